//! The SIMD kernel that ranks a segment's nodes.

use std::ops::Range;

use super::TUNING;
use super::metric::{ErrorMetric, Priority};
use super::occlusion::Occlusion;
use super::queue::Rank;
use super::segment::{Entry, NodeState, Role, Segment};
use crate::base::simd::*;

/// What the camera is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    /// Only the nodes that it may have affected are evaluated, and their visibility is smoothed.
    Moving,
    /// All are, with no memory of earlier views.
    Resting,
}

/// All that a node's priority depends on, besides the node.
#[derive(Clone, Copy)]
pub struct Criteria<'a> {
    pub metric: &'a ErrorMetric,
    pub occlusion: Option<&'a Occlusion>,
}

/// The evaluation of some of a segment's nodes.
pub struct Kernel<'a> {
    pub segment: &'a mut Segment,
    pub range: Range<usize>,
    pub criteria: Criteria<'a>,
    pub motion: Motion,
    /// Gets the nodes that must be queued again, since their ranks changed.
    pub changed: &'a mut Vec<Entry>,
}

impl Kernel<'_> {
    /// Returns the least distance of any of the nodes that is on the boundary.
    pub fn run(self, level: Level) -> f32 {
        dispatch!(level, simd => self.run_with(simd))
    }

    #[inline(always)]
    fn run_with<S: Simd>(self, simd: S) -> f32 {
        let Self { segment, range, criteria: Criteria { metric, occlusion }, motion, changed } =
            self;
        let frame = metric.local_frame(segment.origin);
        // With none on the boundary, those that can fold still need evaluating now and then.
        let farthest =
            segment.bounds.size().norm() + segment.bounds.distance(metric.prediction.current.eye);
        let mut nearest = splat(simd, farthest as f32);
        for index in range.start / LANES..range.end.div_ceil(LANES) {
            let block = &mut segment.blocks[index];
            let numbers = load(simd, &LANE_NUMBERS) + (index * LANES) as f32;
            let wanted = numbers.simd_ge(range.start as f32) & numbers.simd_lt(range.end as f32);
            let nodes = (&block.batch, &segment.cones[index]);
            let before = load(simd, &block.unoccluded);
            let kept = (motion == Motion::Moving).then_some(before);
            let Priority { relative_error, in_view, mut unoccluded, distance } =
                metric.evaluate(simd, &frame, nodes, occlusion, (wanted, kept));

            let states = i32x8::load_array(simd, bytemuck::cast(block.states));
            if motion == Motion::Moving {
                let rise = splat(simd, TUNING.visibility_rise);
                let rate =
                    unoccluded.simd_gt(before).select(rise, splat(simd, TUNING.visibility_fall));
                unoccluded = before + (unoccluded - before) * rate;
            }
            let unoccluded = wanted.select(unoccluded, before);
            let visibility = (in_view * unoccluded).max(in_view.min(TUNING.occluded_visibility));
            let ranks =
                (relative_error * visibility).max(0.0).abs().bitcast::<i32x8<S>>() >> Rank::SHIFT;
            let roles = states & NodeState::ROLE;
            let renewed = wanted.select(ranks | roles, states);
            block.states = bytemuck::cast(renewed.to_array());
            block.unoccluded = unoccluded.to_array();

            let on_boundary =
                wanted & roles.simd_eq(Role::Unfold as i32) & relative_error.simd_gt(0.0);
            nearest = on_boundary.select(distance.min(nearest), nearest);
            let reranked =
                ranks.simd_ne(states & NodeState::RANK) & roles.simd_ne(Role::Neither as i32);
            for lane in set_lanes(wanted & reranked) {
                changed.push(block.entry(lane));
            }
        }
        nearest.reduce_min()
    }
}
