//! Divides space into cells of about equal load, by a k-d tree over a sample.

use nalgebra::{Matrix3, Rotation3};

use super::tuning::TUNING;
use crate::scene::{Bounds, Point};

/// Cells that tile all of space, numbered so that neighbours are close.
pub struct Partition {
    /// Each round splits along other axes, so that the edges between one round's cells lie inside
    /// the next's.
    rotation: Matrix3<f64>,
    nodes: Vec<KdNode>,
    /// Each cell's box in `rotation`, without its upper faces.
    boxes: Vec<Bounds>,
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
    /// Cells with at most about `per_cell` samples each.
    pub fn new(samples: &[Point], per_cell: usize, round: usize) -> Self {
        // The first round follows the axes, as CAD models do.
        let [roll, pitch, yaw] = TUNING.partition_rotation.map(|angle| angle * round as f64);
        let rotation = Rotation3::from_euler_angles(roll, pitch, yaw).into_inner();
        let mut samples: Vec<Point> = samples.iter().map(|sample| rotation * sample).collect();
        let mut partition = Self { rotation, nodes: Vec::new(), boxes: Vec::new() };
        let everywhere = Bounds { min: Bounds::EMPTY.max, max: Bounds::EMPTY.min };
        partition.split(&mut samples, per_cell.max(1), everywhere);
        partition
    }

    /// One cell for everything.
    pub fn whole() -> Self {
        Self::new(&[], 1, 0)
    }

    fn split(&mut self, samples: &mut [Point], per_cell: usize, region: Bounds) {
        let cells = samples.len().div_ceil(per_cell);
        let (axis, extent) = Bounds::around(samples.iter().copied()).size().argmax();
        if cells <= 1 || extent <= 0.0 {
            self.nodes.push(KdNode::Cell(self.boxes.len() as u32));
            self.boxes.push(region);
            return;
        }
        let share = samples.len() * (cells / 2) / cells;
        let by_axis = |a: &Point, b: &Point| a[axis].total_cmp(&b[axis]);
        let mut at = samples.select_nth_unstable_by(share, by_axis).1[axis];
        if samples.iter().all(|sample| sample[axis] >= at) {
            at = at.next_up();
        }
        let mut count = 0;
        for index in 0..samples.len() {
            if samples[index][axis] < at {
                samples.swap(index, count);
                count += 1;
            }
        }
        let (mut lower, mut upper, this) = (region, region, self.nodes.len());
        (lower.max[axis], upper.min[axis]) = (at, at);
        self.nodes.push(KdNode::Cell(0));
        self.split(&mut samples[..count], per_cell, lower);
        self.nodes[this] = KdNode::Split { axis, at, above: self.nodes.len() };
        self.split(&mut samples[count..], per_cell, upper);
    }

    pub fn cells(&self) -> usize {
        self.boxes.len()
    }

    /// The cell of each point.
    pub fn cells_of(&self, points: impl Iterator<Item = Point>) -> impl Iterator<Item = u32> {
        let mut last = 0;
        points.map(move |point| {
            let (point, Bounds { min, max }) = (self.rotation * point, &self.boxes[last as usize]);
            if !(0..3).all(|axis| min[axis] <= point[axis] && point[axis] < max[axis]) {
                last = self.find(point);
            }
            last
        })
    }

    fn find(&self, point: Point) -> u32 {
        let mut node = 0;
        loop {
            match self.nodes[node] {
                KdNode::Cell(cell) => return cell,
                KdNode::Split { axis, at, above } => {
                    node = if point[axis] < at { node + 1 } else { above }
                }
            }
        }
    }
}
