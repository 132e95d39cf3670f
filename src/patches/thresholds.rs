//! Chooses each level's error, from a histogram of the errors at which triangles vanish.
//!
//! All the cells of a level are simplified to one error, and not each to half of its triangles as in
//! Ponchio. A plant has valves beside walls, and the larger error of such neighbours would spread
//! to all their ancestors.

use super::tuning::Tuning;
use crate::simplify::{Filter, Showing};
use crate::tree::{Page, PageId};

/// An error's bin is its bits without this many, which leaves 16 bins to a power of two.
const SHIFT: u32 = 19;
const BINS: usize = 1 << (31 - SHIFT);

fn bin(error: f32) -> usize {
    (error.abs().to_bits() >> SHIFT) as usize
}

/// What some pages add to a [`Histogram`].
///
/// A page does not have the errors of the nodes that lead into it, and the page that has them does
/// not have their triangles. So those nodes share their triangles evenly.
pub struct PageCounts {
    /// By bin: the triangles of the nodes whose families are in the same page, and the other nodes.
    triangles: Vec<u64>,
    links: Vec<u64>,
    linked_triangles: u64,
}

impl Default for PageCounts {
    fn default() -> Self {
        Self { triangles: vec![0; BINS], links: vec![0; BINS], linked_triangles: 0 }
    }
}

impl PageCounts {
    /// Counts the triangles of `page` that are not hidden.
    pub fn of(page: &Page, id: PageId, filter: &Filter) -> Self {
        let (mut counts, mut bins) = (Self::default(), vec![None; page.families() as usize]);
        // Families come in depth-first order, so each one's error is known by its turn.
        for index in 0..page.families() {
            let family = page.family(index);
            for branch in family.children.iter().filter_map(|child| page.branch(child)) {
                match branch.family.page == id {
                    true => bins[branch.family.index as usize] = Some(bin(branch.error())),
                    false => counts.links[bin(branch.error())] += 1,
                }
            }
            let parts = page.subtris()[family.subtris].iter().map(|one| page.surface(one).part);
            let shown = parts.filter(|&part| filter.showing(part) != Showing::Hidden).count();
            match bins[index as usize] {
                Some(bin) => counts.triangles[bin] += shown as u64,
                None => counts.linked_triangles += shown as u64,
            }
        }
        counts
    }

    pub fn add(&mut self, other: &Self) {
        let sums = self.triangles.iter_mut().chain(&mut self.links);
        sums.zip(other.triangles.iter().chain(&other.links)).for_each(|(sum, count)| *sum += count);
        self.linked_triangles += other.linked_triangles;
    }
}

/// How many triangles vanish at each error.
pub struct Histogram(Vec<u64>);

impl Histogram {
    /// That of a tree, from the counts of all its pages and its root's error.
    pub fn new(mut counts: PageCounts, root_error: f32) -> Self {
        counts.links[bin(root_error)] += 1;
        let per_link = counts.linked_triangles as f64 / counts.links.iter().sum::<u64>() as f64;
        let bins = counts.triangles.iter().zip(&counts.links);
        Self(bins.map(|(own, &links)| own + (links as f64 * per_link).round() as u64).collect())
    }

    /// The error for the level after one that was simplified to `last`, or for the first.
    pub fn next_threshold(&self, last: Option<f32>, tuning: &Tuning) -> f32 {
        let first = last.map_or(0, bin);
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
