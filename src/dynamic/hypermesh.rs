//! A piece of a hypermesh.
//!
//! Its time is counted in *keys*: the steps that are kept are at 0, 1, 2 and so on, however uneven
//! their own times are. Its positions are about the series' origin.

use bytemuck::{Pod, Zeroable};
use nalgebra::{Vector3, Vector4};

use crate::patches::Volume;
use crate::scene::{Bounds, Point};

/// A vertex's flag: it lies where the surface ends in space, or changes its colour.
pub const BORDER: u8 = 1;
/// It lies where the surface begins or ends in time, and must stay at that time.
pub const CAP: u8 = 2;
/// Another cell has tetrahedra at it.
pub const LOCKED: u8 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Vertex {
    /// The same in every piece that has the vertex.
    pub id: u64,
    /// X, Y, Z and time.
    pub at: [f32; 4],
    /// The position by which it is partitioned. For a mesh that is where it started, so that
    /// neighbours share a cell however far they move in a step.
    pub rest: [f32; 3],
    /// Zero on a crease.
    pub normal: [i8; 3],
    pub flags: u8,
}

/// Four vertices, in an order that makes [`normal`] point outward.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Tetrahedron {
    pub corners: [u32; 4],
    /// Its place among the series' parts and colours.
    pub surface: u32,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hypermesh {
    pub vertices: Vec<Vertex>,
    pub tetrahedra: Vec<Tetrahedron>,
}

impl Hypermesh {
    /// Drops the vertices that are not used, and numbers the others as they are first used.
    pub fn compacted(&self) -> Self {
        let (mut numbers, mut vertices) = (vec![u32::MAX; self.vertices.len()], Vec::new());
        let mut tetrahedra = self.tetrahedra.clone();
        for corner in tetrahedra.iter_mut().flat_map(|own| &mut own.corners) {
            let number = &mut numbers[*corner as usize];
            if *number == u32::MAX {
                *number = vertices.len() as u32;
                vertices.push(self.vertices[*corner as usize]);
            }
            *corner = *number;
        }
        Self { vertices, tetrahedra }
    }
}

/// The cross product of three vectors in four dimensions.
#[inline]
pub fn cross(a: Vector4<f64>, b: Vector4<f64>, c: Vector4<f64>) -> Vector4<f64> {
    let (bc, ca, ab) = (b.xyz().cross(&c.xyz()), c.xyz().cross(&a.xyz()), a.xyz().cross(&b.xyz()));
    let space = bc * a.w + ca * b.w + ab * c.w;
    Vector4::new(space.x, space.y, space.z, -a.xyz().dot(&bc))
}

/// A tetrahedron's normal, six times as long as its volume. The spatial part is normal to all its
/// slices.
#[inline]
pub fn normal([a, b, c, d]: [Vector4<f64>; 4]) -> Vector4<f64> {
    cross(b - a, c - a, d - a)
}

/// A direction in bytes; zero if `vector` has none.
pub fn packed_normal(vector: Vector3<f64>) -> [i8; 3] {
    (vector * (127.0 / vector.norm()))
        .map(|c| if c.is_finite() { c.round() as i8 } else { 0 })
        .into()
}

/// A box in space and time.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Box4 {
    pub min: [f32; 4],
    pub max: [f32; 4],
}

impl Box4 {
    pub const EMPTY: Self = Self { min: [f32::INFINITY; 4], max: [f32::NEG_INFINITY; 4] };

    pub fn around(vertices: &[Vertex]) -> Self {
        vertices.iter().map(|own| Self { min: own.at, max: own.at }).fold(Self::EMPTY, Self::union)
    }

    pub fn space(&self) -> Bounds {
        let [min, max] =
            [self.min, self.max].map(|[x, y, z, _]| Point::from([x, y, z].map(f64::from)));
        Bounds { min, max }
    }
}

impl Volume for Box4 {
    fn union(self, other: Self) -> Self {
        Self {
            min: std::array::from_fn(|axis| self.min[axis].min(other.min[axis])),
            max: std::array::from_fn(|axis| self.max[axis].max(other.max[axis])),
        }
    }
}
