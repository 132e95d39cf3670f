//! The reviewer's choice of detail.

use crate::simplify::{Detail, Pixels};

/// What decides the amount of detail.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Criterion {
    /// The frame rate.
    Auto,
    Error,
    Budget,
    Full,
}

impl Criterion {
    pub const ALL: [Self; 4] = [Self::Auto, Self::Error, Self::Budget, Self::Full];

    pub fn name(self) -> &'static str {
        ["Auto", "Error", "Budget", "Full"][self as usize]
    }

    pub fn next(self) -> Self {
        Self::ALL[(self as usize + 1) % Self::ALL.len()]
    }
}

/// Every setting, each of which keeps its value while it is not in use.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Criteria {
    pub criterion: Criterion,
    pub error: f32,
    pub budget: u64,
    /// Whether the budget also caps [`Criterion::Error`].
    pub capped: bool,
    pub silhouette: f32,
    pub tight_silhouette: bool,
    pub backface: bool,
    pub occlusion: bool,
}

impl Criteria {
    pub const ERRORS: std::ops::RangeInclusive<f32> = 0.1..=256.0;
    pub const BUDGETS: std::ops::RangeInclusive<u64> = 100..=50_000_000;

    pub fn new(detail: Detail, automatic: bool) -> Self {
        let criterion = match (detail.error, detail.budget) {
            _ if automatic => Criterion::Auto,
            (Some(_), _) => Criterion::Error,
            (None, Some(_)) => Criterion::Budget,
            (None, None) => Criterion::Full,
        };
        Self {
            criterion,
            error: detail.error.map_or(1.0, |error| error.0),
            budget: detail.budget.unwrap_or(200_000),
            capped: detail.error.is_some() && detail.budget.is_some(),
            silhouette: detail.silhouette.map_or(0.5, |error| error.0),
            tight_silhouette: detail.silhouette.is_some(),
            backface: detail.backface,
            occlusion: detail.occlusion,
        }
    }

    /// The detail, given the error and the budget that hold the frame rate.
    pub fn detail(&self, automatic: Detail) -> Detail {
        let amount = match self.criterion {
            Criterion::Auto => automatic,
            Criterion::Error => Detail {
                budget: self.capped.then_some(self.budget),
                ..Detail::error(Pixels(self.error))
            },
            Criterion::Budget => Detail::budget(self.budget),
            Criterion::Full => return Detail::FULL,
        };
        let silhouette = self.tight_silhouette.then_some(Pixels(self.silhouette));
        Detail { silhouette, backface: self.backface, occlusion: self.occlusion, ..amount }
    }

    /// Asks for `factor` times as much detail as the `active` triangles give now.
    pub fn scale(&mut self, factor: f64, active: u64) {
        match self.criterion {
            Criterion::Error => {
                let error = self.error / factor as f32;
                self.error = error.clamp(*Self::ERRORS.start(), *Self::ERRORS.end());
            }
            criterion => {
                let now = if criterion == Criterion::Budget { self.budget } else { active };
                let budget = (now as f64 * factor).round() as u64;
                self.budget = budget.clamp(*Self::BUDGETS.start(), *Self::BUDGETS.end());
                self.criterion = Criterion::Budget;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_detail_of_the_flags_is_kept_whole() {
        let (silhouette, budget) = (Some(Pixels(0.3)), Some(7));
        let all = Detail { silhouette, budget, backface: true, ..Detail::error(Pixels(4.0)) };
        for detail in [Detail::FULL, Detail::budget(5), Detail::error(Pixels(2.0)), all] {
            assert_eq!(Criteria::new(detail, false).detail(Detail::budget(1)), detail);
        }
    }

    #[test]
    fn less_detail_starts_from_what_is_on_the_screen() {
        let mut criteria = Criteria::new(Detail::FULL, true);
        criteria.scale(0.5, 8000);
        criteria.scale(0.5, 8000);
        assert_eq!(criteria.detail(Detail::FULL), Detail::budget(2000));
    }
}
