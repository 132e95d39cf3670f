//! A cut of a series at one moment: what there is to draw, or to write.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::series::Series;
use super::triangles::{DynamicTriangles, Moment};
use crate::scene::{Bounds, Mesh};
use crate::simplify::Detail;

/// A node's share of a slice.
pub struct SlicedNode {
    pub triangles: Arc<DynamicTriangles>,
    /// Those that hold its live triangles. There is none if it is only about to be drawn.
    pub ranges: Vec<Range<usize>>,
    /// The triangles in them that are alive.
    pub alive: u64,
    pub bounds: Bounds,
}

pub struct Slice {
    pub series: Arc<Series>,
    pub moment: Moment,
    pub nodes: Vec<SlicedNode>,
    /// The largest error that is left, in pixels.
    pub error: f32,
    /// Whether all that it needs is loaded.
    #[cfg_attr(not(feature = "opengl"), expect(dead_code))]
    pub is_settled: bool,
    /// Whether the memory cap allowed less detail than was asked for.
    pub is_short_of_memory: bool,
}

impl Slice {
    /// The triangles that are alive.
    pub fn alive(&self) -> u64 {
        self.nodes.iter().map(|node| node.alive).sum()
    }

    /// `detail`, with what this leaves of its budget.
    pub fn rest_of(&self, detail: Detail) -> Detail {
        self.series.rest_of(detail, self.alive())
    }

    /// The triangles in the scene's coordinates, a mesh a node. Those with two equal corners are
    /// left out.
    pub fn meshes(&self) -> impl Iterator<Item = Mesh> {
        self.drawn().map(|SlicedNode { triangles: own, ranges, .. }| {
            let (mut mesh, mut numbers) = (Mesh::default(), FxHashMap::default());
            for edges in ranges.iter().flat_map(|range| &own.triangles[range.clone()]) {
                let [Some(a), Some(b), Some(c)] = edges.map(|edge| own.corner(edge, self.moment))
                else {
                    continue;
                };
                if a == b || b == c || c == a {
                    continue;
                }
                mesh.triangles.push([a, b, c].map(|at| {
                    *numbers.entry([at.x, at.y, at.z].map(f64::to_bits)).or_insert_with(|| {
                        mesh.positions.push(self.series.to_scene * at);
                        mesh.positions.len() as u32 - 1
                    })
                }));
                mesh.surfaces.push(self.series.surface(own.edges[edges[0] as usize].surface));
            }
            mesh
        })
    }

    /// The nodes that have triangles at this moment.
    pub fn drawn(&self) -> impl Iterator<Item = &SlicedNode> {
        self.nodes.iter().filter(|node| !node.ranges.is_empty())
    }
}

/// Slices are equal if they draw the same.
impl PartialEq for Slice {
    fn eq(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other]
            .map(|own| own.drawn().map(|node| (Arc::as_ptr(&node.triangles), &node.ranges)));
        self.moment == other.moment && ours.eq(theirs)
    }
}

impl fmt::Debug for Slice {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} triangles at key {}", self.alive(), self.moment.at)
    }
}
