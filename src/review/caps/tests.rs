//! Caps against known areas.

use super::*;
use crate::query::tests::{block, tree_of_parts};
use crate::scene::Vector;
use crate::scene::samples::{pipe, sphere, torus};

type Triangles = Vec<[Point; 3]>;

fn at_height(z: f64) -> Filter {
    let section = Section { point: Point::new(0.0, 0.0, z), normal: Vector::z() * 2.0 };
    Filter { sections: vec![section], ..Filter::default() }
}

fn caps(parts: &[Triangles], filter: &Filter) -> Vec<Arc<Cap>> {
    CapFinder::default().caps(&tree_of_parts(parts), filter, Effort::Exact).unwrap()
}

/// The area and the length of the outline.
fn measures(parts: &[Triangles], filter: &Filter) -> [f64; 2] {
    let cap = &caps(parts, filter)[0];
    let normal = cap.section.normal.normalize();
    let area =
        cap.triangles.iter().map(|([a, b, c], _)| (b - a).cross(&(c - a)).dot(&normal) / 2.0);
    [area.sum(), cap.outline.iter().map(|[a, b]| (b - a).norm()).sum()]
}

fn reversed(triangles: Triangles) -> Triangles {
    triangles.into_iter().map(|[a, b, c]| [a, c, b]).collect()
}

#[track_caller]
fn assert_measures(part: Triangles, z: f64, expected: [f64; 2]) {
    let measures = measures(&[part], &at_height(z));
    assert!((0..2).all(|n| (measures[n] - expected[n]).abs() < 1e-3), "{measures:?}");
}

#[test]
fn a_hollow_stays_open_however_its_surfaces_are_wound() {
    let [outer, inner] = [[[0.0; 3], [4.0; 3]], [[1.0; 3], [3.0; 3]]].map(block);
    let hollow = [outer.clone(), reversed(inner)].concat();
    assert_measures(hollow.clone(), 2.0, [12.0, 24.0]);
    assert_measures(reversed(hollow.clone()), 2.0, [12.0, 24.0]);
    assert_measures([hollow.clone(), hollow.clone()].concat(), 2.0, [12.0, 24.0]);
    assert_measures([hollow.clone(), reversed(hollow.clone())].concat(), 2.0, [12.0, 24.0]);
    let with_core = [hollow.clone(), block([[1.5; 3], [2.5; 3]])].concat();
    assert_measures(with_core, 2.0, [13.0, 28.0]);
    let mut miswound = hollow;
    miswound.iter_mut().step_by(5).for_each(|triangle| triangle.swap(0, 1));
    assert_measures(miswound, 2.0, [12.0, 24.0]);
}

#[test]
fn an_open_shell_has_only_its_outline() {
    assert_measures(pipe(Point::origin(), 1.0, 9.0, 6), 2.0, [0.0, 6.0]);
    assert_measures(block([[0.0; 3], [4.0; 3]])[2..].to_vec(), 2.0, [0.0, 16.0]);
    assert_measures(block([[0.0; 3], [4.0; 3]])[4..6].to_vec(), 2.0, [0.0, 4.0]);
}

#[test]
fn a_crack_a_fin_and_corners_in_the_plane_do_not_spoil_a_fill() {
    let mut cracked = block([[0.0; 3], [4.0; 3]]);
    cracked[4] = cracked[4].map(|corner| corner + Vector::new(1e-4, -1e-4, 0.0));
    assert_measures(cracked, 1.0, [16.0, 16.0]);
    let fin = [[0.0, 0.0, 0.0], [0.0, 0.0, 4.0], [-0.5, 0.0, 1.0]].map(Point::from);
    assert_measures([vec![fin], block([[0.0; 3], [4.0; 3]])].concat(), 1.0, [16.0, 16.5]);
    assert_measures(block([[0.0; 3], [4.0; 3]]), 0.0, [16.0, 16.0]);
    let [area, length] = measures(&[sphere()], &at_height(0.0));
    assert!((area / std::f64::consts::PI - 1.0).abs() < 1e-3 && (length / area - 2.0).abs() < 2e-3);
}

#[test]
fn slices_add_up_to_the_volume() {
    let tree = tree_of_parts(&[torus(Point::new(5.0, 0.0, 0.0), 24)]);
    let volume = quantities(&tree, &[PartId(0)]).unwrap()[0].volume.unwrap();
    let (mut finder, normal) = (CapFinder::default(), Vector::new(0.36, 0.48, 0.8));
    let area = |step: i32| {
        let point = Point::new(5.0, 0.0, 0.0) + normal * f64::from(step) / 100.0;
        let filter = Filter { sections: vec![Section { point, normal }], ..Filter::default() };
        let cap = finder.caps(&tree, &filter, Effort::Exact).unwrap().remove(0);
        cap.triangles.iter().map(|([a, b, c], _)| (b - a).cross(&(c - a)).norm() / 2.0).sum::<f64>()
    };
    assert!(((-150..150).map(area).sum::<f64>() / 100.0 / volume - 1.0).abs() < 2e-3);
}

#[test]
fn of_overlapping_solids_the_smaller_shows_and_hidden_ones_do_not() {
    let [post, wall] = [[[1.0; 3], [2.0; 3]], [[0.0; 3], [4.0; 3]]].map(block);
    let mut filter = at_height(1.5);
    let down = |x: f64| Ray::new(Point::new(x, 1.5, 9.0), -Vector::z());
    let seen = |parts: &[Triangles], filter: &Filter| {
        let caps = caps(parts, filter);
        [1.5, 3.0, 5.0].map(|x| pick(&caps, filter, &down(x)).map(|hit| hit.part.0))
    };
    assert_eq!(seen(&[[post.clone(), wall.clone()].concat()], &filter), [Some(0), Some(0), None]);
    let parts = [post, wall];
    assert_eq!(seen(&parts, &filter), [Some(0), Some(1), None]);
    let corner = snap(&caps(&parts, &filter), &filter, &down(1.0), Tolerance::Radius(0.6));
    assert!(corner.is_some_and(|corner| (corner.x, corner.z) == (1.0, 1.5) && corner.y != 1.5));
    filter.parts = [Showing::Ghost].into();
    filter.sections.push(Section { point: Point::new(2.5, 0.0, 0.0), normal: Vector::x() });
    assert_eq!(seen(&parts, &filter), [Some(1), None, None]);
}
