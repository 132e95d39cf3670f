//! Queries against brute force, and small models for the tests of their callers.

use fastrand::Rng;

use super::closest::segment_to_triangle;
use super::*;
use crate::base::Resources;
use crate::builder::{BuildOptions, build};
use crate::scene::{Bounds, Colour, Mesh, Part, PartId, Point, Soup, Surface, Up, Vector};
use crate::tree::VertexTree;

pub fn tree_of(triangles: &[([Point; 3], PartId)]) -> VertexTree {
    let mut soup = Soup { meshes: vec![Mesh::default()], ..Soup::default() };
    for &(corners, part) in triangles {
        soup.meshes[0].push(corners, Surface { part, colour: Colour::DEFAULT });
    }
    let parts = 0..=triangles.iter().map(|triangle| triangle.1.0).max().unwrap();
    soup.scene.parts = parts.map(|n| Part::new(format!("id {n}"), format!("part {n}"))).collect();
    build(&soup, &BuildOptions::default(), &Resources::default()).unwrap()
}

/// A model with a part for each list of triangles.
pub fn tree_of_parts(parts: &[Vec<[Point; 3]>]) -> VertexTree {
    let parts = parts.iter().zip(0..);
    let triangles = parts.flat_map(|(own, part)| own.iter().map(move |&t| (t, PartId(part))));
    tree_of(&triangles.collect::<Vec<_>>())
}

/// A box by its least and greatest corners, wound outward. The faces square to Z come first.
pub fn block(ends: [[f64; 3]; 2]) -> Vec<[Point; 3]> {
    const FACES: [[usize; 4]; 6] =
        [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let corners = Bounds::around(ends.map(Point::from)).corners();
    let halves = FACES.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    halves.map(|half| half.map(|i| corners[i])).collect()
}

/// A Y-up model with a part for each box.
pub(crate) fn blocks(boxes: &[[[f64; 3]; 2]]) -> VertexTree {
    tree_of_parts(&boxes.iter().copied().map(block).collect::<Vec<_>>())
}

/// Eight overlapping clouds of small triangles, on a grid that single precision holds exactly.
pub(super) struct RandomModel {
    pub tree: VertexTree,
    pub triangles: Vec<([Point; 3], PartId)>,
}

impl RandomModel {
    pub fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let mut triangles = Vec::new();
        for part in 0..8 {
            let cloud = near(Point::origin(), 4.0, random);
            for _ in 0..150 + 40 * part {
                let middle = near(cloud, 2.0, random);
                triangles.push(([0; 3].map(|_| near(middle, 0.5, random)), PartId(part)));
            }
        }
        Self { tree: tree_of(&triangles), triangles }
    }
}

fn near(point: Point, reach: f64, random: &mut Rng) -> Point {
    point.map(|x| x + reach * f64::from(random.i32(-512..=512)) / 512.0)
}

#[test]
fn a_pick_is_the_first_crossing_that_is_neither_hidden_nor_cut_away() {
    let (model, random) = (RandomModel::new(1), &mut Rng::with_seed(2));
    let mut hits = 0;
    for _ in 0..200 {
        let [eye, target, point, normal] =
            [9.0, 3.0, 3.0, 1.0].map(|r| near(Point::origin(), r, random));
        let (ray, hidden) = (Ray::new(eye, target - eye), PartId(random.u32(0..8)));
        let first = (model.triangles.iter().filter(|triangle| triangle.1 != hidden))
            .map(|&(corners, part)| (segment_to_triangle([eye, ray.at(99.0)], corners), part))
            .filter(|(gap, _)| gap.length() < 1e-9 && normal.coords.dot(&(gap.to - point)) <= 0.0)
            .map(|(gap, part)| ((gap.to - eye).norm(), part))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let query = Query::new(&model.tree).of_parts(|part| part != hidden);
        let hit = query.cut_away(point, normal.coords).pick(&ray).unwrap();
        assert_eq!(hit.map(|hit| hit.part), first.map(|first| first.1));
        if let Some((hit, (distance, _))) = hit.zip(first) {
            assert!((hit.distance - distance).abs() < 1e-9);
            assert!(hit.normal.dot(&ray.direction()) < 0.0);
            hits += 1;
        }
    }
    assert!(hits > 50);
}

