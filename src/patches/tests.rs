//! The multi-triangulation against its source: cuts have no cracks, and the finest is the model.

use std::collections::HashMap;

use super::build::{Input, build};
use super::cut::{Criteria, Target};
use super::metric::Metric;
use super::tuning::{TUNING, Tuning};
use super::{Extract, Graph, Grid, NodeId};
use crate::base::Resources;
use crate::builder::tests::{BUILDERS, random_trees, tree_of};
use crate::camera::{Camera, Section};
use crate::scene::samples::{key, random_point, sphere, torus};
use crate::scene::{Bounds, Mesh, Point, Soup, Source, Surface, Vector};
use crate::simplify::{Detail, Filter, Pixels, Showing};
use crate::tree::{Builder, VertexTree};

/// Small cells give a small model many levels.
const SMALL: Tuning = Tuning { cell_triangles: 128, samples_per_cell: 32, ..TUNING };

fn extract<'a>(tree: &'a VertexTree, filter: &'a Filter) -> Extract<'a> {
    let grid = Grid::new(tree, None).unwrap();
    Extract::new(Input { tree, filter, grid }, SMALL, &Resources::default()).unwrap()
}

fn triangles(source: &dyn Source) -> Vec<([Point; 3], Surface)> {
    let batch = |batch| {
        let mut mesh = Mesh::default();
        source.read(batch, &mut mesh).unwrap();
        mesh.iter().collect::<Vec<_>>()
    };
    (0..source.batches()).flat_map(batch).collect()
}

fn random_camera(random: &mut fastrand::Rng) -> Camera {
    Camera::new(random_point(random, 3.0), random_point(random, 1.0), Vector::z())
}

/// Closed surfaces: a ring, some small ones, and a sphere whose halves are two parts.
fn closed_soup(random: &mut fastrand::Rng) -> Soup {
    let (north, south) = sphere().into_iter().partition(|corners| corners[0].z > 0.1);
    let soup = Soup::default().with(1.0, north).with(0.5, south);
    let soup = soup.with(1.0, torus(random_point(random, 2.0), random.u32(30..60)));
    (0..8).fold(soup, |soup, _| soup.with(1.0, torus(random_point(random, 4.0), 10)))
}

/// The number of edges that are not gone along equally often each way.
fn open_edges(triangles: &[([Point; 3], Surface)]) -> usize {
    let mut balance = HashMap::<_, i32>::new();
    for (corners, _) in triangles {
        let [a, b, c] = corners.map(|corner| [0, 1, 2].map(|axis| (corner[axis] + 0.0).to_bits()));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *balance.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
        }
    }
    balance.values().filter(|&&balance| balance != 0).count()
}

#[test]
fn every_cut_of_a_closed_surface_is_closed_and_spends_half_of_its_budget() {
    for seed in 0..4 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let tree = tree_of(&closed_soup(random), BUILDERS[seed as usize % 2], 500);
        let filter = Filter::default();
        let mut cut = extract(&tree, &filter);
        let all = tree.summary().triangles;
        for _ in 0..25 {
            let budget = random.u64(4 * SMALL.cell_triangles as u64..all);
            let spent = cut.settle(&random_camera(random), Detail::budget(budget)).unwrap();
            let triangles = triangles(&cut);
            assert_eq!((triangles.len() as u64, open_edges(&triangles)), (spent, 0));
            assert!((budget / 2..=budget).contains(&spent), "{spent} of {budget}");
            assert_eq!(open_edges(&triangles[1..]), 3, "the check can fail");
        }
    }
}

#[test]
fn the_finest_cut_is_the_model_within_half_a_step_and_without_its_hidden_parts() {
    for (seed, (soup, tree)) in (0..).zip(random_trees(0..36)) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let hides =
            |part| if part > 0 && part % 3 == seed % 4 { Showing::Hidden } else { Showing::Solid };
        let parts = (0..soup.scene.parts.len() as u64).map(hides).collect();
        let filter = Filter { parts, sections: Vec::new() };
        let mut cut = extract(&tree, &filter);
        cut.settle(&random_camera(random), Detail::FULL).unwrap();

        let step = Grid::new(&tree, None).unwrap().step();
        let rounded = |corner: Point| corner.map(|c| (c / step).round() * step + 0.0);
        let shown =
            soup.valid_triangles().filter(|(_, s)| filter.showing(s.part) == Showing::Solid);
        let mut theirs: Vec<_> = shown.map(|(c, s)| key(c.map(rounded), s)).collect();
        let mut ours: Vec<_> = triangles(&cut).into_iter().map(|(c, s)| key(c, s)).collect();
        theirs.sort_unstable();
        ours.sort_unstable();
        assert!(ours == theirs, "seed {seed}");
        assert!(step <= tree.summary().bulk.size().norm() / 262_144.0);
    }
}

#[test]
fn a_precision_that_is_asked_for_is_kept_and_not_wasted() {
    let tree = tree_of(&Soup::default().with(1.0, sphere()), Builder::Octree, 10_000);
    for precision in [1e-7, 1e-4, 0.003, 0.25] {
        let half_step = Grid::new(&tree, Some(precision)).unwrap().step() / 2.0;
        assert!(half_step <= precision && half_step > precision / 2.0);
    }
}

