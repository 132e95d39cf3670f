//! Random dimensions.

use fastrand::Rng;

/// A uniformly distributed number from `low` to `high`.
pub(super) fn uniform(random: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}
