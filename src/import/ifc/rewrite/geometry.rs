//! Reads points, directions and placements. Throughout the rewriting, `None` stands for what is
//! damaged or not known; such a record is left as it is, and the mesher warns of it.

use std::cell::Cell;

use nalgebra::{Matrix3, Matrix4};

use super::curve::{Fineness, unit};
use crate::import::arcs::TOLERANCE;
use crate::import::ifc::units::Units;
use crate::import::part21::{Record, Records, Value};
use crate::scene::{Point, Vector};

/// The fewest sides of a circle.
const SIDES: usize = 36;
/// And in bars and fittings, which are small and come by the thousand.
pub(super) const FEWER_SIDES: usize = 24;
/// The most records and the deepest nesting in one solid. Curves can hold each other, or each
/// another twice.
const MOST_RECORDS: usize = 1_000_000;
pub(super) const DEEPEST: usize = 16;

/// Reads one solid.
pub(super) struct Geometry<'a> {
    pub records: &'a Records<'a>,
    pub units: Units,
    records_left: Cell<usize>,
}

impl<'a> Geometry<'a> {
    pub fn new(records: &'a Records<'a>, units: Units) -> Self {
        Self { records, units, records_left: MOST_RECORDS.into() }
    }

    pub fn fineness(&self) -> Fineness {
        Fineness { tolerance: TOLERANCE / self.units.metres, sides: SIDES, reach: 0.0 }
    }

    /// Counts work that is worth so many records.
    pub fn spend(&self, records: usize) -> Option<()> {
        self.records_left.set(self.records_left.get().checked_sub(records)?);
        Some(())
    }

    pub fn get(&self, value: &Value) -> Option<Record<'a>> {
        self.spend(1)?;
        self.records.get(value)
    }

    pub fn point(&self, value: &Value) -> Option<Point> {
        self.get(value).filter(|record| record.class == "IFCCARTESIANPOINT")?[0].point()
    }

    pub fn points(&self, list: &Value) -> Option<Vec<Point>> {
        list.list().iter().map(|point| self.point(point)).collect()
    }

    pub fn direction(&self, value: &Value) -> Option<Vector> {
        unit(self.get(value)?[0].point()?.coords)
    }

    pub fn direction_or(&self, value: &Value, usual: Vector) -> Option<Vector> {
        if value.is_unset() { Some(usual) } else { self.direction(value) }
    }

    /// An axis placement in two or three dimensions, which may be unset.
    pub fn frame(&self, value: &Value) -> Option<Matrix4<f64>> {
        if value.is_unset() {
            return Some(Matrix4::identity());
        }
        let record = self.get(value)?;
        let (z, x) = match record.class {
            "IFCAXIS2PLACEMENT2D" => (Vector::z(), &record[1]),
            "IFCAXIS2PLACEMENT3D" => (self.direction_or(&record[1], Vector::z())?, &record[2]),
            _ => return None,
        };
        Some(frame(self.point(&record[0])?, z, self.direction_or(x, Vector::x())?))
    }

    /// A transformation operator in two dimensions.
    pub fn operator(&self, value: &Value) -> Option<Matrix4<f64>> {
        let record = self.get(value)?;
        let second = self.direction_or(&record[1], Vector::zeros())?;
        let x = unit(second.cross(&Vector::z())).unwrap_or(Vector::x());
        let x = self.direction_or(&record[0], x)?;
        let y = Vector::z().cross(&x);
        let scale = record[3].number().unwrap_or(1.0);
        let y =
            y * record[4].number().unwrap_or(scale) * if second.dot(&y) < 0.0 { -1.0 } else { 1.0 };
        let axes = Matrix3::from_columns(&[x * scale, y, Vector::z()]);
        Some(axes.to_homogeneous().append_translation(&self.point(&record[2])?.coords))
    }
}

/// The frame at `origin` whose Z is the unit vector `z`, and whose X is as near to `x` as it can be.
pub(super) fn frame(origin: Point, z: Vector, x: Vector) -> Matrix4<f64> {
    let across = [x, Vector::x(), Vector::y()].into_iter().map(|x| x - z * x.dot(&z));
    let x = across.into_iter().find_map(|x| x.try_normalize(1e-8)).unwrap_or(Vector::x());
    Matrix3::from_columns(&[x, z.cross(&x), z]).to_homogeneous().append_translation(&origin.coords)
}

pub(super) fn numbers(list: &Value) -> Option<Vec<f64>> {
    list.list().iter().map(Value::number).collect()
}

pub(super) fn positive(value: &Value) -> Option<f64> {
    value.number().filter(|&number| number > 0.0)
}
