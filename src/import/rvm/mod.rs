//! AVEVA's review format, RVM, in its binary form, with the attribute file beside it.
//!
//! A group that has primitives is a part, and the groups above it are its path. The file is read once,
//! a run of primitives at a time. The pieces of a pipe stand close together in it, so joints are
//! looked for within a run, whose triangles then go to the spill store.

mod attributes;
mod chunks;
mod colours;
mod groups;
mod joints;
mod primitive;

use chunks::{Chunks, Fields};
use colours::Palette;
use groups::{Group, parts};
use joints::Piece;
use primitive::Primitive;

use super::contents::{Batches, Contents, Coordinates};
use super::input::{ImportContext, Input};
use super::limits;
use super::text::{CodePage, quoted};
use super::used_vertices::UsedVertices;
use crate::base::{Error, Location, Result, SpillArray, Warning, WarningKind};
use crate::scene::{BATCH_TRIANGLES, Mesh, PartId, Point, Surface, Up};

/// A run ends between two pipes once it has this many triangles, and anywhere at twice as many.
const RUN_TRIANGLES: usize = 1 << 18;
/// How deep pipes and equipment lie: in a zone, in a site.
const PIPE_DEPTH: usize = 3;
/// For insulation that states no transparency, in percent.
const INSULATION: u8 = 50;

/// A group whose end has not come yet.
struct OpenGroup {
    index: usize,
    colour: u32,
    transparency: u8,
    part: Option<PartId>,
}

struct Reader<'a> {
    context: &'a ImportContext<'a>,
    /// Each group's parent and name, whose encoding is known only at the end.
    groups: Vec<(Option<usize>, Vec<u8>)>,
    open: Vec<OpenGroup>,
    /// Each part's group.
    parts: Vec<usize>,
    run: Vec<Piece>,
    run_triangles: usize,
    triangles: u64,
    obstructions: u64,
    unknown: Option<[u8; 4]>,
    batch: Mesh,
    stored: StoredBatches,
}

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let mut reader = Reader {
        context,
        groups: Vec::new(),
        open: Vec::new(),
        parts: Vec::new(),
        run: Vec::new(),
        run_triangles: 0,
        triangles: 0,
        obstructions: 0,
        unknown: None,
        batch: Mesh::default(),
        stored: StoredBatches::default(),
    };
    let mut chunks = Chunks::new(input);
    loop {
        let start = chunks.offset;
        let locate = |error: Error| error.at(Location::Offset(start));
        match chunks.next().map_err(locate)? {
            Some((name, fields)) => reader.chunk(name, fields).map_err(locate)?,
            None if reader.open.is_empty() => break,
            None => return Err(locate(Error::malformed("it ends within a group"))),
        }
        context.resources.progress.advance(chunks.offset - start)?;
    }
    reader.end_run()?;
    reader.end_batch()?;
    let page = CodePage::guess(reader.groups.iter().map(|(_, name)| &name[..]));
    let group = |(parent, name): (_, Vec<u8>)| Group {
        name: page.decode(&name).trim().into(),
        parent,
        attributes: Vec::new(),
    };
    let mut groups: Vec<_> = reader.groups.into_iter().map(group).collect();
    let obstructions = (reader.obstructions > 0).then(|| {
        let text = format!("obstruction volumes are left out: {}", reader.obstructions);
        Warning::new(WarningKind::Ignored, text)
    });
    let unknown = reader.unknown.map(|name| {
        Warning::new(
            WarningKind::PossibleDamage,
            format!("unknown chunks were passed over, such as {}", quoted(name)),
        )
    });
    let warnings = [
        attributes::read(input, &mut groups, context.resources)?,
        page.warning(),
        obstructions,
        unknown,
    ];
    let (parts, warnings) =
        (parts(&reader.parts, &groups)?, warnings.into_iter().flatten().collect());
    Ok(Contents::new(parts, Box::new(reader.stored), Coordinates::Stated(Up::PlusZ), warnings))
}

