//! Curves with the parameters that ISO 10303-42 gives them, and their division into chords.

use std::f64::consts::TAU;

use nalgebra::Matrix4;

use super::spline::Spline;
use crate::import::arcs;
use crate::scene::{Point, Vector};

/// The most points that one curve is divided into.
const MOST_SAMPLES: usize = 1 << 20;

/// How finely to divide a curve.
#[derive(Clone, Copy)]
pub(super) struct Fineness {
    /// In the file's unit.
    pub tolerance: f64,
    /// The fewest chords in a whole circle.
    pub sides: usize,
    /// How far from the curve the things lie that are swept along it.
    pub reach: f64,
}

impl Fineness {
    pub fn chords(&self, radius: f64, angle: f64) -> usize {
        arcs::chords((radius + self.reach) / self.tolerance, angle, self.sides)
    }
}

/// A point of a curve. A corner has one for each side.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub t: f64,
    pub at: Point,
    /// Of unit length, or zero where the curve stands still.
    pub tangent: Vector,
}

/// A point of a curve, with its true directions before and after.
#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub at: Point,
    pub before: Vector,
    pub after: Vector,
}

/// A curve as vertices. A closed one does not repeat its first.
pub(super) struct Path {
    pub vertices: Vec<Vertex>,
    pub closed: bool,
}

pub(super) enum Curve {
    Line {
        origin: Point,
        step: Vector,
    },
    /// Its parameter is in radians.
    Conic {
        centre: Point,
        x: Vector,
        y: Vector,
    },
    Spline(Spline),
    /// At least two samples, which are fine enough already.
    Table(Vec<Sample>),
    /// At least one piece.
    Chain(Vec<Piece>),
}

/// A stretch of a curve, which may run backwards.
pub(super) struct Piece {
    pub curve: Curve,
    pub range: [f64; 2],
    /// How much of its chain's parameter it takes.
    pub span: f64,
    /// Where in that it begins.
    start: f64,
}

impl Piece {
    pub fn new(curve: Curve, range: [f64; 2], span: f64) -> Self {
        Self { curve, range, span, start: 0.0 }
    }

    pub fn line(from: Point, to: Point) -> Self {
        Self::new(Curve::Line { origin: from, step: to - from }, [0.0, 1.0], 1.0)
    }

    /// The arc that leaves `from` and turns by `angle` about `axis`, a unit vector through `centre`.
    pub fn arc(centre: Point, from: Point, axis: Vector, angle: f64) -> Self {
        let x = from - centre;
        Self::new(Curve::Conic { centre, x, y: axis.cross(&x) }, [0.0, angle], 1.0)
    }

    pub fn ends(&self) -> [Point; 2] {
        self.range.map(|t| self.curve.sample(t).at)
    }

    /// The curve's parameter for one of the chain's.
    fn local(&self, t: f64) -> f64 {
        let [from, to] = self.range;
        match (t - self.start) / self.span {
            share if t >= self.start + self.span || share >= 1.0 => to,
            share => from + (to - from) * share.max(0.0),
        }
    }
}

pub(super) fn unit(vector: Vector) -> Option<Vector> {
    vector.try_normalize(1e-100).filter(|unit| unit.norm() > 0.5)
}

impl Curve {
    /// The pieces one after the other, from a parameter of 0.
    pub fn chain(pieces: impl IntoIterator<Item = Piece>) -> Option<Self> {
        let mut pieces: Vec<_> = pieces.into_iter().filter(|piece| piece.span > 0.0).collect();
        let mut end = 0.0;
        for piece in &mut pieces {
            piece.start = end;
            end += piece.span;
        }
        (end > 0.0 && end.is_finite()).then_some(Self::Chain(pieces))
    }

    /// The stretch between two parameters.
    pub fn stretch(self, range: [f64; 2]) -> Option<Self> {
        Self::chain([Piece::new(self, range, 1.0)])
    }

