//! Made pairs whose depths are known, and random ones against brute force.

use fastrand::Rng;
use nalgebra::{Isometry3, Rotation3};

use super::pair::Clash;
use super::*;
use crate::base::{ErrorKind, Resources};
use crate::query::between_triangles;
use crate::query::tests::{block, tree_of_parts};
use crate::review::shapes::Shape;
use crate::scene::samples::{pipe, random_point, sheet, sphere};
use crate::scene::{Colour, Mesh, PartId, Point, Surface, Vector};

type Triangles = Vec<[Point; 3]>;

const NEAR: Rules = Rules { tolerance: 0.002, clearance: Some(0.05) };

fn moved(triangles: &Triangles, motion: impl Fn(Point) -> Point) -> Triangles {
    triangles.iter().map(|corners| corners.map(&motion)).collect()
}

fn shifted(triangles: &Triangles, by: [f64; 3]) -> Triangles {
    moved(triangles, |point| point + Vector::from(by))
}

fn turned(triangles: &Triangles, axis: Vector, degrees: f64) -> Triangles {
    moved(triangles, |point| Rotation3::new(axis * degrees.to_radians()) * point)
}

fn random_motion(random: &mut Rng, reach: f64) -> Isometry3<f64> {
    Isometry3::new(random_point(random, reach).coords, random_point(random, 3.0).coords)
}

/// A closed rod along Z from 0, with a bore if that has a radius.
fn rod(radius: f64, bore: f64, length: f64, sides: u32) -> Triangles {
    let outline = [(bore, 0.0), (radius, 0.0), (radius, length), (bore, length)];
    let all = sheet(sides, 4, |u, v| {
        let (radius, z) = outline[(4.0 * v) as usize % 4];
        let (sine, cosine) = (u.fract() * std::f64::consts::TAU).sin_cos();
        Point::new(radius * cosine + 0.0, radius * sine + 0.0, z)
    });
    all.into_iter().filter(|[a, b, c]| a != b && b != c && c != a).collect()
}

fn shape(triangles: &Triangles) -> Shape {
    let (mut mesh, surface) =
        (Mesh::default(), Surface { part: PartId(0), colour: Colour::DEFAULT });
    triangles.iter().for_each(|&corners| mesh.push(corners, surface));
    Shape::new(&mesh)
}

fn test(rules: Rules, one: &Triangles, other: &Triangles) -> Option<Clash> {
    rules.test([PartId(0), PartId(1)], [&shape(one), &shape(other)])
}

/// The clash of two parts as they are, swapped, wound anyhow, and turned at survey coordinates.
fn in_every_guise(one: &Triangles, other: &Triangles) -> Vec<Option<Clash>> {
    let random = &mut Rng::with_seed(1);
    let mut rewound = |triangles: &Triangles| -> Triangles {
        triangles
            .iter()
            .map(|&[a, b, c]| if random.bool() { [a, b, c] } else { [a, c, b] })
            .collect()
    };
    let mut all = vec![test(NEAR, one, other), test(NEAR, other, one)];
    all.push(test(NEAR, &rewound(one), &rewound(other)));
    for _ in 0..3 {
        let motion = random_motion(random, 6e6);
        let [one, other] = [one, other].map(|own| moved(own, |point| motion * point));
        all.push(test(NEAR, &one, &other));
    }
    all
}

#[track_caller]
fn assert_hard(one: &Triangles, other: &Triangles, depths: std::ops::RangeInclusive<f64>) {
    for (guise, clash) in in_every_guise(one, other).into_iter().enumerate() {
        let Some(Clash { kind: Kind::Hard, distance: 0.0, depth, .. }) = clash else {
            panic!("guise {guise}: {clash:?}")
        };
        let (least, most) = (0.998 * depths.start(), 1.002 * depths.end());
        assert!((least..=most).contains(&depth), "guise {guise}: {depth}");
    }
}

#[track_caller]
fn assert_apart(one: &Triangles, other: &Triangles, gap: f64) {
    for (guise, clash) in in_every_guise(one, other).into_iter().enumerate() {
        let Some(Clash { kind: Kind::Clearance, distance, depth: 0.0, .. }) = clash else {
            panic!("guise {guise}: {clash:?}")
        };
        assert!((distance - gap).abs() < 1e-6, "guise {guise}: {distance}");
    }
    assert_eq!(test(Rules::default(), one, other), None);
}

