//! The boundary walk (Luebke, sections 5.1 and 5.3): keeps every interior node of the active tree
//! ranked as the camera moves.
//!
//! The paper follows a linked path along the boundary. Here the nodes lie in flat arrays, eight
//! abreast, one array for each cull node. A cull node is passed over until the eye has moved or
//! turned enough to matter to its nearest node, and what is out of view can wait ten times as long.

use super::group::{Group, Hearing, Occasion, Queues, Role};
use super::judge::Judge;
use super::lanes::LANES;
use super::pyramid::Pyramid;
use super::ranking::Rank;
use crate::camera::{Camera, Frustum};
use crate::cut::{CullNode, NodeId};
use crate::scene::{Bounds, Point};
use crate::tree::Branch;

#[derive(Clone, Copy, PartialEq)]
struct Slot {
    group: u32,
    index: u32,
}

const UNWATCHED: Slot = Slot { group: u32::MAX, index: 0 };

pub struct Watch {
    groups: Vec<Group>,
    /// By [`NodeId`].
    slots: Vec<Slot>,
    queues: Queues,
    count: usize,
    arch: pulp::Arch,
}

impl Watch {
    pub fn new(cull_nodes: usize) -> Self {
        let groups = (0..cull_nodes).map(|_| Group::new()).collect();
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