/// The graph of `soup`, and each node's triangles as bytes.
fn graph_of(soup: &Soup, resources: &Resources) -> (Graph<Bounds>, Vec<Vec<u8>>) {
    let tree = &tree_of(soup, Builder::Hybrid, 500);
    let input = Input { tree, filter: &Filter::default(), grid: Grid::new(tree, None).unwrap() };
    let built = build(input, SMALL, resources, |fragment| {
        let positions = bytemuck::cast_slice::<_, u8>(&fragment.vertices);
        Ok([positions, bytemuck::cast_slice(&fragment.triangles)].concat())
    });
    built.map(|built| (built.graph, built.nodes)).unwrap()
}

#[test]
fn the_graph_is_well_conditioned_and_its_errors_boxes_and_urgencies_nest() {
    let random = &mut fastrand::Rng::with_seed(7);
    let soup = closed_soup(random);
    let (graph, _) = graph_of(&soup, &Resources::default());
    let size = |id: NodeId| -> usize {
        graph.node(id).patches().map(|patch| graph.patch(patch).elements.len()).sum()
    };
    let (stored, given) = (graph.ids().map(size).sum::<usize>(), soup.valid_triangles().count());
    assert!(stored < 4 * given, "{stored} for {given}");
    assert!(graph.ids().all(|id| size(id) <= 8 * SMALL.cell_triangles));
    assert!(graph.ids().all(|id| graph.parents(id).count() <= 12));
    assert_eq!(graph.ids().filter(|&id| graph.is_root(id)).count(), 1);
    let mut heights = Vec::new();
    for id in graph.ids() {
        heights.push(1 + graph.children(id).map(|child| heights[child.index()]).max().unwrap_or(0));
    }
    assert!(heights.iter().all(|&height: &u32| height <= 2 * given.ilog2()));

    for _ in 0..10 {
        let sections = [Section { point: random_point(random, 2.0), normal: Vector::x() }];
        let metric = Metric::new(&graph, &random_camera(random), &sections);
        for (id, child) in graph.ids().flat_map(|id| graph.children(id).map(move |c| (id, c))) {
            let (above, below) = (graph.node(id), graph.node(child));
            assert!(above.error >= below.error && above.nested.union(below.nested) == above.nested);
            assert!(metric.urgency(id) >= metric.urgency(child));
        }
    }
}

#[test]
fn neither_threads_nor_memory_change_a_byte() {
    let soup = closed_soup(&mut fastrand::Rng::with_seed(3));
    let scant = Resources { memory: 0, scratch: std::env::temp_dir(), ..Resources::default() };
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let spilled = one_thread.install(|| graph_of(&soup, &scant));
    assert!(spilled == graph_of(&soup, &Resources::default()));
}

#[test]
fn equal_parts_that_all_vanish_at_once_still_keep_to_a_budget() {
    let tetrahedron = |n: u32| {
        let at = Point::new(f64::from(n % 32) * 4.0, f64::from(n / 32) * 4.0, 0.0);
        let [a, b, c, d] = [Vector::zeros(), Vector::x(), Vector::y(), Vector::z()].map(|v| at + v);
        vec![[a, c, b], [a, b, d], [b, c, d], [c, a, d]]
    };
    let soup = (0..1024).fold(Soup::default(), |soup, n| soup.with(1.0, tetrahedron(n)));
    let (tree, filter) = (tree_of(&soup, Builder::Hybrid, 10_000), Filter::default());
    let camera = Camera::new(Point::new(0.0, 0.0, 5.0), Point::new(9.0, 9.0, 0.0), Vector::z());
    let spent = extract(&tree, &filter).settle(&camera, Detail::budget(1000)).unwrap();
    assert!((500..=1000).contains(&spent), "{spent}");
}

#[test]
fn detail_follows_the_eye_and_a_smaller_error_takes_more_of_it() {
    let rings = [0.0, 40.0].map(|x| torus(Point::new(x, 0.0, 0.0), 80));
    let soup = rings.into_iter().fold(Soup::default(), |soup, ring| soup.with(1.0, ring));
    let (tree, filter) = (tree_of(&soup, Builder::Hybrid, 2000), Filter::default());
    let mut cut = extract(&tree, &filter);
    for (x, near) in [(-3.0, 0), (43.0, 1)] {
        let camera = Camera::new(Point::new(x, 0.0, 1.0), Point::new(20.0, 0.0, 0.0), Vector::z());
        let counts =
            [16.0, 4.0].map(|error| cut.settle(&camera, Detail::error(Pixels(error))).unwrap());
        let in_near = triangles(&cut).iter().filter(|(_, surface)| surface.part.0 == near).count();
        assert!(
            counts[0] < counts[1] && 4 * in_near as u64 > 3 * counts[1],
            "{in_near} of {counts:?}"
        );
        assert_eq!(cut.choose(&camera, Target::FINEST), tree.summary().triangles);
    }
}

#[test]
fn a_budget_holds_for_what_is_left_after_clipping() {
    let tree = tree_of(&Soup::default().with(1.0, sphere()), Builder::Hybrid, 2000);
    let sections = vec![Section { point: Point::new(0.0, 0.0, 0.9), normal: Vector::z() }];
    let filter = Filter { sections, ..Filter::default() };
    let mut cut = extract(&tree, &filter);
    let camera = Camera::new(Point::new(0.0, 1.0, 2.0), Point::origin(), Vector::z());
    for budget in (500..3000).step_by(100) {
        let spent = cut.settle(&camera, Detail::budget(budget)).unwrap();
        let triangles = triangles(&cut);
        assert!(spent <= budget && spent == triangles.len() as u64);
        assert!(triangles.iter().flat_map(|(corners, _)| corners).all(|at| at.z < 0.900_001));
    }
}