#[test]
fn a_beam_on_a_column_clashes_only_when_it_sinks_in_by_more_than_the_tolerance() {
    let column = block([[0.0; 3], [0.3, 0.3, 3.0]]);
    // As wide as the column, so that their sides are in one plane; and narrower.
    for inset in [0.0, 0.0001, 0.05] {
        let beam = |z: f64| block([[-2.0, inset, z], [2.0, 0.3 - inset, z + 0.4]]);
        assert_apart(&beam(3.02), &column, 0.02);
        [3.0, 2.9999, 2.998].into_iter().for_each(|z| assert_apart(&beam(z), &column, 0.0));
        assert_hard(&beam(2.997), &column, 0.003..=0.003);
        assert_hard(&beam(2.9), &column, 0.1..=0.1);
        assert_eq!(test(NEAR, &beam(3.06), &column), None);
    }
}

#[test]
fn solids_whose_faces_are_all_in_shared_planes_overlap_by_their_depth() {
    let wall = |from, to| block([[from, 0.0, 0.0], [to, 0.2, 3.0]]);
    assert_hard(&wall(0.0, 4.0), &wall(3.99, 9.0), 0.01..=0.01);
    assert_hard(&wall(0.0, 4.0), &wall(3.0, 9.0), 0.2..=0.2);
    assert_hard(&wall(0.0, 4.0), &wall(0.0, 9.0), 0.2..=0.2);
    assert_hard(&wall(0.0, 4.0), &[wall(0.0, 4.0), wall(7.0, 9.0)].concat(), 0.2..=0.2);
    let clash = test(NEAR, &wall(0.0, 4.0), &wall(3.99, 9.0)).unwrap();
    assert!((clash.point - Point::new(3.995, 0.1, 1.5)).norm() < 1e-9);
}

#[test]
fn a_part_inside_a_solid_clashes_and_one_in_a_cavity_or_an_open_shell_does_not() {
    let (outer, inner) = (block([[0.0; 3], [1.0; 3]]), block([[0.13, 0.4, 0.4], [0.23, 0.5, 0.5]]));
    assert_hard(&inner, &outer, 0.23..=0.23);
    // However little it would take to get it out.
    assert_hard(&block([[0.0005, 0.4, 0.4], [0.0015, 0.5, 0.5]]), &outer, 0.0015..=0.0015);
    let forgiving = Rules { tolerance: 5.0, clearance: None };
    let both = tree_of_parts(&[inner.clone(), outer.clone()]);
    let found = Test::new(2, [None; 2], forgiving).run(&both, &Resources::default()).unwrap();
    assert!(found[0].kind == Kind::Hard && (found[0].depth - 0.23).abs() < 0.001, "{found:?}");
    let cavity = block([[0.1; 3], [0.9; 3]]).into_iter().map(|[a, b, c]| [a, c, b]);
    assert_apart(&inner, &outer.iter().copied().chain(cavity).collect(), 0.03);
    assert_apart(&inner, &block([[0.1; 3], [0.9; 3]])[2..].to_vec(), 0.03);
    let overlapping = [outer.clone(), shifted(&outer, [0.05; 3])].concat();
    assert_eq!(test(NEAR, &inner, &overlapping).unwrap().kind, Kind::Hard);
    let with_a_hole = sphere()[1..].to_vec();
    assert_eq!(test(NEAR, &inner, &with_a_hole).unwrap().kind, Kind::Hard);
}

#[test]
fn corners_edges_and_curved_faces_overlap_by_their_penetration_depth() {
    let bar = block([[-1.0, -0.1, -0.1], [1.0, 0.1, 0.1]]);
    let on_edge = turned(&bar, Vector::x(), 45.0);
    let across = |depth: f64| {
        shifted(&turned(&on_edge, Vector::z(), 90.0), [0.0, 0.0, 0.2 * 2f64.sqrt() - depth])
    };
    assert_hard(&on_edge, &across(0.01), 0.01..=0.01);
    assert_apart(&on_edge, &across(0.001), 0.0);
    let corner = block([[0.99, 0.08, 0.07], [2.0; 3]]);
    assert_hard(&bar, &corner, 0.01..=0.01);
    let ball = sphere();
    let depth = test(NEAR, &ball, &shifted(&ball, [1.95, 0.0, 0.0])).unwrap().depth;
    assert!((depth - 0.05).abs() < 0.001, "{depth}");
}

#[test]
fn a_close_fit_is_no_clash_although_the_parts_could_not_be_moved_apart() {
    let (shaft, sleeve) = (rod(0.05, 0.0, 2.0, 24), rod(0.08, 0.05, 0.3, 17));
    assert_apart(&shaft, &shifted(&sleeve, [0.0, 0.0, 0.5]), 0.0);
    assert_hard(&rod(0.06, 0.0, 2.0, 24), &shifted(&sleeve, [0.0, 0.0, 0.5]), 0.01..=0.3);
}

