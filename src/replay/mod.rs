//! Flies a camera path and times every frame, after section 7.3 of David Luebke, *View-Dependent
//! Simplification of Arbitrary Polygonal Environments*, PhD dissertation, University of North
//! Carolina at Chapel Hill, 1998.

mod path;
mod player;
mod plot;
mod report;

pub use path::{CameraPath, PathFile};
#[cfg(feature = "opengl")]
pub use player::draw_and_wait;
pub use player::{Player, SyncMode, count_in_view};
pub use report::{FrameSample, Report};
