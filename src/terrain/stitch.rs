//! Joins surfaces to a grid, once, with triangles between vertices that the two already have.
//!
//! The surfaces' outlines and the edges of the remaining grid constrain one Delaunay triangulation.
//! Its faces that lie under no surface and over removed ground are the seam. Only outlines enter
//! it, so a surface's inner triangles cost one pass each.
//!
//! Where an outline crosses the grid's rim or a hole's edge there is no vertex to cut at. That edge
//! is given up, and the seam reaches a little past it, to the outline's next vertex.

use std::iter::once;

use rustc_hash::FxHashMap;
use spade::handles::FixedVertexHandle;
use spade::{ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation};
use xxhash_rust::xxh3::xxh3_64;

use super::cutout::Cutout;
use super::grid::Grid;
use super::outline::{Edge, TOLERANCE, outlines};
use super::rasterise::BitGrid;
use super::tin::{Tin, double_area};
use crate::base::{Error, Result};
use crate::scene::Point;

/// What stitching changes.
pub(super) struct Stitch {
    /// The grid's cells that go.
    pub removed: BitGrid,
    /// The triangles that come instead.
    pub seam: Vec<[Point; 3]>,
}

/// Fails if a surface overlaps itself or another, or misses the grid.
pub(super) fn stitch(grid: Option<&Grid>, tins: &[Tin]) -> Result<Stitch> {
    let outlines = outlines(tins);
    let Some(grid) = grid else {
        let cdt = SeamTriangulation::new(tins, &outlines, &[])?;
        cdt.uncovered()?;
        return Ok(Stitch { removed: BitGrid::new(0), seam: cdt.walls().collect() });
    };
    let mut cutout = Cutout::new(grid, tins)?;
    loop {
        let border = cutout.border()?;
        let mut cdt = SeamTriangulation::new(tins, &outlines, &border.samples)?;
        for &edge in &border.edges {
            let [from, to] = edge.map(|end| cdt.vertex(end));
            cdt.triangulation.try_add_constraint(from, to);
        }
        let mut seam = cdt.uncovered()?;
        seam.retain(|&triangle| cutout.needs(&border, triangle));
        if !cutout.widen(&seam)? {
            seam.extend(cdt.walls());
            return Ok(Stitch { removed: cutout.removed, seam });
        }
    }
}

struct Vertex(Point);

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(Point2::new(self.0.x, self.0.y))
    }
}

/// A set of surfaces: the XOR of a hash of each (Zobrist hashing). Crossing an outline toggles its
/// surface, whichever way that is wound and however many holes it has.
type TinSet = u64;

fn set_of(tin: usize) -> TinSet {
    xxh3_64(&(tin as u64).to_le_bytes())
}

/// The triangulation, whose edges know which outlines they belong to.
struct SeamTriangulation<'a> {
    tins: &'a [Tin],
    outlines: &'a [Edge],
    triangulation: ConstrainedDelaunayTriangulation<Vertex, (), TinSet>,
    vertices: FxHashMap<[u64; 2], FixedVertexHandle>,
}

fn key(point: Point) -> [u64; 2] {
    let position = Vertex(point).position();
    [position.x, position.y].map(|c| (c + 0.0).to_bits())
}

impl<'a> SeamTriangulation<'a> {
    fn new(tins: &'a [Tin], outlines: &'a [Edge], samples: &[Point]) -> Result<Self> {
        let (mut vertices, mut distinct) = (FxHashMap::default(), Vec::new());
        for point in outlines.iter().flat_map(Edge::ends).chain(samples.iter().copied()) {
            vertices.entry(key(point)).or_insert_with(|| {
                distinct.push(Vertex(point));
                FixedVertexHandle::from_index(distinct.len() - 1)
            });
        }
        let triangulation = ConstrainedDelaunayTriangulation::bulk_load_cdt(distinct, Vec::new())
            .map_err(|error| {
            Error::unsupported(format!("the surfaces cannot be stitched: {error}"))
                .with_source(error)
        })?;
        let mut cdt = Self { tins, outlines, triangulation, vertices };
        for Edge { tin, route } in outlines {
            route.array_windows().try_for_each(|&piece| cdt.add_outline_edge(*tin, piece))?;
        }
        Ok(cdt)
    }

    fn vertex(&self, point: Point) -> FixedVertexHandle {
        self.vertices[&key(point)]
    }

