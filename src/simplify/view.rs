//! All that a cut depends on.

use super::{Detail, Filter};
use crate::base::{Error, Result};
use crate::camera::Camera;

/// All that a cut depends on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct View {
    /// Where the model is seen from.
    pub camera: Camera,
    /// How much detail is wanted.
    pub detail: Detail,
    /// What is left out.
    pub filter: Filter,
}

impl View {
    /// A view of the whole model.
    pub fn new(camera: Camera, detail: Detail) -> Self {
        Self { camera, detail, filter: Filter::default() }
    }

    /// Fails if no cut can be chosen for this view.
    pub(crate) fn check(&self) -> Result<()> {
        self.camera.check()?;
        let thresholds = [self.detail.error, self.detail.silhouette];
        if thresholds.iter().flatten().any(|pixels| !(0.0..f32::INFINITY).contains(&pixels.0)) {
            let cause = "an error threshold must be a number of pixels, 0 or more";
            return Err(Error::invalid_argument(cause));
        }
        self.filter.check()
    }
}
