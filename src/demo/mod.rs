//! A generated process plant.

use crate::scene::Source;

/// The size of the demo unless another is asked for.
pub const DEMO_TRIANGLES: u64 = 2_000_000;

/// The demo plant, grown to about `triangles` triangles.
pub fn demo(_triangles: u64) -> Box<dyn Source> {
    todo!()
}