impl Reader<'_> {
    fn chunk(&mut self, name: [u8; 4], mut fields: Fields) -> Result<()> {
        match &name {
            b"HEAD" | b"MODL" => {}
            b"CNTB" => {
                let (_version, name) = (fields.number()?, fields.text()?);
                let (_origin, colour) = (fields.reals::<3>()?, fields.number()?);
                let parent = self.open.last();
                // Later versions add this.
                let transparency =
                    fields.0.first().copied().or(parent.map(|p| p.transparency)).unwrap_or(0);
                self.groups.push((parent.map(|parent| parent.index), name.into()));
                self.open.push(OpenGroup {
                    index: self.groups.len() - 1,
                    colour,
                    transparency,
                    part: None,
                });
                limits::NESTING.check(self.open.len() as u64)?;
                limits::INSTANCES.check(self.groups.len() as u64)?;
            }
            b"CNTE" => {
                self.open
                    .pop()
                    .ok_or_else(|| Error::malformed("a group ends that has not begun"))?;
                if self.open.len() < PIPE_DEPTH && self.run_triangles > RUN_TRIANGLES {
                    self.end_run()?;
                }
            }
            b"PRIM" | b"INSU" => self.primitive(fields, &name == b"INSU")?,
            b"OBST" => self.obstructions += 1,
            b"COLR" => {
                let (_version, number) = (fields.number()?, fields.number()?);
                let [rgb @ .., _] = fields.number()?.to_be_bytes();
                self.stored.palette.define(number, rgb);
            }
            _ => _ = self.unknown.get_or_insert(name),
        }
        Ok(())
    }

    fn primitive(&mut self, mut fields: Fields, is_insulation: bool) -> Result<()> {
        let group = self
            .open
            .last_mut()
            .ok_or_else(|| Error::malformed("a primitive stands in no group"))?;
        let (_version, primitive) = (fields.number()?, Primitive::read(&mut fields)?);
        let transparency = match is_insulation {
            true => Some(fields.take(4)?[0])
                .filter(|percent| (1..100).contains(percent))
                .unwrap_or(INSULATION),
            false => group.transparency,
        };
        let Some(shape) = primitive.shape(&mut fields)?.filter(|shape| shape.triangles() > 0)
        else {
            return Ok(());
        };
        let part = *group.part.get_or_insert_with(|| {
            self.parts.push(group.index);
            PartId(self.parts.len() as u32 - 1)
        });
        self.run_triangles += shape.triangles();
        self.triangles += shape.triangles() as u64;
        limits::TRIANGLES.check(self.triangles)?;
        self.run.push(Piece::new(
            shape,
            Surface { part, colour: Palette::pending(group.colour, transparency) },
        ));
        if self.run_triangles > 2 * RUN_TRIANGLES { self.end_run() } else { Ok(()) }
    }

    fn end_run(&mut self) -> Result<()> {
        let mut run = std::mem::take(&mut self.run);
        self.run_triangles = 0;
        joints::join(&mut run);
        for index in 0..run.len() {
            let (positions, mut triangles) = joints::triangulate(&mut run, index);
            for some in triangles.chunks_mut(BATCH_TRIANGLES) {
                if self.batch.triangles.len() + some.len() > BATCH_TRIANGLES {
                    self.end_batch()?;
                }
                let (first, mut used) = (self.batch.positions.len() as u32, Vec::new());
                UsedVertices::renumber(some.as_flattened_mut()).fetch(
                    &mut used,
                    |range, out| {
                        out.extend_from_slice(&positions[range]);
                        Ok(())
                    },
                )?;
                self.batch.positions.append(&mut used);
                self.batch
                    .triangles
                    .extend(some.iter().map(|triangle| triangle.map(|corner| first + corner)));
                self.batch.surfaces.resize(self.batch.triangles.len(), run[index].surface);
            }
        }
        Ok(())
    }

    fn end_batch(&mut self) -> Result<()> {
        let (Mesh { positions, triangles, surfaces, .. }, spill) =
            (&self.batch, &self.context.spill);
        if !triangles.is_empty() {
            self.stored.batches.push((
                spill.put(positions)?,
                spill.put(triangles)?,
                spill.put(surfaces)?,
            ));
        }
        self.batch.clear();
        Ok(())
    }
}

type StoredBatch = (SpillArray<Point>, SpillArray<[u32; 3]>, SpillArray<Surface>);

#[derive(Default)]
struct StoredBatches {
    batches: Vec<StoredBatch>,
    palette: Palette,
}

impl Batches for StoredBatches {
    fn len(&self) -> usize {
        self.batches.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let (positions, triangles, surfaces) = &self.batches[batch];
        (mesh.positions, mesh.triangles, mesh.surfaces) =
            (positions.read()?, triangles.read()?, surfaces.read()?);
        for run in mesh.surfaces.chunk_by_mut(|a, b| a == b) {
            run.fill(Surface { colour: self.palette.resolve(run[0].colour), ..run[0] });
        }
        Ok(())
    }
}