#[test]
fn no_ray_slips_through_the_diagonal_of_a_face() {
    let tree = blocks(&[[[0.0; 3], [1.0; 3]]]);
    for step in 1..200 {
        let (eye, along) = (Point::new(0.3, -0.7, 4.1), f64::from(step) / 200.0);
        let target = Point::new(along, along, 1.0);
        let hit = Query::new(&tree).pick(&Ray::new(eye, target - eye)).unwrap().unwrap();
        assert!((hit.point - target).norm() < 1e-9);
    }
}

#[test]
fn a_vertex_snaps_from_beside_the_part_but_not_from_behind_a_sheet() {
    let tree = blocks(&[[[0.0; 3], [1.0; 3]], [[-5.0, -5.0, 1.01], [5.0, 5.0, 1.02]]]);
    let ray = Ray::new(Point::new(1.02, 1.01, 5.0), -Vector::z());
    for tolerance in [Tolerance::Slope(0.01), Tolerance::Radius(0.04)] {
        assert_eq!(Query::new(&tree).snap(&ray, tolerance).unwrap(), None);
        let bare = Query::new(&tree).of_parts(|part| part == PartId(0));
        let corner = bare.snap(&ray, tolerance).unwrap().unwrap();
        assert_eq!(corner.xy(), [1.0, 1.0].into());
        assert_eq!(bare.snap(&ray, Tolerance::Radius(0.02)).unwrap(), None);
        let cut = bare.cut_away(Point::new(0.9, 0.0, 0.0), Vector::x());
        assert_eq!(cut.snap(&ray, tolerance).unwrap(), None);
    }
}

#[test]
fn a_capsule_is_touched_by_the_nearest_triangle() {
    let (model, random) = (RandomModel::new(3), &mut Rng::with_seed(4));
    let mut touches = 0;
    for _ in 0..100 {
        let start = near(Point::origin(), 6.0, random);
        let segment = [start, near(start, 1.0, random)];
        let gaps = model.triangles.iter().map(|t| segment_to_triangle(segment, t.0).length());
        let nearest = gaps.fold(0.6, f64::min);
        let touch = Query::new(&model.tree).touch(segment, 0.6).unwrap();
        assert!((touch.map_or(0.6, |gap| gap.length()) - nearest).abs() < 1e-9);
        touches += usize::from(touch.is_some());
    }
    assert!(touches > 10);
}

#[test]
fn the_part_of_a_wall_that_is_cut_away_touches_nothing() {
    let tree = blocks(&[[[0.0; 3], [8.0, 3.0, 0.25]]]);
    let query = Query::new(&tree).cut_away(Point::new(4.0, 0.0, 0.0), Vector::x());
    let post = |x| [0.5, 1.5].map(|y| Point::new(x, y, 0.375));
    assert_eq!(query.touch(post(3.0), 0.25).unwrap().unwrap().length(), 0.125);
    assert_eq!(query.touch(post(4.5), 0.25).unwrap(), None);
}

#[test]
fn a_zero_normal_cuts_nothing_away() {
    let tree = blocks(&[[[0.0; 3], [8.0, 3.0, 0.25]]]);
    let query = Query::new(&tree).cut_away(Point::origin(), Vector::zeros());
    let post = [0.5, 1.5].map(|y| Point::new(3.0, y, 0.375));
    assert_eq!(query.touch(post, 0.25).unwrap().unwrap().length(), 0.125);
}

#[test]
fn a_foot_rests_on_a_grating_that_a_ray_falls_through() {
    let bar = |x| [[x, 1.0, -1.0], [x + 1.0 / 64.0, 1.25, 1.0]];
    let tree = blocks(&[[[-4.0, -1.0, -4.0], [4.0, 0.0, 4.0]], bar(-0.0625), bar(0.0625)]);
    let (query, above) = (Query::new(&tree), Point::new(0.0, 2.0, 0.0));
    assert_eq!(query.pick(&Ray::new(above, -Vector::y())).unwrap().unwrap().distance, 2.0);
    assert_eq!(query.floor(above, Up::PlusY, 0.1).unwrap(), Some(0.75));
    assert_eq!(query.floor(Point::new(0.0, 0.5, 0.0), Up::PlusY, 0.1).unwrap(), Some(0.5));
    assert_eq!(query.floor(Point::new(9.0, 2.0, 0.0), Up::PlusY, 0.1).unwrap(), None);
}
