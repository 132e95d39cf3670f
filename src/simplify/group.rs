//! The watched nodes of one cull node, eight abreast, and the loop that ranks them.

use std::ops::Range;

use super::judge::{Cones, DRIFT, Judge, Subjects, TURN, Verdict};
use super::lanes::{LANES, Lanes, each, lanes, max, min};
use super::pyramid::Pyramid;
use super::ranking::{Rank, Ranking};
use crate::camera::{Camera, Frustum, Projection};
use crate::cut::NodeId;
use crate::scene::{Bounds, Point};
use crate::tree::Branch;

/// While the camera moves, a node keeps its exposure for this many passes after it drops out of
/// sight, so that one at the edge of the view or of a wall does not flicker.
const HOLD: u8 = 3;
/// How much longer a cull node that is out of view can wait.
const UNSEEN_PATIENCE: f64 = 10.0;

/// What can happen to a node next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// It is on the boundary.
    Unfold,
    /// All its children are.
    Fold,
    #[default]
    Neither,
}

/// Why nodes are judged again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    /// The camera is on its way: only those that it may have affected.
    Moving,
    /// All, with no memory of earlier views.
    Afresh,
}

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Block {
    pub subjects: Subjects,
    exposure: Lanes,
    nodes: [u32; LANES],
    pub ranks: [Rank; LANES],
    pub roles: [Role; LANES],
    holds: [u8; LANES],
}

/// The watched nodes of one cull node.
pub struct Group {
    origin: Point,
    pub count: usize,
    pub blocks: Vec<Block>,
    /// Apart, since most views do not read them.
    cones: Vec<Cones>,
    /// Around the nodes' supports; it only grows.
    pub bounds: Bounds,
    /// The camera for which all were last judged, and the least distance of any that could change.
    pub judged: Option<(Camera, f32)>,
}

#[derive(Default)]
pub struct Queues {
    pub unfolds: Ranking,
    pub folds: Ranking,
}

impl Queues {
    #[inline(always)]
    pub fn push(&mut self, block: &Block, lane: usize) {
        let (node, rank) = (NodeId(block.nodes[lane]), block.ranks[lane]);
        match block.roles[lane] {
            Role::Unfold if rank != Rank::NEVER => self.unfolds.push(node, rank),
            Role::Fold => self.folds.push(node, rank),
            _ => {}
        }
    }
}

impl Group {
    pub fn new() -> Self {
        Self {
            origin: Point::origin(),
            count: 0,
            blocks: Vec::new(),
            cones: Vec::new(),
            bounds: Bounds::EMPTY,
            judged: None,
        }
    }

    pub fn push(&mut self, node: NodeId, support: &Bounds, branch: &Branch, matters: bool) {
        let (index, lane) = (self.count / LANES, self.count % LANES);
        if self.count == 0 {
            (self.origin, self.bounds) = (support.centre(), Bounds::EMPTY);
        }
        if index == self.blocks.len() {
            self.blocks.push(Block::default());
            self.cones.push(Cones::default());
        }
        self.count += 1;
        self.bounds = self.bounds.union(*support);
        let (block, cones) = (&mut self.blocks[index], &mut self.cones[index]);
        let (centre, half) = (support.centre() - self.origin, support.size() / 2.0);
        let (cone_axis, sine) = branch.cone.axis_and_sine();
        for axis in 0..3 {
            let rounding = (centre[axis].abs() + half[axis]) * f64::from(4.0 * f32::EPSILON);
            block.subjects.centre[axis][lane] = centre[axis] as f32;
            block.subjects.half[axis][lane] = (half[axis] + rounding) as f32;
            cones.axis[axis][lane] = cone_axis[axis];
        }
        cones.sine[lane] = sine;
        block.subjects.error[lane] = if matters { branch.error() } else { -1.0 };
        (block.nodes[lane], block.roles[lane], block.ranks[lane]) =
            (node.0, Role::Unfold, Rank::NEVER);
    }

