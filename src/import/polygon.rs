//! Triangulates a polygon of n corners by ear clipping, into exactly n − 2 triangles that keep
//! its winding.
//!
//! A hole is a ring joined to the outline by a doubled edge. Every corner is used, even one on a
//! straight edge, since a neighbouring face may turn there and the seam must stay shut.

use earcut::Earcut;
use nalgebra::Vector2;

use crate::scene::{Point, Vector};

/// Scratch memory for triangulating polygons.
#[derive(Default)]
pub(super) struct Triangulator {
    earcut: Earcut<f64>,
    flat: Vec<Vector2<f64>>,
    ears: Vec<u32>,
}

impl Triangulator {
    /// Appends the triangles of `ring`, whose corners index `positions`, to `out`.
    pub fn triangulate(&mut self, ring: &[u32], positions: &[Point], out: &mut Vec<[u32; 3]>) {
        let at = |corner: u32| positions[corner as usize] - positions[ring[0] as usize];
        if let [a, b, c, d] = *ring {
            let inside = at(b).cross(&at(c)).dot(&at(c).cross(&at(d))) > 0.0;
            return out.extend(if inside {
                [[a, b, c], [a, c, d]]
            } else {
                [[a, b, d], [b, c, d]]
            });
        }
        let normal: Vector = ring.windows(2).map(|edge| at(edge[0]).cross(&at(edge[1]))).sum();
        let axis = normal.iamax();
        let flatten = |v: Vector| Vector2::new(v[(axis + 1) % 3], v[(axis + 2) % 3]);
        self.flat.clear();
        self.flat.extend(ring.iter().map(|&corner| flatten(at(corner))));
        let mut fan = self.flat[1..].windows(2).map(|edge| edge[0].perp(&edge[1]) * normal[axis]);
        if !normal.norm_squared().is_normal() || fan.all(|area| area > 0.0) {
            return out.extend(ring[1..].windows(2).map(|edge| [ring[0], edge[0], edge[1]]));
        }
        let start = out.len();
        self.earcut.earcut(self.flat.iter().map(|v| [v.x, v.y]), &[], &mut self.ears);
        // An ear's corners in the ring's order turn the ring's way.
        self.ears.as_chunks_mut::<3>().0.iter_mut().for_each(|ear| ear.sort_unstable());
        self.restore_collinear_corners();
        out.extend(
            self.ears.as_chunks().0.iter().map(|ear: &[u32; 3]| ear.map(|i| ring[i as usize])),
        );
        // What is missing had no area. It is counted, and dropped, like any other such triangle.
        out.resize(start + ring.len() - 2, [ring[0]; 3]);
    }

    /// The same triangles, with their corners as places in `ring`.
    pub fn places(&mut self, ring: &[u32], positions: &[Point]) -> Vec<[u32; 3]> {
        let own: Vec<Point> = ring.iter().map(|&corner| positions[corner as usize]).collect();
        let mut triangles = Vec::new();
        self.triangulate(&Vec::from_iter(0..ring.len() as u32), &own, &mut triangles);
        triangles
    }

    /// Appends the triangles of an outline, which is the largest of `rings`, with the others as holes.
    #[cfg(any(feature = "ifc", feature = "rvm"))]
    pub fn triangulate_with_holes(
        &mut self,
        rings: &[std::ops::Range<u32>],
        positions: &[Point],
        out: &mut Vec<[u32; 3]>,
    ) {
        let normal_of = |ring: &std::ops::Range<u32>| {
            let ring = &positions[ring.start as usize..ring.end as usize];
            ring.windows(2).map(|edge| (edge[0] - ring[0]).cross(&(edge[1] - ring[0]))).sum()
        };
        let rings = rings.iter().filter(|ring| ring.len() >= 3);
        let mut rings: Vec<(_, Vector)> =
            rings.map(|ring| (ring.clone(), normal_of(ring))).collect();
        rings.sort_by(|a, b| b.1.norm_squared().total_cmp(&a.1.norm_squared()));
        let Some((outline, normal)) = rings.first().cloned() else { return };
        let rings = || rings.iter().map(|(ring, _)| ring.clone());
        let corners: Vec<u32> = rings().flatten().collect();
        if corners.len() == outline.len() {
            return self.triangulate(&corners, positions, out);
        }
        let at = |corner: u32| positions[corner as usize] - positions[outline.start as usize];
        if !normal.norm_squared().is_normal() || corners.iter().any(|&c| !at(c).norm().is_finite())
        {
            return;
        }
        let axis = normal.iamax();
        let flat = corners.iter().map(|&c| [at(c)[(axis + 1) % 3], at(c)[(axis + 2) % 3]]);
        let starts =
            rings().scan(0, |end, ring| Some(std::mem::replace(end, *end + ring.len() as u32)));
        self.earcut.earcut(flat, &starts.skip(1).collect::<Vec<_>>(), &mut self.ears);
        out.extend(self.ears.as_chunks().0.iter().map(|ear: &[u32; 3]| {
            let [a, b, c] = ear.map(|index| corners[index as usize]);
            let agrees = (at(b) - at(a)).cross(&(at(c) - at(a))).dot(&normal) >= 0.0;
            if agrees { [a, b, c] } else { [a, c, b] }
        }));
    }

