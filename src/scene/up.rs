//! The up axis.

use std::str::FromStr;

use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};

use super::Vector;
use crate::base::Error;

/// The direction of the sky in a model's coordinates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Up {
    /// +X.
    #[serde(rename = "+X")]
    PlusX,
    /// −X.
    #[serde(rename = "-X")]
    MinusX,
    /// +Y, as in glTF.
    #[default]
    #[serde(rename = "+Y")]
    PlusY,
    /// −Y.
    #[serde(rename = "-Y")]
    MinusY,
    /// +Z, as in most CAD systems.
    #[serde(rename = "+Z")]
    PlusZ,
    /// −Z.
    #[serde(rename = "-Z")]
    MinusZ,
}

impl Up {
    /// The unit vector.
    pub fn vector(self) -> Vector {
        self.basis().column(1).into()
    }

    /// The rotation whose columns are right, up and towards the viewer, seen from the front. It
    /// takes Y-up coordinates to this model's.
    pub(crate) fn basis(self) -> Matrix3<f64> {
        let (x, y, z) = (Vector::x(), Vector::y(), Vector::z());
        Matrix3::from_columns(&match self {
            Self::PlusX => [-y, x, z],
            Self::MinusX => [y, -x, z],
            Self::PlusY => [x, y, z],
            Self::MinusY => [x, -y, -z],
            Self::PlusZ => [x, z, -y],
            Self::MinusZ => [x, -z, y],
        })
    }
}

impl FromStr for Up {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_uppercase().as_str() {
            "+X" | "X" => Ok(Self::PlusX),
            "-X" => Ok(Self::MinusX),
            "+Y" | "Y" => Ok(Self::PlusY),
            "-Y" => Ok(Self::MinusY),
            "+Z" | "Z" => Ok(Self::PlusZ),
            "-Z" => Ok(Self::MinusZ),
            _ => Err(Error::invalid_argument("an up axis is one of +X, -X, +Y, -Y, +Z and -Z")),
        }
    }
}