    /// Fills the gap at `index` with the last node, and returns that.
    pub fn swap_remove(&mut self, index: usize) -> Option<NodeId> {
        self.count -= 1;
        let (to, lane, from, last) =
            (index / LANES, index % LANES, self.count / LANES, self.count % LANES);
        macro_rules! bring {
            ($array:ident $(. $field:ident)+ $([$axis:expr])?) => {
                self.$array[to]$(.$field)+$([$axis])?[lane] = self.$array[from]$(.$field)+$([$axis])?[last]
            };
        }
        for axis in 0..3 {
            bring!(blocks.subjects.centre[axis]);
            bring!(blocks.subjects.half[axis]);
            bring!(cones.axis[axis]);
        }
        bring!(cones.sine);
        bring!(blocks.subjects.error);
        bring!(blocks.exposure);
        bring!(blocks.nodes);
        bring!(blocks.ranks);
        bring!(blocks.roles);
        bring!(blocks.holds);
        let moved = (index < self.count).then(|| NodeId(self.blocks[to].nodes[lane]));
        if self.count == 0 {
            self.judged = None;
        }
        let needed = self.count.div_ceil(LANES);
        if self.blocks.capacity() > 4 * needed + 8 {
            self.blocks.truncate(needed);
            self.cones.truncate(needed);
            self.blocks.shrink_to(2 * needed);
            self.cones.shrink_to(2 * needed);
        }
        moved
    }

    pub fn is_stale(&self, camera: &Camera, frustum: &Frustum) -> bool {
        let Some((then, nearest)) = &self.judged else { return self.count > 0 };
        let moved = (camera.eye - then.eye).norm() / f64::from(*nearest);
        let turned = (camera.axes() - then.axes()).norm() / std::f64::consts::SQRT_2;
        let zoomed = match camera.projection {
            Projection::Perspective => 0.0,
            Projection::Orthographic => (camera.focus() / then.focus() - 1.0).abs(),
        };
        let change = ((moved + zoomed) / DRIFT).max(turned / TURN);
        let seen = || frustum.touches(&self.bounds) || Frustum::new(then).touches(&self.bounds);
        change > UNSEEN_PATIENCE || (change > 1.0 && seen())
    }
}

/// The judging of some of a group's nodes.
pub struct Hearing<'a> {
    pub group: &'a mut Group,
    pub range: Range<usize>,
    pub judge: &'a Judge,
    pub pyramid: Option<&'a Pyramid>,
    pub occasion: Occasion,
    pub queues: &'a mut Queues,
}

impl pulp::WithSimd for Hearing<'_> {
    /// The least distance of any of the nodes that is on the boundary.
    type Output = f32;

    /// Ranks the nodes, and queues those whose ranks changed.
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> f32 {
        let Self { group, range, judge, pyramid, occasion, queues } = self;
        let mut nearest = [f32::MAX; LANES];
        for index in range.start / LANES..range.end.div_ceil(LANES) {
            let (block, first) = (&mut group.blocks[index], index * LANES);
            let wanted = range.start.max(first) - first..(range.end - first).min(LANES);
            let subjects = (&block.subjects, &group.cones[index]);
            let Verdict { urgency, exposure, distance } =
                judge.judge(group.origin, subjects, pyramid, wanted.clone());
            let wanted: [bool; LANES] = each(|i| (i >= wanted.start) & (i < wanted.end));
            let held: [bool; LANES] = each(|i| {
                (occasion == Occasion::Moving)
                    & (block.holds[i] > 0)
                    & (exposure[i] < block.exposure[i])
            });
            block.holds =
                each(
                    |i| {
                        if held[i] | !wanted[i] { block.holds[i] - u8::from(held[i]) } else { HOLD }
                    },
                );
            block.exposure =
                lanes(|i| if held[i] | !wanted[i] { block.exposure[i] } else { exposure[i] });
            nearest = lanes(|i| {
                let waits = wanted[i] & (block.roles[i] == Role::Unfold) & (urgency[i] > 0.0);
                if waits { min(distance[i], nearest[i]) } else { nearest[i] }
            });
            let ranks: [Rank; LANES] = each(|i| Rank::of(max(urgency[i] * block.exposure[i], 0.0)));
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
        // With none on the boundary, those that can fold still need a look now and then.
        let farthest = group.bounds.size().norm() + group.bounds.distance(judge.camera.eye);
        nearest.into_iter().fold(farthest as f32, min)
    }
}
