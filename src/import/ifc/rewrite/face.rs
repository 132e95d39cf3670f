//! Triangulates a curved face: a constrained Delaunay triangulation of its outline in the surface's
//! parameters, whose edges are halved until they lie close to the surface.

use spade::handles::{FixedFaceHandle, InnerTag};
use spade::{
    ConstrainedDelaunayTriangulation, FloatTriangulation, HasPosition, Point2, Triangulation,
};

use super::geometry::Geometry;
use super::outline::{Corner, ring_area};
use super::surface::{Surface, Uv};
use crate::scene::Point;

/// Each round halves an edge, and the grid has left little to do.
const ROUNDS: usize = 12;
/// How far an edge's middle may be from the surface, in tolerances. A triangle's is then within two.
const FARTHEST: f64 = 1.5;
/// And as a share of its length, which is that of an arc of 25°.
const STEEPEST: f64 = 0.055;
/// How many cells from the outline the grid's points keep, so that they make no slivers.
const MARGIN: f64 = 0.4;

type Cdt = ConstrainedDelaunayTriangulation<Corner>;

impl HasPosition for Corner {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        position(self.uv)
    }
}

/// Rounded, so that points on one of the grid's lines are in line exactly.
fn position(uv: Uv) -> Point2<f64> {
    const STEPS: f64 = (1 << 24) as f64;
    Point2::new((uv.x * STEPS).round() / STEPS, (uv.y * STEPS).round() / STEPS)
}

/// The triangles within `rings`, which turn as the first does. `None` if the rings cross.
pub(super) fn triangulate(
    surface: &Surface,
    rings: &[Vec<Corner>],
    budget: &Geometry,
) -> Option<(Vec<Point>, Vec<[u32; 3]>)> {
    let mut cdt = Cdt::new();
    for ring in rings {
        let corners = ring.iter().chain(ring.first()).map(|&corner| cdt.insert(corner).ok());
        let corners: Vec<_> = corners.collect::<Option<_>>()?;
        for &[from, to] in corners.array_windows() {
            (from == to || !cdt.try_add_constraint(from, to).is_empty()).then_some(())?;
        }
    }
    let mut more = grid_points(&cdt, rings.first()?, budget)?;
    let mut faces = Vec::new();
    for round in 0..ROUNDS {
        budget.spend(more.len() / 4)?;
        for uv in more {
            cdt.insert(Corner { uv, at: surface.point(uv) }).ok()?;
        }
        faces = inner_faces(&cdt);
        more = if round + 1 < ROUNDS { far_middles(&cdt, &faces, surface) } else { Vec::new() };
        if more.is_empty() {
            break;
        }
    }
    let order = if ring_area(&rings[0]) > 0.0 { [0, 1, 2] } else { [0, 2, 1] };
    let triangle = |&face| order.map(|n| cdt.face(face).vertices()[n].fix().index() as u32);
    let positions = cdt.vertices().map(|vertex| vertex.data().at).collect();
    (!faces.is_empty()).then(|| (positions, faces.iter().map(triangle).collect()))
}

/// The faces that lie behind an odd number of constraints, in their order.
fn inner_faces(cdt: &Cdt) -> Vec<FixedFaceHandle<InnerTag>> {
    let mut is_inner = vec![None; cdt.num_all_faces()];
    let mut pending: Vec<_> = cdt.convex_hull().map(|edge| (edge.rev(), false)).collect();
    while let Some((entrance, before)) = pending.pop() {
        let Some(face) = entrance.face().as_inner() else { continue };
        if is_inner[face.index()].is_none() {
            let own = before != entrance.is_constraint_edge();
            is_inner[face.index()] = Some(own);
            pending.extend(face.adjacent_edges().map(|edge| (edge.rev(), own)));
        }
    }
    cdt.fixed_inner_faces().filter(|face| is_inner[face.index()] == Some(true)).collect()
}

/// The points of the surface's grid that lie well within the face.
fn grid_points(cdt: &Cdt, outline: &[Corner], budget: &Geometry) -> Option<Vec<Uv>> {
    use spade::PositionInTriangulation::{OnEdge, OnFace};
    let inner = inner_faces(cdt);
    let [from, to] =
        [Uv::inf, Uv::sup].map(|pick| outline.iter().fold(outline[0].uv, |a, b| pick(&a, &b.uv)));
    let [us, vs] = [0, 1].map(|n| (from[n] + MARGIN).ceil() as i64..(to[n] - MARGIN).ceil() as i64);
    budget.spend(us.clone().count() * vs.clone().count() / 16)?;
    let is_within = |uv: &Uv| {
        let face = match cdt.locate(position(*uv)) {
            OnFace(face) => Some(face),
            OnEdge(edge) => cdt.directed_edge(edge).face().as_inner().map(|face| face.fix()),
            _ => None,
        };
        let is_inner = |face: FixedFaceHandle<InnerTag>| {
            inner.binary_search_by_key(&face.index(), |own| own.index()).is_ok()
        };
        let near = || cdt.get_edges_in_circle(position(*uv), MARGIN * MARGIN);
        face.is_some_and(is_inner) && !near().any(|edge| edge.is_constraint_edge())
    };
    let all = us.flat_map(|u| vs.clone().map(move |v| Uv::new(u as f64, v as f64)));
    Some(all.filter(is_within).collect())
}

/// The middles of the edges that are too far from the surface.
fn far_middles(cdt: &Cdt, faces: &[FixedFaceHandle<InnerTag>], surface: &Surface) -> Vec<Uv> {
    let edges = faces.iter().flat_map(|&face| cdt.face(face).adjacent_edges());
    let edges = edges.filter(|edge| !edge.is_constraint_edge());
    let edges = edges.filter(|edge| edge.from().index() < edge.to().index());
    let far = edges.filter_map(|edge| {
        let ends = edge.vertices().map(|end| end.data().uv);
        let (middle, [a, b]) = ((ends[0] + ends[1]) / 2.0, ends.map(|end| surface.point(end)));
        let (out, chord) = (surface.point(middle) - a, b - a);
        let allowed = (STEEPEST * chord.norm() / surface.tolerance).clamp(0.05, FARTHEST);
        let off = out - chord / 2.0;
        let is_far = |off: f64| off.abs() > allowed * surface.tolerance;
        (is_far(off.norm()) && is_far(off.dot(&surface.normal(middle)))).then_some(middle)
    });
    far.collect()
}