    /// The polygon through `corners`, each rounded with its radius as far as its legs allow.
    pub fn filleted(corners: &[(Point, f64)], closed: bool) -> Option<Self> {
        let mut corners = corners.to_vec();
        corners.dedup_by_key(|(at, _)| *at);
        let count = corners.len();
        let leg = |index: usize| corners[(index + 1) % count].0 - corners[index % count].0;
        let turn = |index: usize| leg(index + count - 1).angle(&leg(index));
        // How far from a corner its fillet begins.
        let wanted = |index: usize| match index % count {
            index if !closed && (index == 0 || index == count - 1) => 0.0,
            index => corners[index].1.max(0.0) * (turn(index) / 2.0).tan(),
        };
        let share =
            |index: usize| (leg(index).norm() / (wanted(index) + wanted(index + 1))).min(1.0);
        let (mut pieces, mut ends) = (Vec::new(), Vec::new());
        for (index, &(at, _)) in corners.iter().enumerate() {
            let back = wanted(index) * share(index).min(share(index + count - 1));
            let legs = unit(leg(index + count - 1)).zip(unit(leg(index)));
            let arc = legs.filter(|_| back > 0.0).and_then(|(before, after)| {
                let (axis, from) = (unit(before.cross(&after))?, at - before * back);
                let centre = from + axis.cross(&before) * back / (turn(index) / 2.0).tan();
                Some(Piece::arc(centre, from, axis, turn(index)))
            });
            let [from, to] = arc.as_ref().map_or([at; 2], Piece::ends);
            pieces.extend(ends.last().map(|&[_, last]: &[Point; 2]| Piece::line(last, from)));
            pieces.extend(arc);
            ends.push([from, to]);
        }
        pieces.extend(closed.then_some(Piece::line(ends.last()?[1], ends[0][0])));
        Self::chain(pieces)
    }

    /// The whole curve's parameters. A line has no ends, and gives its first unit.
    pub fn range(&self) -> [f64; 2] {
        match self {
            Self::Line { .. } => [0.0, 1.0],
            Self::Conic { .. } => [0.0, TAU],
            Self::Spline(spline) => [spline.knots()[0], spline.knots()[spline.knots().len() - 1]],
            Self::Table(samples) => [samples[0].t, samples[samples.len() - 1].t],
            Self::Chain(pieces) => [0.0, pieces.last().map_or(0.0, |last| last.start + last.span)],
        }
    }

    pub fn transform(&mut self, matrix: &Matrix4<f64>) {
        let point = |point: &mut Point| *point = matrix.transform_point(point);
        let vector = |vector: &mut Vector| *vector = matrix.transform_vector(vector);
        match self {
            Self::Line { origin, step } => {
                point(origin);
                vector(step);
            }
            Self::Conic { centre, x, y } => {
                point(centre);
                vector(x);
                vector(y);
            }
            Self::Spline(spline) => spline.transform(matrix),
            Self::Table(samples) => samples.iter_mut().for_each(|sample| {
                point(&mut sample.at);
                vector(&mut sample.tangent);
            }),
            Self::Chain(pieces) => {
                pieces.iter_mut().for_each(|piece| piece.curve.transform(matrix))
            }
        }
    }

    pub fn sample(&self, t: f64) -> Sample {
        let (at, derivative) = match self {
            Self::Line { origin, step } => (origin + step * t, *step),
            Self::Conic { centre, x, y } => {
                let (sin, cos) = t.sin_cos();
                (centre + x * cos + y * sin, y * cos - x * sin)
            }
            Self::Spline(spline) => spline.evaluate(t, t),
            Self::Table(samples) => {
                let next = samples.partition_point(|s| s.t <= t).clamp(1, samples.len() - 1);
                let (a, b) = (samples[next - 1], samples[next]);
                let share = if b.t > a.t { (t - a.t) / (b.t - a.t) } else { 1.0 };
                (a.at + (b.at - a.at) * share, a.tangent.lerp(&b.tangent, share))
            }
            Self::Chain(pieces) => {
                let piece = &pieces[pieces.partition_point(|piece| piece.start <= t).max(1) - 1];
                let sample = piece.curve.sample(piece.local(t));
                (sample.at, sample.tangent * (piece.range[1] - piece.range[0]).signum())
            }
        };
        Sample { t, at, tangent: unit(derivative).unwrap_or_default() }
    }

