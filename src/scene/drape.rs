//! Pictures that are draped on the ground. They need no texture coordinates: a position says which
//! texel it has, so they stay in place at every level of detail.

use std::ops::Range;

use nalgebra::{Matrix3, Vector2};
use serde::{Deserialize, Serialize};

use super::{Point, Vector, ellipsoid};

/// The most pictures in a drape.
pub const MAX_LAYERS: usize = 1024;

/// Pictures, and the parts that they cover.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Drape {
    pub parts: Range<u32>,
    /// Whether the layers go by longitude and latitude, and not by the position itself.
    pub geographic: bool,
    /// Later ones lie on top.
    pub layers: Vec<Layer>,
}

/// One picture, and the affine map to its texels.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Layer {
    /// An index into the scene's textures.
    pub texture: usize,
    /// The [place](Drape::place) of its middle.
    pub middle: [f64; 3],
    /// The texels across and down for a unit of each of a place's coordinates.
    pub gradient: [[f64; 3]; 2],
}

impl Drape {
    /// What layers go by: `point` itself, or its longitude and latitude in degrees.
    pub fn place(&self, point: Point) -> Point {
        if self.geographic { ellipsoid::degrees_of(point).coords.push(0.0).into() } else { point }
    }

    /// The way from one place to another. On the globe, it is the shorter way round.
    pub fn between(&self, from: Point, to: Point) -> Vector {
        let mut way = to - from;
        if self.geographic {
            way.x -= 360.0 * (way.x / 360.0).round();
        }
        way
    }

    /// Where the `places` of a triangle's corners lie in a layer, in texels from its middle. On the
    /// globe, all three are on the same side of the date line, even if that is off the picture.
    pub fn texels(&self, layer: &Layer, places: [Point; 3]) -> [Vector2<f64>; 3] {
        let first = self.between(layer.middle.into(), places[0]);
        places.map(|place| layer.texels(first + self.between(places[0], place)))
    }

    /// Follows a scene that is turned.
    pub fn turn(&mut self, rotation: &Matrix3<f64>) {
        debug_assert!(!self.geographic);
        for Layer { middle, gradient, .. } in &mut self.layers {
            *middle = (rotation * Vector::from(*middle)).into();
            *gradient = gradient.map(|row| (rotation * Vector::from(row)).into());
        }
    }
}

impl Layer {
    /// The texels across and down that a `way` between places spans.
    pub fn texels(&self, way: Vector) -> Vector2<f64> {
        self.gradient.map(|row| Vector::from(row).dot(&way)).into()
    }
}
