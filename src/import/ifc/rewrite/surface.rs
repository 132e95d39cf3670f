//! Curved surfaces, and the way from a point back to its parameters.
//!
//! Parameters are counted in the cells of a grid that is just fine enough for the surface. So a step
//! of 1 bends about as much in either direction, which is what a triangulation should go by.

use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::{Matrix2, Matrix3x2, Matrix4, Rotation3, Vector2};

use super::curve::{Curve, Fineness, unit};
use super::geometry::{Geometry, numbers, positive};
use super::spline::{Spline, SplineSurface, expand_knots};
use crate::import::part21::Record;
use crate::scene::{Point, Vector};

pub(super) type Uv = Vector2<f64>;

/// Enough for a ball of 100 m in radius.
const MOST_CELLS: usize = 1 << 19;

/// In each, the parameters have the order and the sense that the standard gives them.
enum Kind {
    Extruded { curve: Curve, direction: Vector },
    Revolved { curve: Curve, origin: Point, axis: Vector },
    Spline(SplineSurface),
}

pub(super) struct Surface {
    kind: Kind,
    position: Matrix4<f64>,
    /// For U and for V, the kind's own parameter at each of the grid's lines.
    lines: [Vec<f64>; 2],
    /// Whether the last line is the first again.
    pub is_periodic: [bool; 2],
    pub tolerance: f64,
    /// Where a search for a point may begin.
    starts: Vec<(Uv, Point)>,
}

impl Geometry<'_> {
    /// The surface of a face, which reaches at least as far as `boundary`.
    pub fn surface(&self, record: &Record, boundary: &[Point], fine: Fineness) -> Option<Surface> {
        let lines = |curve: &Curve| {
            let samples = curve.samples(curve.range(), fine)?;
            let mut lines: Vec<f64> = samples.iter().map(|sample| sample.t).collect();
            lines.dedup_by(|next, last| *next - *last <= 1e-12 * last.abs());
            Some((lines, samples.into_iter().map(|sample| sample.at).collect::<Vec<_>>()))
        };
        let extruded = |curve: Curve, direction: Vector, position: Matrix4<f64>| {
            let ((across, points), back) = (lines(&curve)?, position.try_inverse()?);
            let [least, most] = extent(points.iter().map(|at| at.coords.dot(&direction)));
            let along = boundary.iter().map(|at| back.transform_point(at).coords.dot(&direction));
            let [from, to] = extent(along);
            let along = vec![from - most - fine.tolerance, to - least + fine.tolerance];
            Some((Kind::Extruded { curve, direction }, position, [across, along]))
        };
        let revolved = |curve: Curve, origin: Point, axis: Vector, position| {
            let (along, points) = lines(&curve)?;
            let [_, radius] = extent(points.iter().map(|at| (at - origin).cross(&axis).norm()));
            let chords = fine.chords(radius, TAU);
            let around = (0..=chords).map(|step| TAU * step as f64 / chords as f64).collect();
            Some((Kind::Revolved { curve, origin, axis }, position, [around, along]))
        };
        let circle = |centre: Vector, radius: f64, y: Vector| Curve::Conic {
            centre: centre.into(),
            x: Vector::x() * radius,
            y: y * radius,
        };
        let swept = || self.curve(&self.get(&record[0])?[2], 0);
        let (origin, z) = (Point::origin(), Vector::z());
        let (kind, position, lines) = match record.class {
            "IFCCYLINDRICALSURFACE" => {
                let circle = circle(Vector::zeros(), positive(&record[1])?, Vector::y());
                extruded(circle, z, self.frame(&record[0])?)?
            }
            "IFCSPHERICALSURFACE" => {
                let circle = circle(Vector::zeros(), positive(&record[1])?, z);
                let meridian = circle.stretch([-FRAC_PI_2, FRAC_PI_2])?;
                revolved(meridian, origin, z, self.frame(&record[0])?)?
            }
            "IFCTOROIDALSURFACE" => {
                let circle = circle(Vector::x() * positive(&record[1])?, positive(&record[2])?, z);
                revolved(circle, origin, z, self.frame(&record[0])?)?
            }
            "IFCSURFACEOFLINEAREXTRUSION" => {
                extruded(swept()?, self.direction(&record[2])?, self.frame(&record[1])?)?
            }
            "IFCSURFACEOFREVOLUTION" => {
                let axis = self.get(&record[2])?;
                let (origin, axis) = (self.point(&axis[0])?, self.direction_or(&axis[1], z)?);
                revolved(swept()?, origin, axis, self.frame(&record[1])?)?
            }
            "IFCBSPLINESURFACEWITHKNOTS" | "IFCRATIONALBSPLINESURFACEWITHKNOTS" => {
                let surface = self.spline_surface(record)?;
                // The curve that bends most stands for the surface.
                let finest = |curves: Vec<Spline>| {
                    let all = curves.into_iter().map(|curve| Some(lines(&Curve::Spline(curve))?.0));
                    all.collect::<Option<Vec<_>>>()?.into_iter().max_by_key(Vec::len)
                };
                let [along_u, along_v] = surface.isocurves().map(finest);
                (Kind::Spline(surface), Matrix4::identity(), [along_u?, along_v?])
            }
            _ => return None,
        };
        let surface = Surface::new(kind, position, lines, fine.tolerance)?;
        self.spend(surface.starts.len() / 16)?;
        Some(surface)
    }

    fn spline_surface(&self, record: &Record) -> Option<SplineSurface> {
        let degree = |axis: usize| Some(record[axis].number()? as usize);
        let rows = record[2].list();
        let knots = |axis: usize, points: usize| {
            let [counts, knots] = [7, 9].map(|attribute| numbers(&record[attribute + axis]));
            Some(expand_knots(&knots?, &counts?, points.saturating_add(degree(axis)?)))
        };
        let row = |(index, row)| {
            let points = self.points(row)?;
            let weights = record[12].list().get(index).map_or(Some(Vec::new()), numbers)?;
            Spline::new(degree(1)?, &points, &weights, knots(1, points.len())?)
        };
        let rows: Vec<_> = rows.iter().enumerate().map(row).collect::<Option<_>>()?;
        let across = knots(0, rows.len())?;
        SplineSurface::new(rows, degree(0)?, across)
    }
}