#[test]
fn a_stud_is_found_although_the_surfaces_cross_only_far_from_it_and_by_a_hair() {
    let slab = block([[-2.0, -2.0, -1.0], [2.0, 2.0, 0.0]]);
    let plate = block([[-1.0, -1.0, -0.0001], [1.0, 1.0, 0.02]]);
    let stud = block([[0.3, 0.3, -0.06], [0.32, 0.32, -0.0001]]);
    assert_hard(&[plate, stud].concat(), &slab, 0.06..=0.06);
}

#[test]
fn open_shells_and_thin_walls_clash_where_they_cross_however_small_their_triangles() {
    let floor = |n| sheet(n, n, |u, v| Point::new(0.1 * u - 0.05, 0.1 * v - 0.05, 0.0));
    let wall =
        |n, foot: f64| sheet(n, n, |u, v| Point::new(0.08 * u - 0.04, 3e-4, 0.08 * v + foot));
    assert_hard(&floor(1), &wall(1, -0.01), 0.01..=0.01);
    assert_hard(&floor(70), &wall(70, -0.01), 0.007..=0.01);
    for n in [1, 70] {
        assert_apart(&floor(n), &wall(n, 0.0), 0.0);
        assert_apart(&floor(n), &wall(n, -0.0015), 0.0);
    }
    assert_apart(&floor(1), &shifted(&floor(1), [0.03, 0.0, 0.0]), 0.0);
    let solid = block([[-1.0; 3], [1.0, 1.0, 0.0]]);
    assert_apart(&floor(1), &solid, 0.0);
    assert_hard(&shifted(&floor(1), [0.0, 0.0, -0.02]), &solid, 0.02..=0.02);
    for tube in [pipe(Point::origin(), 0.05, 2.0, 24), rod(0.05, 0.0495, 2.0, 24)] {
        let tube = shifted(&tube, [0.0, 0.0, -1.0]);
        assert_hard(&tube, &turned(&tube, Vector::x(), 90.0), 0.005..=0.1);
        assert_apart(&tube, &shifted(&turned(&tube, Vector::x(), 90.0), [0.0995, 0.0, 0.0]), 0.0);
    }
}

#[test]
fn the_same_surface_is_a_duplicate_in_any_triangles_and_a_stack_of_shims_is_not() {
    let solid = block([[0.0; 3], [1.0, 2.0, 0.5]]);
    let divide = |&[a, b, c]: &[Point; 3]| [[a, b, b.lerp(&c, 0.5)], [a, b.lerp(&c, 0.5), c]];
    let divided = shifted(&solid.iter().flat_map(divide).collect(), [0.0005, 0.0, 0.0]);
    for (one, other) in
        [(&solid, &solid), (&solid, &divided), (&solid[..2].into(), &solid[..2].into())]
    {
        let all = in_every_guise(one, other);
        assert!(all.iter().all(|clash| clash.unwrap().kind == Kind::Duplicate), "{all:?}");
    }
    let shim = block([[0.0; 3], [0.03, 0.03, 0.001]]);
    assert_apart(&shim, &shifted(&shim, [0.0, 0.0, 0.001]), 0.0);
}

/// The penetration depth of two convex solids, over every axis that could separate them.
fn convex_depth(one: &Triangles, other: &Triangles) -> f64 {
    let edges = |own: &Triangles| -> Vec<Vector> {
        own.iter().flat_map(|&[a, b, c]| [b - a, c - b, a - c]).collect()
    };
    let (ours, theirs) = (edges(one), edges(other));
    let faces = one.iter().chain(other).map(|[a, b, c]| (b - a).cross(&(c - a)));
    let axes = faces.chain(ours.iter().flat_map(|s| theirs.iter().map(|t| s.cross(t))));
    let top = |own: &Triangles, axis: Vector| {
        own.iter().flatten().map(|point| point.coords.dot(&axis)).fold(f64::MIN, f64::max)
    };
    let overlap = |axis: Vector| top(one, axis) + top(other, -axis);
    let axes = axes.filter_map(|axis| axis.try_normalize(1e-9));
    axes.map(|axis| overlap(axis).min(overlap(-axis))).fold(f64::MAX, f64::min)
}

fn distance(one: &Triangles, other: &Triangles) -> f64 {
    let gaps = one.iter().flat_map(|&s| other.iter().map(move |&t| between_triangles(s, t)));
    gaps.map(|gap| gap.length()).fold(f64::MAX, f64::min)
}

/// Boxes of which half are on a coarse grid, where faces often share a plane or miss it by a hair.
fn random_boxes(random: &mut Rng, count: usize, reach: f64) -> Vec<Triangles> {
    let mut one = |number: usize| {
        let (corner, size) = (random_point(random, reach), random_point(random, 0.5).coords.abs());
        let ends = [corner, corner + size.add_scalar(0.125)];
        if number.is_multiple_of(2) {
            let mut hair = || [0.0, 0.0, 0.0, 0.0005, -0.0005, 0.003][random.usize(..6)];
            block(ends.map(|end| end.map(|own| (own * 8.0).round() / 8.0 + hair()).into()))
        } else {
            let turn = random_motion(random, 0.0);
            moved(&block(ends.map(Into::into)), |point| corner + turn * (point - corner))
        }
    };
    (0..count).map(&mut one).collect()
}

