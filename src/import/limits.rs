//! What a file may ask for. Each limit lies well above real models, and is checked before anything
//! is expanded.

use crate::base::{Error, Result};

/// A greatest number of things.
pub(super) struct Limit {
    pub max: u64,
    what: &'static str,
}

pub(super) const TRIANGLES: Limit = Limit { max: 2_000_000_000, what: "instanced triangles" };
pub(super) const INSTANCES: Limit = Limit { max: 10_000_000, what: "instances" };
pub(super) const NESTING: Limit = Limit { max: 1000, what: "levels of nesting" };
pub(super) const NAMESPACES: Limit = Limit { max: 1000, what: "namespaces in force at once" };
pub(super) const VERTICES: Limit = Limit { max: 4_000_000_000, what: "vertices" };
pub(super) const CORNERS: Limit = Limit { max: 100_000, what: "corners in one polygon" };
pub(super) const LINE: Limit = Limit { max: 64 << 20, what: "bytes in one line or tag" };
pub(super) const NAMES: Limit = Limit { max: 2 << 30, what: "bytes of names and properties" };
pub(super) const DECODED: Limit = Limit { max: 2 << 30, what: "bytes to unpack at once" };
#[cfg(feature = "ifc")]
pub(super) const SWEPT: Limit = Limit { max: 8 << 30, what: "bytes of divided curves and sweeps" };
#[cfg(feature = "cli")]
pub(super) const STEPS: Limit = Limit { max: 100_000, what: "steps" };
#[cfg(feature = "cli")]
pub(super) const LIST: Limit = Limit { max: 256 << 20, what: "bytes for a list of steps" };
#[cfg(feature = "cli")]
pub(super) const ELEMENTS: Limit = Limit { max: 2_000_000, what: "XML elements" };
#[cfg(feature = "cli")]
pub(super) const GRID_POINTS: Limit = Limit { max: 2_000_000_000, what: "points in its grid" };
#[cfg(feature = "cli")]
pub(super) const ARRAY: Limit = Limit { max: 16 << 30, what: "bytes in one array" };
#[cfg(feature = "cli")]
pub(super) const STEP_TRIANGLES: Limit = Limit { max: 200_000_000, what: "triangles in one step" };

impl Limit {
    pub fn check(&self, count: u64) -> Result<()> {
        if count <= self.max { Ok(()) } else { Err(self.error()) }
    }

    pub fn error(&self) -> Error {
        let Self { max, what } = self;
        Error::limit(format!("it has too many {what}: the limit is {max}"))
    }
}

/// How many bytes an archive of `packed` bytes may unpack to. Real models pack to a fifth or a
/// twentieth; only padding packs to a thousandth.
pub(super) fn unpacked(packed: u64) -> u64 {
    (32 << 20) + 200 * packed
}
