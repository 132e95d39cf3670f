//! Edge collapses by quadrics, in passes.
//!
//! One heap over all edges would be exact, slow and give deep trees. In a pass, an edge may
//! collapse if it is nearly the cheapest at both its ends; those go in order of cost, each vertex
//! once. Since errors only grow towards the root, the cut that a view chooses is much the one that
//! the heap would have reached.

use super::adjacency::Fans;
use super::cell::Cell;
use super::leaves::{power_of_two_below, round_to};
use super::merge_forest::{Forest, NONE};
use super::quadric::Quadric;
use crate::scene::Point;

/// An edge costs at least this share of its length squared, so that on flat ground short ones go
/// first.
const TIE_BREAK: f64 = 1e-6;
/// An edge may collapse if it costs at most this many times the cheapest at either end.
const TOLERANCE: f32 = 2.0;
/// The share of its children's quadrics that a merge is not charged for, since unfolding it would
/// not win that back.
const FORGIVEN: f64 = 0.8;
/// How firmly a repvert is tied to its edge, against planes of weight 1.
const SPRING: f64 = 0.005;
/// After this many passes, what is left goes to the next round or the octree.
const MOST_PASSES: usize = 100;

#[derive(Clone, Copy)]
struct Vertex {
    position: Point,
    quadric: Quadric,
    /// Its node in the forest; `NONE` for a ghost, which never merges.
    node: u32,
}

#[derive(Clone, Copy)]
struct Edge {
    ends: [u32; 2],
    /// The area that a collapse would change, for each triangle that it would remove.
    cost: f32,
    /// The triangles that a collapse would remove.
    sides: u32,
}

#[derive(Default)]
struct Collapser {
    vertices: Vec<Vertex>,
    triangles: Vec<[u32; 3]>,
    /// Each vertex, or the one that it merged into in this pass.
    into: Vec<u32>,
    edges: Vec<Edge>,
    cheapest: Vec<f32>,
    fans: Fans,
    marks: Vec<u32>,
}

/// Merges the cell's clusters along edges: `twins` first, and then until no triangle is left. With
/// `thorough` unset, it stops when passes no longer pay.
pub fn collapse(cell: &Cell, twins: &[u32], forest: &mut Forest, thorough: bool) {
    let vertex = |(index, &position): (usize, &Point)| match cell.clusters.get(index) {
        Some(cluster) => Vertex { position, quadric: cluster.quadric, node: index as u32 },
        None => Vertex { position, quadric: Quadric::default(), node: NONE },
    };
    let mut collapser = Collapser {
        vertices: cell.positions.iter().enumerate().map(vertex).collect(),
        triangles: cell.triangles.iter().map(|triangle| triangle.corners).collect(),
        into: (0..cell.positions.len() as u32).collect(),
        ..Collapser::default()
    };
    collapser.close_cracks(twins, forest);

    let (enough, mut tolerance) = (if thorough { 0 } else { cell.clusters.len() / 200 }, TOLERANCE);
    for _ in 0..MOST_PASSES {
        collapser.list_edges();
        let merged = collapser.collapse_edges(tolerance, forest);
        if merged <= enough {
            break;
        }
        // Around a hub, only one spoke goes in a pass; let the rim go too.
        if thorough && merged * 50 < collapser.vertices.len() {
            tolerance *= 4.0;
        }
        collapser.compact();
    }
}

impl Collapser {
    fn close_cracks(&mut self, twins: &[u32], forest: &mut Forest) {
        let cracked = (0..).zip(twins).filter(|&(vertex, &twin)| twin != vertex);
        let mut pairs: Vec<(u32, u32)> = cracked.map(|(vertex, &twin)| (twin, vertex)).collect();
        if pairs.is_empty() {
            return;
        }
        pairs.sort_unstable();
        let mut queue = std::collections::VecDeque::new();
        for group in pairs.chunk_by(|a, b| a.0 == b.0) {
            // First in, first out, which keeps a large group's tree shallow.
            queue.extend(group.iter().map(|pair| pair.1).chain([group[0].0]));
            while let (Some(a), Some(b)) = (queue.pop_front(), queue.pop_front()) {
                self.merge([a.min(b), a.max(b)], 2, forest);
                queue.push_back(a.min(b));
            }
            group.iter().for_each(|&(twin, vertex)| self.into[vertex as usize] = twin);
        }
        self.compact();
    }

    /// Lists each edge once, and finds the cheapest at each vertex.
    fn list_edges(&mut self) {
        let Self { vertices, triangles, edges, cheapest, fans, marks, .. } = self;
        let sorted = |&[a, b, c]: &[u32; 3]| {
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            let middle = a ^ b ^ c ^ low ^ high;
            [(low, middle), (low, high), (middle, high)]
        };
        fans.refill(vertices.len(), triangles.iter().flat_map(sorted));
        refill(marks, vertices.len(), 0);
        refill(cheapest, vertices.len(), f32::INFINITY);
        edges.clear();
        // Ghosts come last, so the lower end of an edge that matters is never one.
        for near in (0..vertices.len() as u32).take_while(|&v| vertices[v as usize].node != NONE) {
            let fan = fans.of(near as usize);
            fan.iter().for_each(|&far| marks[far as usize] += 1);
            let mut count = edges.len();
            edges.extend(fan.iter().map(|_| Edge { ends: [near; 2], cost: 0.0, sides: 0 }));
            for &far in fan {
                let sides = std::mem::take(&mut marks[far as usize]);
                (edges[count].ends[1], edges[count].sides) = (far, sides);
                count += usize::from(sides > 0);
            }
            edges.truncate(count);
        }
        for Edge { ends, cost, sides } in edges {
            *cost = vertices[ends[0] as usize].cost(&vertices[ends[1] as usize]) / *sides as f32;
            for end in *ends {
                let least = &mut cheapest[end as usize];
                *least = if *cost < *least { *cost } else { *least };
            }
        }
    }

