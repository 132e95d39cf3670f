//! Divides a cell's families among several pages, by their errors.
//!
//! A walk reads a whole page for one family. Far from the eye it unfolds only the few with the
//! largest errors, so in a large model those get small pages of their own, the upper *tiers*, which
//! load sooner and take less memory. A small model has one tier, which compresses better.

use std::ops::Range;

use super::tuning::TUNING;
use crate::tree::{FamilyId, PageId};

/// The pages of one cell, the finest first.
#[derive(Clone, Copy)]
pub struct Tiers {
    first_page: u32,
    /// For each tier but the top one, the share of the families in it and below it.
    shares: &'static [f64],
}

impl Tiers {
    /// Those of the first cell, in a model that fills so many `cells`.
    pub fn first(cells: usize) -> Self {
        let shares = if cells > TUNING.most_untiered_cells { TUNING.tier_shares } else { &[] };
        Self { first_page: 0, shares }
    }

    /// Those of the cell that comes so many `cells` later.
    pub fn after(self, cells: usize) -> Self {
        Self { first_page: self.first_page + (cells * self.pages().len()) as u32, ..self }
    }

    pub fn pages(self) -> Range<u32> {
        self.first_page..self.first_page + self.shares.len() as u32 + 1
    }

    /// The places of families with these errors, which keep their order within a page. No child's
    /// error is above its parent's, so links lead to the same page or a lower one.
    pub fn place(self, errors: impl Iterator<Item = f32> + Clone) -> Vec<FamilyId> {
        let limits = if self.shares.is_empty() { Vec::new() } else { self.limits(errors.clone()) };
        let mut counts = vec![0; self.pages().len()];
        let place = |error: f32| {
            let tier = limits.iter().filter(|&&limit| error > limit).count();
            counts[tier] += 1;
            FamilyId { page: PageId(self.first_page + tier as u32), index: counts[tier] - 1 }
        };
        errors.map(place).collect()
    }

    /// The largest error in each tier but the top one.
    fn limits(self, errors: impl Iterator<Item = f32>) -> Vec<f32> {
        let mut ranked: Vec<f32> = errors.collect();
        let Some(last) = ranked.len().checked_sub(1) else { return Vec::new() };
        let limit = |share: &f64| {
            *ranked.select_nth_unstable_by((last as f64 * share) as usize, f32::total_cmp).1
        };
        self.shares.iter().map(limit).collect()
    }
}
