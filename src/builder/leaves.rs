//! Turns a welded cell's vertices into leaves, each with the bounds, quadric and importance that
//! its triangles give it.

use bytemuck::Zeroable;

use super::adjacency::Adjacency;
use super::borders;
use super::cell::{Cell, Cluster, NodeBounds};
use super::charts::Charts;
use super::face::Face;
use super::normals::derive_normals;
use super::quantize::{power_of_two_below, quantize};
use super::tuning::TUNING;
use crate::base::{SideStream, array_from_fn};
use crate::scene::{Bounds, Mapping, Textures, Vector};
use crate::tree::Builder;

/// Gives the first `own` positions their clusters and the triangles their normals and texture maps.
/// Returns the remap of the cell's cracks (see `borders`), whose pairs merge before anything else does.
pub fn make_leaves(
    cell: &mut Cell,
    own: usize,
    (mappings, textures): (&SideStream<Mapping>, &Textures),
    builder: Builder,
) -> Vec<u32> {
    let leaf =
        Cluster { bounds: NodeBounds { leaves: 1, ..NodeBounds::EMPTY }, ..Cluster::zeroed() };
    cell.clusters = vec![leaf; own];
    let mut faces = Vec::with_capacity(cell.triangles.len());
    for triangle in &cell.triangles {
        let corners = array_from_fn(|corner| cell.positions[triangle.corners[corner] as usize]);
        let face = faces.push_mut(Face::new(corners));
        let mut bounds = NodeBounds { parts: [triangle.surface.part.0; 2], ..NodeBounds::EMPTY };
        bounds.support = Bounds::around(corners);
        if face.area > 0.0 {
            bounds.normals = [face.normal.cast(); 2];
        }
        let weight = if builder == Builder::Hybrid { face.weight() } else { 0.0 };
        for corner in triangle.corners {
            let Some(cluster) = cell.clusters.get_mut(corner as usize) else { continue };
            cluster.bounds.include(&bounds);
            if builder == Builder::Hybrid {
                cluster.quadric.add_plane(face.normal, weight);
            }
        }
    }

    let mut remap: Vec<u32> = (0..cell.positions.len() as u32).collect();
    let mut adjacency = corner_adjacency(cell, &remap);
    let mut edges =
        (builder == Builder::Hybrid).then(|| borders::find(cell, &adjacency, &remap, None));
    let cracked = edges.as_ref().is_some_and(|edges| borders::pair_cracks(cell, edges, &mut remap));
    if cracked {
        adjacency = corner_adjacency(cell, &remap);
    }
    let charts = (!mappings.is_empty())
        .then(|| Charts::new(cell, (mappings, &textures.list), &faces, (&adjacency, &remap)));
    if let Some(edges) = &mut edges {
        if cracked || charts.is_some() {
            *edges = borders::find(cell, &adjacency, &remap, charts.as_ref().map(|c| (c, &*faces)));
        }
        borders::add_constraint_planes(cell, edges, &faces, textures.drape.as_ref());
    }
    cell.maps = charts.map(|charts| charts.maps).unwrap_or_default();
    derive_normals(&mut cell.triangles, &faces, &adjacency, own);
    quantize_positions(cell);
    if builder == Builder::Octree {
        cell.clusters.iter_mut().for_each(|leaf| leaf.importance = importance(&leaf.bounds));
    }
    remap.truncate(own);
    remap
}

/// The corners, as `3 × triangle + index`, around each vertex and those that are remapped to it.
fn corner_adjacency(cell: &Cell, remap: &[u32]) -> Adjacency {
    let vertices = cell.triangles.iter().flat_map(|triangle| triangle.corners);
    let mut corner = 0;
    let pairs = vertices.map(move |vertex| {
        corner += 1;
        (remap[vertex as usize], corner - 1)
    });
    Adjacency::new(remap.len(), pairs)
}

/// After Rossignac and Borrel: a vertex matters if its triangles are large and it is likely to lie
/// on a silhouette.
fn importance(bounds: &NodeBounds) -> f32 {
    let sharpness = (bounds.normals[1] - bounds.normals[0]).max().max(0.0);
    bounds.support.size().norm() as f32 * (TUNING.flat_importance + sharpness)
}

/// Drops digits that mean nothing, which would not compress. A single-precision coordinate stays as
/// it is. Any other is rounded to 2⁻²⁴ of the cell, 2⁻¹⁶ of the vertex's own triangles or 2⁻²⁰ of
/// a unit, whichever is finest.
fn quantize_positions(cell: &mut Cell) {
    let own = cell.positions[..cell.clusters.len()].iter().copied();
    let coarsest = (Bounds::around(own).size().max() / 16_777_216.0).min(COARSEST_STEP);
    for (leaf, position) in cell.clusters.iter_mut().zip(&mut cell.positions) {
        let size = leaf.bounds.support.size().max();
        let step = power_of_two_below((size / 65_536.0).min(coarsest));
        let quantized = |c: f64| if f64::from(c as f32) == c { c } else { quantize(c, step) };
        *position = position.map(quantized);
        leaf.repvert = *position;
        // The neighbours are rounded too.
        let slack = Vector::repeat((size / 1024.0).min(COARSEST_STEP));
        leaf.bounds.support.min -= slack;
        leaf.bounds.support.max += slack;
    }
}

/// Part of what "exact" promises, so not a matter of tuning.
const COARSEST_STEP: f64 = 1.0 / (1 << 20) as f64;
