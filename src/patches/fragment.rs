//! Indexed triangles whose vertices are nodes of the vertex tree: what a cell is given, and what it
//! passes on.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};

use super::graph::NodeId;
use crate::base::{Result, SpillArray, SpillStore};
use crate::scene::{Point, Surface, Uv};
use crate::tree::{Leaf, Normal, TextureMap};

const NONE: u32 = u32::MAX;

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
    /// The node that replaces it, or `NONE`.
    child: u32,
    /// An index into its fragment's texture maps, or `NONE`.
    map: u32,
}

impl Triangle {
    pub fn child(&self) -> Option<NodeId> {
        (self.child != NONE).then_some(NodeId(self.child))
    }

    pub fn set_child(&mut self, child: NodeId) {
        self.child = child.0;
    }
}

#[derive(Default)]
pub struct Fragment {
    pub vertices: Vec<Vertex>,
    pub triangles: Vec<Triangle>,
    pub maps: Vec<TextureMap>,
}

/// A fragment in a [`SpillStore`].
pub struct Spilled {
    pub vertices: SpillArray<Vertex>,
    pub triangles: SpillArray<Triangle>,
    maps: SpillArray<TextureMap>,
}

impl Spilled {
    pub fn read(&self) -> Result<Fragment> {
        let (vertices, triangles) = (self.vertices.read()?, self.triangles.read()?);
        Ok(Fragment { vertices, triangles, maps: self.maps.read()? })
    }
}

impl Fragment {
    /// Adds a triangle of the original mesh, whose corners are set later.
    pub fn push(&mut self, surface: Surface, normals: [Normal; 3], own: Option<&TextureMap>) {
        let (corners, map) = ([0; 3], own.map_or(NONE, |_| self.maps.len() as u32));
        self.maps.extend(own);
        self.triangles.push(Triangle { corners, surface, normals, padding: 0, child: NONE, map });
    }

    /// All of `pieces` together, welded.
    pub fn gather(pieces: Vec<Spilled>) -> Result<Self> {
        let mut all = Self::default();
        for Spilled { vertices, triangles, maps } in pieces {
            let (offset, first) = (all.vertices.len() as u32, all.triangles.len());
            vertices.read_into(0..vertices.len(), &mut all.vertices)?;
            triangles.read_into(0..triangles.len(), &mut all.triangles)?;
            for triangle in &mut all.triangles[first..] {
                triangle.corners = triangle.corners.map(|corner| corner + offset);
                triangle.map = triangle.map.saturating_add(all.maps.len() as u32);
            }
            maps.read_into(0..maps.len(), &mut all.maps)?;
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
        let mut maps = Vec::new();
        for triangle in &mut triangles {
            triangle.corners.iter_mut().for_each(|corner| *corner = renumbered[*corner as usize]);
            if let Some(&map) = self.maps.get(triangle.map as usize) {
                triangle.map = maps.len() as u32;
                maps.push(map);
            }
        }
        Self { vertices, triangles, maps }
    }

    /// A textured triangle's map, and the coordinates of its corners where they now are.
    pub fn texture(&self, triangle: &Triangle) -> Option<(&TextureMap, [Uv; 3])> {
        let map = self.maps.get(triangle.map as usize)?;
        let uv = |corner: usize| match self.vertices[triangle.corners[corner] as usize] {
            Vertex { leaves: 1, .. } => map.mapping.uvs[corner],
            Vertex { position, .. } => map.at(position),
        };
        Some((map, [0, 1, 2].map(uv)))
    }

    #[inline]
    pub fn positions(&self, triangle: &Triangle) -> [Point; 3] {
        let position = |corner: usize| self.vertices[triangle.corners[corner] as usize].position;
        [position(0), position(1), position(2)]
    }

    pub fn spill(&self, store: &SpillStore) -> Result<Spilled> {
        let (vertices, triangles) = (store.put(&self.vertices)?, store.put(&self.triangles)?);
        Ok(Spilled { vertices, triangles, maps: store.put(&self.maps)? })
    }
}
