//! Chooses the cut for a view (Luebke, chapters 4 and 5), on a thread of its own.
//!
//! Every criterion comes down to one number a node, its *priority*: its error on screen over the
//! error that is allowed there. `judge` works it out, `watch` keeps it current, `ranking` orders
//! the nodes by it, and `simplifier` unfolds the highest and folds the lowest.

mod adjust;
mod detail;
mod filter;
mod group;
mod judge;
mod lanes;
mod occlusion;
mod pacing;
mod paging;
mod pyramid;
mod ranking;
mod relevance;
mod simplifier;
#[cfg(test)]
mod tests;
mod thread;
mod watch;

pub use detail::{Detail, Pixels};
pub use filter::Filter;
pub(crate) use simplifier::Simplifier;
pub(crate) use thread::{Report, SimplifyThread};

use crate::base::{Error, Result};
use crate::camera::Camera;
pub use crate::cut::Showing;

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
            return Err(Error::new("an error threshold must be a number of pixels, 0 or more"));
        }
        self.filter.check()
    }
}
