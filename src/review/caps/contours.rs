//! Chains the segments that a plane cuts from a part into loops.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::scene::{Bounds, Point, Surface, Vector};

/// Loose ends this close are joined, as a share of the size of the part's cut. T-junctions and
/// rounding leave such gaps.
const WIDEST_GAP: f64 = 5e-4;

/// Where a triangle passes through a plane. Its direction follows the triangle's winding.
#[derive(Clone, Copy, Debug)]
pub struct Segment {
    pub ends: [Point; 2],
    pub surface: Surface,
}

/// A closed polygon, which runs the way that most of its segments do.
pub struct Loop {
    pub corners: Vec<Point>,
    /// That of its longest segment.
    pub surface: Surface,
}

/// A part's cut.
#[derive(Default)]
pub struct Contours {
    pub loops: Vec<Loop>,
    /// The segments that are in no loop.
    loose: Vec<[Point; 2]>,
}

impl Contours {
    /// Segments that repeat count once; with opposite directions, only if they are not `oriented`.
    pub fn chain(mut segments: Vec<Segment>, oriented: bool) -> Self {
        let (points, mut ends) = weld(&segments);
        let mut seen = FxHashSet::default();
        let mut is_new = |&[a, b]: &[usize; 2]| {
            a != b && seen.insert(if oriented || a < b { [a, b] } else { [b, a] })
        };
        (ends, segments) = ends.into_iter().zip(segments).filter(|(ends, _)| is_new(ends)).unzip();
        // Each point's unused segments, with the end of each that it is.
        let mut unused = vec![Vec::new(); points.len()];
        for (segment, ends) in ends.iter().enumerate() {
            (0..2).for_each(|end| unused[ends[end]].push((segment, end)));
        }

        // A depth-first walk. Coming back to a point of the path closes a loop, and a dead end
        // leaves one segment loose.
        let (mut contours, mut place_in_path) = (Self::default(), vec![None; points.len()]);
        let mut path: Vec<(usize, usize)> = Vec::new();
        for mut here in 0..points.len() {
            loop {
                let way = path.last().map_or(0, |&(_, end)| end);
                let onward = unused[here].iter().find(|&&(_, end)| end == way);
                if let Some(&(segment, end)) = onward.or(unused[here].first()) {
                    ends[segment].iter().for_each(|&at| unused[at].retain(|own| own.0 != segment));
                    place_in_path[here] = Some(path.len());
                    path.push((segment, end));
                    here = ends[segment][1 - end];
                    if let Some(start) = place_in_path[here] {
                        let steps = path.split_off(start);
                        let corners = steps.iter().map(|&(segment, end)| ends[segment][end]);
                        corners.clone().for_each(|corner| place_in_path[corner] = None);
                        contours.close(corners.map(|at| points[at]).collect(), &steps, &segments);
                    }
                } else if let Some((segment, end)) = path.pop() {
                    contours.loose.push(segments[segment].ends);
                    here = ends[segment][end];
                    place_in_path[here] = None;
                } else {
                    break;
                }
            }
        }
        contours
    }

    fn close(&mut self, corners: Vec<Point>, steps: &[(usize, usize)], segments: &[Segment]) {
        let length =
            |segment: usize| (segments[segment].ends[1] - segments[segment].ends[0]).norm();
        let mut corners = without_collinear(&corners);
        if corners.len() < 3 {
            return self.loose.extend(steps.iter().map(|&(segment, _)| segments[segment].ends));
        }
        let forward = |&(segment, end): &(usize, usize)| length(segment) * [1.0, -1.0][end];
        if steps.iter().map(forward).sum::<f64>() < 0.0 {
            corners.reverse();
        }
        let longest = steps.iter().max_by(|a, b| length(a.0).total_cmp(&length(b.0)));
        self.loops.extend(longest.map(|step| Loop { corners, surface: segments[step.0].surface }));
    }

    /// The lines of the outline.
    pub fn lines(&self) -> impl Iterator<Item = [Point; 2]> {
        let sides = self.loops.iter().flat_map(|Loop { corners, .. }| {
            corners.iter().zip(corners.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
        });
        sides.chain(self.loose.iter().copied())
    }
}

/// The distinct ends, and which two each segment has.
fn weld(segments: &[Segment]) -> (Vec<Point>, Vec<[usize; 2]>) {
    let (mut points, mut is_loose, mut numbers) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut number = |point: Point| {
        let bits: [u64; 3] = point.coords.map(|coordinate| (coordinate + 0.0).to_bits()).into();
        let number = *numbers.entry(bits).or_insert_with(|| {
            points.push(point);
            is_loose.push(false);
            points.len() - 1
        });
        is_loose[number] ^= true;
        number
    };
    let ends: Vec<_> = segments.iter().map(|segment| segment.ends.map(&mut number)).collect();

    // A sweep along a direction in which a building is unlikely to have rows of points.
    let along = |at: usize| Vector::new(0.48, 0.6, 0.64).dot(&(points[at] - points[0]));
    let mut loose: Vec<_> = (0..points.len()).filter(|&at| is_loose[at]).collect();
    loose.sort_by(|&a, &b| along(a).total_cmp(&along(b)));
    let (widest, mut gaps) =
        (WIDEST_GAP * Bounds::around(points.iter().copied()).size().norm(), vec![]);
    for (index, &one) in loose.iter().enumerate() {
        let near =
            loose[index + 1..].iter().take(64).take_while(|&&at| along(at) - along(one) <= widest);
        let near = near.map(|&other| ((points[other] - points[one]).norm(), one, other));
        gaps.extend(near.filter(|gap| gap.0 <= widest));
    }
    gaps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut joined_to: Vec<_> = (0..points.len()).collect();
    for (_, one, other) in gaps {
        if is_loose[one] && is_loose[other] {
            (is_loose[one], is_loose[other], joined_to[other]) = (false, false, one);
        }
    }
    (points, ends.into_iter().map(|ends| ends.map(|at| joined_to[at])).collect())
}

/// A polygon without the corners that the diagonals of flat faces leave on its sides.
fn without_collinear(corners: &[Point]) -> Vec<Point> {
    let mut kept: Vec<Point> = Vec::new();
    for (index, &corner) in corners.iter().enumerate() {
        let before = kept.last().unwrap_or(&corners[corners.len() - 1]);
        let after = corners.get(index + 1).or(kept.first()).unwrap_or(&corners[0]);
        if (corner - before).cross(&(after - before)).norm()
            > 1e-6 * (after - before).norm_squared()
        {
            kept.push(corner);
        }
    }
    kept
}
