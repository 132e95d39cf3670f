//! Flies a camera path and times every frame, after section 7.3 of David Luebke, *View-Dependent
//! Simplification of Arbitrary Polygonal Environments*, PhD dissertation, University of North
//! Carolina at Chapel Hill, 1998.

mod path;
#[cfg(all(feature = "cli", feature = "opengl"))]
mod pictures;
mod player;
mod plot;
mod report;
#[cfg(feature = "cli")]
mod series;

pub use path::CameraPath;
#[cfg(feature = "cli")]
pub use path::PathFile;
#[cfg(all(feature = "cli", feature = "opengl"))]
pub use pictures::FramePictures;
#[cfg(feature = "opengl")]
pub use player::draw_and_wait;
pub use player::{Player, SyncMode};
#[cfg(all(feature = "cli", feature = "opengl"))]
pub use report::FrameSample;
#[cfg(feature = "cli")]
pub use report::Report;
#[cfg(feature = "cli")]
pub use series::Playback;
