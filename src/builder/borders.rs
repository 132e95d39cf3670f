//! Open borders, colour seams and cracks.
//!
//! A flat sheet's quadrics would let its outline shrink for free, so borders and seams get planes
//! of their own. But many borders are only cracks, where a CAD system meshed two faces apart. Their
//! vertices are paired, and the shell then simplifies as one surface while its leaves stay exact.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};

use super::adjacency::Fans;
use super::cell::Cell;
use super::leaves::Face;
use crate::scene::PartId;

/// Border vertices of one part are twins if they are nearer than this share of their shortest border
/// edge. Wider gaps, and gaps between parts, are mostly meant; closing them makes pictures worse.
const CRACK_WIDTH: f64 = 0.004;

const MOST_TWINS: NonZero<usize> = NonZero::new(6).unwrap();

/// One end of an edge that has a triangle on one side only, or different colours on its sides.
pub struct Border {
    /// As `3 × triangle + index`.
    corner: u32,
    /// The vertex at the other end.
    towards: u32,
    open: bool,
}

/// The borders at the cell's own vertices, taking twins as one vertex.
pub fn find(cell: &Cell, fans: &Fans, twins: &[u32]) -> Vec<Border> {
    let mut borders = Vec::new();
    let mut spokes: Vec<(Border, bool)> = Vec::new();
    // For each vertex, the last fan that had a spoke to it, and which spoke that was.
    let mut seen = vec![(u32::MAX, 0); twins.len()];
    let colour = |corner: u32| cell.triangles[corner as usize / 3].surface.colour;
    for vertex in 0..cell.clusters.len() as u32 {
        for &corner in fans.of(vertex as usize) {
            let corners = &cell.triangles[corner as usize / 3].corners;
            for towards in [1, 2].map(|turn| corners[(corner as usize + turn) % 3]) {
                let (fan, spoke) = &mut seen[twins[towards as usize] as usize];
                if *fan == vertex {
                    let (first, seam) = &mut spokes[*spoke as usize];
                    first.open = false;
                    *seam |= colour(first.corner) != colour(corner);
                } else {
                    (*fan, *spoke) = (vertex, spokes.len() as u32);
                    spokes.push((Border { corner, towards, open: true }, false));
                }
            }
        }
        borders
            .extend(spokes.drain(..).filter(|(edge, seam)| edge.open | seam).map(|(edge, _)| edge));
    }
    borders
}

impl Border {
    fn vertex(&self, cell: &Cell) -> usize {
        cell.triangles[self.corner as usize / 3].corners[self.corner as usize % 3] as usize
    }
}

/// Points each vertex of a crack at its lowest twin. Returns whether there was any.
pub fn pair_cracks(cell: &Cell, borders: &[Border], twins: &mut [u32]) -> bool {
    let mut ends: Vec<(usize, f64, PartId)> = Vec::new();
    for border in borders.iter().filter(|border| border.open) {
        let vertex = border.vertex(cell);
        let length =
            (cell.positions[border.towards as usize] - cell.positions[vertex]).norm_squared();
        let reach = length * CRACK_WIDTH * CRACK_WIDTH;
        match ends.last_mut() {
            Some((last, least, _)) if *last == vertex => *least = least.min(reach),
            _ => {
                ends.push((vertex, reach, cell.triangles[border.corner as usize / 3].surface.part))
            }
        }
    }
    let points: Vec<[f64; 3]> = ends.iter().map(|end| cell.positions[end.0].into()).collect();
    let Ok(index) = ImmutableKdTree::<f64, 3>::new_from_slice(&points) else { return false };
    let mut paired = false;
    for (point, &(vertex, reach, part)) in points.iter().zip(&ends) {
        let near = index.query(point).nearest_n::<SquaredEuclidean<f64>>(MOST_TWINS).within(reach);
        for near in near.execute() {
            let (other, other_reach, other_part) = ends[near.item as usize];
            if other < vertex && part == other_part && near.distance <= other_reach {
                twins[vertex] = twins[vertex].min(twins[other]);
                paired = true;
            }
        }
    }
    paired
}

/// Adds to each border's vertex a plane through its edge, square to its triangle.
pub fn hold(cell: &mut Cell, borders: &[Border], faces: &[Face]) {
    for border in borders {
        let vertex = border.vertex(cell);
        let edge = cell.positions[border.towards as usize] - cell.positions[vertex];
        let face = &faces[border.corner as usize / 3];
        // As long as the edge, which weighs the plane by its square.
        let across = edge.cross(&face.normal);

        cell.clusters[vertex].quadric.add_plane(across, if border.open { 0.5 } else { 1.0 });
    }
}
