//! The SIMD kernel that ranks a segment's nodes, and queues those whose ranks changed.

use std::ops::Range;

use super::TUNING;
use super::metric::{ErrorMetric, Priority};
use super::pyramid::DepthPyramid;
use super::queue::Rank;
use super::segment::{Queues, Role, Segment};
use super::simd::{LANES, array_from_fn, lanes, max, min};

/// What the camera is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    /// Only the nodes that it may have affected are evaluated, and they hold their visibility.
    Moving,
    /// All are, with no memory of earlier views.
    Resting,
}

/// All that a node's priority depends on, besides the node.
#[derive(Clone, Copy)]
pub struct Criteria<'a> {
    pub metric: &'a ErrorMetric,
    pub pyramid: Option<&'a DepthPyramid>,
}

/// The evaluation of some of a segment's nodes.
pub struct Kernel<'a> {
    pub segment: &'a mut Segment,
    pub range: Range<usize>,
    pub criteria: Criteria<'a>,
    pub motion: Motion,
    pub queues: &'a mut Queues,
}

impl pulp::WithSimd for Kernel<'_> {
    /// The least distance of any of the nodes that is on the boundary.
    type Output = f32;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> f32 {
        let Self { segment, range, criteria: Criteria { metric, pyramid }, motion, queues } = self;
        let mut nearest = [f32::MAX; LANES];
        for index in range.start / LANES..range.end.div_ceil(LANES) {
            let (block, first) = (&mut segment.blocks[index], index * LANES);
            let wanted = range.start.max(first) - first..(range.end - first).min(LANES);
            let batch = (&block.batch, &segment.cones[index]);
            let Priority { relative_error, visibility, distance } =
                metric.evaluate(segment.origin, batch, pyramid, wanted.clone());
            let wanted: [bool; LANES] = array_from_fn(|i| (i >= wanted.start) & (i < wanted.end));
            let held: [bool; LANES] = array_from_fn(|i| {
                (motion == Motion::Moving)
                    & (block.holds[i] > 0)
                    & (visibility[i] < block.visibility[i])
            });
            block.holds = array_from_fn(|i| {
                if held[i] | !wanted[i] {
                    block.holds[i] - u8::from(held[i])
                } else {
                    TUNING.visibility_hold
                }
            });
            block.visibility =
                lanes(|i| if held[i] | !wanted[i] { block.visibility[i] } else { visibility[i] });
            nearest = lanes(|i| {
                let waits =
                    wanted[i] & (block.roles[i] == Role::Unfold) & (relative_error[i] > 0.0);
                if waits { min(distance[i], nearest[i]) } else { nearest[i] }
            });
            let ranks: [Rank; LANES] =
                array_from_fn(|i| Rank::of(max(relative_error[i] * block.visibility[i], 0.0)));
            let mut changed = 0u32;
            for i in 0..LANES {
                changed |= u32::from(wanted[i] & (ranks[i] != block.ranks[i])) << i;
            }
            while changed != 0 {
                let lane = changed.trailing_zeros() as usize % LANES;
                changed &= changed - 1;
                block.ranks[lane] = ranks[lane];
                queues.push(block, lane);
            }
        }
        // With none on the boundary, those that can fold still need evaluating now and then.
        let farthest = segment.bounds.size().norm() + segment.bounds.distance(metric.camera.eye);
        nearest.into_iter().fold(farthest as f32, min)
    }
}
