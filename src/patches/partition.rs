//! One of the sequence of partitions: a k-d tree over a sample, as in Nexus.
//!
//! Each level splits at other shares of its samples, so that its borders lie inside the cells of
//! the next and no vertex stays locked. The planes follow the axes, as buildings do, which keeps the
//! cells' boxes small.

use std::ops::Range;

use crate::scene::{KdTree, Point};

/// The shares of a region's cells that may lie below its plane.
const SHARES: Range<f64> = 0.35..0.65;

/// The cells of a level, of about `per_cell` samples each.
pub fn partition(samples: &mut [Point], per_cell: f64, level: u32) -> KdTree {
    let mut random = fastrand::Rng::with_seed(level.into());
    KdTree::new(samples, |count| {
        let cells = (count as f64 / per_cell).round();
        (cells > 1.0).then(|| {
            let share = SHARES.start + random.f64() * (SHARES.end - SHARES.start);
            ((cells * share).round() / cells * count as f64) as usize
        })
    })
}
