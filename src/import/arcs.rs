//! How finely readers divide curves.

use std::f64::consts::TAU;

/// How far a chord may lie from its arc, in metres. A surface that curves both ways is off by twice
/// as much, and must stay within 2 mm.
pub(super) const TOLERANCE: f64 = 0.000_95;

/// The number of chords for an arc of `angle` radians. A whole circle gets at least `sides`, and a
/// multiple of four, so that it reaches its true extent along both axes.
pub(super) fn chords(radius_in_tolerances: f64, angle: f64, sides: usize) -> usize {
    /// Enough for a whole circle of 3 km in radius.
    const MOST: usize = 4096;
    let step = 2.0 * (1.0 - 1.0 / radius_in_tolerances.max(1.0)).acos();
    let whole = ((TAU / step).max(sides as f64) / 4.0).ceil() * 4.0;
    ((whole * angle.abs() / TAU - 1e-4).ceil() as usize).clamp(1, MOST)
}
