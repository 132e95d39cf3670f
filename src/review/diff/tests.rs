//! Revisions that are made by known changes.

use fastrand::Rng;
use nalgebra::{Isometry3, Rotation3};

use super::*;
use crate::base::Resources;
use crate::builder::{BuildOptions, build};
use crate::query::tests::block;
use crate::scene::samples::{pipe, random_point, torus};
use crate::scene::{Colour, Mesh, Part, PartId, Point, Soup, Surface, Up, Vector};
use crate::tree::VertexTree;

pub type Parts = Vec<(Part, Vec<[Point; 3]>)>;

pub fn tree(parts: &Parts, up: Up) -> VertexTree {
    let mut soup = Soup { meshes: vec![Mesh::default()], ..Soup::default() };
    for ((part, triangles), number) in parts.iter().zip(0..) {
        soup.scene.parts.push(part.clone());
        let surface = Surface { part: PartId(number), colour: Colour::DEFAULT };
        triangles.iter().for_each(|&corners| soup.meshes[0].push(corners, surface));
    }
    soup.scene.up = up;
    build(&soup, &BuildOptions::default(), &Resources::default()).unwrap()
}

/// Each change, with its part's identity.
fn changes(trees: [&VertexTree; 2]) -> Vec<(String, Change)> {
    let comparison = Comparison::of(trees, TOLERANCE, &Resources::default()).unwrap();
    let scenes = trees.map(|tree| tree.scene().unwrap());
    comparison.changes.into_iter().map(|change| (change.part(scenes).id.clone(), change)).collect()
}

fn compare(old: &Parts, new: &Parts) -> Vec<(String, Change)> {
    changes([&tree(old, Up::PlusZ), &tree(new, Up::PlusZ)])
}

fn kinds(changes: &[(String, Change)]) -> Vec<(&str, Kind)> {
    changes.iter().map(|(id, change)| (id.as_str(), change.kind)).collect()
}

fn transform(triangles: &mut [[Point; 3]], motion: impl Fn(Point) -> Point) {
    triangles.as_flattened_mut().iter_mut().for_each(|point| *point = motion(*point));
}

fn cube(id: &str, x: f64) -> (Part, Vec<[Point; 3]>) {
    (Part::new(id, "cube"), block([[x, 0.0, 0.0], [x + 1.0, 1.0, 1.0]]))
}

#[test]
fn random_changes_are_found_through_any_order_of_parts_and_triangles() {
    for (seed, origin) in [(1, Vector::zeros()), (2, Vector::new(5e5, 6e6, 40.0))] {
        let random = &mut Rng::with_seed(seed);
        let (mut old, mut new, mut expected) = (Parts::new(), Parts::new(), Vec::new());
        for number in 0..70 {
            let mut part = Part::new(format!("part {number:02}"), "part");
            part.properties = vec![("Size".into(), "50".into()), ("Mark".into(), "A".into())];
            let mut triangles = match number % 3 {
                0 => block([[0.0; 3], [1.0, 2.0, 0.3]]),
                1 => pipe(Point::origin(), 0.1, 3.0, 12),
                _ => torus(Point::origin(), 10),
            };
            let mut motion = |reach| {
                Isometry3::new(random_point(random, reach).coords, random_point(random, 1.0).coords)
            };
            let (place, further) = (motion(20.0), motion(1.0));
            let (mut before, mut edited) = (triangles.clone(), part.clone());
            let kind = Kind::ALL.get(number % 7).copied();
            match kind {
                Some(Kind::Moved) => transform(&mut triangles, |point| further * point),
                Some(Kind::Reshaped) => transform(&mut triangles, |point| point * 1.001),
                Some(Kind::Edited) => edited.properties[0].1 = "65".into(),
                _ => edited.properties.reverse(),
            }
            random.shuffle(&mut triangles);
            triangles.iter_mut().for_each(|corners| corners.rotate_left(random.usize(..3)));
            for shape in [&mut before, &mut triangles] {
                transform(shape, |point| place * point + origin);
            }
            expected.extend(kind.map(|kind| (part.id.clone(), kind)));
            old.extend((kind != Some(Kind::Added)).then_some((part, before)));
            new.extend((kind != Some(Kind::Removed)).then_some((edited, triangles)));
        }
        random.shuffle(&mut new);
        let mut found: Vec<_> =
            compare(&old, &new).into_iter().map(|(id, c)| (id, c.kind)).collect();
        found.sort();
        assert_eq!(found, expected);
    }
}

