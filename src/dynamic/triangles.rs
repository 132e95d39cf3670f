//! Dynamic triangles (section 6.5.1): what a node is drawn from.
//!
//! A tetrahedron's slice is a triangle, then a quadrilateral, then a triangle again. So it becomes
//! up to four triangles, each with a lifespan and with its corners on three edges. Those of a patch
//! are grouped into *bands* by the length of their lifespan and sorted by its start, so the ones
//! that are alive at any time lie in one short range of each band.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use nalgebra::Vector4;
use rustc_hash::FxHashMap;

use super::hypermesh::{Hypermesh, Tetrahedron, normal, packed_normal};
use super::tuning::TUNING;
use crate::scene::Point;

/// A time in keys.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub at: f32,
    /// What lifespans are tested with. They hold their start and not their end, so that no triangle
    /// is drawn twice; at the very end this is a hair before `at`.
    pub probe: f32,
}

/// An edge of the hypermesh: a vertex of its slices.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Edge {
    /// The earlier vertex, and the later.
    pub ends: [u32; 2],
    pub first_normal: [i8; 4],
    pub last_normal: [i8; 4],
    pub surface: u32,
}

#[derive(Debug, Default)]
pub struct DynamicTriangles {
    /// X, Y, Z and time.
    pub vertices: Vec<[f32; 4]>,
    pub edges: Vec<Edge>,
    /// Three edges each, band after band.
    pub triangles: Vec<[u32; 3]>,
    /// When each triangle's life starts.
    starts: Vec<f32>,
    /// The latest end of a life in its band, up to each triangle.
    latest_ends: Vec<f32>,
    /// The ends of each band's lives, sorted.
    sorted_ends: Vec<f32>,
    /// Each patch's bands.
    bands: Vec<Vec<Range<usize>>>,
}

struct Life {
    span: [f32; 2],
    edges: [u32; 3],
}

impl DynamicTriangles {
    /// The triangles of a node whose patches have so many tetrahedra.
    pub fn new(mesh: &Hypermesh, patches: impl Iterator<Item = usize>) -> Self {
        let vertices = mesh.vertices.iter().map(|vertex| vertex.at).collect();
        let (mut all, mut rest) = (Self { vertices, ..Self::default() }, &mesh.tetrahedra[..]);
        let mut numbers =
            FxHashMap::with_capacity_and_hasher(rest.len() * 3 / 2, Default::default());
        for count in patches {
            let mut lives = Vec::with_capacity(3 * count);
            for own in rest.split_off(..count).unwrap_or_default() {
                all.add_lives(mesh, own, &mut numbers, &mut lives);
            }
            all.add_bands(&lives);
        }
        all.edges.shrink_to_fit();
        all.triangles.shrink_to_fit();
        [&mut all.starts, &mut all.latest_ends, &mut all.sorted_ends]
            .into_iter()
            .for_each(Vec::shrink_to_fit);
        all
    }