#[test]
fn a_run_finds_the_pairs_that_brute_force_finds_with_depths_no_greater() {
    let (mut hard, mut exact, mut near) = (0, 0, 0);
    for seed in 0..3 {
        let parts = random_boxes(&mut Rng::with_seed(seed), 50, 0.8);
        let test = Test::new(parts.len(), [None; 2], NEAR);
        let mut found = test.run(&tree_of_parts(&parts), &Resources::default()).unwrap();
        for (a, b) in (0..parts.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let pair = [a, b].map(|part| PartId(part as u32));
            let clash = found.extract_if(.., |clash| clash.parts == pair).next();
            let boxes = [a, b].map(|part| shape(&parts[part]).bounds());
            if boxes[0].gap(&boxes[1]) > 0.06 {
                assert_eq!(clash, None);
                continue;
            }
            let depth = convex_depth(&parts[a], &parts[b]);
            let gap = if depth > 0.0 { 0.0 } else { distance(&parts[a], &parts[b]) };
            let context = format!("seed {seed}, {a} and {b}: {depth}, {gap}, {clash:?}");
            match clash {
                None => assert!(gap > 0.05, "{context}"),
                Some(clash @ Clash { kind: Kind::Clearance, .. }) => {
                    assert!(depth < 0.00201 && (clash.distance - gap).abs() < 1e-5, "{context}");
                    near += 1;
                }
                Some(clash) => {
                    assert!(depth > 0.002 && clash.depth < depth + 1e-5, "{context}");
                    assert!(clash.depth > 0.6 * depth, "{context}");
                    let holds =
                        |own: Shape| own.contains(clash.point) || own.is_near(clash.point, 1e-5);
                    assert!(holds(shape(&parts[a])) && holds(shape(&parts[b])), "{context}");
                    (hard, exact) = (hard + 1, exact + usize::from(clash.depth > 0.99 * depth));
                }
            }
        }
        assert_eq!(found, []);
    }
    assert!(near > 50 && hard > 100 && 2 * exact > hard, "{near} {hard} {exact}");
}

#[test]
fn sets_decide_which_pairs_are_tested_and_which_part_comes_first() {
    let parts = [0.0, 0.1, 0.2].map(|x| block([[x; 3], [x + 1.0; 3]]));
    let (tree, ids) = (tree_of_parts(&parts), [0, 1, 2].map(PartId));
    let pairs = |sets| {
        let found = Test::new(3, sets, Rules::default()).run(&tree, &Resources::default()).unwrap();
        found.iter().map(|clash| clash.parts.map(|part| part.0)).collect::<Vec<_>>()
    };
    assert_eq!(pairs([None, None]), [[0, 1], [1, 2], [0, 2]]);
    assert_eq!(pairs([Some(&ids[2..]), None]), [[2, 1], [2, 0]]);
    assert_eq!(pairs([Some(&ids[1..]), Some(&ids[1..])]), [[1, 2]]);
    assert!(pairs([Some(&[]), None]).is_empty());
}

#[test]
fn batches_that_spill_change_nothing_and_a_run_can_be_cancelled() {
    let tree = tree_of_parts(&random_boxes(&mut Rng::with_seed(7), 200, 1.5));
    let test = Test::new(200, [None; 2], NEAR);
    let under = |memory| test.run(&tree, &Resources { memory, ..Resources::default() }).unwrap();
    assert_eq!(under(100_000), under(1 << 30));
    let resources = Resources::default();
    resources.progress.cancel();
    assert_eq!(test.run(&tree, &resources).unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_part_that_is_too_large_to_hold_is_read_only_near_the_other() {
    let ground = sheet(160, 160, |u, v| Point::new(60.0 * u, 60.0 * v, 0.0));
    let tree = tree_of_parts(&[ground, block([[1.0, 1.0, -0.0625], [2.0; 3]])]);
    let test = Test::new(2, [None; 2], NEAR);
    let under = |memory| test.run(&tree, &Resources { memory, ..Resources::default() });
    assert!(tree.extents().unwrap()[0].triangles * Shape::BYTES_PER_TRIANGLE > 14 << 20);
    assert!((under(4 << 20).unwrap()[0].depth - 0.0625).abs() < 1e-9);
    assert_eq!(under(10_000).unwrap_err().kind(), ErrorKind::Limit);
}
