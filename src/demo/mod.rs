//! A generated process plant, of any size.
//!
//! The site is a grid of plots, and each plot is a function of its number. Nothing is kept but the
//! list of parts: a batch is drawn afresh whenever it is read.

mod aerial;
mod grounds;
mod layout;
#[cfg(feature = "cli")]
mod leak;
mod machines;
mod modeller;
mod noise;
mod paint;
mod piping;
mod plant;
mod plot;
mod process;
mod rack;
mod random;
mod solids;
mod steel;
mod storage;
mod valley;

use crate::base::{Resources, Result};
use crate::scene::Source;
use layout::Layout;
#[cfg(feature = "cli")]
pub use leak::Leak;
use plant::Plant;

/// The size of the demo unless another is asked for.
pub const DEMO_TRIANGLES: u64 = 2_000_000;
/// The demo grows no larger than this.
pub const MOST_DEMO_TRIANGLES: u64 = 10_000_000_000;

/// The demo plant, grown to about `triangles` triangles. It is in metres, with Y up.
pub fn demo(triangles: u64) -> Box<dyn Source> {
    let triangles = triangles.min(MOST_DEMO_TRIANGLES);
    Box::new(Plant::new(Layout::for_size(triangles), triangles))
}

/// The demo plant on a graded pad in a valley, with about `triangles` triangles in all.
pub fn demo_in_valley(triangles: u64, resources: &Resources) -> Result<Box<dyn Source>> {
    Ok(Box::new(valley::plant_in_valley(triangles.min(MOST_DEMO_TRIANGLES), resources)?))
}
