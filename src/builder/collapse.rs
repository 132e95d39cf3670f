//! Edge collapse by the quadric error metric, in iterations.
//!
//! One priority queue over all edges would be exact, slow and give deep trees. In an iteration, an
//! edge may collapse if it is nearly the cheapest at both its ends; those go in order of cost, each
//! vertex once. Since errors only grow towards the root, the cut that a view chooses is much the
//! one that the queue would have reached.

use super::adjacency::Adjacency;
use super::cell::Cell;
use super::merge_forest::{MergeForest, NONE};
use super::quadric::Quadric;
use super::quantize::{power_of_two_below, quantize};
use super::tuning::TUNING;
use crate::scene::Point;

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
    removed: u32,
}

#[derive(Default)]
struct Collapser {
    vertices: Vec<Vertex>,
    triangles: Vec<[u32; 3]>,
    /// Each vertex, or the one that it merged into in this iteration.
    merged_into: Vec<u32>,
    edges: Vec<Edge>,
    cheapest: Vec<f32>,
    adjacency: Adjacency,
    marks: Vec<u32>,
}

/// Merges the cell's clusters: first those that `remap` pairs across cracks, and then along edges.
/// In the `last_round` it goes on until no triangle is left; otherwise, until an iteration merges
/// too few.
pub fn collapse(cell: &Cell, remap: &[u32], forest: &mut MergeForest, last_round: bool) {
    let vertex = |(index, &position): (usize, &Point)| match cell.clusters.get(index) {
        Some(cluster) => Vertex { position, quadric: cluster.quadric, node: index as u32 },
        None => Vertex { position, quadric: Quadric::default(), node: NONE },
    };
    let mut collapser = Collapser {
        vertices: cell.positions.iter().enumerate().map(vertex).collect(),
        triangles: cell.triangles.iter().map(|triangle| triangle.corners).collect(),
        merged_into: (0..cell.positions.len() as u32).collect(),
        ..Collapser::default()
    };
    collapser.close_cracks(remap, forest);

    let too_few = if last_round { 0 } else { cell.clusters.len() / TUNING.stop_divisor };
    let mut tolerance = TUNING.cost_tolerance;
    for _ in 0..TUNING.max_iterations {
        collapser.list_edges();
        let merged = collapser.collapse_edges(tolerance, forest);
        if merged <= too_few {
            break;
        }
        // At a vertex of high valence, only one edge collapses in an iteration. Let the more
        // expensive edges between its neighbours collapse too.
        if last_round && merged * TUNING.relax_divisor < collapser.vertices.len() {
            tolerance *= TUNING.tolerance_growth;
        }
        collapser.compact();
    }
}

