//! The isosurface of the slab between two volumes (section 6.2.1).

use nalgebra::Matrix3;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::hypercube::{FIRST_CENTRE, case};
use super::hypermesh::{BORDER, CAP, Hypermesh, Tetrahedron, Vertex, packed_normal};
use super::tuning::TUNING;
use crate::base::Result;
use crate::import::steps::Volume;
use crate::scene::{Point, Vector};

/// The cells along each side of a block, which makes one piece.
const BLOCK: usize = 24;

/// Two volumes on the same grid. What is at least `iso` is inside.
pub struct Slab<'a> {
    pub volumes: [&'a Volume; 2],
    pub iso: f64,
    /// The first volume's key.
    pub key: usize,
    pub is_last: bool,
    pub origin: Point,
}

impl Slab<'_> {
    /// Gives `keep` each block's piece that is not empty, and returns what it makes of them.
    pub fn pieces<T: Send>(&self, keep: impl Fn(Hypermesh) -> Result<T> + Sync) -> Result<Vec<T>> {
        let [nx, ny, nz] = self.volumes[0].grid.size().map(|points| (points - 1).div_ceil(BLOCK));
        let blocks = (0..nx * ny * nz).into_par_iter();
        let pieces =
            blocks.map(|n| self.block([n % nx, n / nx % ny, n / nx / ny].map(|n| n * BLOCK)));
        pieces.filter(|piece| !piece.tetrahedra.is_empty()).map(&keep).collect()
    }

    fn block(&self, start: [usize; 3]) -> Hypermesh {
        let grid = &self.volumes[0].grid;
        let size = grid.size();
        let [xs, ys, zs] = [0, 1, 2].map(|a| start[a]..(start[a] + BLOCK).min(size[a] - 1));
        let steps = Vector::from_fn(|axis, _| grid.axes[axis][1] - grid.axes[axis][0]);
        let is_mirrored = grid.direction.determinant() * steps.product() < 0.0;
        let inverse = grid.direction.try_inverse().unwrap_or_default();
        let mut piece = Piece {
            slab: self,
            size,
            to_normal: -inverse.transpose(),
            mesh: Hypermesh::default(),
            numbers: FxHashMap::default(),
        };
        for (y, z) in zs.flat_map(|z| ys.clone().map(move |y| (y, z))) {
            let rows: [&[f32]; 8] = std::array::from_fn(|n| {
                let row = y + (n & 1) + size[1] * (z + (n >> 1 & 1));
                &self.volumes[n >> 2].values[row * size[0]..][..size[0]]
            });
            let side = |x: usize| {
                let bits = rows.iter().enumerate();
                bits.fold(0, |all, (n, row)| {
                    all | u16::from(f64::from(row[x]) >= self.iso) << (2 * n)
                })
            };
            let mut before = side(xs.start);
            for x in xs.clone() {
                let after = side(x + 1);
                let inside = std::mem::replace(&mut before, after) | after << 1;
                if inside != 0 && inside != u16::MAX {
                    piece.add([x, y, z], inside, is_mirrored);
                }
            }
        }
        piece.mesh
    }
}

/// Into how many slabs to divide the move between two volumes. Where the surface passes several
/// cells in one, its slices are rough.
pub fn substeps([from, to]: [&Volume; 2], iso: f64) -> usize {
    let changes = |one: &[f32], other: &[f32]| {
        let pairs = one.iter().zip(other);
        pairs.filter(|(a, b)| (f64::from(**a) >= iso) != (f64::from(**b) >= iso)).count() as f64
    };
    let [width, depth, _] = from.grid.size();
    let crossed_edges = |own: &Volume| -> f64 {
        [1, width, width * depth].map(|next| changes(&own.values, &own.values[next..])).iter().sum()
    };
    // A ball that moves by a cell passes a third as many points as it crosses edges.
    let cells =
        3.0 * changes(&from.values, &to.values) / crossed_edges(from).max(crossed_edges(to));
    ((cells / TUNING.cells_in_a_slab).ceil() as usize).clamp(1, TUNING.most_substeps)
}

/// A point of the grid, and which of the slab's volumes.
type GridPoint = [usize; 4];

struct Piece<'a> {
    slab: &'a Slab<'a>,
    size: [usize; 3],
    /// From the gradient along the grid's axes.
    to_normal: Matrix3<f64>,
    mesh: Hypermesh,
    numbers: FxHashMap<u64, u32>,
}

