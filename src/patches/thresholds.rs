//! Chooses each level's error, from a histogram of the errors at which triangles vanish.
//!
//! All the cells of a level are simplified to one error, and not each to half of its triangles as in
//! Ponchio. A plant has valves beside walls, and the larger error of such neighbours would spread
//! to all their ancestors.

use super::tuning::Tuning;
use crate::simplify::{Filter, Showing};
use crate::tree::Page;

/// An error's bin is its bits without this many, which leaves 16 bins to a power of two.
const SHIFT: u32 = 19;

/// How many triangles vanish at each error.
pub struct Histogram(Vec<u64>);

impl Default for Histogram {
    fn default() -> Self {
        Self(vec![0; 1 << (31 - SHIFT)])
    }
}

impl Histogram {
    /// Counts the triangles of `page` that are not hidden. The nodes that lead into it lie in other
    /// pages, and are taken to have `top_error`.
    pub fn count(&mut self, page: &Page, id: crate::tree::PageId, top_error: f32, filter: &Filter) {
        let mut errors = vec![top_error; page.families() as usize];
        // Families come in depth-first order, so each one's error is known by its turn.
        for index in 0..page.families() {
            let family = page.family(index);
            let branches = family.children.iter().filter_map(|child| page.branch(child));
            for branch in branches.filter(|branch| branch.family.page == id) {
                errors[branch.family.index as usize] = branch.error();
            }
            let parts = page.subtris()[family.subtris].iter().map(|one| page.surface(one).part);
            let shown = parts.filter(|&part| filter.showing(part) != Showing::Hidden).count();
            self.0[(errors[index as usize].abs().to_bits() >> SHIFT) as usize] += shown as u64;
        }
    }

    pub fn add(&mut self, other: &Self) {
        self.0.iter_mut().zip(&other.0).for_each(|(sum, count)| *sum += count);
    }

    /// The error for the level after one that was simplified to `last`, or for the first.
    pub fn next_threshold(&self, last: Option<f32>, tuning: &Tuning) -> f32 {
        let first = last.map_or(0, |error| (error.to_bits() >> SHIFT) as usize);
        let mut left: u64 = self.0[first..].iter().sum();
        let goal = (left as f64 * tuning.level_ratio) as u64;
        let is_enough = |&bin: &usize| {
            left -= self.0[bin];
            left <= goal
        };
        let bin = (first..self.0.len()).find(is_enough).unwrap_or(first);
        let error = f32::from_bits((bin as u32 + 1) << SHIFT).min(f32::MAX);
        let [least, most] = tuning.error_growth;
        // Flat faces can lose most of a model's triangles with no error at all.
        match last.filter(|&last| last >= f32::MIN_POSITIVE) {
            Some(last) => error.clamp(last * least, last * most),
            None => error,
        }
    }
}