#[test]
fn a_move_has_its_shift_and_least_turn_and_a_mirror_image_is_another_shape() {
    let stair = [[1.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 3.0]];
    let stair = stair.map(|end| block([[-0.1; 3], end])).concat();
    let old = vec![cube("a", 0.0), cube("b", -0.5), (Part::new("c", ""), stair)];
    let mut new = old.clone();
    transform(&mut new[0].1, |point| point + Vector::new(0.0, 0.003, 0.004));
    transform(&mut new[1].1, |point| Rotation3::new(Vector::y() * 100f64.to_radians()) * point);
    transform(&mut new[2].1, |point| Point::new(-point.x, point.y, point.z));
    let found = compare(&old, &new);
    assert_eq!(kinds(&found), [("a", Kind::Moved), ("b", Kind::Moved), ("c", Kind::Reshaped)]);
    let [shifted, turned] = [0, 1].map(|number| found[number].1.motion.unwrap());
    assert!((shifted.shift.norm() - 0.005).abs() < 1e-5 && shifted.turn == 0.0);
    assert!((turned.turn - 10.0).abs() < 0.01);
}

#[test]
fn other_triangles_of_the_same_surface_and_another_up_axis_are_no_change() {
    let old = vec![cube("a", 3.0)];
    let divide = |&[a, b, c]: &[Point; 3]| [[a, b.lerp(&c, 0.3), b], [a, c, b.lerp(&c, 0.3)]];
    let mut new = vec![(old[0].0.clone(), old[0].1.iter().flat_map(divide).collect())];
    assert_eq!(compare(&old, &new), []);
    transform(&mut new[0].1, |point| Point::new(point.x, point.z, -point.y));
    assert_eq!(changes([&tree(&old, Up::PlusZ), &tree(&new, Up::PlusY)]), []);
    let turned = changes([&tree(&old, Up::PlusZ), &tree(&old, Up::PlusY)]);
    assert_eq!(kinds(&turned), [("a", Kind::Moved)]);
}

#[test]
fn parts_that_share_an_identity_are_matched_by_place_and_not_by_their_numbers() {
    let numbered = |places: &[f64]| -> Parts {
        let ids = ["bolt", "bolt#2", "bolt#3", "bolt#4"];
        ids.iter().zip(places).map(|(id, &x)| cube(id, x)).collect()
    };
    let old = numbered(&[0.0, 10.0, 20.0, 30.0]);
    assert_eq!(compare(&old, &numbered(&[30.0, 0.00001, 20.0, 10.0])), []);
    let found = compare(&old, &numbered(&[20.5, 30.0, 10.0]));
    assert_eq!(kinds(&found), [("bolt", Kind::Removed), ("bolt", Kind::Moved)]);
    assert_eq!(found[1].1.parts, [Some(PartId(2)), Some(PartId(0))]);
}

#[test]
fn edits_have_old_and_new_values_and_overlook_the_last_digits_of_a_quantity() {
    let with = |name: &str, pairs: &[(&str, &str)]| {
        let properties = pairs.iter().map(|&(key, value)| (key.into(), value.into())).collect();
        Part { properties, ..Part::new("id", name) }
    };
    let old = with("wall", &[("Area", "0.3"), ("Code", "1.10"), ("Fire", "30"), ("Tag", "07")]);
    let mut new = with(
        "Wall",
        &[("Area", "0.30000000000000004"), ("Code", "1.1"), ("Tag", "07"), ("U", "2")],
    );
    new.units.push((3, "W".into()));
    let line = |Edit { name, old, new }| {
        format!("{name} {} {}", old.unwrap_or_default(), new.unwrap_or_default())
    };
    let lines: Vec<_> = edits::edits(&old, &new).into_iter().map(line).collect();
    assert_eq!(lines, ["name wall Wall", "Code 1.10 1.1", "Fire 30 ", "U  2 W"]);
    assert_eq!(edits::edits(&Part::new("unnamed", "old"), &Part::new("unnamed", "new")), []);
}
