//! The measurements that one click on a surface takes.

use super::cylinder::cylinder_at;
use super::measurement::{Kind, Measurement};
use crate::base::Result;
use crate::query::{Hit, Query, Ray, closest_point, visit_parts};
use crate::scene::{Bounds, Point};
use crate::tree::VertexTree;

/// Of a larger part, only about this many triangles around the click are looked at.
const MOST_TRIANGLES: usize = 200_000;

impl Measurement {
    /// From `hit`, square to its face, to the next surface of `among`; `None` if there is none.
    pub fn perpendicular(among: &Query, hit: &Hit) -> Result<Option<Self>> {
        // Clear of the face itself, and of others that lie in it.
        let start = hit.point + hit.normal * (1e-5 * hit.distance).min(1e-4);
        let across = among.pick(&Ray::new(start, hit.normal))?;
        Ok(across.map(|across| Self {
            kind: Kind::Perpendicular,
            points: vec![hit.point, across.point],
        }))
    }

    /// The diameter of the pipe, bar or hole at `hit`; `None` if the surface there is no cylinder.
    pub fn diameter(tree: &VertexTree, hit: &Hit) -> Result<Option<Self>> {
        let (mut triangles, reach) = (Vec::new(), std::cell::Cell::new(f64::INFINITY));
        let distance = |corners: &[Point; 3]| Bounds::around(*corners).distance(hit.point);
        let is_near = |bounds: &Bounds| bounds.distance(hit.point) <= reach.get();
        visit_parts(tree, &[hit.part], is_near, |_, corners, _| {
            triangles.push(corners);
            if triangles.len() == 2 * MOST_TRIANGLES {
                let by_distance = |a: &_, b: &_| distance(a).total_cmp(&distance(b));
                reach
                    .set(distance(triangles.select_nth_unstable_by(MOST_TRIANGLES, by_distance).1));
                triangles.truncate(MOST_TRIANGLES);
            }
        })?;
        // A click on a cap is inside the part, and means the nearest surface.
        let nearest =
            triangles.iter().map(|&corners| closest_point(hit.point, corners)).enumerate();
        let nearest =
            nearest.min_by(|a, b| (a.1 - hit.point).norm().total_cmp(&(b.1 - hit.point).norm()));
        let points = nearest.and_then(|(seed, point)| cylinder_at(&triangles, seed, point));
        Ok(points.map(|points| Self { kind: Kind::Diameter, points: points.into() }))
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use nalgebra::Rotation3;

    use super::*;
    use crate::query::tests::{block, blocks, tree_of_parts};
    use crate::scene::Vector;
    use crate::scene::samples::sheet;

    /// A profile of radii and heights, turned about Z.
    fn turned(profile: &[[f64; 2]], sides: u32, share: f64) -> Vec<[Point; 3]> {
        let steps = profile.len() as u32 - 1;
        sheet(sides, steps, |u, v| {
            let [radius, z] = profile[(v * f64::from(steps)).round() as usize];
            let (sine, cosine) = ((u * share).fract() * TAU).sin_cos();
            Point::new(radius * cosine, radius * sine, z)
        })
    }

    /// What a click along the ray measures, with everything tilted and far from the origin.
    fn diameter(
        triangles: &[[Point; 3]],
        from: [f64; 3],
        along: [f64; 3],
    ) -> Option<(f64, Vector)> {
        let turn = Rotation3::from_euler_angles(0.3, 0.7, 1.9);
        let moved = |point: Point| turn * point + Vector::new(130.0, -20.0, 45.0);
        let single = |point| moved(point).map(|c| f64::from(c as f32));
        let tree = tree_of_parts(&[triangles.iter().map(|corners| corners.map(single)).collect()]);
        let ray = Ray::new(moved(from.into()), turn * Vector::from(along));
        let hit = Query::new(&tree).pick(&ray).unwrap().unwrap();
        let found = Measurement::diameter(&tree, &hit).unwrap()?;
        Some((found.value(), turn.inverse() * (found.points[1] - found.points[0])))
    }

    #[test]
    fn a_pipe_and_its_bore_are_measured_to_a_thousandth_however_they_are_faceted() {
        let (outer, inner) = (0.04445, 0.04);
        // With a reducer and a chamfer, which are nearly in line with it.
        let profile = [
            [inner, 0.0],
            [0.043, 0.0],
            [outer, 0.004],
            [outer, 3.0],
            [0.042, 3.2],
            [inner, 3.2],
            [inner, 0.0],
        ];
        for sides in [6, 8, 13, 24, 96] {
            let pipe = turned(&profile, sides, 1.0);
            let (found, axis) = diameter(&pipe, [1.0, 0.01, 1.0], [-1.0, 0.0, 0.0]).unwrap();
            assert!((found / (2.0 * outer) - 1.0).abs() < 1e-3, "{sides}: {found}");
            assert!(
                (axis.z.abs() - 2.996).abs() < 1e-3 && axis.xy().norm() < 1e-3,
                "{sides}: {axis}"
            );
            let (bore, _) = diameter(&pipe, [0.0, 0.0, -0.1], [0.1, 0.03, 1.0]).unwrap();
            assert!((bore / (2.0 * inner) - 1.0).abs() < 1e-3, "{sides}: {bore}");
        }
        let half = turned(&[[outer, 0.0], [outer, 0.01]], 9, 0.5);
        let (found, _) = diameter(&half, [0.0, 1.0, 0.005], [0.0, -1.0, 0.0]).unwrap();
        assert!((found / (2.0 * outer) - 1.0).abs() < 1e-3, "{found}");
    }

    #[test]
    fn an_elbow_gives_the_pipes_diameter_and_not_the_bends() {
        let elbow = sheet(6, 16, |u, v| {
            let (bend, around) = (u * TAU / 4.0, v.fract() * TAU);
            let radius = 0.3 + 0.1 * around.cos();
            Point::new(radius * bend.cos(), radius * bend.sin(), 0.1 * around.sin())
        });
        let (found, _) = diameter(&elbow, [1.0, 0.8, 0.01], [-1.0, -0.8, 0.0]).unwrap();
        assert!((found / 0.2 - 1.0).abs() < 0.01, "{found}");
    }

    #[test]
    fn a_box_a_cone_an_oval_and_a_pipes_end_have_no_diameter() {
        let (from, along) = ([9.0, 0.3, 0.5], [-1.0, 0.0, 0.0]);
        assert_eq!(diameter(&block([[0.0; 3], [1.0; 3]]), from, along), None);
        assert_eq!(diameter(&turned(&[[1.0, 0.0], [0.8, 1.0]], 24, 1.0), from, along), None);
        let mut oval = turned(&[[1.0, 0.0], [1.0, 1.0]], 24, 1.0);
        oval.as_flattened_mut().iter_mut().for_each(|corner| corner.x *= 1.5);
        assert_eq!(diameter(&oval, from, along), None);
        let pipe = turned(&[[0.5, 1.0], [1.0, 1.0], [1.0, 0.0]], 24, 1.0);
        assert_eq!(diameter(&pipe, [0.7, 0.1, 5.0], [0.0, 0.0, -1.0]), None);
    }

    #[test]
    fn a_rooms_height_is_square_to_its_floor_from_wherever_it_is_seen() {
        let tree =
            blocks(&[[[0.0, -1.0, 0.0], [9.0, 0.0, 9.0]], [[0.0, 2.75, 0.0], [4.0, 3.0, 9.0]]]);
        let query = Query::new(&tree);
        let height = |x: f64| {
            let hit = query.pick(&Ray::new(Point::new(x, 1.5, 1.0), Vector::new(0.3, -1.0, 2.0)));
            Measurement::perpendicular(&query, &hit.unwrap().unwrap()).unwrap().map(|m| m.value())
        };
        assert!((height(1.0).unwrap() - 2.75).abs() < 1e-9 && height(6.0).is_none());
    }
}
