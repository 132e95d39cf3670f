//! `proj.rs` without the `gis` feature: no system is registered, and no projection is known.

use nalgebra::Point2;

pub fn registered(_: u16) -> Option<&'static str> {
    None
}

pub fn from_wkt(_: &str) -> Option<String> {
    None
}

pub enum MapProjection {}

impl MapProjection {
    pub fn new(_: &str) -> Option<Self> {
        None
    }

    pub fn method(&self) -> &str {
        match *self {}
    }

    pub fn unit(&self) -> f64 {
        match *self {}
    }

    pub fn semi_major_axis(&self) -> f64 {
        match *self {}
    }

    pub fn convert(&self, _: Point2<f64>, _: &Self) -> Option<Point2<f64>> {
        match *self {}
    }
}