    /// Splits each ear at the corners that earcut skipped because they lie on its edges.
    fn restore_collinear_corners(&mut self) {
        let Self { flat, ears, .. } = self;
        let count = flat.len();
        if ears.len() == 3 * (count - 2) {
            return;
        }
        let mut used = vec![false; count];
        ears.iter().for_each(|&corner| used[corner as usize] = true);
        let mut edge = 0;
        while edge < ears.len() {
            let slots = [0, 1, 2].map(|step| edge - edge % 3 + (edge + step) % 3);
            let [from, to, apex] = slots.map(|slot| ears[slot] as usize);
            let next = (from + 1) % count;
            let (along, out) = (flat[to] - flat[from], flat[next] - flat[from]);
            let between = (0.0..=along.norm_squared()).contains(&out.dot(&along));
            if !used[next] && between && out.perp(&along).abs() <= 1e-9 * along.norm_squared() {
                used[next] = true;
                ears[slots[1]] = next as u32;
                ears.extend([next, to, apex].map(|corner| corner as u32));
            }
            edge += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The signed areas of the triangles of a polygon that lies far from the origin.
    fn areas(outline: &[[f64; 2]]) -> Vec<f64> {
        let points: Vec<_> = outline.iter().map(|&[x, y]| Point::new(5e6, x + 4e6, y)).collect();
        let ring: Vec<u32> = (0..points.len() as u32).collect();
        let mut triangles = Vec::new();
        Triangulator::default().triangulate(&ring, &points, &mut triangles);
        assert_eq!(triangles.len(), ring.len() - 2);
        let corners = triangles.iter().map(|t| t.map(|i| points[i as usize]));
        corners.map(|[a, b, c]| (b - a).cross(&(c - a)).x / 2.0).collect()
    }

    #[test]
    fn a_skyline_with_straight_corners_is_covered_once_from_any_start_either_way_round() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..300 {
            let heights: Vec<f64> =
                (0..random.usize(2..9)).map(|_| random.u8(1..4).into()).collect();
            let area: f64 = heights.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).sum();
            let mut outline: Vec<_> = (0..heights.len()).map(|x| [x as f64, 0.0]).collect();
            outline.extend(heights.iter().enumerate().rev().map(|(x, &y)| [x as f64, y]));
            let start = random.usize(..outline.len());
            outline.rotate_left(start);
            for sign in [1.0, -1.0] {
                let areas = areas(&outline);
                assert!(areas.iter().all(|area| area * sign > 0.0), "{outline:?} {areas:?}");
                assert_eq!(areas.iter().sum::<f64>(), area * sign);
                outline.reverse();
            }
        }
    }

    #[test]
    fn a_hole_on_a_doubled_edge_stays_open() {
        let outer = [[0.0, 0.0], [3.0, 0.0], [3.0, 3.0], [0.0, 3.0], [0.0, 0.0]];
        let inner = [[1.0, 1.0], [1.0, 2.0], [2.0, 2.0], [2.0, 1.0], [1.0, 1.0]];
        assert_eq!(areas(&[outer, inner].concat()).iter().map(|a| a.abs()).sum::<f64>(), 8.0);
    }

    #[test]
    fn a_dart_is_split_along_its_inner_diagonal() {
        let mut dart = [[0.0, 0.0], [2.0, 1.0], [4.0, 0.0], [2.0, 3.0]];
        for _ in 0..4 {
            assert_eq!(areas(&dart), [2.0, 2.0]);
            dart.rotate_left(1);
        }
    }
}
