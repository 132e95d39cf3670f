//! A generated process plant, of any size.
//!
//! The site is a grid of plots, and each plot is a function of its number. Nothing is kept but the
//! list of parts: a batch is drawn afresh whenever it is read.

mod grounds;
mod layout;
mod machines;
mod paint;
mod pen;
mod piping;
mod plant;
mod process;
mod rack;
mod solids;
mod steel;
mod storage;

use crate::scene::Source;
use plant::Plant;

/// The size of the demo unless another is asked for.
pub const DEMO_TRIANGLES: u64 = 2_000_000;

/// The demo plant, grown to about `triangles` triangles. It is in metres, with Y up.
pub fn demo(triangles: u64) -> Box<dyn Source> {
    Box::new(Plant::new(triangles))
}
