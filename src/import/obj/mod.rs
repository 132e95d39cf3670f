//! Wavefront OBJ.
//!
//! Blocks of lines are parsed on all cores and joined in order, which settles relative indices and
//! names. The `obj` crate is not used for this: it holds the whole file, in single precision.

mod map;
mod mtl;
mod parts;
mod statements;
mod uvs;

use mtl::Materials;
use parts::Parts;
use statements::{Block, NO_COLOUR, Stream, VertexColour};
use uvs::Uvs;

use super::contents::{Batches, Contents, Coordinates, point_cloud_error};
use super::faces::{FaceStore, short_faces_warning};
use super::input::{ImportContext, Input};
use super::limits;
use super::spill_vec::SpillVec;
use super::text::Text;
use super::textures::{FileTextures, PlacedTexture};
use crate::base::{Error, ErrorKind, Location, Result, SpillStore, Warning, WarningKind};
use crate::scene::{Colour, Mesh, PartId, Point, Surface, Textures, Up};

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let mut reader = Reader::default();
    for block in
        Text::new(input, context.resources)?.parse(|lines| Block::parse(lines, Stream::Positions))
    {
        let (lines_before, block) = block?;
        reader.join(block, lines_before, &context.spill)?;
    }
    reader.obj.faces.end_batch(&context.spill)?;
    reader.check()?;
    let page = reader.parts.code_page();
    let materials = Materials::read(input, &reader.parts.libraries, page, context)?;
    let mut textures = FileTextures::default();
    let mut placed = materials.textures(&reader.parts.materials, input, context, &mut textures)?;
    let (mut textures, mut warnings) = textures.finish();
    match placed.iter().any(Option::is_some).then(|| Uvs::read(input, context)).transpose() {
        Ok(uvs) => reader.obj.uvs = uvs,
        Err(error) if error.kind() != ErrorKind::Malformed => return Err(error),
        Err(error) => {
            let text = format!("its textures are not drawn: {error}");
            warnings.push(Warning::new(WarningKind::MissingMaterial, text));
            textures = Textures::default();
            placed.fill(None);
        }
    }
    let colours = materials.colours(&reader.parts.materials, &placed, &mut warnings);
    warnings.extend(reader.warnings().chain(page.warning()));
    let Reader { mut obj, parts, .. } = reader;
    let styles = parts.styles.iter();
    obj.styles =
        styles.map(|&(part, material)| Surface { part, colour: colours[material] }).collect();
    obj.textures = parts.styles.iter().map(|&(_, material)| placed[material]).collect();
    let coordinates = Coordinates::Assumed(Up::PlusY);
    Ok(Contents {
        textures,
        ..Contents::new(parts.parts(page), Box::new(obj), coordinates, warnings)
    })
}

#[derive(Default)]
struct Reader {
    obj: Obj,
    parts: Parts,
    /// How many vertices the file must have, and the line that needs them.
    max_index: (u64, u64),
    short_faces: u64,
    free_form_surfaces: u64,
    unknown: Option<(String, u64)>,
}

impl Reader {
    fn join(&mut self, mut block: Block, lines_before: u64, spill: &SpillStore) -> Result<()> {
        block.resolve(self.obj.positions.len() as u64, lines_before, &mut self.max_index)?;
        self.obj.add_vertices(&block.positions, &block.colours, spill)?;
        let mut names = block.names.into_iter().peekable();
        let mut corners = block.corners.as_slice();
        for (face, sides) in block.sides.into_iter().enumerate() {
            while let Some((_, kind, name)) = names.next_if(|&(before, ..)| before == face) {
                self.parts.name(kind, name);
            }
            let ring;
            (ring, corners) = corners.split_at(sides as usize);
            if sides >= 3 {
                let style = Surface { part: PartId(self.parts.style()), colour: Colour::DEFAULT };
                self.obj.faces.push(ring, style, spill)?;
            }
        }
        names.for_each(|(_, kind, name)| self.parts.name(kind, name));
        self.short_faces += block.short_faces;
        self.free_form_surfaces += block.free_form_surfaces;
        let unknown = block.unknown.map(|(word, line)| (word, lines_before + line));
        self.unknown = self.unknown.take().or(unknown);
        Ok(())
    }

    fn check(&self) -> Result<()> {
        let ((needed, line), vertices) = (self.max_index, self.obj.positions.len());
        if needed > vertices as u64 {
            let cause = format!("the face uses vertex {needed}, but the file has only {vertices}");
            return Err(Error::malformed(cause).at(Location::Line(line)));
        }
        match &self.unknown {
            _ if self.obj.len() > 0 => Ok(()),
            _ if self.free_form_surfaces > 0 => Err(Error::unsupported(
                "it holds free-form surfaces and no faces; export it again as polygons",
            )),
            _ if vertices > 0 => Err(point_cloud_error()),
            Some((word, line)) => {
                Err(Error::malformed(format!("{word} is not OBJ")).at(Location::Line(*line)))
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
    positions: SpillVec<Point>,
    /// One for each position, or none.
    colours: SpillVec<VertexColour>,
    /// The greatest colour component, which tells whether they run to 1 or to 255.
    max_component: f32,
    /// A face's part is an index into `styles`, since materials may be defined after their use.
    faces: FaceStore,
    styles: Vec<Surface>,
    /// For each style. Without `uvs`, none has one.
    textures: Vec<Option<PlacedTexture>>,
    uvs: Option<Uvs>,
}

impl Obj {
    fn add_vertices(
        &mut self,
        positions: &[Point],
        colours: &[VertexColour],
        spill: &SpillStore,
    ) -> Result<()> {
        self.positions.extend(positions, spill)?;
        if !colours.is_empty() || self.colours.len() > 0 {
            while self.colours.len() + colours.len() < self.positions.len() {
                self.colours.extend(&[NO_COLOUR], spill)?;
            }
            self.colours.extend(colours, spill)?;
            let components = colours.iter().flat_map(|colour| &colour[..3]);
            self.max_component =
                components.fold(self.max_component, |most, &value| most.max(value));
        }
        limits::VERTICES.check(self.positions.len() as u64)
    }

    /// A vertex's colour replaces its material's, and keeps that one's transparency.
    fn vertex_colour(&self, colour: VertexColour, material: Colour) -> Colour {
        if colour[..3].iter().any(|&value| value < 0.0) {
            return material;
        }
        let scale = if self.max_component > 2.0 { 255.0 } else { 1.0 };
        let [red, green, blue, alpha] = colour.map(|value| value / scale);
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
        if let Some(uvs) = &self.uvs {
            let places = self
                .faces
                .read(batch)?
                .corner_places(|range, out| self.positions.read(range, out))?;
            let uvs = uvs.of_corners(batch)?;
            for (index, (places, style)) in places.iter().zip(&mesh.surfaces).enumerate() {
                if let (Some(texture), [Some(a), Some(b), Some(c)]) =
                    (&self.textures[style.part.index()], places.map(|place| uvs[place as usize]))
                {
                    mesh.mappings.push(index, Some(&texture.mapping([a, b, c])));
                }
            }
        }
        mesh.surfaces.iter_mut().for_each(|surface| *surface = self.styles[surface.part.index()]);
        if self.colours.len() > 0 {
            let mut colours = Vec::new();
            used.fetch(&mut colours, |range, out| self.colours.read(range, out))?;
            for (surface, [first, ..]) in mesh.surfaces.iter_mut().zip(&mesh.triangles) {
                surface.colour = self.vertex_colour(colours[*first as usize], surface.colour);
            }
        }
        Ok(())
    }
}