    /// The samples from one parameter to another, which may be the lower.
    pub fn samples(&self, [from, to]: [f64; 2], fineness: Fineness) -> Option<Vec<Sample>> {
        if from > to {
            let backwards = self.samples([to, from], fineness)?.into_iter().rev();
            return Some(backwards.map(|s| Sample { tangent: -s.tangent, ..s }).collect());
        }
        let even = |chords: usize| {
            let share = move |step: usize| step as f64 / chords as f64;
            (0..=chords).map(move |step| self.sample(from + (to - from) * share(step))).collect()
        };
        let mut all = Vec::new();
        match self {
            Self::Line { .. } => all = even(1),
            Self::Conic { x, y, .. } => {
                all = even(fineness.chords(x.norm().max(y.norm()), to - from))
            }
            Self::Spline(spline) => {
                for span in spline.knots().windows(2) {
                    let range = [span[0].max(from), span[1].min(to)];
                    if range[0] < range[1] {
                        sample_span(spline, range, fineness, &mut all);
                    }
                    (all.len() < MOST_SAMPLES).then_some(())?;
                }
            }
            Self::Table(samples) => {
                all.push(self.sample(from));
                all.extend(samples.iter().filter(|sample| from < sample.t && sample.t < to));
                all.push(self.sample(to));
            }
            Self::Chain(pieces) => {
                // A range that is a rounding error too long must not turn the next corner.
                let slack = (to - from) * 1e-7;
                let within = |p: &&Piece| p.start < to - slack && p.start + p.span > from + slack;
                for piece in pieces.iter().filter(within) {
                    let range = [from.max(piece.start), to.min(piece.start + piece.span)];
                    let [a, b] = range.map(|t| piece.local(t));
                    all.extend(piece.curve.samples([a, b], fineness)?.into_iter().map(|sample| {
                        let share = if a == b { 0.0 } else { (sample.t - a) / (b - a) };
                        Sample { t: range[0] * (1.0 - share) + range[1] * share, ..sample }
                    }));
                    (all.len() < MOST_SAMPLES).then_some(())?;
                }
            }
        }
        (all.len() >= 2 && all.iter().all(|sample| sample.at.coords.amax() < 1e15)).then_some(all)
    }

    pub fn path(&self, range: [f64; 2], fineness: Fineness) -> Option<Path> {
        let (mut vertices, mut last_t) = (Vec::<Vertex>::new(), f64::NAN);
        for Sample { t, at, tangent } in self.samples(range, fineness)? {
            // Pieces meet only as exactly as their numbers were written.
            let is_joint = (t - last_t).abs() <= 1e-12 * t.abs();
            let near = fineness.tolerance * if is_joint { 0.25 } else { 1e-4 };
            match vertices.last_mut() {
                Some(last) if (at - last.at).norm() < near => {
                    last.after = unit(tangent).unwrap_or(last.after);
                }
                _ => vertices.push(Vertex { at, before: tangent, after: tangent }),
            }
            last_t = t;
        }
        // A spline stands still at a doubled control point.
        for index in 1..vertices.len() {
            let chord = unit(vertices[index].at - vertices[index - 1].at)?;
            vertices[index - 1].after = unit(vertices[index - 1].after).unwrap_or(chord);
            vertices[index].before = unit(vertices[index].before).unwrap_or(chord);
        }
        let (first, last) = (*vertices.first()?, *vertices.get(1..)?.last()?);
        let closed = vertices.len() > 3 && (last.at - first.at).norm() < fineness.tolerance / 20.0;
        if closed {
            vertices.pop();
            vertices[0].before = last.before;
        } else {
            vertices[0].before = first.after;
            vertices.last_mut()?.after = last.before;
        }
        Some(Path { vertices, closed })
    }