impl Collapser {
    fn close_cracks(&mut self, remap: &[u32], forest: &mut MergeForest) {
        let cracked = (0..).zip(remap).filter(|&(vertex, &lowest)| lowest != vertex);
        let mut pairs: Vec<(u32, u32)> =
            cracked.map(|(vertex, &lowest)| (lowest, vertex)).collect();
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
            group.iter().for_each(|&(lowest, vertex)| self.merged_into[vertex as usize] = lowest);
        }
        self.compact();
    }

    /// Lists each edge once, and finds the cheapest at each vertex.
    fn list_edges(&mut self) {
        let Self { vertices, triangles, edges, cheapest, adjacency, marks, .. } = self;
        let sorted = |&[a, b, c]: &[u32; 3]| {
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            let middle = a ^ b ^ c ^ low ^ high;
            [(low, middle), (low, high), (middle, high)]
        };
        adjacency.refill(vertices.len(), triangles.iter().flat_map(sorted));
        refill(marks, vertices.len(), 0);
        refill(cheapest, vertices.len(), f32::INFINITY);
        edges.clear();
        // Ghosts come last, so the lower end of an edge that matters is never one.
        for near in (0..vertices.len() as u32).take_while(|&v| vertices[v as usize].node != NONE) {
            let neighbours = adjacency.of(near as usize);
            neighbours.iter().for_each(|&far| marks[far as usize] += 1);
            let mut count = edges.len();
            edges.extend(neighbours.iter().map(|_| Edge {
                ends: [near; 2],
                cost: 0.0,
                removed: 0,
            }));
            for &far in neighbours {
                let removed = std::mem::take(&mut marks[far as usize]);
                (edges[count].ends[1], edges[count].removed) = (far, removed);
                count += usize::from(removed > 0);
            }
            edges.truncate(count);
        }
        for Edge { ends, cost, removed } in edges {
            *cost = vertices[ends[0] as usize].cost(&vertices[ends[1] as usize]) / *removed as f32;
            for end in *ends {
                let least = &mut cheapest[end as usize];
                *least = if *cost < *least { *cost } else { *least };
            }
        }
    }

    /// Collapses edges that cost at most `tolerance` times the cheapest at either end, and returns
    /// how many.
    fn collapse_edges(&mut self, tolerance: f32, forest: &mut MergeForest) -> usize {
        let Self { vertices, edges, cheapest, adjacency, .. } = self;
        let own = vertices.partition_point(|vertex| vertex.node != NONE) as u32;
        debug_assert!(vertices[own as usize..].iter().all(|ghost| ghost.node == NONE));
        let mut eligible = 0;
        for index in 0..edges.len() {
            let edge @ Edge { ends: [near, far], cost, .. } = edges[index];
            let least = cheapest[near as usize].min(cheapest[far as usize]);
            edges[eligible] = edge;
            eligible += usize::from((cost <= tolerance * least) & (far < own));
        }
        edges.truncate(eligible);
        // A counting sort by the top bits of the cost: 16 classes to a power of two are enough.
        let classes =
            edges.iter().enumerate().map(|(i, edge)| (edge.cost.to_bits() >> 19, i as u32));
        debug_assert!(edges.iter().all(|edge| edge.cost.is_sign_positive()));
        adjacency.refill(1 << 12, classes);
        let before = forest.nodes.len();
        refill(&mut self.marks, self.vertices.len(), 0);
        for index in 0..self.edges.len() {
            let Edge { ends, removed, .. } = self.edges[self.adjacency.all()[index] as usize];
            let [near, far] = [ends[0] as usize, ends[1] as usize];
            if self.marks[near] | self.marks[far] == 0 {
                (self.marks[near], self.marks[far]) = (1, 1);
                self.merge(ends, removed, forest);
            }
        }
        forest.nodes.len() - before
    }

    fn merge(&mut self, [near, far]: [u32; 2], removed: u32, forest: &mut MergeForest) {
        let (a, b) = (&self.vertices[near as usize], &self.vertices[far as usize]);
        debug_assert!(near < far && removed > 0);
        debug_assert!(a.node != NONE && b.node != NONE, "a ghost never merges");
        debug_assert!(
            self.merged_into[near as usize] == near && self.merged_into[far as usize] == far
        );
        let (position, quadric) = a.merged(b);
        // A budget is spent best on what buys the most for each triangle, and most edges have two.
        let error = (a.swept_area(b, quadric.at_vertex()) * 2.0 / f64::from(removed)).sqrt() as f32;
        let node = forest.merge(&[a.node, b.node], position, error);
        self.vertices[near as usize] = Vertex { position, quadric, node };

        self.merged_into[far as usize] = near;
    }

    /// Drops the degenerate triangles, and the vertices that no triangle uses any more.
    fn compact(&mut self) {
        let Self { vertices, triangles, merged_into, marks, .. } = self;
        refill(marks, vertices.len(), 0);
        let mut kept = 0;
        for index in 0..triangles.len() {
            let [a, b, c] = triangles[index].map(|corner| merged_into[corner as usize]);
            let survives = (a != b) & (b != c) & (c != a);
            [a, b, c].into_iter().for_each(|corner| marks[corner as usize] |= u32::from(survives));
            triangles[kept] = [a, b, c];
            kept += usize::from(survives);
        }
        triangles.truncate(kept);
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
        merged_into.clear();
        merged_into.extend(0..used);
    }
}

impl Vertex {
    /// What collapsing the edge to `other` costs. To a ghost it can only be guessed, which is
    /// enough to make a vertex wait whose best edge leaves the cell.
    #[inline]
    fn cost(&self, other: &Self) -> f32 {
        let edge = other.position - self.position;
        let value = match other.node {
            NONE => self.quadric.translated(edge).at_vertex(),
            _ => self.quadric.minimum_along(&other.quadric, edge).1,
        };
        (self.swept_area(other, value) + TUNING.edge_length_penalty * edge.norm_squared()) as f32
    }

    /// About the area that changes when the two merge at a position where their quadric is `value`.
    #[inline]
    fn swept_area(&self, other: &Self, value: f64) -> f64 {
        (value
            - TUNING.inherited_error_discount
                * (self.quadric.at_vertex() + other.quadric.at_vertex()))
        .max(0.0)
        .sqrt()
    }

    /// The optimal position for both, and their quadric about it.
    fn merged(&self, other: &Self) -> (Point, Quadric) {
        let edge = other.position - self.position;
        let (share, _) = self.quadric.minimum_along(&other.quadric, edge);
        let mut quadric = self.quadric.translated(edge * share);
        quadric += other.quadric.translated(edge * (share - 1.0));
        // Whole steps from the nearer end keep coordinates that do not change exactly as they are,
        // so flat stays flat, and leave few digits to store.
        let (base, share) = if share < 0.5 { (self, share) } else { (other, share - 1.0) };
        let spacing = power_of_two_below(edge.amax()) / TUNING.repvert_steps;
        let step = (edge * share + quadric.step_to_minimum(TUNING.regularization))
            .map(|c| quantize(c, spacing));
        (base.position + step, quadric.translated(step - edge * share))
    }
}

fn refill<T: Clone>(items: &mut Vec<T>, count: usize, value: T) {
    items.clear();
    items.resize(count, value);
}