    fn add_lives(
        &mut self,
        mesh: &Hypermesh,
        own: &Tetrahedron,
        numbers: &mut FxHashMap<[u32; 3], u32>,
        lives: &mut Vec<Life>,
    ) {
        let vertex = |number: u32| &mesh.vertices[number as usize];
        let (mut sorted, mut is_flipped) = (own.corners, false);
        for (a, b) in [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)] {
            if vertex(sorted[a]).at[3] > vertex(sorted[b]).at[3] {
                sorted.swap(a, b);
                is_flipped ^= true;
            }
        }
        let times = sorted.map(|number| vertex(number).at[3]);
        let flat = || {
            let corners = own.corners.map(|number| Vector4::from(vertex(number).at).cast());
            packed_normal(normal(corners).xyz())
        };
        let mut edge = |from: usize, to: usize| {
            if times[from] == times[to] {
                return u32::MAX;
            }
            let ends = [sorted[from], sorted[to]];
            let mut normals = ends.map(|number| vertex(number).normal);
            let next = self.edges.len() as u32;
            if normals.contains(&[0; 3]) {
                // On a crease each tetrahedron has its own normal, and so its own edge.
                normals = normals.map(|normal| if normal == [0; 3] { flat() } else { normal });
            } else {
                let number = *numbers.entry([ends[0], ends[1], own.surface]).or_insert(next);
                if number < next {
                    return number;
                }
            }
            let [first_normal, last_normal] = normals.map(|[x, y, z]| [x, y, z, 0]);
            self.edges.push(Edge { ends, first_normal, last_normal, surface: own.surface });
            next
        };
        let [e01, e02, e03] = [edge(0, 1), edge(0, 2), edge(0, 3)];
        let [e12, e13, e23] = [edge(1, 2), edge(1, 3), edge(2, 3)];
        // A triangle that grows from a line is not alive at its first instant, nor one that shrinks to
        // a line at its last. So a slice at a key has only the triangles of that step.
        let [t0, t1, t2, t3] = times;
        let before = |end: f32| if end.fract() == 0.0 { end.next_down() } else { end };
        let phases = [
            ([t0.next_up(), t1], [e01, e02, e03]),
            (
                [if t0 == t1 { t1.next_up() } else { t1 }, if t2 == t3 { before(t2) } else { t2 }],
                [e02, e03, e13],
            ),
            ([t1.next_up(), before(t2)], [e02, e13, e12]),
            ([t2, before(t3)], [e23, e03, e13]),
        ];
        for (span, [a, b, c]) in phases.into_iter().filter(|(span, _)| span[0] < span[1]) {
            lives.push(Life { span, edges: if is_flipped { [a, c, b] } else { [a, b, c] } });
        }
    }

    fn add_bands(&mut self, lives: &[Life]) {
        /// Lives shorter than this many keys share a band.
        const SHORTEST: f32 = 0.02;
        let per_octave = 1.0 / TUNING.band_ratio.log2();
        let key = |(number, Life { span: [start, end], .. }): (usize, &Life)| {
            let band = (((end - start) / SHORTEST).log2() * per_octave) as u128;
            // Times are not negative, so their bits are in their order.
            band << 64 | u128::from(start.abs().to_bits()) << 32 | number as u128
        };
        let mut keys: Vec<_> = lives.iter().enumerate().map(key).collect();
        keys.sort_unstable();
        let mut bands = Vec::new();
        for band in keys.chunk_by(|a, b| a >> 64 == b >> 64) {
            let (first, mut latest) = (self.triangles.len(), 0f32);
            for &key in band {
                let Life { span: [start, end], edges } = lives[key as u32 as usize];
                latest = latest.max(end);
                self.triangles.push(edges);
                self.starts.push(start);
                self.latest_ends.push(latest);
                self.sorted_ends.push(end);
            }
            self.sorted_ends[first..].sort_unstable_by_key(|end| end.to_bits());
            bands.push(first..self.triangles.len());
        }
        self.bands.push(bands);
    }

    /// The ranges that hold all of a patch's triangles that are alive.
    pub fn ranges(&self, patch: usize, moment: Moment) -> impl Iterator<Item = Range<usize>> {
        let ranges = self.bands[patch].iter().map(move |band| {
            band.start + passed(&self.latest_ends, band, moment)
                ..band.start + passed(&self.starts, band, moment)
        });
        ranges.filter(|range| !range.is_empty())
    }

    /// The number of a patch's triangles that are alive.
    pub fn alive(&self, patch: usize, moment: Moment) -> usize {
        let alive =
            |band| passed(&self.starts, band, moment) - passed(&self.sorted_ends, band, moment);
        self.bands[patch].iter().map(alive).sum()
    }

    /// Where an edge is, if it lives at `moment`. The vertex shader does the same.
    pub fn corner(&self, edge: u32, moment: Moment) -> Option<Point> {
        let [from, to] = self.edges[edge as usize].ends.map(|end| self.vertices[end as usize]);
        (from[3]..to[3]).contains(&moment.probe).then(|| {
            let [from, to] = [from, to].map(|end| Vector4::from(end).cast::<f64>());
            from.lerp(&to, (f64::from(moment.at) - from.w) / (to.w - from.w)).xyz().into()
        })
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> u64 {
        let lists = size_of_val(&*self.vertices) + size_of_val(&*self.edges);
        (lists + size_of_val(&*self.triangles) + 3 * size_of_val(&*self.starts)) as u64
    }
}

/// How many of a band's sorted `times` have come.
fn passed(times: &[f32], band: &Range<usize>, moment: Moment) -> usize {
    times[band.clone()].partition_point(|&time| time <= moment.probe)
}