    /// The parameter of the point that is nearest to `point`.
    pub fn nearest(&self, point: Point, fineness: Fineness) -> Option<f64> {
        match self {
            Self::Line { origin, step } => Some((point - origin).dot(step) / step.norm_squared()),
            Self::Conic { centre, x, y } => {
                let [cos, sin] =
                    [x, y].map(|axis| (point - centre).dot(axis) / axis.norm_squared());
                Some(sin.atan2(cos))
            }
            _ => {
                let samples = self.samples(self.range(), fineness)?;
                let chords = samples.windows(2).filter(|ends| ends[0].t < ends[1].t).map(|ends| {
                    let (chord, out) = (ends[1].at - ends[0].at, point - ends[0].at);
                    let share =
                        (out.dot(&chord) / chord.norm_squared().max(1e-300)).clamp(0.0, 1.0);
                    ((out - chord * share).norm(), [ends[0].t, ends[1].t])
                });
                let (_, [mut from, mut to]) = chords.min_by(|a, b| a.0.total_cmp(&b.0))?;
                let distance = |t: f64| (self.sample(t).at - point).norm();
                for _ in 0..80 {
                    let third = (to - from) / 3.0;
                    if distance(from + third) < distance(to - third) {
                        to -= third;
                    } else {
                        from += third;
                    }
                }
                Some((from + to) / 2.0)
            }
        }
        .filter(|t| t.is_finite())
    }

    /// The parameter at a distance along the curve.
    pub fn at_length(&self, mut length: f64, fineness: Fineness) -> Option<f64> {
        if let Self::Line { step, .. } = self {
            return Some(length / step.norm());
        }
        for ends in self.samples(self.range(), Fineness { sides: 720, ..fineness })?.windows(2) {
            let chord = (ends[1].at - ends[0].at).norm();
            if length < chord {
                return Some(ends[0].t + (ends[1].t - ends[0].t) * length.max(0.0) / chord);
            }
            length -= chord;
        }
        Some(self.range()[1])
    }
}

/// Halves one polynomial piece of a spline until its chords are close and turn little.
fn sample_span(spline: &Spline, [from, to]: [f64; 2], fineness: Fineness, out: &mut Vec<Sample>) {
    const SHORTEST: f64 = 1.0 / 2048.0;
    let sample = |t: f64| {
        let (at, derivative) = spline.evaluate(t, (from + to) / 2.0);
        Sample { t, at, tangent: unit(derivative).unwrap_or_default() }
    };
    let steps = (1..=spline.degree).rev().map(|step| step as f64 / spline.degree as f64);
    let mut ahead: Vec<_> = steps.map(|share| sample(from * (1.0 - share) + to * share)).collect();
    let mut last = sample(from);
    out.push(last);
    while let Some(&next) = ahead.last() {
        let middle = sample((last.t + next.t) / 2.0);
        let along = unit(next.at - last.at).unwrap_or_default();
        let off = (middle.at - last.at).cross(&along).norm();
        let turn = last.tangent.angle(&middle.tangent) + middle.tangent.angle(&next.tangent);
        let coarse = off + fineness.reach * (1.0 - (turn / 2.0).cos()) > fineness.tolerance
            || turn > TAU / fineness.sides as f64;
        // Where a curve stands still, as at a surface's pole, its directions are noise.
        let moves = (middle.at - last.at).norm().max((next.at - middle.at).norm())
            > fineness.tolerance / 50.0;
        if coarse && moves && next.t - last.t > (to - from) * SHORTEST {
            ahead.push(middle);
        } else {
            out.push(next);
            last = next;
            ahead.pop();
        }
    }
}