    fn add_outline_edge(&mut self, tin: usize, edge: [Point; 2]) -> Result<()> {
        let [from, to] = edge.map(|end| self.vertex(end));
        if from == to {
            return Ok(());
        }
        let pieces = self.triangulation.try_add_constraint(from, to);
        if pieces.is_empty() {
            let mut crossed = self.triangulation.get_conflicting_edges_between_vertices(from, to);
            let other = crossed.next().map_or(0, |edge| *edge.as_undirected().data().data());
            return Err(self
                .overlap(set_of(tin) ^ other, edge[0])
                .unwrap_or_else(|| self.self_overlap(tin)));
        }
        for piece in pieces {
            *self.triangulation.undirected_edge_data_mut(piece.as_undirected()).data_mut() ^=
                set_of(tin);
        }
        Ok(())
    }

    /// What covers each face, found by a flood fill from outside.
    fn coverage(&self) -> Vec<TinSet> {
        let mut coverage = vec![None; self.triangulation.num_all_faces()];
        let hull = self.triangulation.convex_hull();
        let mut pending: Vec<_> = hull.map(|edge| (edge.rev(), 0)).collect();
        while let Some((entrance, before)) = pending.pop() {
            let Some(face) = entrance.face().as_inner() else { continue };
            if coverage[face.index()].is_none() {
                let cover = before ^ entrance.as_undirected().data().data();
                coverage[face.index()] = Some(cover);
                pending.extend([entrance.next(), entrance.prev()].map(|edge| (edge.rev(), cover)));
            }
        }
        coverage.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// The faces that no surface covers. Fails if any ground is covered twice.
    fn uncovered(&self) -> Result<Vec<[Point; 3]>> {
        let mut areas: FxHashMap<_, _> = (0..self.tins.len()).map(|i| (set_of(i), 0.0)).collect();
        let (coverage, mut uncovered) = (self.coverage(), Vec::new());
        for face in self.triangulation.inner_faces() {
            let corners = face.vertices().map(|vertex| vertex.data().0);
            let cover = coverage[face.fix().index()];
            if cover == 0 {
                uncovered.push(corners);
            } else if let Some(area) = areas.get_mut(&cover) {
                *area += double_area(corners) / 2.0;
            } else {
                let several = || {
                    Error::unsupported(
                        "three or more surfaces overlap: was one given several times?",
                    )
                };
                return Err(self.overlap(cover, corners[0]).unwrap_or_else(several));
            }
        }
        for edge in self.outlines.iter().filter(|edge| edge.route.len() > 2) {
            *areas.entry(set_of(edge.tin)).or_default() += edge.length() * TOLERANCE;
        }
        // Triangles that lie over each other have more area than their outline encloses.
        let overlaps_itself = |&i: &usize| self.tins[i].area() > areas[&set_of(i)] * (1.0 + 1e-6);
        (0..self.tins.len())
            .find(overlaps_itself)
            .map_or(Ok(uncovered), |tin| Err(self.self_overlap(tin)))
    }

    /// The error for a position that `cover` covers, if that is two surfaces.
    fn overlap(&self, cover: TinSet, near: Point) -> Option<Error> {
        let numbers: FxHashMap<_, _> = (0..self.tins.len()).map(|i| (set_of(i), i)).collect();
        let other_than =
            |i| numbers.get(&(cover ^ set_of(i))).map(|&j| (i, j)).filter(|_| cover != 0);
        let (first, second) = (0..self.tins.len()).find_map(other_than)?;
        let Tin { name, file, .. } = &self.tins[first];
        Some(self.tins[second].error(format_args!(
            "overlaps {name:?} of {} near {:.2} east, {:.2} north: they may be two states of the \
             same ground, such as existing and design; give only one, or trim them to a shared edge",
            file.display(),
            near.x,
            near.y
        )))
    }

    fn self_overlap(&self, tin: usize) -> Error {
        self.tins[tin].error(
            "overlaps itself, seen from above: it may be a closed solid, have doubled faces or not \
             have Z up; give a solid as a model instead",
        )
    }

    /// The upright triangles between each edge of an outline and the seam's version of it. There
    /// are some only where a wall reaches an outline, or two surfaces meet with different vertices.
    fn walls(&self) -> impl Iterator<Item = [Point; 3]> {
        self.outlines.iter().flat_map(|edge| {
            let [from, to] = edge.ends();
            let in_seam = |&point| self.triangulation.vertex(self.vertex(point)).data().0;
            let way: Vec<_> = once(from).chain(edge.route.iter().map(in_seam)).collect();
            let fan = (1..way.len()).map(move |i| [to, way[i - 1], way[i]]);
            fan.filter(|[a, b, c]| a != c && b != c)
        })
    }
}
