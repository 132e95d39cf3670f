//! PLY, as text and in both byte orders.
//!
//! Opening makes one pass that notes where each batch of faces begins. A batch is then read from
//! the file itself, with just the vertices that it uses, so a binary file of any size needs
//! neither memory nor scratch space.

mod body;
mod header;
mod records;
mod scan;

use body::{Body, Cursor, locate_error};
use header::{Encoding, Header, LAST_LINE};
use records::{FaceReader, Vertices};
use scan::Index;

use super::contents::{Batches, Contents, Coordinates, point_cloud_error, textures_warning};
use super::faces::{Faces, short_faces_warning};
use super::input::{ImportContext, Input};
use super::text::{CodePage, Text};
use crate::base::{Error, Location, Result};
use crate::scene::{Mesh, Part, Up};

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let mut text = Text::new(input, context.resources)?;
    let no_end = || Error::malformed("its header has no `end_header`, so it may be cut short");
    let (header, data_start) = text.take_header(LAST_LINE)?.ok_or_else(no_end)?;
    let header = Header::parse(&header)?;
    let (body, start) = match header.encoding {
        Encoding::Text => (Body::of_text(text, &context.spill)?, 0),
        _ => (Body::File(input.clone()), data_start),
    };
    let big_endian = header.encoding == Encoding::BigEndian;
    let mut cursor = Cursor::new(&body, start..body.len(), big_endian);
    let mut index = Index::scan(&header, &mut cursor, context).map_err(|error| {
        let last = cursor.offset().saturating_sub(1);
        match header.encoding {
            Encoding::Text => locate_error(error, last, &header.elements, input, context.resources),
            _ => error.at(Location::Offset(last)),
        }
    })?;
    let vertices =
        index.vertices.take().ok_or_else(|| Error::unsupported("it holds no triangles"))?;
    let page = CodePage::guess(header.parts.iter().map(Vec::as_slice));
    let parts = match index.readers.iter().any(FaceReader::has_parts) {
        true => header.parts.iter().map(|name| Part::new("", page.decode(name))).collect(),
        false => vec![Part::default()],
    };
    let textures = header.textured.then(textures_warning);
    let warnings = [short_faces_warning(index.short_faces), textures, page.warning()];
    let ply = Ply { body, big_endian, vertices, index };
    if ply.len() == 0 {
        return Err(point_cloud_error());
    }
    let warnings = warnings.into_iter().flatten().collect();
    Ok(Contents::new(parts, Box::new(ply), Coordinates::Assumed(Up::PlusY), warnings))
}

struct Ply {
    body: Body,
    big_endian: bool,
    vertices: Vertices,
    index: Index,
}

impl Ply {
    /// A batch's faces, and whether they have colours of their own.
    fn faces(&self, batch: usize) -> Result<(Faces, bool)> {
        let Some((reader, records)) = self.index.batches.get(batch) else {
            return Ok((self.index.strips.read(batch - self.index.batches.len())?, false));
        };
        let mut reader = self.index.readers[*reader].clone();
        let mut cursor = Cursor::new(&self.body, records.clone(), self.big_endian);
        let (mut faces, mut ring, mut scalars) = (Faces::default(), Vec::new(), Vec::new());
        while cursor.left() > 0 {
            let corners = |cursor: &mut Cursor, list, count| match list == reader.index_list {
                true => reader.corners(cursor, count, &mut ring).map(|()| true),
                false => Ok(false),
            };
            scalars.clear();
            cursor.record(&reader.element, |run| scalars.extend_from_slice(run), corners)?;
            if ring.len() >= 3 {
                let locate = |error: Error| match self.body {
                    Body::File(_) => error.at(Location::Offset(cursor.offset() - 1)),
                    Body::Spilled(_) => error,
                };
                faces.push(&ring, reader.surface(&scalars).map_err(locate)?);
            }
        }
        Ok((faces, reader.colour.is_some()))
    }
}

impl Batches for Ply {
    fn len(&self) -> usize {
        self.index.batches.len() + self.index.strips.batches()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let (faces, has_face_colours) = self.faces(batch)?;
        let body = self.index.vertex_copy.as_ref().unwrap_or(&self.body);
        let used = faces.into_mesh(mesh, |range, out| self.vertices.positions(body, range, out))?;
        if !has_face_colours && self.vertices.colour.is_some() {
            let mut colours = Vec::new();
            used.fetch(&mut colours, |range, out| self.vertices.colours(body, range, out))?;
            for (surface, [first, ..]) in mesh.surfaces.iter_mut().zip(&mesh.triangles) {
                surface.colour = colours[*first as usize];
            }
        }
        Ok(())
    }
}