fn extent(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::MAX, f64::MIN], |[least, most], value| [least.min(value), most.max(value)])
}

impl Surface {
    fn new(
        kind: Kind,
        position: Matrix4<f64>,
        lines: [Vec<f64>; 2],
        tolerance: f64,
    ) -> Option<Self> {
        let is_sound = lines.iter().all(|lines| lines.len() >= 2);
        (is_sound && lines[0].len() * lines[1].len() < MOST_CELLS).then_some(())?;
        let (is_periodic, starts) = ([false; 2], Vec::new());
        let mut surface = Self { kind, position, lines, is_periodic, tolerance, starts };
        let size = surface.size();
        surface.is_periodic = [0, 1].map(|axis| {
            [0.0, 0.37, 1.0].into_iter().all(|share| {
                let ends = [0.0, size[axis]].map(|end| with(size * share, axis, end));
                size[axis] > 2.0 && surface.coincide(ends)
            })
        });
        let counts = size.map(|cells| cells.max(8.0));
        for u in 0..counts.x as usize {
            for v in 0..counts.y as usize {
                let share = Uv::new(u as f64 + 0.5, v as f64 + 0.5).component_div(&counts);
                let uv = share.component_mul(&size);
                surface.starts.push((uv, surface.point(uv)));
            }
        }
        Some(surface)
    }

    /// The number of cells in each direction.
    pub fn size(&self) -> Uv {
        Uv::from_fn(|axis, _| (self.lines[axis].len() - 1) as f64)
    }

    fn clamped(&self, uv: Uv) -> Uv {
        let size = self.size();
        Uv::from_fn(|n, _| if self.is_periodic[n] { uv[n] } else { uv[n].clamp(0.0, size[n]) })
    }

