//! Where a model has been set down, so that its views can go with it.

use nalgebra::{Affine3, Matrix3, Rotation3, Translation3};

use crate::scene::{Up, Vector};

/// How a model's own coordinates lie in a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Placement {
    /// The up axis of its first file.
    pub own_up: Up,
    /// On a site, where its origin is and how it is turned, as [`Site::place`](crate::Site::place).
    pub place: Option<[f64; 4]>,
}

impl Placement {
    /// The motion that takes what was at a point of the model in this placement to `other`.
    pub fn motion_to(&self, other: &Self) -> Affine3<f64> {
        let [(from_turn, from_origin), (to_turn, to_origin)] = [self, other].map(Self::frame);
        let turn = to_turn * from_turn.transpose();
        let shift = Translation3::from(to_origin - turn * from_origin);
        Affine3::from_matrix_unchecked(shift.to_homogeneous() * turn.to_homogeneous())
    }

    /// Where the model's right, up and front point, and its origin.
    fn frame(&self) -> (Matrix3<f64>, Vector) {
        let Some([x, y, z, degrees]) = self.place else {
            return (self.own_up.basis(), Vector::zeros());
        };
        let turn = Rotation3::from_axis_angle(&Vector::z_axis(), degrees.to_radians()).into_inner();
        // Right angles are exact, so that a section box stays one.
        let turn = if degrees % 90.0 == 0.0 { turn.map(f64::round) } else { turn };
        (turn * Up::PlusZ.basis(), Vector::new(x, y, z))
    }
}
