//! Indexed triangles whose vertices are nodes of the vertex tree: what a cell is given, and what it
//! passes on.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};

use super::graph::NodeId;
use crate::base::{Result, SpillArray, SpillStore};
use crate::scene::{Point, Surface};
use crate::tree::{Leaf, Normal};

/// A node of the vertex tree, which is known by its leaves.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// Its repvert, on the grid.
    pub position: Point,
    pub first_leaf: Leaf,
    pub leaves: u32,
}

impl Vertex {
    /// Its place in the tree's depth-first order.
    pub fn key(&self) -> (Leaf, Reverse<u32>) {
        (self.first_leaf, Reverse(self.leaves))
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Triangle {
    pub corners: [u32; 3],
    pub surface: Surface,
    pub normals: [Normal; 3],
    padding: u16,
    /// The node that replaces it, or `u32::MAX`.
    child: u32,
}

impl Triangle {
    /// A triangle of the original mesh.
    pub fn new(corners: [u32; 3], surface: Surface, normals: [Normal; 3]) -> Self {
        Self { corners, surface, normals, padding: 0, child: u32::MAX }
    }

    pub fn child(&self) -> Option<NodeId> {
        (self.child != u32::MAX).then_some(NodeId(self.child))
    }

    /// Makes the corner at `first` the first, and keeps the winding.
    pub fn turn(&mut self, first: usize) {
        let order = [first, (first + 1) % 3, (first + 2) % 3];
        self.corners = order.map(|corner| self.corners[corner]);
        self.normals = order.map(|corner| self.normals[corner]);
    }

    pub fn set_child(&mut self, child: NodeId) {
        self.child = child.0;
    }
}

#[derive(Default)]
pub struct Fragment {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<Triangle>,
}

/// A fragment in a [`SpillStore`].
pub struct Spilled {
    pub vertices: SpillArray<Vertex>,
    pub triangles: SpillArray<Triangle>,
}

impl Spilled {
    pub fn read(&self) -> Result<Fragment> {
        Ok(Fragment { vertices: self.vertices.read()?, triangles: self.triangles.read()? })
    }
}

impl Fragment {
    /// All of `pieces` together, welded.
    pub fn gather(pieces: Vec<Spilled>) -> Result<Self> {
        let mut all = Self::default();
        for Spilled { vertices, triangles } in pieces {
            let (offset, first) = (all.vertices.len() as u32, all.triangles.len());
            vertices.read_into(0..vertices.len(), &mut all.vertices)?;
            triangles.read_into(0..triangles.len(), &mut all.triangles)?;
            for triangle in &mut all.triangles[first..] {
                triangle.corners = triangle.corners.map(|corner| corner + offset);
            }
        }
        all.weld();
        Ok(all)
    }

    /// Sorts the vertices by their keys, keeps one of each, and drops the degenerate triangles.
    pub fn weld(&mut self) {
        let mut order: Vec<_> = self.vertices.iter().map(Vertex::key).zip(0u32..).collect();
        // It is a few sorted runs, which a stable sort merges.
        order.sort_by_key(|&(key, _)| key);
        let (mut welded, mut renumbered) = (Vec::new(), vec![0; order.len()]);
        for equal in order.chunk_by(|a, b| a.0 == b.0) {
            equal.iter().for_each(|&(_, old)| renumbered[old as usize] = welded.len() as u32);
            welded.push(self.vertices[equal[0].1 as usize]);
        }
        self.vertices = welded;
        self.triangles.retain_mut(|triangle| {
            let [a, b, c] = triangle.corners;
            let [a, b, c] =
                [renumbered[a as usize], renumbered[b as usize], renumbered[c as usize]];
            triangle.corners = [a, b, c];
            a != b && b != c && c != a
        });
    }

    /// `triangles`, which index this fragment's vertices, with only those that they use.
    pub fn select(&self, mut triangles: Vec<Triangle>) -> Self {
        let mut renumbered = vec![0; self.vertices.len()];
        for triangle in &triangles {
            triangle.corners.iter().for_each(|&corner| renumbered[corner as usize] = 1);
        }
        let mut vertices = Vec::new();
        for (number, vertex) in renumbered.iter_mut().zip(&self.vertices).filter(|(n, _)| **n > 0) {
            *number = vertices.len() as u32;
            vertices.push(*vertex);
        }
        for triangle in &mut triangles {
            triangle.corners.iter_mut().for_each(|corner| *corner = renumbered[*corner as usize]);
        }
        Self { vertices, triangles }
    }

    #[inline]
    pub fn positions(&self, triangle: &Triangle) -> [Point; 3] {
        let position = |corner: usize| self.vertices[triangle.corners[corner] as usize].position;
        [position(0), position(1), position(2)]
    }

    pub fn spill(&self, store: &SpillStore) -> Result<Spilled> {
        Ok(Spilled { vertices: store.put(&self.vertices)?, triangles: store.put(&self.triangles)? })
    }
}
