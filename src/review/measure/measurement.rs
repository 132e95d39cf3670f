//! A measurement, as it is kept.

use crate::scene::Point;

/// What is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Between two points.
    Distance,
    /// From a point of a face, square to it, to the next surface.
    Perpendicular,
    /// Of a cylinder: the two ends of its axis, and a point on it.
    Diameter,
    /// At the second of three points.
    Angle,
    /// The coordinates of one point.
    Point,
    /// Between the nearest points of two parts.
    Clearance,
}

impl Kind {
    pub const ALL: [Self; 6] = [
        Self::Distance,
        Self::Perpendicular,
        Self::Diameter,
        Self::Angle,
        Self::Point,
        Self::Clearance,
    ];

    /// Its word in a file of views.
    pub fn word(self) -> &'static str {
        ["distance", "perpendicular", "diameter", "angle", "point", "clearance"][self as usize]
    }

    /// How many points it has.
    pub fn points(self) -> usize {
        match self {
            Self::Point => 1,
            Self::Distance | Self::Perpendicular | Self::Clearance => 2,
            Self::Diameter | Self::Angle => 3,
        }
    }
}

/// Something that has been measured.
#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub kind: Kind,
    /// As many as its kind has.
    pub points: Vec<Point>,
}
