//! The hypermesh of a mesh whose vertices move (section 6.2.2).
//!
//! Between two keys a triangle sweeps a prism, which is split into three tetrahedra by moving its
//! corners one at a time, in the order of their numbers. So neighbours agree on their diagonals.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::hypermesh::{BORDER, CAP, Hypermesh, Tetrahedron, Vertex, packed_normal};
use super::tuning::TUNING;
use crate::base::Result;
use crate::scene::{Mesh, Point, Vector};

/// The triangles whose prisms make one piece.
const PIECE: usize = 8192;
/// A vertex is on a crease if one of its triangles turns more than 35° from its normal.
const CREASE_COSINE: f64 = 0.82;
/// The most triangles of a polygon that another step may have triangulated otherwise.
const MOST_IN_POLYGON: usize = 16;

/// The connectivity that some steps share, with the vertices that coincide in them welded.
pub struct Connectivity {
    /// As they were read.
    read: Vec<[u32; 3]>,
    /// For each position that is read, its vertex; and for each vertex, its first position.
    vertex_of: Vec<u32>,
    position_of: Vec<u32>,
    /// The corners, and the surface.
    triangles: Vec<([u32; 3], u32)>,
    is_border: Vec<bool>,
    rest: Vec<[f32; 3]>,
}

/// The vertices at one key.
pub struct Layer {
    pub positions: Vec<Vector>,
    normals: Vec<[i8; 3]>,
    first_id: u64,
    pub key: usize,
    is_cap: bool,
}

impl Connectivity {
    /// Welds the equal positions of `mesh`, but none that `before` keeps apart. `surfaces` has a
    /// number for each triangle.
    pub fn new(mesh: &Mesh, surfaces: &[u32], before: Option<&Self>, origin: Point) -> Self {
        let (mut numbers, mut position_of) = (FxHashMap::default(), Vec::new());
        let weld = |(index, at): (usize, &Point)| {
            let bits = [at.x, at.y, at.z].map(|c| (c + 0.0).to_bits());
            let key = (bits, before.map(|before| before.vertex_of[index]));
            *numbers.entry(key).or_insert_with(|| {
                position_of.push(index as u32);
                position_of.len() as u32 - 1
            })
        };
        let vertex_of: Vec<_> = mesh.positions.iter().enumerate().map(weld).collect();
        let welded = mesh.triangles.iter().map(|corners| corners.map(|n| vertex_of[n as usize]));
        let triangles = welded.zip(surfaces.iter().copied());
        let triangles: Vec<_> =
            triangles.filter(|([a, b, c], _)| a != b && b != c && c != a).collect();

        let sides = triangles.iter().flat_map(|&([a, b, c], surface)| {
            [(a, b), (b, c), (c, a)].map(|(from, to)| (from.min(to), from.max(to), surface))
        });
        let (mut sides, mut is_border): (Vec<_>, _) =
            (sides.collect(), vec![false; position_of.len()]);
        sides.sort_unstable();
        for edge in sides.chunk_by(|a, b| a == b).filter(|edge| edge.len() != 2) {
            (is_border[edge[0].0 as usize], is_border[edge[0].1 as usize]) = (true, true);
        }
        let rest = position_of.iter().map(|&n| (mesh.positions[n as usize] - origin).cast().into());
        let rest = rest.collect();
        Self { read: mesh.triangles.clone(), vertex_of, position_of, triangles, is_border, rest }
    }

    pub fn vertices(&self) -> usize {
        self.position_of.len()
    }

