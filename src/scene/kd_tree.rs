//! A k-d tree over a sample of points, which divides space into cells of about equal load.

use super::bounds::Bounds;
use super::point::Point;

/// Cells that tile all of space, numbered so that neighbours are close.
#[derive(Default)]
pub struct KdTree {
    nodes: Vec<KdNode>,
    /// Each cell's box, without its upper faces.
    pub boxes: Vec<Bounds>,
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

impl KdTree {
    /// Each region is split across its longest side. `below` gets the number of its samples, and
    /// says how many shall lie below the plane, or that it is a cell.
    pub fn new(samples: &mut [Point], mut below: impl FnMut(usize) -> Option<usize>) -> Self {
        let mut tree = Self::default();
        tree.split(samples, Bounds { min: Bounds::EMPTY.max, max: Bounds::EMPTY.min }, &mut below);
        tree
    }

    fn split(
        &mut self,
        samples: &mut [Point],
        region: Bounds,
        below: &mut dyn FnMut(usize) -> Option<usize>,
    ) {
        let bounds = Bounds::around(samples.iter().copied());
        let (axis, extent) = bounds.size().argmax();
        let Some(rank) = (extent > 0.0).then(|| below(samples.len())).flatten() else {
            self.nodes.push(KdNode::Cell(self.boxes.len() as u32));
            self.boxes.push(region);
            return;
        };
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
        let (mut lower, mut upper, this) = (region, region, self.nodes.len());
        (lower.max[axis], upper.min[axis]) = (at, at);
        self.nodes.push(KdNode::Cell(0));
        self.split(&mut samples[..count], lower, below);
        self.nodes[this] = KdNode::Split { axis, at, above: self.nodes.len() };
        self.split(&mut samples[count..], upper, below);
    }

    pub fn cells(&self) -> usize {
        self.boxes.len()
    }

    #[inline]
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
