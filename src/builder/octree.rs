//! The tight octree (Luebke, section 6.1): each node is split at the centre of the box around its
//! own vertices, and the most important of them is its repvert.

use super::merge_forest::MergeForest;
use crate::scene::{Bounds, Point};

/// A root of the forest, to be joined with others.
#[derive(Clone, Copy)]
pub struct Member {
    pub node: u32,
    pub repvert: Point,
    pub error: f32,
    pub importance: f32,
}

impl Member {
    pub fn new(forest: &MergeForest, node: u32, importance: f32) -> Self {
        Self {
            node,
            repvert: forest.node(node).repvert,
            error: forest.node(node).error,
            importance,
        }
    }
}

/// What a joining node's error is.
#[derive(Clone, Copy, PartialEq)]
pub enum JoinError {
    /// The farthest that any vertex moves: the hard bound.
    Radius,
    /// The largest of its members'. For isolated roots, which can be moved without showing.
    Inherited,
}

/// Joins `members` into one tree, and returns its root.
pub fn join(
    forest: &mut MergeForest,
    members: &mut [Member],
    join_error: JoinError,
) -> Option<Member> {
    let mut scratch = members.to_vec();
    (!members.is_empty()).then(|| split(forest, members, &mut scratch, join_error))
}

/// Like [`join`], but only up to subtrees of `max_members` members, which are left as roots.
pub fn join_nearby(
    forest: &mut MergeForest,
    members: &mut [Member],
    max_members: usize,
    join_error: JoinError,
) {
    if members.len() <= max_members {
        join(forest, members, join_error);
        return;
    }
    let (mut sorted, mut start) = (members.to_vec(), 0);
    for end in sort_into_octants(members, &mut sorted) {
        join_nearby(forest, &mut sorted[start..end], max_members, join_error);
        start = end;
    }
}

fn split(
    forest: &mut MergeForest,
    members: &mut [Member],
    scratch: &mut [Member],
    join_error: JoinError,
) -> Member {
    match *members {
        [only] => return only,
        // Half of all nodes are pairs.
        [one, other] => {
            let best = if one.importance >= other.importance { one } else { other };
            return make_parent(forest, &[one.node, other.node], best, members, join_error);
        }
        _ => {}
    }
    let ends = sort_into_octants(members, scratch);
    let (mut children, mut count, mut start) = ([0; 8], 0, 0);
    let mut best: Option<Member> = None;
    for end in ends {
        if end > start {
            // The two arrays swap roles at each level.
            let child =
                split(forest, &mut scratch[start..end], &mut members[start..end], join_error);
            members[start..end].copy_from_slice(&scratch[start..end]);
            best = best.filter(|best| best.importance >= child.importance).or(Some(child));
            children[count] = child.node;
            count += 1;
        }
        start = end;
    }
    make_parent(forest, &children[..count], best.expect("there are members"), members, join_error)
}

/// Copies `members` into `sorted`, octant by octant, and returns where each octant ends.
fn sort_into_octants(members: &[Member], sorted: &mut [Member]) -> [usize; 8] {
    let centre = Bounds::around(members.iter().map(|member| member.repvert)).centre();
    let octant = |member: &Member| {
        let above = |axis| usize::from(member.repvert[axis] > centre[axis]) << axis;
        above(0) | above(1) | above(2)
    };
    let mut counts = [0; 8];
    members.iter().for_each(|member| counts[octant(member)] += 1);
    if counts.contains(&members.len()) {
        // They lie too close together to separate, so any grouping is as good as another.
        sorted.copy_from_slice(members);
        return std::array::from_fn(|eighth| members.len() * (eighth + 1) / 8);
    }
    let mut ends = [0; 8];
    (1..8).for_each(|octant| ends[octant] = ends[octant - 1] + counts[octant - 1]);
    for member in members {
        let next = &mut ends[octant(member)];
        sorted[*next] = *member;
        *next += 1;
    }
    ends
}

/// Makes the node of `members`, with the repvert of the `best` of them.
fn make_parent(
    forest: &mut MergeForest,
    children: &[u32],
    best: Member,
    members: &[Member],
    join_error: JoinError,
) -> Member {
    let radius = |member: &Member| (member.repvert - best.repvert).norm() as f32 + member.error;
    let error = match join_error {
        JoinError::Radius => {
            members.iter().map(radius).fold(0.0, |max, one| if one > max { one } else { max })
        }
        JoinError::Inherited => members.iter().map(|member| member.error).fold(0.0, f32::max),
    };
    Member { node: forest.merge(children, best.repvert, error), ..best }
}
