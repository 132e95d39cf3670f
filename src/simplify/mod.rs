//! Chooses the cut for a view.

mod camera;
mod detail;
mod filter;
mod frustum;

pub use camera::{Camera, Projection};
pub use detail::{Detail, Pixels};
pub use filter::{Filter, Section, Showing};
pub use frustum::Frustum;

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
}
