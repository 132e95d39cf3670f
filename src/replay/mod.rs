//! Flies a camera path and times every frame.

mod flight;
mod path;
mod report;

pub use flight::{Flight, Pace};
pub use path::CameraPath;
pub use report::{Report, Sample};
