//! A round's cells.

use nalgebra::{Matrix3, Rotation3};

use super::tuning::TUNING;
use crate::scene::{Bounds, KdTree, Point};

/// Cells that tile all of space, numbered so that neighbours are close.
pub struct Partition {
    /// Each round splits along other axes, so that the edges between one round's cells lie inside
    /// the next's.
    rotation: Matrix3<f64>,
    /// In `rotation`.
    tree: KdTree,
}

impl Partition {
    /// Cells with at most about `per_cell` samples each.
    pub fn new(samples: &[Point], per_cell: usize, round: usize) -> Self {
        // The first round follows the axes, as CAD models do.
        let [roll, pitch, yaw] = TUNING.partition_rotation.map(|angle| angle * round as f64);
        let rotation = Rotation3::from_euler_angles(roll, pitch, yaw).into_inner();
        let mut samples: Vec<Point> = samples.iter().map(|sample| rotation * sample).collect();
        let below = |count: usize| {
            let cells = count.div_ceil(per_cell.max(1));
            (cells > 1).then(|| count * (cells / 2) / cells)
        };
        Self { rotation, tree: KdTree::new(&mut samples, below) }
    }

    /// One cell for everything.
    pub fn whole() -> Self {
        Self::new(&[], 1, 0)
    }

    pub fn cells(&self) -> usize {
        self.tree.cells()
    }

    /// The cell of each point.
    pub fn cells_of(&self, points: impl Iterator<Item = Point>) -> impl Iterator<Item = u32> {
        let mut last = 0;
        points.map(move |point| {
            let (point, Bounds { min, max }) = (self.rotation * point, &self.tree.boxes[last]);
            if !(0..3).all(|axis| min[axis] <= point[axis] && point[axis] < max[axis]) {
                last = self.tree.cell_of(point);
            }
            last as u32
        })
    }
}
