//! Lays a face's loops out in the parameters of its surface, as an outline and its holes.
//!
//! A pole is a point in space but a line there. A loop that goes around a closed surface does not
//! close there, so it is joined by a seam to its twin or to a pole.

use super::geometry::Geometry;
use super::surface::{Surface, Uv, with};
use crate::scene::{Point, signed_area};

#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub uv: Uv,
    pub at: Point,
}

struct Loop {
    corners: Vec<Corner>,
    /// How far from its start it ends, in whole periods.
    winding: Uv,
}

/// A face that is being laid out.
pub(super) struct Layout<'a> {
    pub surface: &'a Surface,
    /// 1 if the face lies to the left of its loops in the parameters, and -1 if to the right.
    pub sense: f64,
}

/// Positive if the ring runs anticlockwise.
pub(super) fn ring_area(ring: &[Corner]) -> f64 {
    signed_area(ring.iter().map(|corner| corner.uv))
}

fn middle(ring: &[Corner]) -> Uv {
    let ends = [Uv::inf, Uv::sup].map(|pick| ring.iter().fold(ring[0].uv, |a, b| pick(&a, &b.uv)));
    (ends[0] + ends[1]) / 2.0
}

fn shift(corners: &mut [Corner], by: Uv) {
    corners.iter_mut().for_each(|corner| corner.uv += by);
}

impl Loop {
    fn begin_at(&mut self, index: usize) {
        shift(&mut self.corners[..index], self.winding);
        self.corners.rotate_left(index);
    }

    fn end(&self) -> Corner {
        Corner { uv: self.corners[0].uv + self.winding, ..self.corners[0] }
    }
}

