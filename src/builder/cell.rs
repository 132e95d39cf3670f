//! What a cell works on: clusters of vertices, and the triangles among them that no merge has yet
//! made degenerate.

use bytemuck::{Pod, Zeroable};
use nalgebra::Vector3;
use rustc_hash::FxHashMap;

use super::quadric::Quadric;
use super::side_streams::{SideStreams, SpilledStreams};
use crate::base::{Result, SideStream, SpillArray};
use crate::scene::{Bounds, Point, Surface};
use crate::tree::{Branch, Cone, FamilyId, Normal, TextureMap};

/// What a node accumulates from its leaves and their triangles.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct NodeBounds {
    /// The box around the triangles.
    pub support: Bounds,
    /// The box around their unit normals.
    pub normals: [Vector3<f32>; 2],
    /// Their lowest and highest part.
    pub parts: [u32; 2],
    pub leaves: u32,
    /// The length of the longest path down to a leaf.
    pub depth: u32,
}

impl NodeBounds {
    pub const EMPTY: Self = Self {
        support: Bounds::EMPTY,
        normals: [Vector3::new(2.0, 2.0, 2.0), Vector3::new(-2.0, -2.0, -2.0)],
        parts: [u32::MAX, 0],
        leaves: 0,
        depth: 0,
    };

    #[inline]
    pub fn include(&mut self, other: &Self) {
        self.support = self.support.union(other.support);
        let [min, max] = &mut self.normals;
        *min = min.zip_map(&other.normals[0], |a, b| if b < a { b } else { a });
        *max = max.zip_map(&other.normals[1], |a, b| if b > a { b } else { a });
        self.parts = [self.parts[0].min(other.parts[0]), self.parts[1].max(other.parts[1])];
        self.leaves = self.leaves.saturating_add(other.leaves);
        self.depth = self.depth.max(other.depth);
    }

    /// What is stored of a node with these bounds; `None` for a leaf.
    #[inline]
    pub fn branch(&self, repvert: Point, error: f32, family: FamilyId) -> Option<Branch> {
        let cone = || Cone::around(self.normals[0], self.normals[1]);
        (self.leaves > 1)
            .then(|| Branch::new(repvert, error, &self.support, cone(), self.parts, family))
    }
}

/// A node that has no parent yet: a leaf, or the top of what earlier rounds merged.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Cluster {
    pub repvert: Point,
    /// About the repvert. Only the hybrid builder has one.
    pub quadric: Quadric,
    pub bounds: NodeBounds,
    /// Meaningless for a leaf.
    pub family: FamilyId,
    pub error: f32,
    /// How well the repvert would stand for a larger cluster. Only the octree builder has one.
    pub importance: f32,
    /// If it is isolated, the largest error among the nodes that it depends on; see `isolated`.
    /// Otherwise [`Cluster::CONNECTED`].
    pub min_parent_error: f32,
    /// Its number among all the clusters of its round.
    pub id: u32,
}

impl Cluster {
    /// The `min_parent_error` of a cluster that a surviving triangle used when its cell last saw
    /// it.
    pub const CONNECTED: f32 = -1.0;
}

/// A triangle whose corners are in three different clusters.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Triangle {
    /// The clusters: in a cell, indices into its positions; in a bucket, their ids.
    pub corners: [u32; 3],
    /// Each corner's offset among its cluster's leaves, which later merges do not change.
    pub offsets: [u32; 3],
    pub surface: Surface,
    pub normals: [Normal; 3],
    padding: u16,
}

impl Triangle {
    /// A triangle between leaves.
    pub fn new(corners: [u32; 3], surface: Surface) -> Self {
        Self { corners, offsets: [0; 3], surface, normals: [Normal::FLAT; 3], padding: 0 }
    }
}

/// A triangle with corners in more than one cell. Each of them gets a copy.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct CrossingTriangle {
    pub positions: [Point; 3],
    /// Unique in its round, and rising in the order in which a cell receives its buckets.
    pub key: u64,
    pub triangle: Triangle,
    /// Each corner's cell.
    pub cells: [u32; 3],
}

impl CrossingTriangle {
    /// The cell that stores the triangle or passes it on: the one with two of its corners, where it
    /// can become a subtri, if there is one.
    pub fn owner(&self) -> u32 {
        let [a, b, c] = self.cells;
        if a == c { a } else { b }
    }
}

/// What one cell sends to one cell of the next round.
pub struct Bucket {
    pub clusters: SpillArray<Cluster>,
    pub triangles: SpillArray<Triangle>,
    pub crossings: SpillArray<CrossingTriangle>,
    pub maps: SpilledStreams<TextureMap>,
}

/// A cell's share of the model.
#[derive(Default)]
pub struct Cell {
    pub number: u32,
    pub clusters: Vec<Cluster>,
    /// The clusters' repverts, and then *ghosts*: other cells' corners of the crossing triangles.
    pub positions: Vec<Point>,
    /// Those within the cell, and then one for each of `crossings`.
    pub triangles: Vec<Triangle>,
    pub crossings: Vec<CrossingTriangle>,
    /// Beside `triangles`.
    pub maps: SideStream<TextureMap>,
}

impl Cell {
    /// A cell of any round but the first.
    pub fn gather(number: u32, buckets: Vec<Bucket>) -> Result<Self> {
        let mut cell = Self { number, ..Self::default() };
        let mut all_maps = SideStreams::default();
        for Bucket { clusters, triangles, crossings, maps } in buckets {
            all_maps.append(maps, [cell.triangles.len(), cell.crossings.len()])?;
            clusters.read_into(0..clusters.len(), &mut cell.clusters)?;
            triangles.read_into(0..triangles.len(), &mut cell.triangles)?;
            crossings.read_into(0..crossings.len(), &mut cell.crossings)?;
        }
        cell.maps = all_maps.joined(cell.triangles.len());
        cell.positions.extend(cell.clusters.iter().map(|cluster| cluster.repvert));
        let mut indices: FxHashMap<u32, u32> =
            cell.clusters.iter().map(|cluster| cluster.id).zip(0..).collect();
        for triangle in &mut cell.triangles {
            triangle.corners = triangle.corners.map(|id| indices[&id]);
        }
        for &CrossingTriangle { mut triangle, positions, .. } in &cell.crossings {
            for (corner, position) in triangle.corners.iter_mut().zip(positions) {
                *corner = *indices.entry(*corner).or_insert_with(|| {
                    cell.positions.push(position);
                    cell.positions.len() as u32 - 1
                });
            }
            cell.triangles.push(triangle);
        }
        Ok(cell)
    }

    /// A triangle's entry in `crossings`, if it has one.
    #[inline]
    pub fn crossing(&self, triangle: usize) -> Option<&CrossingTriangle> {
        let inner = self.triangles.len() - self.crossings.len();
        triangle.checked_sub(inner).map(|index| &self.crossings[index])
    }
}
