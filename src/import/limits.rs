//! What a file may ask for. Each limit lies well above real models, and is checked before anything
//! is expanded.

use crate::base::{Error, Result};

/// A greatest number of things.
pub(super) struct Limit {
    pub most: u64,
    things: &'static str,
}

pub(super) const TRIANGLES: Limit = Limit { most: 2_000_000_000, things: "instanced triangles" };
pub(super) const INSTANCES: Limit = Limit { most: 10_000_000, things: "instances" };
pub(super) const NESTING: Limit = Limit { most: 1000, things: "levels of nesting" };
pub(super) const VERTICES: Limit = Limit { most: 4_000_000_000, things: "vertices" };
pub(super) const CORNERS: Limit = Limit { most: 100_000, things: "corners in one polygon" };
pub(super) const LINE: Limit = Limit { most: 64 << 20, things: "bytes in one line or tag" };
pub(super) const NAMES: Limit = Limit { most: 2 << 30, things: "bytes of names and properties" };
pub(super) const DECODED: Limit = Limit { most: 2 << 30, things: "bytes to unpack at once" };

impl Limit {
    pub fn check(&self, count: u64) -> Result<()> {
        if count <= self.most {
            return Ok(());
        }
        let Self { most, things } = self;
        Err(Error::limit(format!("it has too many {things}: the limit is {most}")))
    }
}

/// How many bytes an archive of `packed` bytes may unpack to. Real models pack to a fifth or a
/// twentieth; only padding packs to a thousandth.
pub(super) fn unpacked(packed: u64) -> u64 {
    (32 << 20) + 200 * packed
}