    /// Collapses edges that cost at most `tolerance` times the cheapest at either end, and returns
    /// how many.
    fn collapse_edges(&mut self, tolerance: f32, forest: &mut Forest) -> usize {
        let Self { vertices, edges, cheapest, fans, .. } = self;
        let own = vertices.partition_point(|vertex| vertex.node != NONE) as u32;
        let mut eligible = 0;
        for index in 0..edges.len() {
            let edge @ Edge { ends: [near, far], cost, .. } = edges[index];
            let least = cheapest[near as usize].min(cheapest[far as usize]);
            edges[eligible] = edge;
            eligible += usize::from((cost <= tolerance * least) & (far < own));
        }
        edges.truncate(eligible);
        // Sixteen classes of cost to the octave are order enough.
        let classes =
            edges.iter().enumerate().map(|(i, edge)| (edge.cost.to_bits() >> 19, i as u32));
        fans.refill(1 << 12, classes);
        let before = forest.nodes.len();
        refill(&mut self.marks, self.vertices.len(), 0);
        for index in 0..self.edges.len() {
            let Edge { ends, sides, .. } = self.edges[self.fans.all()[index] as usize];
            let [near, far] = [ends[0] as usize, ends[1] as usize];
            if self.marks[near] | self.marks[far] == 0 {
                (self.marks[near], self.marks[far]) = (1, 1);
                self.merge(ends, sides, forest);
            }
        }
        forest.nodes.len() - before
    }

    fn merge(&mut self, [near, far]: [u32; 2], sides: u32, forest: &mut Forest) {
        let (a, b) = (&self.vertices[near as usize], &self.vertices[far as usize]);
        let (position, quadric) = a.merged(b);
        // A budget is spent best on what buys the most for each triangle, and most edges have two.
        let error = (a.swept_area(b, quadric.at_rest()) * 2.0 / f64::from(sides)).sqrt() as f32;
        let node = forest.merge(&[a.node, b.node], position, error);
        self.vertices[near as usize] = Vertex { position, quadric, node };

        self.into[far as usize] = near;
    }

    /// Drops the triangles that died and the vertices that no triangle uses any more.
    fn compact(&mut self) {
        let Self { vertices, triangles, into, marks, .. } = self;
        refill(marks, vertices.len(), 0);
        let mut living = 0;
        for index in 0..triangles.len() {
            let [a, b, c] = triangles[index].map(|corner| into[corner as usize]);
            let lives = (a != b) & (b != c) & (c != a);
            [a, b, c].into_iter().for_each(|corner| marks[corner as usize] |= u32::from(lives));
            triangles[living] = [a, b, c];
            living += usize::from(lives);
        }
        triangles.truncate(living);
        let mut used = 0;
        for (index, mark) in marks.iter_mut().enumerate() {
            vertices[used as usize] = vertices[index];
            (*mark, used) = (used, used + *mark);
        }
        vertices.truncate(used as usize);
        triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|corner| *corner = marks[*corner as usize]);
        into.clear();
        into.extend(0..used);
    }
}

impl Vertex {
    /// What collapsing the edge to `other` costs. To a ghost it can only be guessed, which is enough
    /// to make a vertex wait whose best edge leaves the cell.
    #[inline]
    fn cost(&self, other: &Self) -> f32 {
        let edge = other.position - self.position;
        let value = match other.node {
            NONE => self.quadric.moved(edge).at_rest(),
            _ => self.quadric.least_along(&other.quadric, edge).1,
        };
        (self.swept_area(other, value) + TIE_BREAK * edge.norm_squared()) as f32
    }

    /// About the area that changes when the two merge at a place where their quadric is `value`.
    #[inline]
    fn swept_area(&self, other: &Self, value: f64) -> f64 {
        (value - FORGIVEN * (self.quadric.at_rest() + other.quadric.at_rest())).max(0.0).sqrt()
    }

    /// The best place for both, and their quadric about it.
    fn merged(&self, other: &Self) -> (Point, Quadric) {
        let edge = other.position - self.position;
        let (share, _) = self.quadric.least_along(&other.quadric, edge);
        let mut quadric = self.quadric.moved(edge * share);
        quadric += other.quadric.moved(edge * (share - 1.0));
        // Whole steps from the nearer end keep coordinates that do not change exactly as they are,
        // so flat stays flat, and leave few digits to store.
        let (base, share) = if share < 0.5 { (self, share) } else { (other, share - 1.0) };
        let grain = power_of_two_below(edge.amax()) / 65_536.0;
        let step = (edge * share + quadric.step_to_least(SPRING)).map(|c| round_to(c, grain));
        (base.position + step, quadric.moved(step - edge * share))
    }
}

fn refill<T: Clone>(items: &mut Vec<T>, count: usize, value: T) {
    items.clear();
    items.resize(count, value);
}
