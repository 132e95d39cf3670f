//! Brings each part's triangles together, for the formats that list part after part.
//!
//! A cut's batches follow space, not parts. One pass sorts each batch and spools it; the pieces are
//! then read back in the order of their parts. Only the list of pieces must fit in memory.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::palette::Palette;
use super::precision::Rounding;
use super::stream::stream;
use super::weld::{Picker, sorted_by};
use crate::base::{Extent, Resources, Result, Spool};
use crate::scene::{BATCH_TRIANGLES, Colour, Mesh, PartId, Point, Scene, Source, Surface};

/// The triangles of another source, in order of their parts.
pub(super) struct ByPart<'a> {
    scene: &'a Scene,
    stored: Vec<Stored>,
    pieces: Vec<Piece>,
    /// The pieces of each batch.
    batches: Vec<Range<usize>>,
    /// One for each part.
    pub roundings: Vec<Rounding>,
    pub palette: Palette,
}

/// A batch of the other source, piece after piece.
struct Stored {
    positions: Extent<Point>,
    faces: Extent<Face>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Face {
    /// Counted from the piece's first position.
    corners: [u32; 3],
    colour: Colour,
}

/// What one batch had of one part.
struct Piece {
    part: PartId,
    stored: u32,
    positions: Range<u32>,
    faces: Range<u32>,
}

/// A spool for one of a writer's stages. The system caches files well, so it asks for little.
pub(super) fn spool(resources: &Resources) -> Spool {
    Spool::new((resources.memory / 16).min(256 << 20), &resources.scratch)
}

impl<'a> ByPart<'a> {
    pub fn new(source: &'a dyn Source, resources: &Resources) -> Result<Self> {
        let (scene, spool) = (source.scene(), spool(resources));
        let mut roundings = vec![Rounding::NONE; scene.parts.len()];
        let (mut stored, mut pieces, mut palette) = (Vec::new(), Vec::new(), Palette::default());
        let sort = |mesh: Mesh| Ok((store(&mesh, &spool)?, Palette::of(&mesh.surfaces)));
        stream(source, "sorting by part", resources, sort, |sorted| {
            for ((batch, its_pieces), colours) in sorted {
                for (piece, rounding) in its_pieces {
                    let whole = &mut roundings[piece.part.index()];
                    *whole = whole.union(rounding);
                    pieces.push(Piece { stored: stored.len() as u32, ..piece });
                }
                stored.push(batch);
                palette.add(colours.colours());
            }
            Ok(())
        })?;
        pieces.sort_unstable_by_key(|piece| (piece.part, piece.stored));
        Ok(Self { scene, stored, batches: batches(&pieces), pieces, roundings, palette })
    }
}

fn store(mesh: &Mesh, spool: &Spool) -> Result<(Stored, Vec<(Piece, Rounding)>)> {
    let part_of = |triangle: &u32| mesh.surfaces[*triangle as usize].part;
    let order = sorted_by(mesh, |triangle| mesh.surfaces[triangle].part);
    let mut picker = Picker::new(mesh);
    let (mut positions, mut faces, mut pieces) = (Vec::new(), Vec::new(), Vec::new());
    for chosen in order.chunk_by(|a, b| part_of(a) == part_of(b)) {
        let subset = picker.pick(chosen, true);
        let after = |before: usize, count: usize| before as u32..(before + count) as u32;
        let piece = Piece {
            part: part_of(&chosen[0]),
            stored: 0,
            positions: after(positions.len(), subset.positions.len()),
            faces: after(faces.len(), chosen.len()),
        };
        pieces.push((piece, Rounding::of(&subset.positions)));
        positions.extend(subset.positions);
        let coloured = subset.triangles.into_iter().zip(subset.surfaces);
        faces.extend(coloured.map(|(corners, Surface { colour, .. })| Face { corners, colour }));
    }
    Ok((Stored { positions: spool.put(&positions)?, faces: spool.put(&faces)? }, pieces))
}

/// Runs of pieces that make a batch. A part is split only if it is larger than one.
fn batches(pieces: &[Piece]) -> Vec<Range<usize>> {
    let (mut batches, mut first, mut size, mut of_part) = (Vec::new(), 0, 0, 0);
    for (index, piece) in pieces.iter().enumerate() {
        let ends_part = pieces.get(index + 1).is_none_or(|next| next.part != piece.part);
        size += piece.faces.len();
        of_part += piece.faces.len();
        let full = if ends_part { size } else { of_part } >= BATCH_TRIANGLES;
        if full || index + 1 == pieces.len() {
            batches.push(first..index + 1);
            (first, size) = (index + 1, 0);
        }
        if full || ends_part {
            of_part = 0;
        }
    }
    batches
}

impl Source for ByPart<'_> {
    fn scene(&self) -> &Scene {
        self.scene
    }

    fn batches(&self) -> usize {
        self.batches.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let wide = |range: &Range<u32>| range.start as usize..range.end as usize;
        let mut faces = Vec::new();
        for piece in &self.pieces[self.batches[batch].clone()] {
            let (stored, first) =
                (&self.stored[piece.stored as usize], mesh.positions.len() as u32);
            stored.positions.read_into(wide(&piece.positions), &mut mesh.positions)?;
            stored.faces.read_into(wide(&piece.faces), &mut faces)?;
            for Face { corners, colour } in faces.drain(..) {
                mesh.triangles.push(corners.map(|corner| first + corner));
                mesh.surfaces.push(Surface { part: piece.part, colour });
            }
        }
        Ok(())
    }
}
