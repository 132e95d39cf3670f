//! A mesh's open borders, seams and cracks.
//!
//! A flat sheet's quadrics would let its outline shrink for free, so borders and seams get
//! constraint planes, as in Garland and Heckbert. But many borders are only cracks, where a CAD
//! system meshed two faces apart. Their vertices are paired, and the shell then simplifies as one
//! surface while its leaves stay exact. Gaps between parts are mostly meant, and are left open.
//!
//! A *remap* gives each vertex the lowest of those that it is paired with, or else itself.

use super::adjacency::Adjacency;
use super::cell::Cell;
use super::charts::Charts;
use super::face::Face;
use super::tuning::TUNING;
use crate::scene::{Drape, PartId, Vector};

/// One end of an edge that has a triangle on one side only, or looks different on its sides.
pub struct BorderEdge {
    /// As `3 × triangle + index`.
    corner: u32,
    /// The vertex at the other end.
    towards: u32,
    open: bool,
    /// Of its constraint plane, unless it is open.
    seam_weight: f32,
}

/// The border edges at the cell's own vertices, taking paired vertices as one.
pub fn find(
    cell: &Cell,
    adjacency: &Adjacency,
    remap: &[u32],
    charts: Option<(&Charts, &[Face])>,
) -> Vec<BorderEdge> {
    let mut borders = Vec::new();
    let mut incident: Vec<BorderEdge> = Vec::new();
    // For each vertex, the last vertex that had an edge to it, and which edge that was.
    let mut seen = vec![(u32::MAX, 0); remap.len()];
    let colour = |corner: u32| cell.triangles[corner as usize / 3].surface.colour;
    let weight = |ends: [(u32, u32); 2]| {
        let textured = charts.and_then(|(charts, faces)| {
            let starts = ends.map(|(corner, towards)| {
                let (triangle, index) = (corner as usize / 3, corner as usize % 3);
                let forwards = cell.triangles[triangle].corners[(index + 1) % 3] == towards;
                3 * triangle + if forwards { index } else { (index + 2) % 3 }
            });
            let (corner, towards) = (ends[0].0 as usize, ends[0].1 as usize);
            let from = cell.triangles[corner / 3].corners[corner % 3] as usize;
            charts.edge_weight(cell, faces, starts, cell.positions[towards] - cell.positions[from])
        });
        let plain = if colour(ends[0].0) == colour(ends[1].0) { 0.0 } else { TUNING.seam_weight };
        textured.unwrap_or(plain) as f32
    };
    for vertex in 0..cell.clusters.len() as u32 {
        if charts.is_none() && is_interior(cell, adjacency.of(vertex as usize), remap) {
            continue;
        }
        for &corner in adjacency.of(vertex as usize) {
            let corners = &cell.triangles[corner as usize / 3].corners;
            for towards in [1, 2].map(|turn| corners[(corner as usize + turn) % 3]) {
                let (last_vertex, edge) = &mut seen[remap[towards as usize] as usize];
                if *last_vertex == vertex {
                    let first = &mut incident[*edge as usize];
                    first.open = false;
                    let weight = weight([(first.corner, first.towards), (corner, towards)]);
                    first.seam_weight = first.seam_weight.max(weight);
                } else {
                    (*last_vertex, *edge) = (vertex, incident.len() as u32);
                    incident.push(BorderEdge { corner, towards, open: true, seam_weight: 0.0 });
                }
            }
        }
        borders.extend(incident.drain(..).filter(|edge| edge.open | (edge.seam_weight > 0.0)));
    }
    borders
}

/// Whether the corners around a vertex have one colour, and each edge that leaves it also arrives.
/// That is so for most, and takes no branches to tell: sums of hashes stand for the two sets.
#[inline]
fn is_interior(cell: &Cell, ring: &[u32], remap: &[u32]) -> bool {
    let hash = |vertex: u32| {
        let spread = (u64::from(remap[vertex as usize]) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (spread ^ spread >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93)
    };
    let (mut balance, mut in_any, mut in_all) = (0u64, 0, u64::MAX);
    for &corner in ring {
        let (triangle, index) = (&cell.triangles[corner as usize / 3], corner as usize % 3);
        let (next, last) = (triangle.corners[[1, 2, 0][index]], triangle.corners[[2, 0, 1][index]]);
        balance = balance.wrapping_add(hash(next)).wrapping_sub(hash(last));
        let colour: u64 = bytemuck::cast(triangle.surface.colour);
        (in_any, in_all) = (in_any | colour, in_all & colour);
    }
    (balance == 0) & (in_any == in_all)
}

impl BorderEdge {
    fn vertex(&self, cell: &Cell) -> usize {
        cell.triangles[self.corner as usize / 3].corners[self.corner as usize % 3] as usize
    }
}

/// Pairs the vertices of cracks in `remap`. Returns whether there were any.
pub fn pair_cracks(cell: &Cell, borders: &[BorderEdge], remap: &mut [u32]) -> bool {
    let mut ends: Vec<(usize, f64, PartId)> = Vec::new();
    for border in borders.iter().filter(|border| border.open) {
        let vertex = border.vertex(cell);
        let length_squared =
            (cell.positions[border.towards as usize] - cell.positions[vertex]).norm_squared();
        let radius_squared = length_squared * TUNING.crack_width * TUNING.crack_width;
        match ends.last_mut() {
            Some((last, least, _)) if *last == vertex => *least = least.min(radius_squared),
            _ => ends.push((
                vertex,
                radius_squared,
                cell.triangles[border.corner as usize / 3].surface.part,
            )),
        }
    }
    // A sweep, part by part, along a direction that no row of vertices is likely to lie across.
    let direction = Vector::new(0.631, 0.557, 0.54).normalize();
    let along = |vertex: usize| (cell.positions[vertex] - cell.positions[0]).dot(&direction);
    let mut ends: Vec<_> =
        ends.iter().map(|&(vertex, reach, part)| (part, along(vertex), vertex, reach)).collect();
    ends.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
    let mut pairs = Vec::new();
    for (index, &(part, along, vertex, reach)) in ends.iter().enumerate() {
        let later = ends[index + 1..].iter().take(TUNING.crack_neighbours);
        let near = later.take_while(|end| end.0 == part && (end.1 - along).powi(2) <= reach);
        for &(_, _, other, other_reach) in near {
            let apart = (cell.positions[other] - cell.positions[vertex]).norm_squared();
            pairs.extend(
                (apart <= reach.min(other_reach)).then_some((vertex.max(other), vertex.min(other))),
            );
        }
    }
    pairs.sort_unstable();
    pairs.iter().for_each(|&(vertex, lower)| remap[vertex] = remap[vertex].min(remap[lower]));
    !pairs.is_empty()
}

/// Adds to the quadric at each border edge a plane through the edge, perpendicular to its triangle.
pub fn add_constraint_planes(
    cell: &mut Cell,
    borders: &[BorderEdge],
    faces: &[Face],
    drape: Option<&Drape>,
) {
    for border in borders {
        let vertex = border.vertex(cell);
        let edge = cell.positions[border.towards as usize] - cell.positions[vertex];
        let face = &faces[border.corner as usize / 3];
        // As long as the edge, which weighs the plane by its square.
        let across = edge.cross(&face.normal);

        let part = || cell.triangles[border.corner as usize / 3].surface.part.0;
        let weight = match drape {
            _ if border.open => TUNING.open_border_weight,
            // The grid is the first part of the ground.
            Some(drape) if part() == drape.parts.start => TUNING.draped_seam_weight,
            _ => border.seam_weight.into(),
        };
        cell.clusters[vertex].quadric.add_plane(across, weight);
    }
}