impl Layout<'_> {
    /// The outline and then the holes.
    pub fn rings(&self, loops: &[&[Point]], budget: &Geometry) -> Option<Vec<Vec<Corner>>> {
        let (mut rings, mut around) = (Vec::new(), Vec::new());
        for points in loops.iter().filter(|points| points.len() >= 2) {
            match self.follow(points, budget)? {
                Loop { corners, winding } if winding == Uv::zeros() => rings.push(corners),
                other => around.push(other),
            }
        }
        rings.sort_by(|a, b| ring_area(b).abs().total_cmp(&ring_area(a).abs()));
        match (around.pop(), around.pop(), rings.first()) {
            (None, _, None) => rings.push(self.whole()),
            (None, _, Some(first)) if self.is_closed() && ring_area(first) * self.sense < 0.0 => {
                // On a ball or a ring, the face may be all that lies outside its loop. But seams that
                // share one vertex enclose the whole of it, and may stand in any order.
                (ring_area(first).abs() > 0.995 * self.surface.size().product()).then_some(())?;
                rings[0].reverse();
            }
            (None, ..) => {}
            (Some(first), second, _) => {
                around.is_empty().then_some(())?;
                let band = self.band(first, second, &rings)?;
                rings.insert(0, band);
            }
        }
        let centre = middle(&rings[0]);
        for hole in &mut rings[1..] {
            let by = self.surface.periods(centre - middle(hole));
            shift(hole, by);
        }
        Some(rings)
    }

    /// Whether the surface has no edge.
    fn is_closed(&self) -> bool {
        let is_pole = |v: f64| self.surface.free_axis(Uv::new(0.0, v)).is_some();
        let [around, across] = self.surface.is_periodic;
        around && (across || is_pole(0.0) && is_pole(self.surface.size().y))
    }

    /// The sign of the other parameter's step from a line along `axis` into the face.
    fn inwards(&self, axis: usize, way: f64) -> f64 {
        self.sense * way.signum() * [1.0, -1.0][axis]
    }

    fn follow(&self, points: &[Point], budget: &Geometry) -> Option<Loop> {
        let (surface, size) = (self.surface, self.surface.size());
        let mut found: Vec<(Corner, Option<usize>)> = Vec::new();
        for &at in points {
            let guess = found.last().filter(|last| last.1.is_none()).map(|last| last.0.uv);
            let uv = surface.parameters(at, guess, budget)?;
            found.push((Corner { uv, at }, surface.free_axis(uv)));
        }
        // With a pole at its end, a loop closes however far it has come around.
        let last_pole = found.iter().rposition(|(_, free)| free.is_some());
        found.rotate_left(last_pole.map_or(0, |index| index + 1));
        let (mut corners, mut pole) = (Vec::<Corner>::new(), None);
        for (mut corner, free) in found {
            if let Some(axis) = free {
                pole = Some((corner, axis));
                continue;
            }
            if let Some(last) = corners.last().map(|last| last.uv) {
                corner.uv += surface.periods(last - corner.uv);
                if let Some((pole, axis)) = pole.take() {
                    if surface.is_periodic[axis] {
                        let way = self.inwards(axis, size[1 - axis] / 2.0 - pole.uv[1 - axis]);
                        let step = ((corner.uv - last)[axis] * way - 1e-3).rem_euclid(size[axis]);
                        corner.uv[axis] = last[axis] + way * (step + 1e-3);
                    }
                    corners.extend(self.pole_line(pole, axis, [last, corner.uv]));
                }
            }
            corners.push(corner);
        }
        let (first, last) = (corners.first()?.uv, corners.last()?.uv);
        let Some((pole, axis)) = pole else {
            return Some(Loop { corners, winding: surface.periods(last - first) });
        };
        corners.extend(self.pole_line(pole, axis, [last, first]));
        Some(Loop { corners, winding: Uv::zeros() })
    }

    /// The corners from one place to another, but for the last, at most a cell apart.
    fn line(&self, from: Corner, to: Uv) -> impl Iterator<Item = Corner> {
        let steps = ((to - from.uv).amax() - 1e-6).ceil().max(1.0);
        let inner = (1..steps as usize).map(move |step| from.uv.lerp(&to, step as f64 / steps));
        [from].into_iter().chain(inner.map(|uv| Corner { uv, at: self.surface.point(uv) }))
    }

    /// A pole's corners, from beside one of `ends` to beside the other.
    fn pole_line(&self, pole: Corner, axis: usize, ends: [Uv; 2]) -> Vec<Corner> {
        let level = pole.uv + self.surface.periods(ends[0] - pole.uv);
        let [from, to] = ends.map(|end| with(level, axis, end[axis]));
        let line = self.line(Corner { uv: from, ..pole }, to).map(|corner| corner.uv);
        line.chain([to]).map(|uv| Corner { uv, ..pole }).collect()
    }

    fn whole(&self) -> Vec<Corner> {
        let size = self.surface.size();
        let mut corners = [Uv::zeros(), with(size, 1, 0.0), size, with(size, 0, 0.0)];
        if self.sense < 0.0 {
            corners.reverse();
        }
        let side = |n: usize| {
            let (uv, to) = (corners[n], corners[(n + 1) % 4]);
            self.line(Corner { uv, at: self.surface.point(uv) }, to)
        };
        (0..4).flat_map(side).collect()
    }

    /// The outline of what lies between a loop that goes around and another, or else a pole.
    fn band(
        &self,
        mut first: Loop,
        second: Option<Loop>,
        holes: &[Vec<Corner>],
    ) -> Option<Vec<Corner>> {
        let (surface, size, axis) = (self.surface, self.surface.size(), first.winding.iamax());
        (first.winding.abs() == with(Uv::zeros(), axis, size[axis])).then_some(())?;
        let (across, inwards) = (1 - axis, self.inwards(axis, first.winding[axis]));
        let apart = |a: Uv, b: Uv| (a - b - surface.periods(a - b))[axis].abs();
        // The seam keeps as far from the holes as it can.
        let samples = || holes.iter().flat_map(|hole| hole.iter().step_by(hole.len() / 32 + 1));
        let room = |uv: Uv| samples().map(|hole| apart(uv, hole.uv)).fold(size[axis], f64::min);
        let choices = (0..first.corners.len()).step_by(first.corners.len() / 256 + 1);
        let choices = choices.map(|index| (room(first.corners[index].uv), index));
        first.begin_at(choices.max_by(|a, b| a.0.total_cmp(&b.0))?.1);
        let (start, end) = (first.corners[0], first.end());
        let mut back = match second {
            Some(mut second) => {
                if second.winding == first.winding {
                    second.corners.reverse();
                    second.winding = -first.winding;
                }
                (second.winding == -first.winding).then_some(())?;
                let gaps = second.corners.iter().map(|corner| apart(corner.uv, end.uv));
                let (nearest, _) = gaps.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
                second.begin_at(nearest);
                let aim = with(end.uv, across, end.uv[across] + inwards * size[across] / 2.0);
                let by = surface.periods(aim - second.corners[0].uv);
                shift(&mut second.corners, by);
                let last = second.end();
                second.corners.into_iter().chain([last]).collect()
            }
            None => {
                let edges = [inwards, -inwards].map(|way| way.max(0.0) * size[across]);
                let mut edges = edges.into_iter().map(|edge| with(end.uv, across, edge));
                let uv = edges.find(|&uv| surface.free_axis(uv) == Some(axis))?;
                self.pole_line(Corner { uv, at: surface.point(uv) }, axis, [end.uv, start.uv])
            }
        };
        let last = back.pop()?;
        first.corners.extend(self.line(end, back.first()?.uv));
        first.corners.extend(back.into_iter().chain(self.line(last, start.uv)));
        Some(first.corners)
    }
}
