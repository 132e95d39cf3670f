//! Reads IFC's curves.

use std::f64::consts::TAU;

use super::alignment;
use super::curve::{Curve, Piece, unit};
use super::geometry::{DEEPEST, Geometry, numbers, positive};
use super::spline::{Spline, expand_knots};
use crate::import::part21::{Record, Value};
use crate::scene::{Point, Vector};

impl Geometry<'_> {
    pub fn curve(&self, value: &Value, depth: usize) -> Option<Curve> {
        let record = self.get(value).filter(|_| depth < DEEPEST)?;
        match record.class {
            "IFCLINE" => {
                let vector = self.get(&record[1])?;
                let step = self.direction(&vector[0])? * vector[1].number()?;
                Some(Curve::Line { origin: self.point(&record[0])?, step })
            }
            "IFCCIRCLE" | "IFCELLIPSE" => {
                let (a, b) = (positive(&record[1])?, positive(record.values.last()?)?);
                let (x, y) = (Vector::x() * a, Vector::y() * b);
                let mut conic = Curve::Conic { centre: Point::origin(), x, y };
                conic.transform(&self.frame(&record[0])?);
                Some(conic)
            }
            "IFCPOLYLINE" => Curve::chain(lines(&self.points(&record[0])?)),
            "IFCINDEXEDPOLYCURVE" => self.indexed(&record),
            "IFCTRIMMEDCURVE" => self.trimmed(&record, depth),
            "IFCCOMPOSITECURVE"
            | "IFC2DCOMPOSITECURVE"
            | "IFCCOMPOSITECURVEONSURFACE"
            | "IFCBOUNDARYCURVE"
            | "IFCOUTERBOUNDARYCURVE" => self.composite(&record, depth),
            "IFCGRADIENTCURVE" => {
                let (plan, heights) =
                    (self.curve(&record[2], depth + 1)?, self.composite(&record, depth)?);
                alignment::gradient(&plan, &heights, self.fineness())
            }
            "IFCBSPLINECURVEWITHKNOTS"
            | "IFCRATIONALBSPLINECURVEWITHKNOTS"
            | "IFCBEZIERCURVE"
            | "IFCRATIONALBEZIERCURVE" => self.spline(&record).map(Curve::Spline),
            "IFCSURFACECURVE" | "IFCINTERSECTIONCURVE" | "IFCSEAMCURVE" => {
                self.curve(&record[0], depth + 1)
            }
            _ => None,
        }
    }

    /// What one of the file's parameters is worth on `curve`.
    pub fn parameter_unit(&self, curve: &Curve) -> f64 {
        if let Curve::Conic { .. } = curve { self.units.radians } else { 1.0 }
    }

    fn indexed(&self, record: &Record) -> Option<Curve> {
        let list = self.get(&record[0])?;
        let points: Vec<_> = list[0].list().iter().map(Value::point).collect::<Option<_>>()?;
        self.spend(points.len())?;
        if record[1].list().is_empty() {
            return Curve::chain(lines(&points));
        }
        let mut pieces = Vec::new();
        // Some exporters close a curve with its first segment again, which would double a wall.
        let segments = match record[1].list() {
            all @ [first, .., last] if first == last => &all[1..],
            all => all,
        };
        for segment in segments {
            let Value::Typed(kind, indices) = segment else { return None };
            let own = indices.first()?.list().iter().map(|index| index.pick(&points));
            let own: Vec<_> = own.collect::<Option<_>>()?;
            self.spend(own.len())?;
            let arc = own.as_array().filter(|_| *kind == "IFCARCINDEX").and_then(arc_through);
            match arc {
                Some(arc) => pieces.push(arc),
                None => pieces.extend(lines(&own)),
            }
        }
        Curve::chain(pieces)
    }

    fn trimmed(&self, record: &Record, depth: usize) -> Option<Curve> {
        let (basis, fineness) = (self.curve(&record[0], depth + 1)?, self.fineness());
        let scale = self.parameter_unit(&basis);
        let trim = |choices: &Value| {
            let parameter = choices.list().iter().find_map(Value::number).map(|t| t * scale);
            let point = choices.list().iter().find_map(|choice| self.point(choice));
            // A point that lies on the curve is right whatever the unit of angles is meant to be.
            let nearest = point.and_then(|point| {
                let t = basis.nearest(point, fineness)?;
                let is_off = |t: f64| (basis.sample(t).at - point).norm() > fineness.tolerance;
                let overrules = !is_off(t) && parameter.is_none_or(is_off);
                (overrules || !record[4].is(".PARAMETER.")).then_some(t)
            });
            nearest.or(parameter).or_else(|| basis.nearest(point?, fineness))
        };
        let (from, to) = (trim(&record[1])?, trim(&record[2])?);
        let sense = if record[3].is(".F.") { -1.0 } else { 1.0 };
        self.between(&record[0], basis, [from, to], sense, depth)
    }

    /// The stretch of `basis`, which was read from `value`, from one parameter to another. `sense` is
    /// -1 if it runs backwards.
    pub fn between(
        &self,
        value: &Value,
        basis: Curve,
        [from, to]: [f64; 2],
        sense: f64,
        depth: usize,
    ) -> Option<Curve> {
        let ([first, last], scale) = (basis.range(), self.parameter_unit(&basis));
        let piece =
            |curve, [from, to]: [f64; 2]| Piece::new(curve, [from, to], (to - from).abs() / scale);
        match basis {
            Curve::Line { .. } => Curve::chain([piece(basis, [from, to])]),
            Curve::Conic { .. } => {
                // Ends that meet, to the digits that an angle is written with, make a whole circle.
                let angle = ((to - from) * sense).rem_euclid(TAU);
                let is_whole = angle < 1e-9 || angle < 1e-4 && (to - from).abs() > 1.0;
                Curve::chain([piece(
                    basis,
                    [from, from + sense * if is_whole { TAU } else { angle }],
                )])
            }
            _ => {
                let [from, to] = [from, to].map(|t| t.clamp(first, last));
                let gap = (basis.sample(first).at - basis.sample(last).at).norm();
                if (to - from) * sense > (last - first) * 1e-9 || gap > self.fineness().tolerance {
                    return Curve::chain([piece(basis, [from, to])]);
                }
                // The stretch runs over the seam of a closed curve.
                let [end, start] = if sense > 0.0 { [last, first] } else { [first, last] };
                let again = self.curve(value, depth + 1)?;
                Curve::chain([piece(basis, [from, end]), piece(again, [start, to])])
            }
        }
    }

    fn composite(&self, record: &Record, depth: usize) -> Option<Curve> {
        let mut pieces = Vec::new();
        for segment in record[0].list() {
            let segment = self.get(segment)?;
            if segment.class == "IFCCURVESEGMENT" {
                let parent = || self.curve(&segment[4], depth + 1);
                if segment[3].number()? != 0.0 {
                    pieces.push(alignment::segment(self, &segment, parent)?);
                }
                continue;
            }
            let curve = self.curve(&segment[2], depth + 1);
            // A trimmed line of no length is a common filler.
            let Some(curve) =
                curve.map(Some).or_else(|| self.is_empty(&segment[2]).then_some(None))?
            else {
                continue;
            };
            let [from, to] = curve.range();
            let span = positive(&segment[3]).unwrap_or((to - from) / self.parameter_unit(&curve));
            pieces.push(Piece::new(
                curve,
                if segment[1].is(".F.") { [to, from] } else { [from, to] },
                span,
            ));
        }
        turn_to_meet(&mut pieces, self.fineness().tolerance);
        Curve::chain(pieces)
    }

    fn is_empty(&self, curve: &Value) -> bool {
        self.get(curve).is_some_and(|record| {
            let ends = [1, 2].map(|end| record[end].list().first());
            let points = ends.map(|end| self.point(end?));
            record.class == "IFCTRIMMEDCURVE"
                && (ends[0] == ends[1] || points[0].is_some() && points[0] == points[1])
        })
    }

    fn spline(&self, record: &Record) -> Option<Spline> {
        let (degree, points) = (record[0].number()? as usize, self.points(&record[1])?);
        (1..points.len()).contains(&degree).then_some(())?;
        let is_bezier = record.class.contains("BEZIER");
        let weights = numbers(&record[if is_bezier { 5 } else { 8 }])?;
        let knots = if is_bezier {
            let inner =
                (0..=(points.len() - 1) / degree).flat_map(|knot| vec![knot as f64; degree]);
            [0.0].into_iter().chain(inner).chain([((points.len() - 1) / degree) as f64]).collect()
        } else {
            expand_knots(&numbers(&record[6])?, &numbers(&record[5])?, points.len() + degree)
        };
        Spline::new(degree, &points, &weights, knots)
    }
}

