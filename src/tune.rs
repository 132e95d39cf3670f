//! Constants under trial.
#![allow(missing_docs)]
macro_rules! knobs { ($($name:ident = $value:expr),* $(,)?) => {
    pub struct Knobs { $(pub $name: f64),* }
    pub static T: std::sync::LazyLock<Knobs> = std::sync::LazyLock::new(|| Knobs { $($name: std::env::var(concat!("K_", stringify!($name))).ok().map_or($value, |v| v.parse().unwrap())),* });
} }
knobs! { log = 0.0, tolerance = 2.0, full_cost = 0.0, spring = 1e-3, share = 0.85, likeness = 0.95, alpha = 0.5, border = 1.0, seam = 1.0, balpha = 1.0,
hidden = 0.05, outside = 0.1, falloff = 12.0, graded = 0.5, bias = 1.0, columns = 320.0, rounds = 3.0, grow = 0.5, gamma = 0.0, floor = 0.001, kill = 0.4, beta = 0.0, cbeta = 0.0, crack = 0.002, samepart = 1.0, longway = 0.0, far = 0.001, a = 0.0, b = 0.0, c = 0.0, d = 0.0 }
pub fn face_weight(area: f64, longest: f64) -> f64 {
    if T.alpha == 0.5 {
        (area * longest).sqrt()
    } else {
        area.powf(1.0 - T.alpha) * longest.powf(T.alpha)
    }
}
pub fn border_weight(area: f64, length: f64, open: bool) -> f64 {
    (if open { T.border } else { T.seam }) * (area / length).powf(1.0 - T.balpha)
}
