//! A measurement's value, and how it is written and drawn.

use std::f64::consts::TAU;

use super::measurement::{Kind, Measurement};
#[cfg(feature = "opengl")]
use crate::review::units;
#[cfg(feature = "opengl")]
use crate::scene::Up;
use crate::scene::{Point, Vector};

/// The lines in a whole circle.
const CIRCLE_LINES: f64 = 48.0;
/// Parts that are closer than this, in metres, touch.
#[cfg(feature = "opengl")]
const TOUCHING: f64 = 5e-7;

impl Measurement {
    /// In metres, or degrees for an angle; 0 for a point.
    pub fn value(&self) -> f64 {
        match (self.kind, &self.points[..]) {
            (Kind::Angle, &[a, apex, b]) => {
                let (a, b) = (a - apex, b - apex);
                a.cross(&b).norm().atan2(a.dot(&b)).to_degrees()
            }
            (_, &[_, _, rim]) => 2.0 * (rim - self.anchor()).norm(),
            (_, &[from, to]) => (to - from).norm(),
            _ => 0.0,
        }
    }

    /// Where its label belongs.
    pub fn anchor(&self) -> Point {
        match (self.kind, &self.points[..]) {
            (Kind::Angle, &[_, apex, _]) => apex,
            (_, &[from, to, rim]) => from + unit(to - from) * unit(to - from).dot(&(rim - from)),
            (_, &[from, to]) => nalgebra::center(&from, &to),
            _ => self.points[0],
        }
    }

    /// The points that get a dot.
    pub fn ends(&self) -> Vec<Point> {
        match (self.kind, &self.points[..]) {
            (Kind::Diameter, &[_, _, rim]) => vec![rim, rim + (self.anchor() - rim) * 2.0],
            _ => self.points.clone(),
        }
    }

    /// The lines that show it.
    pub fn lines(&self) -> Vec<[Point; 2]> {
        let mut lines: Vec<_> = self.ends().array_windows().copied().collect();
        match (self.kind, &self.points[..]) {
            (Kind::Diameter, &[from, to, rim]) => {
                let radius = rim - self.anchor();
                lines.extend(arc(self.anchor(), [radius, unit(to - from).cross(&radius)], TAU));
                lines.push([from, to]);
            }
            (Kind::Angle, &[a, apex, b]) => {
                let (a, b) = (a - apex, b - apex);
                let axes = [unit(a), unit(a.cross(&b).cross(&a))];
                let radius = 0.3 * a.norm().min(b.norm());
                lines.extend(arc(apex, axes.map(|axis| axis * radius), self.value().to_radians()));
            }
            _ => {}
        }
        lines
    }
}

#[cfg(feature = "opengl")]
impl Measurement {
    /// Its value in a few letters.
    pub fn label(&self) -> String {
        match self.kind {
            Kind::Diameter => format!("Ø {}", units::length(self.value())),
            Kind::Angle => format!("{:.1}°", self.value()),
            Kind::Point => units::coordinates(self.points[0]),
            Kind::Clearance if self.value() < TOUCHING => "touching".to_owned(),
            _ => units::length(self.value()),
        }
    }

    /// What else it tells, in a model with this up axis.
    pub fn details(&self, up: Up) -> String {
        match (self.kind, &self.points[..]) {
            (Kind::Diameter, &[from, to, _]) => {
                let axis = unit(to - from);
                let [x, y, z] = (axis * axis[axis.iamax()].signum()).map(units::thousandths).into();
                let slope = axis.dot(&up.vector()).abs().min(1.0).asin().to_degrees();
                let centre = units::coordinates(self.anchor());
                format!("axis {x:.3}, {y:.3}, {z:.3} through {centre}; slope {slope:.1}°")
            }
            (Kind::Angle, &[a, apex, b]) => {
                let [a, b] = [a, b].map(|end| units::length((end - apex).norm()));
                format!("legs {a} and {b}")
            }
            (_, &[from, to]) => {
                let [x, y, z] = units::components(to - from);
                format!("x {x}, y {y}, z {z}")
            }
            _ => format!("elevation {}", units::elevation(up.vector().dot(&self.points[0].coords))),
        }
    }

    /// All of it in one line.
    pub fn description(&self, up: Up) -> String {
        let value = match self.kind {
            Kind::Diameter | Kind::Clearance => units::length(self.value()),
            _ => self.label(),
        };
        format!("{} {value} ({})", self.kind.word(), self.details(up))
    }
}

fn unit(vector: Vector) -> Vector {
    vector.try_normalize(0.0).unwrap_or_default()
}

fn arc(centre: Point, [u, v]: [Vector; 2], radians: f64) -> impl Iterator<Item = [Point; 2]> {
    let steps = (radians / TAU * CIRCLE_LINES).ceil();
    let at = move |step: u32| {
        let (sine, cosine) = (radians * f64::from(step) / steps).sin_cos();
        centre + u * cosine + v * sine
    };
    (0..steps as u32).map(move |step| [at(step), at(step + 1)])
}

#[cfg(all(test, feature = "opengl"))]
mod tests {
    use super::*;

    #[test]
    fn each_kind_gives_its_value_and_none_fails_on_equal_points() {
        let points = [[0.0, 0.0, -2.0], [0.0, 0.0, 2.0], [0.3, 0.4, 1.5]].map(Point::from);
        let described = Kind::ALL.map(|kind| {
            let same = Measurement { kind, points: vec![points[0]; kind.points()] };
            assert!(same.lines().iter().flatten().all(|&end| end == points[0]));
            assert!(!same.description(Up::PlusZ).contains("NaN"));
            Measurement { kind, points: points[..kind.points()].into() }.description(Up::PlusZ)
        });
        assert_eq!(described[0], "distance 4.000 m (x 0.000 m, y 0.000 m, z 4.000 m)");
        assert_eq!(
            described[2],
            "diameter 1.000 m (axis 0.000, 0.000, 1.000 through 0.000, 0.000, 1.500; slope 90.0°)"
        );
        assert_eq!(described[3], "angle 45.0° (legs 4.000 m and 707.1 mm)");
        assert_eq!(described[4], "point 0.000, 0.000, -2.000 (elevation -2.000 m)");
    }
}
