//! Shapes that are stored once and placed many times, as glTF, 3MF and IFC have them.
//!
//! A shape is kept in pieces of at most a batch, in its own coordinates. A batch is a run of placed
//! pieces, which are transformed only as it is read.

use std::ops::Range;

use nalgebra::{Matrix3x4, Matrix4};

use super::contents::Batches;
use super::gather::Used;
use super::limits;
use crate::base::{Extent, Result, Spool};
use crate::scene::{BATCH_TRIANGLES, Colour, Mesh, Point, Surface};

/// A piece of a shape.
pub(super) struct Piece {
    positions: Extent<Point>,
    triangles: Extent<[u32; 3]>,
    /// A factor for each triangle's colour, or none.
    tints: Option<Extent<Colour>>,
}

impl Piece {
    /// The piece whose triangles have these `corners`. `read` appends a range of their vertices.
    pub fn cut(
        corners: &mut [u32],
        read: impl FnMut(Range<usize>, &mut Vec<Point>) -> Result<()>,
        tints: &[Colour],
        spool: &Spool,
    ) -> Result<Self> {
        let mut positions = Vec::new();
        Used::renumber(corners).gather(&mut positions, read)?;
        Self::new(&positions, corners.as_chunks().0, tints, spool)
    }

    pub fn new(
        positions: &[Point],
        triangles: &[[u32; 3]],
        tints: &[Colour],
        spool: &Spool,
    ) -> Result<Self> {
        debug_assert!(tints.is_empty() || tints.len() == triangles.len());
        let tints = (!tints.is_empty()).then(|| spool.put(tints)).transpose()?;
        Ok(Self { positions: spool.put(positions)?, triangles: spool.put(triangles)?, tints })
    }
}

/// The ranges in which a shape of `triangles` is cut into pieces.
pub(super) fn piece_ranges(triangles: usize) -> Vec<Range<usize>> {
    let starts = (0..triangles).step_by(BATCH_TRIANGLES);
    starts.map(|start| start..triangles.min(start + BATCH_TRIANGLES)).collect()
}

/// One use of a shape.
pub(super) struct Placement {
    shape: u32,
    transform: Matrix3x4<f64>,
    surface: Surface,
}

impl Placement {
    pub fn new(shape: usize, transform: &Matrix4<f64>, surface: Surface) -> Self {
        Self { shape: shape as u32, transform: transform.fixed_rows::<3>(0).into(), surface }
    }

    fn append(&self, piece: &Piece, mesh: &mut Mesh) -> Result<()> {
        let (first_vertex, first_triangle) = (mesh.positions.len(), mesh.triangles.len());
        piece.positions.read_into(0..piece.positions.len(), &mut mesh.positions)?;
        piece.triangles.read_into(0..piece.triangles.len(), &mut mesh.triangles)?;
        let m = &self.transform;
        if *m != Matrix3x4::identity() {
            let rows = [0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| m[(row, column)]));
            for position in &mut mesh.positions[first_vertex..] {
                let [x, y, z] = (*position).into();
                *position = rows.map(|[a, b, c, d]| a * x + b * y + c * z + d).into();
            }
        }
        let mirrored = m.fixed_columns::<3>(0).determinant() < 0.0;
        for triangle in &mut mesh.triangles[first_triangle..] {
            let [a, b, c] = triangle.map(|corner| corner + first_vertex as u32);
            *triangle = if mirrored { [a, c, b] } else { [a, b, c] };
        }
        mesh.surfaces.resize(mesh.triangles.len(), self.surface);
        if let Some(tints) = &piece.tints {
            for (surface, tint) in mesh.surfaces[first_triangle..].iter_mut().zip(tints.read()?) {
                let product = |i: usize| u32::from(surface.colour.0[i]) * u32::from(tint.0[i]);
                surface.colour =
                    Colour([0, 1, 2, 3].map(|i| ((product(i) + 32767) / 65535) as u16));
            }
        }
        Ok(())
    }
}

/// Shapes and their placements.
pub(super) struct Instances {
    shapes: Vec<Vec<Piece>>,
    placements: Vec<Placement>,
    /// Each batch's first placement, first piece of that, and number of pieces.
    batches: Vec<(usize, usize, usize)>,
}

impl Instances {
    pub fn new(shapes: Vec<Vec<Piece>>, placements: Vec<Placement>) -> Result<Self> {
        let sizes =
            shapes.iter().map(|pieces| pieces.iter().map(|p| p.triangles.len() as u64).sum());
        let sizes: Vec<u64> = sizes.collect();
        limits::TRIANGLES.check(placements.iter().map(|p| sizes[p.shape as usize]).sum())?;
        let mut batches: Vec<(usize, usize, usize)> = Vec::new();
        let mut triangles = 0;
        for (index, placement) in placements.iter().enumerate() {
            for (number, piece) in shapes[placement.shape as usize].iter().enumerate() {
                triangles += piece.triangles.len();
                match batches.last_mut() {
                    Some((_, _, pieces)) if triangles <= BATCH_TRIANGLES => *pieces += 1,
                    _ => {
                        batches.push((index, number, 1));
                        triangles = piece.triangles.len();
                    }
                }
            }
        }
        Ok(Self { shapes, placements, batches })
    }
}

impl Batches for Instances {
    fn len(&self) -> usize {
        self.batches.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let (first, skipped, count) = self.batches[batch];
        let pieces = self.placements[first..].iter().flat_map(|placement| {
            self.shapes[placement.shape as usize].iter().map(move |piece| (placement, piece))
        });
        pieces.skip(skipped).take(count).try_for_each(|(place, piece)| place.append(piece, mesh))
    }
}
