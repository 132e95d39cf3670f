//! Wavefront OBJ.
//!
//! Blocks of lines are parsed on all cores and joined in order, which settles relative indices and
//! names. The `obj` crate is not used for this: it holds the whole file, in single precision.

mod mtl;
mod parts;
mod statements;

use mtl::Materials;
use parts::Parts;
use statements::{Block, Paint, UNPAINTED};

use super::contents::{Batches, Contents, Frame, point_cloud_error};
use super::faces::{FaceStore, short_faces_warning};
use super::gather::Column;
use super::input::{Input, Workspace};
use super::limits;
use super::text::Text;
use crate::base::{Error, Place, Result, Spool, Warning, WarningKind};
use crate::scene::{Colour, Mesh, PartId, Point, Surface, Up};

pub(super) fn read(input: &Input, workspace: &Workspace) -> Result<Contents> {
    let mut reader = Reader::default();
    for block in Text::new(input, workspace.resources)?.parse(Block::parse) {
        let (lines_before, block) = block?;
        reader.join(block, lines_before, &workspace.spool)?;
    }
    reader.obj.faces.end_batch(&workspace.spool)?;
    reader.check()?;
    let page = reader.parts.code_page();
    let materials = Materials::read(input, &reader.parts.libraries, page, workspace)?;
    let (colours, mut warnings) = materials.colours(&reader.parts.materials);
    warnings.extend(reader.warnings().chain(page.warning()));
    let Reader { mut obj, parts, .. } = reader;
    let styles = parts.styles.iter();
    obj.styles =
        styles.map(|&(part, material)| Surface { part, colour: colours[material] }).collect();
    let frame = Frame::Usual(Up::PlusY);
    Ok(Contents { parts: parts.parts(page), batches: Box::new(obj), frame, warnings })
}

#[derive(Default)]
struct Reader {
    obj: Obj,
    parts: Parts,
    /// How many vertices the file must have, and the line that needs them.
    reach: (u64, u64),
    short_faces: u64,
    free_form_surfaces: u64,
    unknown: Option<(String, u64)>,
}

impl Reader {
    fn join(&mut self, mut block: Block, lines_before: u64, spool: &Spool) -> Result<()> {
        let vertices_before = self.obj.positions.len() as u64;
        if block.reach_back.0 > vertices_before {
            let line = Place::Line(lines_before + block.reach_back.1);
            return Err(Error::malformed("the face counts back past the first vertex").at(line));
        }
        for &at in &block.relative {
            let corner = &mut block.corners[at as usize];
            *corner = corner.wrapping_add(vertices_before as u32);
        }
        if block.reach.0 > self.reach.0 {
            self.reach = (block.reach.0, lines_before + block.reach.1);
        }
        self.obj.add_vertices(&block.positions, &block.paints, spool)?;
        let mut names = block.names.into_iter().peekable();
        let mut corners = block.corners.as_slice();
        for (face, sides) in block.sides.into_iter().enumerate() {
            while let Some((_, naming, name)) = names.next_if(|&(before, ..)| before == face) {
                self.parts.name(naming, name);
            }
            let ring;
            (ring, corners) = corners.split_at(sides as usize);
            if sides >= 3 {
                let style = Surface { part: PartId(self.parts.style()), colour: Colour::DEFAULT };
                self.obj.faces.push(ring, style, spool)?;
            }
        }
        names.for_each(|(_, naming, name)| self.parts.name(naming, name));
        self.short_faces += block.short_faces;
        self.free_form_surfaces += block.free_form_surfaces;
        let unknown = block.unknown.map(|(word, line)| (word, lines_before + line));
        self.unknown = self.unknown.take().or(unknown);
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let ((needed, line), vertices) = (self.reach, self.obj.positions.len());
        if needed > vertices as u64 {
            let cause = format!("the face uses vertex {needed}, but the file has only {vertices}");
            return Err(Error::malformed(cause).at(Place::Line(line)));
        }
        match &self.unknown {
            _ if self.obj.len() > 0 => Ok(()),
            _ if self.free_form_surfaces > 0 => Err(Error::unsupported(
                "it holds free-form surfaces and no faces; export it again as polygons",
            )),
            _ if vertices > 0 => Err(point_cloud_error()),
            Some((word, line)) => {
                Err(Error::malformed(format!("{word} is not OBJ")).at(Place::Line(*line)))
            }
            None => Ok(()),
        }
    }

    fn warnings(&self) -> impl Iterator<Item = Warning> + use<> {
        let surfaces = self.free_form_surfaces;
        let surfaces = (surfaces > 0).then(|| {
            let text =
                format!("free-form surfaces were passed over: {surfaces}; export them as polygons");
            Warning::new(WarningKind::MissingGeometry, text)
        });
        let unknown = self.unknown.as_ref().map(|(word, line)| {
            let text =
                format!("unknown statements were passed over, such as {word} on line {line}");
            Warning::new(WarningKind::Ignored, text)
        });
        [short_faces_warning(self.short_faces), surfaces, unknown].into_iter().flatten()
    }
}

#[derive(Default)]
struct Obj {
    positions: Column<Point>,
    /// One for each position, or none.
    paints: Column<Paint>,
    /// The greatest colour component, which tells whether they run to 1 or to 255.
    brightest: f32,
    /// A face's part is an index into `styles`, since materials may be defined after their use.
    faces: FaceStore,
    styles: Vec<Surface>,
}

impl Obj {
    fn add_vertices(&mut self, positions: &[Point], paints: &[Paint], spool: &Spool) -> Result<()> {
        self.positions.extend(positions, spool)?;
        if !paints.is_empty() || self.paints.len() > 0 {
            while self.paints.len() + paints.len() < self.positions.len() {
                self.paints.extend(&[UNPAINTED], spool)?;
            }
            self.paints.extend(paints, spool)?;
            let components = paints.iter().flat_map(|paint| &paint[..3]);
            self.brightest = components.fold(self.brightest, |most, &value| most.max(value));
        }
        limits::VERTICES.check(self.positions.len() as u64)
    }

    /// A vertex's colour replaces its material's, and keeps that one's transparency.
    fn paint(&self, paint: Paint, material: Colour) -> Colour {
        if paint[..3].iter().any(|&value| value < 0.0) {
            return material;
        }
        let scale = if self.brightest > 2.0 { 255.0 } else { 1.0 };
        let [red, green, blue, alpha] = paint.map(|value| value / scale);
        let alpha = if alpha > 0.0 { alpha.min(1.0) } else { 1.0 };
        Colour::from_srgb([red, green, blue, alpha * material.linear()[3]])
    }
}

impl Batches for Obj {
    fn len(&self) -> usize {
        self.faces.batches()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let faces = self.faces.read(batch)?;
        let used = faces.into_mesh(mesh, |range, out| self.positions.read(range, out))?;
        mesh.surfaces.iter_mut().for_each(|surface| *surface = self.styles[surface.part.index()]);
        if self.paints.len() > 0 {
            let mut paints = Vec::new();
            used.gather(&mut paints, |range, out| self.paints.read(range, out))?;
            for (surface, [first, ..]) in mesh.surfaces.iter_mut().zip(&mesh.triangles) {
                surface.colour = self.paint(paints[*first as usize], surface.colour);
            }
        }
        Ok(())
    }
}
