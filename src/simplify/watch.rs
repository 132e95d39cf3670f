//! The boundary walk (Luebke, sections 5.1 and 5.3): keeps every interior node of the active tree
//! ranked as the camera moves.
//!
//! The paper follows a linked path along the boundary. Here the nodes lie in flat arrays, eight
//! abreast, one array for each cull node. A cull node is passed over until the eye has moved or
//! turned enough to matter to its nearest node, and what is out of view can wait ten times as long.

use std::ops::Range;

use super::judge::{Cones, DRIFT, Judge, Subjects, TURN, Verdict};
use super::lanes::{LANES, Lanes, each, lanes, max, min};
use super::pyramid::Pyramid;
use super::ranking::{Rank, Ranking};
use super::{Camera, Frustum, Projection};
use crate::cut::{CullNode, NodeId};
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

#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Block {
    subjects: Subjects,
    exposure: Lanes,
    nodes: [u32; LANES],
    ranks: [Rank; LANES],
    roles: [Role; LANES],
    holds: [u8; LANES],
}

/// The watched nodes of one cull node.
struct Group {
    origin: Point,
    count: usize,
    blocks: Vec<Block>,
    /// Apart, since most views do not read them.
    cones: Vec<Cones>,
    /// Around the nodes' supports; it only grows.
    bounds: Bounds,
    /// The camera for which all were last judged, and the least distance of any that could change.
    judged: Option<(Camera, f32)>,
}

#[derive(Clone, Copy, PartialEq)]
struct Slot {
    group: u32,
    index: u32,
}

const UNWATCHED: Slot = Slot { group: u32::MAX, index: 0 };

/// Why nodes are judged again.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Occasion {
    /// The camera is on its way: only those that it may have affected.
    Moving,
    /// All, with no memory of earlier views.
    Afresh,
}

pub struct Watch {
    groups: Vec<Group>,
    /// By [`NodeId`].
    slots: Vec<Slot>,
    queues: Queues,
    count: usize,
    arch: pulp::Arch,
}

#[derive(Default)]
struct Queues {
    unfolds: Ranking,
    folds: Ranking,
}

impl Queues {
    #[inline(always)]
    fn push(&mut self, block: &Block, lane: usize) {
        let (node, rank) = (NodeId(block.nodes[lane]), block.ranks[lane]);
        match block.roles[lane] {
            Role::Unfold if rank != Rank::NEVER => self.unfolds.push(node, rank),
            Role::Fold => self.folds.push(node, rank),
            _ => {}
        }
    }
}

impl Watch {
    pub fn new(cull_nodes: usize) -> Self {
        let group = |_| Group {
            origin: Point::origin(),
            count: 0,
            blocks: Vec::new(),
            cones: Vec::new(),
            bounds: Bounds::EMPTY,
            judged: None,
        };
        let groups = (0..cull_nodes).map(group).collect();
        Self {
            groups,
            slots: Vec::new(),
            queues: Queues::default(),
            count: 0,
            arch: pulp::Arch::new(),
        }
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.count
    }

    pub fn is_watching(&self, node: NodeId) -> bool {
        self.slots[node.index()] != UNWATCHED
    }

    /// The rank of the most urgent boundary node.
    pub fn worst(&mut self) -> Rank {
        let Some((node, rank)) = self.most_urgent(Rank::NEVER) else { return Rank::NEVER };
        self.cast(node, Role::Unfold);
        rank
    }

    /// Starts watching boundary nodes, each given with its repvert, and judges them.
    pub fn add<'a>(
        &mut self,
        CullNode(number): CullNode,
        nodes: impl Iterator<Item = (NodeId, Point, &'a Branch)>,
        matters: impl Fn(&Bounds, &Branch) -> bool,
        (judge, pyramid): (&Judge, Option<&Pyramid>),
    ) {
        let group = &mut self.groups[number as usize];
        let first = group.count;
        for (node, repvert, branch) in nodes {
            if self.slots.len() <= node.index() {
                self.slots.resize(node.index() + 1, UNWATCHED);
            }
            self.slots[node.index()] = Slot { group: number, index: group.count as u32 };
            let support = branch.support(repvert);
            group.push(node, &support, branch, matters(&support, branch));
        }
        let new = first..group.count;
        self.count += new.len();
        if !new.is_empty() {
            let (occasion, queues) = (Occasion::Afresh, &mut self.queues);
            let nearest =
                self.arch.dispatch(Hearing { group, range: new, judge, pyramid, occasion, queues });
            let (_, least) = group.judged.get_or_insert((judge.camera, nearest));
            *least = least.min(nearest);
        }
    }