    /// Whether `mesh` has the same polygons. How one is triangulated depends on its shape, so the
    /// triangles may differ for a short run that has the same outline.
    pub fn matches(&self, mesh: &Mesh) -> bool {
        let outline = |[a, b, c]: [u32; 3]| {
            let hash =
                |from: u32, to: u32| xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&[from, to]));
            let sides = [(a, b), (b, c), (c, a)].map(|(p, q)| hash(p, q).wrapping_sub(hash(q, p)));
            sides.into_iter().fold(0, u64::wrapping_add)
        };
        let (mut difference, mut run) = (0u64, 0);
        let is_alike = |(&ours, &theirs): (&[u32; 3], &[u32; 3])| {
            if ours != theirs {
                difference = difference.wrapping_add(outline(ours)).wrapping_sub(outline(theirs));
            }
            run = if difference == 0 { 0 } else { run + 1 };
            run < MOST_IN_POLYGON
        };
        (mesh.positions.len(), mesh.triangles.len()) == (self.vertex_of.len(), self.read.len())
            && self.read.iter().zip(&mesh.triangles).all(is_alike)
            && difference == 0
    }

    /// Whether what is welded still coincides in `mesh`, which [`matches`](Self::matches).
    pub fn holds_together(&self, mesh: &Mesh) -> bool {
        let first = |vertex: u32| mesh.positions[self.position_of[vertex as usize] as usize];
        mesh.positions.iter().zip(&self.vertex_of).all(|(at, &vertex)| *at == first(vertex))
    }

    /// Where its vertices are in `mesh`, about `origin`.
    pub fn positions(&self, mesh: &Mesh, origin: Point) -> Vec<Vector> {
        self.position_of.iter().map(|&n| mesh.positions[n as usize] - origin).collect()
    }

    /// The same for `positions` of the vertices of `coarser`, which has welded more.
    pub fn positions_from(&self, coarser: &Self, positions: &[Vector]) -> Vec<Vector> {
        let vertices = self.position_of.iter().map(|&n| coarser.vertex_of[n as usize]);
        vertices.map(|vertex| positions[vertex as usize]).collect()
    }

    /// The vertices at `positions`, with identities from `next_id` on.
    pub fn layer(
        &self,
        positions: Vec<Vector>,
        key: usize,
        is_cap: bool,
        next_id: &mut u64,
    ) -> Layer {
        let faces = || {
            self.triangles.iter().filter_map(|(corners, _)| {
                let [a, b, c] = corners.map(|n| positions[n as usize]);
                Some((corners.map(|n| n as usize), (b - a).cross(&(c - a)).try_normalize(0.0)?))
            })
        };
        let mut sums = vec![Vector::zeros(); positions.len()];
        faces().for_each(|(corners, normal)| corners.iter().for_each(|&n| sums[n] += normal));
        let mut normals: Vec<_> = sums.iter().copied().map(packed_normal).collect();
        for (corners, normal) in faces() {
            let turns = |&n: &usize| normal.dot(&sums[n]) < CREASE_COSINE * sums[n].norm();
            corners.into_iter().filter(turns).for_each(|n| normals[n] = [0; 3]);
        }
        let first_id = std::mem::replace(next_id, *next_id + positions.len() as u64);
        Layer { positions, normals, first_id, key, is_cap }
    }

    /// Into how many slabs to divide a move. A prism's sides are twisted unless the triangle keeps
    /// its bearing, so its slice has creases, whose area falls with the square of that number.
    pub fn substeps(&self, from: &[Vector], to: &[Vector]) -> usize {
        let (mut creased, mut flat) = (0.0, 0.0);
        for &(mut corners, _) in &self.triangles {
            corners.sort_unstable();
            let [[a, b, c], [d, e, f]] = [from, to].map(|at| corners.map(|n| at[n as usize]));
            let pieces =
                [(b - a).cross(&(c - a)), (e - d).cross(&(f - d)), (e - d).cross(&(c - b)) * 2.0];
            creased += pieces.iter().map(Vector::norm).sum::<f64>();
            flat += pieces.iter().sum::<Vector>().norm();
        }
        let needed = ((creased / flat - 1.0) / TUNING.creased_area).sqrt().ceil();
        (needed as usize).clamp(1, TUNING.most_substeps)
    }

    /// Gives `keep` the prisms between two layers, in pieces, and returns what it makes of them.
    pub fn pieces<T: Send>(
        &self,
        layers: [&Layer; 2],
        keep: impl Fn(Hypermesh) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.triangles.par_chunks(PIECE).map(|some| keep(self.piece(some, layers))).collect()
    }

    fn piece(&self, triangles: &[([u32; 3], u32)], layers: [&Layer; 2]) -> Hypermesh {
        let (mut mesh, mut numbers) = (Hypermesh::default(), FxHashMap::default());
        for &(corners, surface) in triangles {
            // A vertex's later self follows it.
            let mut current = corners.map(|vertex| {
                *numbers.entry(vertex).or_insert_with(|| {
                    mesh.vertices.extend(layers.map(|layer| self.vertex(vertex as usize, layer)));
                    mesh.vertices.len() as u32 - 2
                })
            });
            let mut order = [0, 1, 2];
            order.sort_unstable_by_key(|&corner| corners[corner]);
            for moved in order {
                current[moved] += 1;
                let corners = [current[moved] - 1, current[0], current[1], current[2]];
                mesh.tetrahedra.push(Tetrahedron { corners, surface });
            }
        }
        mesh
    }

    fn vertex(&self, number: usize, layer: &Layer) -> Vertex {
        Vertex {
            id: layer.first_id + number as u64,
            at: layer.positions[number].cast().push(layer.key as f32).into(),
            rest: self.rest[number],
            normal: layer.normals[number],
            flags: if self.is_border[number] { BORDER } else { 0 }
                | if layer.is_cap { CAP } else { 0 },
        }
    }
}