impl Piece<'_> {
    fn add(&mut self, [x, y, z]: [usize; 3], inside: u16, is_mirrored: bool) {
        let (case, cell) = (case(inside), [x, y, z, 0]);
        let mut known = [u32::MAX; FIRST_CENTRE as usize + 8];
        for (centre, around) in case.centres.iter().enumerate() {
            let around: Vec<_> = around.iter().map(|&edge| self.on_edge(cell, edge)).collect();
            known[usize::from(FIRST_CENTRE) + centre] =
                self.mean(self.id(cell, 4 + centre), &around);
        }
        for &[a, b, c, d] in &case.tetrahedra {
            let corners = if is_mirrored { [b, a, c, d] } else { [a, b, c, d] }.map(|vertex| {
                if known[usize::from(vertex)] == u32::MAX {
                    known[usize::from(vertex)] = self.on_edge(cell, vertex);
                }
                known[usize::from(vertex)]
            });
            self.mesh.tetrahedra.push(Tetrahedron { corners, surface: 0 });
        }
    }

    fn index(&self, [x, y, z, _]: GridPoint) -> usize {
        x + self.size[0] * (y + self.size[1] * z)
    }

    /// The identity of one of the sixteen vertices that a grid point may own.
    fn id(&self, point: GridPoint, slot: usize) -> u64 {
        let earlier = (self.slab.key + point[3]) as u64 * self.slab.volumes[0].values.len() as u64;
        (earlier + self.index(point) as u64) * 16 + slot as u64
    }

    fn value(&self, point: GridPoint) -> f64 {
        self.slab.volumes[point[3]].values[self.index(point)].into()
    }

    fn gradient(&self, point: GridPoint) -> Vector {
        Vector::from_fn(|axis, _| {
            let (mut before, mut after) = (point, point);
            before[axis] = point[axis].saturating_sub(1);
            after[axis] = (point[axis] + 1).min(self.size[axis] - 1);
            let along = &self.slab.volumes[0].grid.axes[axis];
            (self.value(after) - self.value(before)) / (along[after[axis]] - along[before[axis]])
        })
    }

    fn on_edge(&mut self, cell: GridPoint, edge: u8) -> u32 {
        let (axis, slab) = (usize::from(edge / 16), self.slab);
        let from: GridPoint = std::array::from_fn(|n| cell[n] + usize::from(edge >> n & 1));
        let (id, next) = (self.id(from, axis), self.mesh.vertices.len() as u32);
        let number = *self.numbers.entry(id).or_insert(next);
        if number < next {
            return number;
        }
        let mut to = from;
        to[axis] += 1;
        let share = (slab.iso - self.value(from)) / (self.value(to) - self.value(from));
        let share = if share.is_finite() { share } else { 0.5 };
        let [start, end] = [from, to].map(|[x, y, z, _]| slab.volumes[0].grid.point([x, y, z]));
        let rest: [f32; 3] = (start + (end - start) * share - slab.origin).cast().into();
        let time = (slab.key + from[3]) as f64 + if axis == 3 { share } else { 0.0 };
        let gradient = self.gradient(from).lerp(&self.gradient(to), share);
        let on_wall = (0..3).any(|n| n != axis && (from[n] == 0 || from[n] + 1 == self.size[n]));
        let on_cap = axis != 3 && if from[3] == 0 { slab.key == 0 } else { slab.is_last };
        self.mesh.vertices.push(Vertex {
            id,
            at: [rest[0], rest[1], rest[2], snapped(time as f32)],
            rest,
            normal: packed_normal(self.to_normal * gradient),
            flags: if on_wall { BORDER } else { 0 } | if on_cap { CAP } else { 0 },
        });
        number
    }

    fn mean(&mut self, id: u64, around: &[u32]) -> u32 {
        let around = || around.iter().map(|&number| &self.mesh.vertices[number as usize]);
        let [x, y, z, time] = std::array::from_fn(|axis| {
            let sum: f64 = around().map(|vertex| f64::from(vertex.at[axis])).sum();
            (sum / around().len() as f64) as f32
        });
        let normal =
            packed_normal(around().map(|own| Vector::from(own.normal.map(f64::from))).sum());
        self.mesh.vertices.push(Vertex {
            id,
            at: [x, y, z, snapped(time)],
            rest: [x, y, z],
            normal,
            flags: 0,
        });
        self.mesh.vertices.len() as u32 - 1
    }
}

/// Moves a time that is a hair before a key onto it, since a `Moment` takes the two for one.
fn snapped(time: f32) -> f32 {
    if time.next_up() == time.ceil() { time.ceil() } else { time }
}
