//! Encodes the graph, which the page holds whole. `web/graph.js` undoes it.

use std::ops::Range;

use super::streams::pack;
use super::varint::Varints;
use crate::base::Result;
use crate::patches::{Graph, Grid};
use crate::scene::Bounds;

/// Nodes or tiles share a chunk up to this size. More saves requests, and fetches more that is not
/// needed.
const CHUNK_BYTES: usize = 64 << 10;

/// How many blocks of these `sizes` go into each chunk.
pub fn chunk_lengths(sizes: impl Iterator<Item = usize>) -> Vec<usize> {
    let (mut lengths, mut bytes) = (Vec::new(), 0);
    for size in sizes {
        match lengths.last_mut().filter(|_| bytes + size <= CHUNK_BYTES) {
            Some(length) => (*length, bytes) = (*length + 1, bytes + size),
            None => {
                lengths.push(1);
                bytes = size;
            }
        }
    }
    lengths
}

/// The nodes of each chunk, the coarsest first. Neighbours in number are neighbours in space.
pub fn chunks(sizes: &[usize]) -> Vec<Range<usize>> {
    let mut start = sizes.len();
    let take = |length| {
        start -= length;
        start..start + length
    };
    chunk_lengths(sizes.iter().rev().copied()).into_iter().map(take).collect()
}

/// The block of `graph`, whose nodes' blocks have these `sizes` and lie in these `chunks`.
pub fn encode(
    graph: &Graph<Bounds>,
    grid: Grid,
    sizes: &[usize],
    chunks: &[Range<usize>],
) -> Result<Vec<u8>> {
    let [mut errors, mut boxes, mut children, mut counts, mut places] = [const { Vec::new() }; 5];
    let (mut last_corner, mut last_child) = ([0; 3], 0);
    for (node, &size) in graph.nodes().iter().zip(sizes) {
        // The vertex tree keeps fewer bits of an error than these.
        errors.extend(&node.error.to_le_bytes()[2..]);
        let [min, max] = [node.tight.min, node.tight.max].map(|corner| grid.steps(corner));
        for axis in 0..3 {
            boxes.signed(min[axis] - last_corner[axis]);
            boxes.signed(max[axis] - min[axis]);
        }
        last_corner = min;
        places.unsigned(size as u64);
        children.unsigned(node.patches().len() as u64);
        for patch in node.patches().map(|patch| graph.patch(patch)) {
            let child = patch.child.map_or(-1, |child| i64::from(child.0));
            children.signed(child - std::mem::replace(&mut last_child, child));
            counts.unsigned(patch.elements.len() as u64);
        }
    }
    chunks.iter().for_each(|chunk| places.unsigned(chunk.len() as u64));
    pack(&[&errors, &boxes, &children, &counts, &places])
}
