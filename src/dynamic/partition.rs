//! One level's partition of a hypermesh into cells (section 6.4.1), out of core.
//!
//! It is a k-d tree over a sample, where the paper relaxes Voronoi cells. As there, lengths are
//! counted in tetrahedra, so a cell is long in time where little moves. Each level turns the axes of
//! space and splits off centre, so that it frees what the last one locked.

use nalgebra::{Matrix3, Rotation3, Vector3, Vector4};
use rustc_hash::FxHashMap;

use super::hypermesh::{Hypermesh, LOCKED, Tetrahedron, Vertex};
use super::tuning::TUNING;
use crate::base::{Result, SpillArray, SpillStore};
use crate::patches::NodeId;

/// A part of the hypermesh that waits for the next step.
pub struct Piece {
    vertices: SpillArray<Vertex>,
    tetrahedra: SpillArray<Tetrahedron>,
    /// The node that it is the simplified form of; `None` if nothing has been lost.
    pub child: Option<NodeId>,
}

impl Piece {
    pub fn new(mesh: &Hypermesh, child: Option<NodeId>, store: &SpillStore) -> Result<Self> {
        Ok(Self {
            vertices: store.put(&mesh.vertices)?,
            tetrahedra: store.put(&mesh.tetrahedra)?,
            child,
        })
    }

    /// The number of tetrahedra.
    pub fn len(&self) -> usize {
        self.tetrahedra.len()
    }

    fn read(&self) -> Result<Hypermesh> {
        Ok(Hypermesh { vertices: self.vertices.read()?, tetrahedra: self.tetrahedra.read()? })
    }
}

/// A tetrahedron's middle and size along a level's axes.
#[derive(Clone, Copy)]
pub struct Sample {
    middle: Vector4<f32>,
    size: Vector4<f32>,
}

/// The axes of space at one level.
#[derive(Clone, Copy)]
pub struct Axes(Matrix3<f32>);

impl Axes {
    pub fn of(level: u32) -> Self {
        let turn = level as f32;
        Self(Rotation3::from_euler_angles(0.7 * turn, 0.5 * turn, 0.9 * turn).into_inner())
    }

    fn place(&self, vertex: &Vertex) -> Vector4<f32> {
        (self.0 * Vector3::from(vertex.rest)).push(vertex.at[3])
    }

    pub fn samples(&self, mesh: &Hypermesh) -> Vec<Sample> {
        let seed = mesh.vertices.first().map_or(0, |vertex| vertex.id);
        let (mut random, stride) = (fastrand::Rng::with_seed(seed), TUNING.sample_stride);
        let chosen = mesh
            .tetrahedra
            .chunks(stride)
            .filter_map(|some| some.get(random.u32(..stride as u32) as usize));
        let sample = |own: &Tetrahedron| {
            let [a, b, c, d] = own.corners.map(|n| self.place(&mesh.vertices[n as usize]));
            let size = a.sup(&b).sup(&c).sup(&d) - a.inf(&b).inf(&c).inf(&d);
            Sample { middle: (a + b + c + d) / 4.0, size }
        };
        chosen.map(sample).collect()
    }
}

enum Branch {
    Cell(u32),
    /// The lower side follows it.
    Split {
        axis: usize,
        at: f32,
        upper: usize,
    },
}

pub struct Partition {
    axes: Axes,
    tree: Vec<Branch>,
    pub cells: usize,
}

impl Partition {
    pub fn new(level: u32, mut samples: Vec<Sample>, cells: usize) -> Self {
        let mut partition = Self { axes: Axes::of(level), tree: Vec::new(), cells: 0 };
        partition.divide(&mut samples, cells, &mut fastrand::Rng::with_seed(level.into()));
        partition
    }

    fn divide(&mut self, samples: &mut [Sample], cells: usize, random: &mut fastrand::Rng) {
        if cells < 2 || samples.len() < cells {
            self.tree.push(Branch::Cell(self.cells as u32));
            self.cells += 1;
            return;
        }
        let mean = |of: &dyn Fn(&Sample) -> Vector4<f32>| {
            samples.iter().map(|own| of(own).cast::<f64>()).sum::<Vector4<f64>>()
                / samples.len() as f64
        };
        let (middle, size) = (mean(&|own| own.middle).cast::<f32>(), mean(&|own| own.size));
        let spread = mean(&|own| (own.middle - middle).abs());
        // Across a flat sheet both are about zero.
        let least = Vector3::repeat(0.2 * size.xyz().max()).push(0.0).add_scalar(1e-30);
        let mut lengths = spread.component_div(&size.sup(&least));
        lengths.w *= TUNING.cell_aspect;
        let axis = lengths.imax();
        let lower = (cells as f32 * (0.33 + 0.34 * random.f32())).round() as usize;
        let lower = lower.clamp(1, cells - 1);
        let rank = samples.len() * lower / cells;
        samples.select_nth_unstable_by(rank, |a, b| a.middle[axis].total_cmp(&b.middle[axis]));
        // A tetrahedron goes with its lowest corner.
        let at = samples[rank].middle[axis] - 0.4 * size[axis] as f32;
        let (split, (below, above)) = (self.tree.len(), samples.split_at_mut(rank));
        self.tree.push(Branch::Cell(0));
        self.divide(below, lower, random);
        self.tree[split] = Branch::Split { axis, at, upper: self.tree.len() };
        self.divide(above, cells - lower, random);
    }

