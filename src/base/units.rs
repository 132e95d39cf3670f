//! Units of length, in metres.

pub const MICROMETRE: f64 = 1e-6;
pub const MILLIMETRE: f64 = 0.001;
pub const CENTIMETRE: f64 = 0.01;
pub const METRE: f64 = 1.0;
pub const KILOMETRE: f64 = 1000.0;
pub const INCH: f64 = 0.0254;
pub const FOOT: f64 = 0.3048;
/// Two parts in a million longer than [`FOOT`], which makes a difference of metres at map
/// coordinates.
pub const US_SURVEY_FOOT: f64 = 1200.0 / 3937.0;
pub const MILE: f64 = 1609.344;
