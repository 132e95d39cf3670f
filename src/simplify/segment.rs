//! The stretch of the boundary path that lies in one cull node, as a structure of arrays.

use bytemuck::{Pod, Zeroable};

use super::TUNING;
use super::metric::{NodeBatch, NormalCones};
use super::queue::{BucketQueue, Rank};
use crate::base::simd::{LANES, Lanes};
use crate::camera::{Camera, Frustum, Projection};
use crate::cut::NodeId;
use crate::scene::{Bounds, Point, Vector};
use crate::tree::Branch;

/// What can happen to a node next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Neither = 0,
    /// It is on the boundary.
    Unfold = 1 << 16,
    /// All its children are.
    Fold = 2 << 16,
}

/// A node's rank and its role, in one lane.
#[derive(Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct NodeState(i32);

impl NodeState {
    pub const RANK: i32 = 0xFFFF;
    pub const ROLE: i32 = 3 << 16;

    pub fn rank(self) -> Rank {
        Rank((self.0 & Self::RANK) as u16)
    }

    pub fn has(self, role: Role) -> bool {
        self.0 & Self::ROLE == role as i32
    }

    pub fn set(&mut self, role: Role) {
        self.0 = self.0 & !Self::ROLE | role as i32;
    }
}

/// A node on its way to a queue.
#[derive(Clone, Copy)]
pub struct Entry(NodeId, NodeState);

/// Eight nodes.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Block {
    pub batch: NodeBatch,
    /// The share of each that is not occluded, smoothed over the last steps.
    pub unoccluded: Lanes,
    nodes: [u32; LANES],
    pub states: [NodeState; LANES],
}

impl Block {
    #[inline(always)]
    pub fn entry(&self, lane: usize) -> Entry {
        Entry(NodeId(self.nodes[lane]), self.states[lane])
    }
}

pub struct Segment {
    /// What the nodes' single-precision boxes are relative to.
    pub origin: Point,
    pub count: usize,
    pub blocks: Vec<Block>,
    /// Apart, since most views do not read them.
    pub cones: Vec<NormalCones>,
    /// Around the nodes' supports; it only grows.
    pub bounds: Bounds,
    /// The camera for which all were last evaluated, and the least distance of any that could change.
    pub evaluated: Option<(Camera, f32)>,
}

#[derive(Default)]
pub struct Queues {
    pub unfolds: BucketQueue,
    pub folds: BucketQueue,
}

impl Queues {
    #[inline(always)]
    pub fn push(&mut self, Entry(node, state): Entry) {
        if state.has(Role::Fold) {
            self.folds.push(node, state.rank());
        } else if state.has(Role::Unfold) && state.rank() != Rank::NEVER {
            self.unfolds.push(node, state.rank());
        }
    }
}

impl Segment {
    /// With an eighth to spare.
    pub const BYTES_PER_NODE: usize =
        (size_of::<Block>() + size_of::<NormalCones>()) / LANES * 9 / 8;

    pub fn new() -> Self {
        Self {
            origin: Point::origin(),
            count: 0,
            blocks: Vec::new(),
            cones: Vec::new(),
            bounds: Bounds::EMPTY,
            evaluated: None,
        }
    }

    pub fn push(&mut self, node: NodeId, support: &Bounds, branch: &Branch, relevant: bool) {
        let (index, lane) = (self.count / LANES, self.count % LANES);
        if self.count == 0 {
            (self.origin, self.bounds) = (support.centre(), Bounds::EMPTY);
        }
        if index == self.blocks.len() {
            if index == self.blocks.capacity() {
                self.blocks.reserve_exact(with_room(index) - index);
                self.cones.reserve_exact(with_room(index) - index);
            }
            self.blocks.push(Block::default());
            self.cones.push(NormalCones::default());
        }
        self.count += 1;
        self.bounds = self.bounds.union(*support);
        let (block, cones) = (&mut self.blocks[index], &mut self.cones[index]);
        let (centre, half) = (support.centre() - self.origin, support.size() / 2.0);
        for axis in 0..3 {
            let rounding = (centre[axis].abs() + half[axis]) * f64::from(4.0 * f32::EPSILON);
            block.batch.centre[axis][lane] = centre[axis] as f32;
            block.batch.half[axis][lane] = (half[axis] + rounding) as f32;
        }
        cones.set(lane, branch.cone);
        block.batch.error[lane] = if relevant { branch.error() } else { -1.0 };
        (block.nodes[lane], block.states[lane]) = (node.0, NodeState(Role::Unfold as i32));
    }

    /// A box around the support of the node at `index`.
    pub fn support(&self, index: usize) -> Bounds {
        let NodeBatch { centre, half, .. } = &self.blocks[index / LANES].batch;
        let [centre, half] =
            [centre, half].map(|axes| Vector::from_fn(|axis, _| axes[axis][index % LANES].into()));
        Bounds { min: self.origin + (centre - half), max: self.origin + (centre + half) }
    }

    /// Fills the gap at `index` with the last node, and returns that.
    pub fn swap_remove(&mut self, index: usize) -> Option<NodeId> {
        self.count -= 1;
        let (to, lane, from, last) =
            (index / LANES, index % LANES, self.count / LANES, self.count % LANES);
        macro_rules! copy_lane {
            ($array:ident $(. $field:ident)+ $([$axis:expr])?) => {
                self.$array[to]$(.$field)+$([$axis])?[lane] = self.$array[from]$(.$field)+$([$axis])?[last]
            };
        }
        for axis in 0..3 {
            copy_lane!(blocks.batch.centre[axis]);
            copy_lane!(blocks.batch.half[axis]);
        }
        copy_lane!(cones.packed);
        copy_lane!(blocks.batch.error);
        copy_lane!(blocks.unoccluded);
        copy_lane!(blocks.nodes);
        copy_lane!(blocks.states);
        let moved = (index < self.count).then(|| NodeId(self.blocks[to].nodes[lane]));
        if self.count == 0 {
            self.evaluated = None;
        }
        let needed = self.count.div_ceil(LANES);
        if self.blocks.capacity() > with_room(with_room(needed)) {
            self.blocks.truncate(needed);
            self.cones.truncate(needed);
            self.blocks.shrink_to(with_room(needed));
            self.cones.shrink_to(with_room(needed));
        }
        moved
    }

    /// Whether any node may rank differently for `camera` than when it was evaluated.
    pub fn is_stale(&self, camera: &Camera, frustum: &Frustum) -> bool {
        let Some((then, nearest)) = &self.evaluated else { return self.count > 0 };
        let moved = (camera.eye - then.eye).norm() / f64::from(*nearest);
        let turned = (camera.axes() - then.axes()).norm() / std::f64::consts::SQRT_2;
        let zoomed = match camera.projection {
            Projection::Perspective => 0.0,
            Projection::Orthographic => (camera.focus() / then.focus() - 1.0).abs(),
        };
        let change =
            ((moved + zoomed) / TUNING.stale_translation).max(turned / TUNING.stale_rotation);
        let seen = || frustum.touches(&self.bounds) || Frustum::new(then).touches(&self.bounds);
        change > TUNING.stale_outside_factor || (change > 1.0 && seen())
    }
}

/// The capacity for so many blocks.
fn with_room(blocks: usize) -> usize {
    blocks + blocks / 8 + 1
}
