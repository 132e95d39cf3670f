//! The surfaces' outlines, routed through each other's vertices.
//!
//! Two surfaces may share a border without sharing its vertices. Rounded to a survey's millimetres,
//! the two versions of the border then cross; sent through the same vertices, they coincide.

use rustc_hash::FxHashMap;

use super::grid::MapPoint;
use super::rasterise::rasterise;
use super::tin::Tin;
use crate::scene::{Bounds, Point};

/// How near to an edge, in metres, another surface's vertex counts as on it.
pub(super) const TOLERANCE: f64 = 1.5e-3;
/// The same for a vertex of the edge's own surface, whose fine details must stay.
const OWN_TOLERANCE: f64 = 1e-7;

/// An edge of a surface's outline.
pub(super) struct Edge {
    pub tin: usize,
    /// Its ends, and between them any other vertices that lie on it.
    pub route: Vec<Point>,
}

impl Edge {
    pub fn ends(&self) -> [Point; 2] {
        [self.route[0], self.route[self.route.len() - 1]]
    }

    /// Its length on the map.
    pub fn length(&self) -> f64 {
        let [from, to] = self.ends();
        (to - from).xy().norm()
    }
}

/// All the edges that are not upright.
pub(super) fn outlines(tins: &[Tin]) -> Vec<Edge> {
    let of = |(tin, surface): (usize, &Tin)| {
        surface.outline().into_iter().map(move |ends| Edge { tin, route: ends.into() })
    };
    let mut edges: Vec<_> = tins.iter().enumerate().flat_map(of).collect();
    edges.retain(|edge| edge.length() > 0.0);

    // A spatial hash of squares as wide as the mean edge is long: each holds few vertices, and each
    // edge meets few.
    let side = (edges.iter().map(Edge::length).sum::<f64>() / edges.len() as f64).max(TOLERANCE);
    let least = Bounds::around(edges.iter().flat_map(Edge::ends)).min;
    let locate = |point: Point| MapPoint::from((point - least).xy() / side);
    let mut squares = FxHashMap::<_, Vec<_>>::default();
    for edge in &edges {
        for end in edge.ends() {
            let square: [usize; 2] = locate(end).map(|c| c as usize).into();
            squares.entry(square).or_default().push((edge.tin, end));
        }
    }
    let reach = [-TOLERANCE / side, 1.0 + TOLERANCE / side];
    for edge in &mut edges {
        let [from, to] = edge.ends().map(locate);
        let near = rasterise([from, to, to], reach, [usize::MAX; 2]);
        reroute(edge, near.filter_map(|square| squares.get(&square)).flatten());
    }
    edges
}

fn reroute<'a>(edge: &mut Edge, near: impl Iterator<Item = &'a (usize, Point)>) {
    let ([from, to], length) = (edge.ends(), edge.length());
    let heading = (to - from).xy() / length;
    let along = |point: &Point| heading.dot(&(point - from).xy());
    let lies_on = |&&(tin, point): &&(usize, Point)| {
        let tolerance = if tin == edge.tin { OWN_TOLERANCE } else { TOLERANCE };
        (OWN_TOLERANCE..length - OWN_TOLERANCE).contains(&along(&point))
            && heading.perp(&(point - from).xy()).abs() <= tolerance
    };
    let mut between: Vec<_> = near.filter(lies_on).map(|&(_, point)| point).collect();
    between.sort_by(|a, b| along(a).total_cmp(&along(b)));
    between.dedup_by_key(|point| point.xy());
    edge.route.splice(1..1, between);
}
