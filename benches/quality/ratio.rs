//! Ratios of picture errors, and their geometric means.

use std::fmt;

/// Errors below half a level of 255 cannot be seen, so they count as equal.
pub const LEAST_VISIBLE_ERROR: f64 = 0.5;

/// One error over another.
pub fn error_ratio(error: f64, other: f64) -> f64 {
    error.max(LEAST_VISIBLE_ERROR) / other.max(LEAST_VISIBLE_ERROR)
}

/// A named ratio over several cases.
pub struct Ratio {
    name: &'static str,
    cases: Vec<f64>,
    worst: f64,
}

impl Ratio {
    pub fn new(name: &'static str, cases: Vec<f64>) -> Self {
        Self { name, worst: cases.iter().copied().fold(0.0, f64::max), cases }
    }

    /// One ratio for each name, in which all models weigh the same. The worst is still that of a
    /// single view or frame.
    pub fn across_models(ratios: &[Self]) -> Vec<Self> {
        let mut merged: Vec<Self> = Vec::new();
        for ratio in ratios {
            let cases = Vec::from_iter(ratio.geometric_mean());
            match merged.iter_mut().find(|other| other.name == ratio.name) {
                Some(all) => {
                    all.cases.extend(cases);
                    all.worst = all.worst.max(ratio.worst);
                }
                None => merged.push(Self { cases, ..*ratio }),
            }
        }
        merged
    }

    fn geometric_mean(&self) -> Option<f64> {
        let logarithms: f64 = self.cases.iter().map(|case| case.ln()).sum();
        (!self.cases.is_empty()).then(|| (logarithms / self.cases.len() as f64).exp())
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (name, count, worst) = (self.name, self.cases.len(), self.worst);
        match self.geometric_mean() {
            Some(mean) => {
                write!(f, "{name} {mean:.3} (geometric mean of {count}; worst {worst:.2})")
            }
            None => write!(f, "{name}: no case counts"),
        }
    }
}