fn lines(points: &[Point]) -> impl Iterator<Item = Piece> {
    points.windows(2).map(|ends| Piece::line(ends[0], ends[1]))
}

/// `None` if the points are in line.
fn arc_through(&[from, middle, to]: &[Point; 3]) -> Option<Piece> {
    let (a, b) = (middle - from, to - from);
    let normal = Some(a.cross(&b)).filter(|normal| normal.norm() > 1e-9 * a.norm() * b.norm())?;
    let out = (b * a.norm_squared() - a * b.norm_squared()).cross(&normal);
    let (centre, axis) = (from + out / (2.0 * normal.norm_squared()), unit(normal)?);
    let (start, end) = (from - centre, to - centre);
    let angle = start.cross(&end).dot(&axis).atan2(start.dot(&end)).rem_euclid(TAU);
    Some(Piece::arc(centre, from, axis, angle))
}

/// Reverses the segments that meet their neighbours only the other way round. Exporters, and the
/// standard's own examples, get the sense wrong.
fn turn_to_meet(pieces: &mut [Piece], tolerance: f64) {
    let meet = |a: Point, b: Point| (a - b).norm() < tolerance;
    for index in 1..pieces.len() {
        let ([first, last], [from, to]) = (pieces[index - 1].ends(), pieces[index].ends());
        if meet(last, from) {
            continue;
        }
        let turns_first = index == 1 && !meet(last, to) && (meet(first, from) || meet(first, to));
        if turns_first {
            pieces[0].range.reverse();
        }
        if meet(if turns_first { first } else { last }, to) {
            pieces[index].range.reverse();
        }
    }
}
