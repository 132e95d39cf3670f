//! What a replay measured.

use std::time::Duration;

use crate::walk::Frame;

/// The measurements of one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The frame's number in the path.
    pub number: usize,
    /// What the walk did.
    pub frame: Frame,
    /// The triangles left after culling.
    pub triangles: u64,
    /// What drawing took, with the wait for it to finish.
    pub draw: Duration,
    /// What the whole frame took.
    pub total: Duration,
}

/// The measurements of a whole replay.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// What drew the frames.
    pub renderer: String,
    /// The frames.
    pub samples: Vec<Sample>,
}