    pub fn point(&self, uv: Uv) -> Point {
        let (uv, size) = (self.clamped(uv), self.size());
        let [u, v] = [0, 1].map(|axis| {
            let x = if self.is_periodic[axis] { uv[axis].rem_euclid(size[axis]) } else { uv[axis] };
            let (cell, lines) = (x.floor().min(size[axis] - 1.0), &self.lines[axis]);
            let [from, to] = [0, 1].map(|end| lines[cell as usize + end]);
            from + (to - from) * (x - cell)
        });
        self.position.transform_point(&match &self.kind {
            Kind::Extruded { curve, direction } => curve.sample(u).at + direction * v,
            Kind::Revolved { curve, origin, axis } => {
                origin + Rotation3::new(axis * u) * (curve.sample(v).at - origin)
            }
            Kind::Spline(surface) => surface.point(u, v),
        })
    }

    fn coincide(&self, [a, b]: [Uv; 2]) -> bool {
        (self.point(a) - self.point(b)).norm() < self.tolerance / 50.0
    }

    /// The parameter that makes no difference at `uv`, if that is a pole.
    pub fn free_axis(&self, uv: Uv) -> Option<usize> {
        (0..2).find(|&axis| {
            let others = [0.0, 0.37, 0.71].map(|share| with(uv, axis, self.size()[axis] * share));
            others.into_iter().all(|other| self.coincide([uv, other]))
        })
    }

    fn derivatives(&self, uv: Uv) -> Matrix3x2<f64> {
        Matrix3x2::from_columns(&[Uv::x(), Uv::y()].map(|way| {
            let [from, to] = [-1e-4, 1e-4].map(|step| self.clamped(uv + way * step));
            (self.point(to) - self.point(from)) / (to - from).norm()
        }))
    }

    /// Of unit length, or zero at a pole.
    pub fn normal(&self, uv: Uv) -> Vector {
        let derivatives = self.derivatives(uv);
        unit(derivatives.column(0).cross(&derivatives.column(1))).unwrap_or_default()
    }

    /// The Gauss-Newton method. Gives the distance that remains, and the parameters.
    fn approach(&self, target: Point, mut uv: Uv) -> (f64, Uv) {
        for _ in 0..24 {
            let derivatives = self.derivatives(uv);
            let square = derivatives.transpose() * derivatives;
            let damped = square + Matrix2::identity() * square.trace() * 1e-14;
            let Some(inverse) = damped.try_inverse() else { break };
            let step = inverse * derivatives.transpose() * (target - self.point(uv));
            let next = self.clamped(uv + step / step.amax().max(1.0));
            if !next.sum().is_finite() || (std::mem::replace(&mut uv, next) - next).amax() < 1e-8 {
                break;
            }
        }
        ((target - self.point(uv)).norm(), uv)
    }

    /// The parameters of `target`, which are probably near `guess`, unless it is off the surface.
    pub fn parameters(&self, target: Point, guess: Option<Uv>, budget: &Geometry) -> Option<Uv> {
        const TRIES: usize = 8;
        let is_exact = |found: &(f64, Uv)| found.0 < self.tolerance / 10.0;
        let mut found = Vec::from_iter(guess.map(|guess| self.approach(target, guess)));
        if !found.iter().any(is_exact) {
            budget.spend(TRIES + self.starts.len() / 256)?;
            let starts = self.starts.iter().map(|(uv, at)| ((at - target).norm_squared(), *uv));
            let mut starts: Vec<_> = starts.collect();
            starts.select_nth_unstable_by(TRIES, |a, b| a.0.total_cmp(&b.0));
            found.extend(starts[..TRIES].iter().map(|&(_, start)| self.approach(target, start)));
        }
        let (distance, uv) = found.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
        (distance < 10.0 * self.tolerance).then_some(uv)
    }

    /// The whole number of periods that is nearest to `step`.
    pub fn periods(&self, step: Uv) -> Uv {
        let size = self.size();
        Uv::from_fn(|n, _| (step[n] / size[n]).round() * size[n] * f64::from(self.is_periodic[n]))
    }
}

/// `uv` with another value for one parameter.
pub(super) fn with(mut uv: Uv, axis: usize, value: f64) -> Uv {
    uv[axis] = value;
    uv
}
