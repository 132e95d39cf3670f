//! Checks a scene graph in which a node may be used more than once, before it is expanded.
//!
//! A few lines of such a file can stand for billions of parts. What each node would expand to is
//! summed in one visit to it, so cycles and files over the limits are refused at once.

use super::limits;
use crate::base::{Error, Result};

/// What a part and an instance take until the tree is built, apart from their text.
const PART_BYTES: u64 = 320;
const INSTANCE_BYTES: u64 = 130;
/// They may take this much under any memory cap.
const LEAST_ALLOWED: u64 = 128 << 20;

/// The size of a node, without its children.
pub(super) struct NodeSize<'a> {
    pub instances: u64,
    pub triangles: u64,
    /// It stands in the path of every part below.
    pub name: &'a str,
    /// The size of its other text.
    pub text: u64,
}

pub(super) trait Hierarchy: Sized {
    /// What its nodes are called, in the plural.
    const NODES: &str;

    fn len(&self) -> usize;

    /// Valid indices.
    fn children(&self, node: usize) -> impl Iterator<Item = usize>;

    fn node_size(&self, node: usize) -> Result<NodeSize<'_>>;

    /// Refuses cycles, whatever is over the limits, and parts that would take more than half of
    /// `memory`. After this, a walk from `roots` may recurse.
    fn check(&self, roots: impl Iterator<Item = usize>, memory: u64) -> Result<()> {
        let Expansion { parts, instances, text, .. } =
            total(self, roots, &mut vec![Visit::Unvisited; self.len()], 0)?;
        let bytes = parts * PART_BYTES + instances * INSTANCE_BYTES + 2 * text;
        if bytes <= LEAST_ALLOWED.max(memory / 2) {
            return Ok(());
        }
        Err(Error::limit(format!(
            "its instances do not fit in the memory cap of {}MiB; they need one of {}MiB",
            memory >> 20,
            (2 * bytes).div_ceil(1 << 20)
        )))
    }
}

/// About how much memory these take.
pub(super) fn size_of_properties(properties: &[(String, String)]) -> u64 {
    let text: usize = properties.iter().map(|(name, value)| name.len() + value.len()).sum();
    (text + size_of_val(properties)) as u64
}

/// The first of each name among the properties of a node and then of its ancestors.
#[cfg(any(feature = "fbx", feature = "rvm"))]
pub(super) fn inherit(properties: impl Iterator<Item = (String, String)>) -> Vec<(String, String)> {
    let mut seen = rustc_hash::FxHashSet::default();
    properties.filter(|(name, value)| !value.is_empty() && seen.insert(name.clone())).collect()
}

/// The size of nodes with all their descendants, once instances are expanded.
#[derive(Clone, Copy, Default)]
struct Expansion {
    parts: u64,
    instances: u64,
    triangles: u64,
    text: u64,
    depth: u64,
}

#[derive(Clone, Copy)]
enum Visit {
    Unvisited,
    InProgress,
    Done(Expansion),
}

fn total<H: Hierarchy>(
    hierarchy: &H,
    nodes: impl Iterator<Item = usize>,
    visits: &mut [Visit],
    level: u64,
) -> Result<Expansion> {
    let mut sum = Expansion::default();
    for node in nodes {
        let one = match visits[node] {
            Visit::Done(expansion) => expansion,
            Visit::InProgress => {
                return Err(Error::malformed(format!("its {} contain each other", H::NODES)));
            }
            Visit::Unvisited => {
                limits::NESTING.check(level + 1)?;
                visits[node] = Visit::InProgress;
                let inner = total(hierarchy, hierarchy.children(node), visits, level + 1)?;
                let own = hierarchy.node_size(node)?;
                let name = own.name.len() + own.name.len().min(1) * size_of::<String>();
                let expansion = Expansion {
                    parts: inner.parts + u64::from(own.triangles > 0),
                    instances: inner.instances.saturating_add(own.instances.max(1)),
                    triangles: inner.triangles.saturating_add(own.triangles),
                    text: inner.text + own.text + name as u64 * (inner.instances + 1),
                    depth: inner.depth + 1,
                };
                visits[node] = Visit::Done(expansion);
                expansion
            }
        };
        sum.parts += one.parts;
        sum.instances = sum.instances.saturating_add(one.instances);
        sum.triangles = sum.triangles.saturating_add(one.triangles);
        sum.text += one.text;
        sum.depth = sum.depth.max(one.depth);
        limits::INSTANCES.check(sum.instances)?;
        limits::TRIANGLES.check(sum.triangles)?;
        limits::NAMES.check(sum.text)?;
        limits::NESTING.check(level + sum.depth)?;
    }
    Ok(sum)
}