    fn home(&self, vertex: &Vertex) -> u32 {
        let (point, mut branch) = (self.axes.place(vertex), 0);
        loop {
            match self.tree[branch] {
                Branch::Cell(cell) => return cell,
                Branch::Split { axis, at, .. } if point[axis] < at => branch += 1,
                Branch::Split { upper, .. } => branch = upper,
            }
        }
    }

    /// Divides a piece among the cells. A tetrahedron goes to the first that is home to one of its
    /// corners. The other corners are locked, and their homes are told so.
    pub fn distribute(&self, piece: Piece, store: &SpillStore) -> Result<Vec<(u32, Piece)>> {
        let Hypermesh { mut vertices, tetrahedra } = piece.read()?;
        let homes: Vec<_> = vertices.iter().map(|vertex| self.home(vertex)).collect();
        let mut cells = homes.clone();
        cells.sort_unstable();
        cells.dedup();
        if let [cell] = cells[..] {
            return Ok(vec![(cell, piece)]);
        }
        let homes: Vec<_> =
            homes.iter().map(|home| cells.partition_point(|own| own < home)).collect();
        let mut shares = vec![Hypermesh::default(); cells.len()];
        for own in tetrahedra {
            let cell =
                own.corners.iter().fold(usize::MAX, |least, &n| least.min(homes[n as usize]));
            for corner in own.corners.into_iter().filter(|&n| homes[n as usize] != cell) {
                vertices[corner as usize].flags |= LOCKED;
            }
            shares[cell].tetrahedra.push(own);
        }
        let mut numbers = vec![(usize::MAX, 0); vertices.len()];
        let mut locked = vec![Vec::new(); cells.len()];
        for (vertex, &home) in
            vertices.iter().zip(&homes).filter(|(own, _)| own.flags & LOCKED != 0)
        {
            locked[home].push(*vertex);
        }
        let share = |(cell, (mut mesh, locked)): (usize, (Hypermesh, Vec<Vertex>))| {
            for corner in mesh.tetrahedra.iter_mut().flat_map(|own| &mut own.corners) {
                let number = &mut numbers[*corner as usize];
                if number.0 != cell {
                    *number = (cell, mesh.vertices.len() as u32);
                    mesh.vertices.push(vertices[*corner as usize]);
                }
                *corner = number.1;
            }
            mesh.vertices.extend(locked);
            Ok((cells[cell], Piece::new(&mesh, piece.child, store)?))
        };
        shares.into_iter().zip(locked).enumerate().map(share).collect()
    }
}

/// A patch's child, and its number of tetrahedra.
pub type PatchSize = (Option<NodeId>, u32);

/// Welds a cell's pieces into one mesh, patch after patch.
pub fn gather(mut pieces: Vec<Piece>) -> Result<(Hypermesh, Vec<PatchSize>)> {
    pieces.sort_by_key(|piece| piece.child);
    let (mut cell, mut patches) = (Hypermesh::default(), Vec::<PatchSize>::new());
    let mut known = FxHashMap::default();
    for piece in pieces {
        let Hypermesh { vertices, tetrahedra } = piece.read()?;
        let weld = |vertex: &Vertex| {
            let number = *known.entry(vertex.id).or_insert_with(|| {
                cell.vertices.push(*vertex);
                cell.vertices.len() as u32 - 1
            });
            cell.vertices[number as usize].flags |= vertex.flags;
            number
        };
        let numbers: Vec<_> = vertices.iter().map(weld).collect();
        let renumber = |own: &Tetrahedron| Tetrahedron {
            corners: own.corners.map(|n| numbers[n as usize]),
            ..*own
        };
        cell.tetrahedra.extend(tetrahedra.iter().map(renumber));
        match patches.last_mut() {
            _ if tetrahedra.is_empty() => {}
            Some((child, count)) if *child == piece.child => *count += tetrahedra.len() as u32,
            _ => patches.push((piece.child, tetrahedra.len() as u32)),
        }
    }
    Ok((cell.compacted(), patches))
}
