//! Finds the family that has each of a cell's triangles as a subtri.

use super::adjacency::Adjacency;
use super::cell::Triangle;
use super::layout::{FamilyLayout, Layout, LeafPosition};
use crate::scene::Surface;
use crate::tree::{Normal, TextureMap};

/// A triangle that has become a subtri, turned so that its first two corners meet.
#[derive(Clone, Copy)]
pub struct PlacedSubtri {
    pub offsets: [u32; 3],
    /// The third corner's tree.
    pub tree: u32,
    pub normals: [Normal; 3],
    pub triangle: u32,
    pub surface: Surface,
}

impl LeafPosition {
    /// A number that rises with the leaves' order, and by one within a tree.
    fn order(self) -> u64 {
        u64::from(self.tree) << 32 | u64::from(self.offset)
    }
}

impl Layout<'_> {
    /// The family that has a triangle as a subtri: that of the lowest common ancestor of two of its
    /// corners. Also gives which corner is the third. `None` if no two are in one tree.
    #[inline]
    fn subtri_owner(
        &self,
        triangle: &Triangle,
        [a, b, c]: [LeafPosition; 3],
    ) -> Option<(u32, usize)> {
        if (a.tree != b.tree) & (b.tree != c.tree) & (c.tree != a.tree) {
            return None;
        }
        // Of three leaves in order, the middle one is in the pair that meets first.
        let order @ [a, b, c] = [a.order(), b.order(), c.order()];
        let middle = usize::from((a < b) == (b < c)) + 2 * usize::from((b < c) == (c < a));
        let (next, last) = ([1, 2, 0][middle], [2, 0, 1][middle]);
        let mut index = self.parents[triangle.corners[middle] as usize];
        loop {
            let FamilyLayout { position, leaves, parent, .. } = self.families[index as usize];
            let holds =
                |corner: usize| order[corner].wrapping_sub(position.order()) < leaves.into();
            if holds(next) | holds(last) {
                return Some((index, std::hint::select_unpredictable(holds(next), last, next)));
            }
            index = parent;
        }
    }

    /// The subtris that this cell owns, with each family's indices into them, and the survivors.
    pub fn place_triangles(&self) -> (Vec<PlacedSubtri>, Adjacency, Vec<u32>) {
        let (cell, count) = (self.cell, self.cell.triangles.len());
        let (mut subtris, mut families) = (Vec::with_capacity(count), Vec::with_capacity(count));
        let mut survivors = Vec::new();
        for (index, triangle) in cell.triangles.iter().enumerate() {
            if cell.crossing(index).is_some_and(|crossing| crossing.owner() != cell.number) {
                continue;
            }
            let corners = self.corner_leaf_positions(triangle);
            let Some((family, third)) = self.subtri_owner(triangle, corners) else {
                survivors.push(index as u32);
                continue;
            };
            let (first, second) = ([1, 2, 0][third], [2, 0, 1][third]);
            families.push(family);
            subtris.push(PlacedSubtri {
                offsets: [corners[first].offset, corners[second].offset, corners[third].offset],
                tree: corners[third].tree,
                normals: [
                    triangle.normals[first],
                    triangle.normals[second],
                    triangle.normals[third],
                ],
                triangle: index as u32,
                surface: triangle.surface,
            });
        }
        (subtris, Adjacency::new(self.families.len(), families.iter().copied().zip(0..)), survivors)
    }

    /// A subtri's texture map, with its corners in the subtri's order.
    #[inline]
    pub fn turned_texture_map(&self, index: usize) -> Option<TextureMap> {
        let (mut map, triangle) = (*self.cell.maps.get(index)?, &self.cell.triangles[index]);
        let (_, third) = self.subtri_owner(triangle, self.corner_leaf_positions(triangle))?;
        map.mapping.uvs.rotate_left((third + 1) % 3);
        Some(map)
    }
}