    /// Stops watching `node`, if it was watched.
    pub fn remove(&mut self, node: NodeId) {
        let slot = self.slots.get_mut(node.index()).map(|slot| std::mem::replace(slot, UNWATCHED));
        let Some(slot) = slot.filter(|&slot| slot != UNWATCHED) else { return };
        self.count -= 1;
        if let Some(moved) = self.groups[slot.group as usize].swap_remove(slot.index as usize) {
            self.slots[moved.index()] = slot;
        }
    }

    /// Says whether a watched node moves anything that is shown.
    pub fn set_matters(&mut self, node: NodeId, branch: &Branch, matters: bool) {
        let Slot { group, index } = self.slots[node.index()];
        let block = &mut self.groups[group as usize].blocks[index as usize / LANES];
        block.subjects.error[index as usize % LANES] = if matters { branch.error() } else { -1.0 };
    }

    /// Gives a watched node a role, and queues it for that.
    pub fn cast(&mut self, node: NodeId, role: Role) {
        let Slot { group, index } = self.slots[node.index()];
        let block = &mut self.groups[group as usize].blocks[index as usize / LANES];
        block.roles[index as usize % LANES] = role;
        self.queues.push(block, index as usize % LANES);
    }

    /// Takes the most urgent boundary node out of its queue, if its rank is at least `least`.
    pub fn most_urgent(&mut self, least: Rank) -> Option<(NodeId, Rank)> {
        loop {
            let entry = self.queues.unfolds.pop_highest(least)?;
            if self.claim(entry, Role::Unfold) {
                return Some(entry);
            }
        }
    }

    /// Takes the least urgent node that can fold out of its queue, if its rank is below `limit`.
    pub fn least_urgent(&mut self, limit: Rank) -> Option<NodeId> {
        loop {
            let entry = self.queues.folds.pop_lowest(limit)?;
            if self.claim(entry, Role::Fold) {
                return Some(entry.0);
            }
        }
    }

    /// If an entry still holds, leaves its node without a role, so that no twin of it does.
    fn claim(&mut self, (node, rank): (NodeId, Rank), role: Role) -> bool {
        let Slot { group, index } = self.slots[node.index()];
        let Some(group) = self.groups.get_mut(group as usize) else { return false };
        let (block, lane) = (&mut group.blocks[index as usize / LANES], index as usize % LANES);
        let holds = block.roles[lane] == role && block.ranks[lane] == rank;
        if holds {
            block.roles[lane] = Role::Neither;
        }
        holds
    }

    /// Whether any node may rank differently for `camera` than when it was judged.
    pub fn is_stale(&self, camera: &Camera) -> bool {
        let frustum = Frustum::new(camera);
        self.groups.iter().any(|group| group.is_stale(camera, &frustum))
    }

    /// Judges nodes again. A new pyramid affects all that are in view.
    pub fn refresh(&mut self, judge: &Judge, pyramid: Option<&Pyramid>, occasion: Occasion) {
        let Self { groups, queues, arch, .. } = self;
        let (camera, frustum) = (&judge.camera, Frustum::new(&judge.camera));
        for group in groups.iter_mut().filter(|group| group.count > 0) {
            let shadowed = pyramid.is_some() && frustum.touches(&group.bounds);
            if occasion == Occasion::Afresh || shadowed || group.is_stale(camera, &frustum) {
                let range = 0..group.count;
                let nearest =
                    arch.dispatch(Hearing { group, range, judge, pyramid, occasion, queues });
                group.judged = Some((*camera, nearest));
            }
        }
        self.sweep();
    }

    /// Refills the queues once most of their entries are stale.
    pub fn sweep(&mut self) {
        let Queues { unfolds, folds } = &mut self.queues;
        if unfolds.pushes() + folds.pushes() > 3 * self.count + 1024 {
            unfolds.clear();
            folds.clear();
            for group in &self.groups {
                (0..group.count).for_each(|index| {
                    self.queues.push(&group.blocks[index / LANES], index % LANES)
                });
            }
        }
    }
}

impl Group {
    fn push(&mut self, node: NodeId, support: &Bounds, branch: &Branch, matters: bool) {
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
    fn swap_remove(&mut self, index: usize) -> Option<NodeId> {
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

    fn is_stale(&self, camera: &Camera, frustum: &Frustum) -> bool {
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
struct Hearing<'a> {
    group: &'a mut Group,
    range: Range<usize>,
    judge: &'a Judge,
    pyramid: Option<&'a Pyramid>,
    occasion: Occasion,
    queues: &'a mut Queues,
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
