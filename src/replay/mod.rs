//! Flies a camera path and times every frame.

mod flight;
mod path;
mod plot;
mod report;

#[cfg(feature = "opengl")]
pub use flight::draw_and_wait;
pub use flight::{Flight, Pace, count_in_view};
pub use path::{CameraPath, PathFile};
pub use report::{Report, Sample};
