//! The area and the volume of parts, from their exact triangles.
//!
//! By the divergence theorem, a closed surface has ∮ x nᵀ dA = V·I and ∮ n dA = 0. That gives the
//! volume, and how far the sums are from this form shows whether the surface is closed. Unlike
//! matching up edges, it forgives the T-junctions that tessellators leave, and keeps no triangle.

use nalgebra::Matrix3;
use xxhash_rust::xxh3::xxh3_64;

use crate::base::Result;
use crate::query::visit_parts;
use crate::scene::{PartId, Point, Vector};
use crate::tree::VertexTree;

/// The largest [`Quantities::openness`] with which a volume is given. It bounds that volume's error.
const CLOSED: f64 = 1e-3;

/// What a part measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quantities {
    pub area: f64,
    /// There is none unless the surface is closed and wound consistently. Where a part's own solids
    /// overlap, they count twice.
    pub volume: Option<f64>,
    /// How much the volume depends on how it is summed, as a share of it: 0 for a closed surface,
    /// and about 1 for an open tube.
    pub openness: f64,
    /// Whether every edge has an even number of triangles, whatever their winding.
    pub is_watertight: bool,
}

/// Sums over the triangles of a surface.
#[derive(Clone, Default)]
pub(super) struct Sums {
    area: f64,
    normals: Vector,
    moments: Matrix3<f64>,
    /// The exclusive or of the edges' hashes.
    edges: u64,
}

impl Sums {
    /// Adds a triangle, with the [`hash`] of each corner. All take the same `middle`, near them.
    pub fn add(&mut self, [a, b, c]: [Point; 3], hashes: [u64; 3], middle: Point) {
        let normal = (b - a).cross(&(c - a)) / 2.0;
        self.area += normal.norm();
        self.normals += normal;
        self.moments += ((a - middle) + (b - middle) + (c - middle)) / 3.0 * normal.transpose();
        let [a, b, c] = hashes;
        self.edges ^= a.wrapping_mul(b) ^ b.wrapping_mul(c) ^ c.wrapping_mul(a);
    }

    /// It is negative if the surface is wound inward.
    pub fn signed_volume(&self) -> f64 {
        self.moments.trace() / 3.0
    }

    /// The quantities of a surface whose box has this `size`.
    pub fn quantities(&self, size: Vector) -> Quantities {
        let volume = self.signed_volume();
        let uneven = (self.moments - Matrix3::identity() * volume).amax();
        let unbalanced = self.normals.component_mul(&size).amax();
        // A sheet of two faces back to back is closed around nothing.
        let is_solid = volume.abs() > 1e-9 * self.area.powf(1.5);
        let openness = if is_solid { uneven.max(unbalanced) / volume.abs() } else { f64::INFINITY };
        let volume = (openness <= CLOSED).then_some(volume.abs());
        Quantities { area: self.area, volume, openness, is_watertight: self.edges == 0 }
    }
}

/// The quantities of `parts`, which are sorted.
pub fn quantities(tree: &VertexTree, parts: &[PartId]) -> Result<Vec<Quantities>> {
    let (extents, mut sums) = (tree.extents()?, vec![Sums::default(); parts.len()]);
    visit_parts(
        tree,
        parts,
        |_| true,
        |index, corners, surface| {
            let middle = extents[surface.part.index()].bounds.centre();
            sums[index].add(corners, corners.map(hash), middle)
        },
    )?;
    let size = |part: &PartId| extents[part.index()].bounds.size();
    Ok(sums.iter().zip(parts).map(|(sums, part)| sums.quantities(size(part))).collect())
}

/// An odd number that stands for a position.
pub(super) fn hash(point: Point) -> u64 {
    let bits = point.coords.map(|coordinate| (coordinate + 0.0).to_bits());
    xxh3_64(bytemuck::cast_slice(bits.as_slice())) | 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::tests::{block, tree_of_parts};
    use crate::scene::samples::{pipe, sphere};

    #[test]
    fn closed_parts_have_their_volume_and_open_ones_have_none() {
        let far = block([[5e5, 6e6, 0.0], [5e5 + 2.0, 6e6 + 3.0, 0.5]]);
        let inside_out = sphere().into_iter().map(|[a, b, c]| [a, c, b]).collect();
        let mut with_t_junction = block([[2.0; 3], [3.0; 3]]);
        let [a, b, c] = with_t_junction.pop().unwrap();
        with_t_junction.extend([[a, b, b.lerp(&c, 0.5)], [a, b.lerp(&c, 0.5), c]]);
        let mut miswound = block([[4.0; 3], [5.0; 3]]);
        miswound[0].swap(0, 1);
        let without_lid = block([[6.0; 3], [7.0; 3]])[2..].to_vec();
        let tube = pipe(Point::new(9.0, 0.0, 0.0), 0.1, 9.0, 24);
        let tree = tree_of_parts(&[far, inside_out, with_t_junction, miswound, without_lid, tube]);
        let all = quantities(&tree, &[0, 1, 2, 3, 4, 5].map(PartId)).unwrap();

        assert!((all[0].area - 17.0).abs() < 1e-9 && (all[0].volume.unwrap() - 3.0).abs() < 1e-9);
        assert!((all[1].volume.unwrap() / std::f64::consts::FRAC_PI_3 - 4.0).abs() < 0.01);
        assert!((all[2].volume.unwrap() - 1.0).abs() < 1e-9);
        assert!(all[3..].iter().all(|part| part.volume.is_none()));
        let watertight: Vec<_> = all.iter().map(|part| part.is_watertight).collect();
        assert_eq!(watertight, [true, true, false, true, false, false]);
        assert_eq!(quantities(&tree, &[PartId(4)]).unwrap()[0].area, 5.0);
    }
}
