//! Turns a welded cell's vertices into leaves: what each learns from the triangles around it.

use bytemuck::Zeroable;

use super::adjacency::Fans;
use super::borders;
use super::cell::{Cell, Cluster, Traits};
use super::normals::derive_normals;
use crate::base::each;
use crate::scene::{Bounds, Point, Vector};
use crate::tree::Builder;

/// A triangle's shape.
pub struct Face {
    /// Of unit length, or zero if the corners are in line.
    pub normal: Vector,
    pub area: f64,
    /// The squared length of the edge that starts at each corner.
    pub edges: [f64; 3],
}

impl Face {
    fn new([a, b, c]: [Point; 3]) -> Self {
        let cross = (b - a).cross(&(c - a));
        let length = cross.norm();
        let normal = if length > 0.0 { cross * (1.0 / length) } else { Vector::zeros() };
        Self {
            normal,
            area: length / 2.0,
            edges: [(b - a).norm_squared(), (c - b).norm_squared(), (a - c).norm_squared()],
        }
    }

    /// The weight of its plane in a quadric. Area alone would let a thin pipe vanish long before it
    /// is too thin to see; with its length in the weight, the error follows the area that is swept.
    fn weight(&self) -> f64 {
        (self.area * self.edges[0].max(self.edges[1]).max(self.edges[2])).sqrt()
    }
}

/// Gives the first `own` positions their clusters and the triangles their normals. Returns each
/// vertex's twin across a crack: the lowest of those that should merge before anything else does.
pub fn make_leaves(cell: &mut Cell, own: usize, builder: Builder) -> Vec<u32> {
    let leaf = Cluster { traits: Traits { leaves: 1, ..Traits::NONE }, ..Cluster::zeroed() };
    cell.clusters = vec![leaf; own];
    let mut faces = Vec::with_capacity(cell.triangles.len());
    for triangle in &cell.triangles {
        let corners = each(|corner| cell.positions[triangle.corners[corner] as usize]);
        let face = faces.push_mut(Face::new(corners));
        let mut traits = Traits { parts: [triangle.surface.part.0; 2], ..Traits::NONE };
        traits.support = Bounds::around(corners);
        if face.area > 0.0 {
            traits.normals = [face.normal.cast(); 2];
        }
        let weight = if builder == Builder::Hybrid { face.weight() } else { 0.0 };
        for corner in triangle.corners {
            let Some(cluster) = cell.clusters.get_mut(corner as usize) else { continue };
            cluster.traits.include(&traits);
            if builder == Builder::Hybrid {
                cluster.quadric.add_plane(face.normal, weight);
            }
        }
    }

    let mut twins: Vec<u32> = (0..cell.positions.len() as u32).collect();
    let mut fans = corner_fans(cell, &twins);
    if builder == Builder::Hybrid {
        let mut edges = borders::find(cell, &fans, &twins);
        if borders::pair_cracks(cell, &edges, &mut twins) {
            fans = corner_fans(cell, &twins);
            edges = borders::find(cell, &fans, &twins);
        }
        borders::hold(cell, &edges, &faces);
    }
    derive_normals(&mut cell.triangles, &faces, (0..own).map(|vertex| fans.of(vertex)));
    settle_positions(cell);
    if builder == Builder::Octree {
        cell.clusters.iter_mut().for_each(|leaf| leaf.importance = importance(&leaf.traits));
    }
    twins.truncate(own);
    twins
}

/// The corners, as `3 × triangle + index`, around each vertex and its twins.
fn corner_fans(cell: &Cell, twins: &[u32]) -> Fans {
    let vertices = cell.triangles.iter().flat_map(|triangle| triangle.corners);
    let mut corner = 0;
    let pairs = vertices.map(move |vertex| {
        corner += 1;
        (twins[vertex as usize], corner - 1)
    });
    Fans::new(twins.len(), pairs)
}

/// After Rossignac and Borrel: a vertex matters if its triangles are large and it is likely to lie
/// on a silhouette.
fn importance(traits: &Traits) -> f32 {
    let sharpness = (traits.normals[1] - traits.normals[0]).max().max(0.0);
    traits.support.size().norm() as f32 * (0.1 + sharpness)
}

/// Drops digits that mean nothing, which would not compress. A single-precision coordinate stays as
/// it is. Any other is rounded to 2⁻²⁴ of the cell, 2⁻¹⁶ of the vertex's own triangles or 2⁻²⁰ of
/// a unit, whichever is finest.
fn settle_positions(cell: &mut Cell) {
    let own = cell.positions[..cell.clusters.len()].iter().copied();
    let coarsest = (Bounds::around(own).size().max() / 16_777_216.0).min(COARSEST_STEP);
    for (leaf, position) in cell.clusters.iter_mut().zip(&mut cell.positions) {
        let size = leaf.traits.support.size().max();
        let step = power_of_two_below((size / 65_536.0).min(coarsest));
        let settle = |c: f64| if f64::from(c as f32) == c { c } else { round_to(c, step) };
        *position = position.map(settle);
        leaf.repvert = *position;
        // The neighbours are rounded too.
        let slack = Vector::repeat((size / 1024.0).min(COARSEST_STEP));
        leaf.traits.support.min -= slack;
        leaf.traits.support.max += slack;
    }
}

const COARSEST_STEP: f64 = 1.0 / (1 << 20) as f64;

/// The largest power of two that is not above `value`, or 0.
pub fn power_of_two_below(value: f64) -> f64 {
    f64::from_bits(value.to_bits() & 0x7FF << 52)
}

/// The nearest multiple of `step`, a power of two. A step too fine to matter changes nothing.
#[inline]
pub fn round_to(value: f64, step: f64) -> f64 {
    // Adding this leaves no bit below the step, in two instructions on any processor.
    let shift = step * (3u64 << 51) as f64;
    if value.abs() < shift / 4.0 { (value + shift) - shift } else { value }
}
