//! A series of volumes or meshes, as steps that are read one at a time.

use std::path::Path;

use nalgebra::Matrix3;

use crate::base::Result;
use crate::scene::{Mesh, Point, Scene, Up, Vector};

/// The steps of a series.
pub trait Steps: Sync {
    /// Each step's time, ascending. There is at least one.
    fn times(&self) -> &[f64];

    /// Whether those are known to be seconds.
    fn is_in_seconds(&self) -> bool {
        false
    }

    /// The file that a step is read from, for messages.
    fn file(&self, step: usize) -> &Path;

    fn read(&self, step: usize) -> Result<Step>;
}

/// One moment of a series, in metres.
pub struct Step {
    pub shape: Shape,
    /// A mesh's parts, and the warnings.
    pub scene: Scene,
    /// `None` if its coordinates are those of whatever model it is shown with.
    pub up: Option<Up>,
}

pub enum Shape {
    Volume(Volume),
    Mesh(Mesh),
}

/// A scalar at each point of a grid, with X running fastest.
pub struct Volume {
    pub grid: Grid,
    pub values: Vec<f32>,
}

/// A rectilinear grid.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    /// The coordinates along each axis: at least two, ascending or descending.
    pub axes: [Vec<f64>; 3],
    /// Its columns are the axes' directions.
    pub direction: Matrix3<f64>,
    pub origin: Point,
}

impl Grid {
    /// The number of points along each axis.
    pub fn size(&self) -> [usize; 3] {
        self.axes.each_ref().map(Vec::len)
    }

    pub fn point(&self, index: [usize; 3]) -> Point {
        self.origin + self.direction * Vector::from_fn(|axis, _| self.axes[axis][index[axis]])
    }
}

impl Volume {
    /// The least and the greatest finite value; infinities if there is none.
    pub fn range(&self) -> [f32; 2] {
        let finite = self.values.iter().filter(|value| value.is_finite());
        finite.fold([f32::INFINITY, f32::NEG_INFINITY], |[least, most], &value| {
            [least.min(value), most.max(value)]
        })
    }
}
