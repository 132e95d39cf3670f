//! The curves of roads and railways: segments that are placed by their start, transition spirals,
//! and a plan with its heights. Their parameter is the distance along the plan.

use std::f64::consts::{PI, TAU};

use super::curve::{Curve, Fineness, Piece, Sample, unit};
use super::geometry::{Geometry, frame, numbers};
use crate::import::part21::{Record, Value};
use crate::scene::{Point, Vector};

/// The steps in which a spiral or a polynomial is followed.
const STEPS: usize = 1024;

/// An `IfcCurveSegment`. `parent` reads its curve, if that is of a general kind.
pub(super) fn segment(
    geometry: &Geometry,
    record: &Record,
    parent: impl Fn() -> Option<Curve>,
) -> Option<Piece> {
    let (start, length) = (record[2].number()?, record[3].number()?);
    let (own, fineness) = (geometry.get(&record[4])?, geometry.fineness());
    let mut piece = if let Some(curvature) = curvature(&own, length.abs()) {
        geometry.spend(STEPS)?;
        table(spiral(curvature, start, length), fineness)?
    } else if own.class == "IFCPOLYNOMIALCURVE" {
        geometry.spend(STEPS)?;
        table(polynomial(&own, start, length)?, fineness)?
    } else {
        let curve = parent()?;
        let by_parameter = matches!(record[3], Value::Typed("IFCPARAMETERVALUE", _));
        let (per_unit, metric) = match &curve {
            Curve::Line { step, .. } => (1.0, step.norm()),
            Curve::Conic { x, .. } if own.class == "IFCCIRCLE" => {
                (geometry.units.radians, x.norm())
            }
            _ => return None,
        };
        let scale = if by_parameter { per_unit } else { 1.0 / metric };
        Piece::new(
            curve,
            [start * scale, (start + length) * scale],
            (length * scale * metric).abs(),
        )
    };
    let first = piece.curve.sample(piece.range[0]);
    let heading = first.tangent * (piece.range[1] - piece.range[0]).signum();
    let from = frame(first.at, Vector::z(), heading).try_inverse()?;
    piece.curve.transform(&(geometry.frame(&record[1])? * from));
    Some(piece)
}

/// A spiral's curvature along it, if `record` is one.
fn curvature(record: &Record, length: f64) -> Option<impl Fn(f64) -> f64> {
    // The terms stand from the highest power down, after the wave's if there is one.
    let (wave, first_term, highest) = match record.class {
        "IFCCLOTHOID" => (None, 1, 1),
        "IFCSECONDORDERPOLYNOMIALSPIRAL" => (None, 1, 2),
        "IFCTHIRDORDERPOLYNOMIALSPIRAL" => (None, 1, 3),
        "IFCSEVENTHORDERPOLYNOMIALSPIRAL" => (None, 1, 7),
        "IFCCOSINESPIRAL" => (Some([PI / length, PI / 2.0]), 2, 0),
        "IFCSINESPIRAL" => (Some([TAU / length, 0.0]), 2, 1),
        _ => return None,
    };
    let term = |attribute: usize| record[attribute].number().filter(|&term| term != 0.0);
    let wave = wave.zip(term(1));
    let terms: Vec<_> =
        (0..=highest).filter_map(|n| Some((n as i32, term(first_term + highest - n)?))).collect();
    Some(move |s: f64| {
        let powers = terms.iter().map(|&(power, term)| (s / term.abs()).powi(power) / term);
        powers.sum::<f64>()
            + wave.map_or(0.0, |([rate, phase], term)| (rate * s + phase).sin() / term)
    })
}

/// Follows a curvature from the origin, along X at first.
fn spiral(curvature: impl Fn(f64) -> f64, start: f64, length: f64) -> Vec<Sample> {
    let step = length / STEPS as f64;
    let direction = |heading: f64| Vector::new(heading.cos(), heading.sin(), 0.0);
    let (mut at, mut heading) = (Point::origin(), 0.0);
    let sample = |index: usize| {
        let sample = Sample { t: index as f64 * step.abs(), at, tangent: direction(heading) };
        let turn = curvature(start + (index as f64 + 0.5) * step) * step;
        at += direction(heading + turn / 2.0) * step.abs();
        heading += turn;
        sample
    };
    (0..=STEPS).map(sample).collect()
}

/// Follows a polynomial for a length of arc.
fn polynomial(record: &Record, start: f64, length: f64) -> Option<Vec<Sample>> {
    let axes = [numbers(&record[1])?, numbers(&record[2])?, numbers(&record[3])?];
    let value = |terms: &[f64], u: f64| terms.iter().rev().fold(0.0, |sum, term| sum * u + term);
    let slope = |terms: &[f64], u: f64| {
        let powers = terms.iter().enumerate().skip(1).rev();
        powers.fold(0.0, |sum, (power, term)| sum * u + term * power as f64)
    };
    let derivative = |u: f64| Vector::from_fn(|axis, _| slope(&axes[axis], u));
    let advance = |u: f64, by: f64| u + by / derivative(u + by / 2.0 / derivative(u).norm()).norm();
    let mut u = (0..STEPS).fold(0.0, |u, _| advance(u, start / STEPS as f64));
    let step = length / STEPS as f64;
    let sample = |index: usize| {
        let at = Vector::from_fn(|axis, _| value(&axes[axis], u)).into();
        let tangent = unit(derivative(u) * step)?;
        u = advance(u, step);
        Some(Sample { t: index as f64 * step.abs(), at, tangent })
    };
    (0..=STEPS).map(sample).collect()
}

/// The piece through as few of `samples` as keep it close.
fn table(mut samples: Vec<Sample>, fineness: Fineness) -> Option<Piece> {
    let (mut kept, length) = (*samples.first()?, samples.last()?.t);
    samples.retain(|sample| {
        let turn = kept.tangent.angle(&sample.tangent);
        let is_needed = (sample.t - kept.t) * turn / 8.0 > fineness.tolerance / 2.0
            || turn > PI / fineness.sides as f64;
        if is_needed {
            kept = *sample;
        }
        is_needed || sample.t == 0.0 || sample.t == length
    });
    (samples.len() >= 2).then(|| Piece::new(Curve::Table(samples), [0.0, length], length))
}

/// An `IfcGradientCurve`: `plan`, lifted to `heights`, whose X is the distance along the plan.
pub(super) fn gradient(plan: &Curve, heights: &Curve, fineness: Fineness) -> Option<Curve> {
    let mut profile = heights.samples(heights.range(), fineness)?;
    profile.iter_mut().for_each(|sample| sample.t = sample.at.x);
    let stations = plan.samples(plan.range(), fineness)?;
    let mut stations: Vec<f64> = stations.iter().chain(&profile).map(|sample| sample.t).collect();
    let profile = Curve::Table(profile);
    let [from, to] = [profile.range()[0].max(0.0), profile.range()[1].min(plan.range()[1])];
    stations.retain(|station| (from..=to).contains(station));
    stations.sort_by(f64::total_cmp);
    stations.dedup_by(|next, last| *next - *last < fineness.tolerance);
    let lift = |&t: &f64| {
        let (flat, height) = (plan.sample(t), profile.sample(t));
        let tangent = unit(flat.tangent * height.tangent.x + Vector::z() * height.tangent.y)?;
        Some(Sample { t, at: flat.at + Vector::z() * height.at.y, tangent })
    };
    let samples: Vec<_> = stations.iter().map(lift).collect::<Option<_>>()?;
    (samples.len() >= 2).then_some(Curve::Table(samples))
}
