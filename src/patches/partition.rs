//! One of the sequence of partitions: a k-d tree over a sample, as in Nexus.
//!
//! Each level splits at other shares of its samples, so that its borders lie inside the cells of
//! the next and no vertex stays locked. The planes follow the axes, as buildings do, which keeps the
//! cells' boxes small.

use std::ops::Range;

use crate::scene::{Bounds, Point};

/// The shares of a region's cells that may lie below its plane.
const SHARES: Range<f64> = 0.35..0.65;

/// Cells that tile all of space, numbered so that neighbours are close.
pub struct Partition {
    nodes: Vec<KdNode>,
    cells: u32,
}

#[derive(Clone, Copy)]
enum KdNode {
    Cell(u32),
    /// What lies below `at` is in the next node.
    Split {
        axis: usize,
        at: f64,
        above: usize,
    },
}

impl Partition {
    /// Cells of about `per_cell` samples each.
    pub fn new(samples: &mut [Point], per_cell: f64, level: u32) -> Self {
        let mut partition = Self { nodes: Vec::new(), cells: 0 };
        partition.split(samples, per_cell, &mut fastrand::Rng::with_seed(level.into()));
        partition
    }

    fn split(&mut self, samples: &mut [Point], per_cell: f64, random: &mut fastrand::Rng) {
        let cells = (samples.len() as f64 / per_cell).round();
        let bounds = Bounds::around(samples.iter().copied());
        let (axis, extent) = bounds.size().argmax();
        if cells <= 1.0 || extent <= 0.0 {
            self.nodes.push(KdNode::Cell(self.cells));
            self.cells += 1;
            return;
        }
        let share = SHARES.start + random.f64() * (SHARES.end - SHARES.start);
        let rank = ((cells * share).round() / cells * samples.len() as f64) as usize;
        let by_axis = |a: &Point, b: &Point| a[axis].total_cmp(&b[axis]);
        let at = samples.select_nth_unstable_by(rank.min(samples.len() - 1), by_axis).1[axis];
        let at = at.max(bounds.min[axis].next_up());
        let mut count = 0;
        for index in 0..samples.len() {
            if samples[index][axis] < at {
                samples.swap(index, count);
                count += 1;
            }
        }
        let this = self.nodes.len();
        self.nodes.push(KdNode::Cell(0));
        self.split(&mut samples[..count], per_cell, random);
        self.nodes[this] = KdNode::Split { axis, at, above: self.nodes.len() };
        self.split(&mut samples[count..], per_cell, random);
    }

    pub fn cells(&self) -> usize {
        self.cells as usize
    }

    pub fn cell_of(&self, point: Point) -> usize {
        let mut node = 0;
        loop {
            match self.nodes[node] {
                KdNode::Cell(cell) => return cell as usize,
                KdNode::Split { axis, at, above } => {
                    node = if point[axis] < at { node + 1 } else { above }
                }
            }
        }
    }
}
