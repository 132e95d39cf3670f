//! A page as it is stored. `docs/tree-file.md` gives the layout.
//!
//! The builder works from the leaves up, so when it packs a page it does not yet know where in the
//! whole tree the page's leaves will be. The *body* therefore counts leaves from *anchors*, and a
//! small table of those is put in front of it when the tree is complete.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::branch::Branch;
use super::ids::{FamilyId, Leaf, PageId};
use super::normal::Normal;
use super::page::{FamilyStart, MOST_CHILDREN, Node, Page, Subtri};
use super::table;
use super::texture_map::{ChartBounds, TextureMap};
use crate::base::SideStream;
use crate::scene::{Mapping, Point, Surface};

/// A leaf that a body counts from.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Anchor {
    pub leaf: Leaf,
    /// With `overrides_normal`, replaces the normal of a corner that counts from here. That corner
    /// lay in another cell of the build, which alone knew its neighbours.
    pub normal: Normal,
    pub overrides_normal: u16,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct FamilyRecord {
    children: u32,
    subtris: u32,
    /// Added to the current anchor, which holds the first leaf of the page's current tree.
    anchor_step: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct NodeRecord {
    /// The repvert's bits, XOR those of the node before.
    repvert: [u64; 3],
    leaves: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct SubtriRecord {
    /// Counted from the family's first leaf; the third, from its anchor.
    corners: [u32; 3],
    /// The third corner's anchor less the current one, zigzag encoded.
    anchor: u32,
    /// XOR the index of the subtri before.
    surface: u32,
    normals: [Normal; 3],
}

/// All zeros for a subtri without a texture.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct TextureRecord {
    mapping: Mapping,
    gradient: [[f32; 3]; 2],
    /// The coordinates at the family's first child's repvert, less those of the first corner.
    offset: [f32; 2],
    chart: ChartBounds,
}

impl TextureRecord {
    fn new(map: &TextureMap, repvert: Point) -> Self {
        let TextureMap { mapping, gradient, chart, .. } = *map;
        let there = map.exactly_at(repvert);
        let offset = [0, 1].map(|axis| (there[axis] - f64::from(mapping.uvs[0][axis])) as f32);
        Self { mapping, gradient, offset: offset.map(|c| c.clamp(-1e20, 1e20)), chart }
    }

    fn map(&self, repvert: Point) -> TextureMap {
        let Self { mapping, gradient, offset, chart } = *self;
        let there = [0, 1].map(|axis| f64::from(mapping.uvs[0][axis]) + f64::from(offset[axis]));
        TextureMap::new(mapping, gradient, (repvert, there), chart)
    }

    /// Each record is stored XOR the one before.
    fn xor(mut self, other: &Self) -> Self {
        let pairs = bytemuck::bytes_of_mut(&mut self).iter_mut().zip(bytemuck::bytes_of(other));
        pairs.for_each(|(own, other)| *own ^= other);
        self
    }
}

/// Gathers a page's body. Families come in depth-first order, each followed by its children and
/// its subtris.
#[derive(Default)]
pub struct BodyPacker {
    families: Vec<FamilyRecord>,
    nodes: Vec<NodeRecord>,
    branches: Vec<Branch>,
    subtris: Vec<SubtriRecord>,
    textures: SideStream<TextureRecord>,
    anchor: u32,
    repvert: [u64; 3],
    part: u32,
    surface: u32,
}

impl BodyPacker {
    pub fn with_capacity(families: usize, nodes: usize, subtris: usize) -> Self {
        Self {
            families: Vec::with_capacity(families),
            nodes: Vec::with_capacity(nodes),
            branches: Vec::with_capacity(nodes),
            subtris: Vec::with_capacity(subtris),
            ..Self::default()
        }
    }

    /// Starts a family in the tree whose first leaf is at `anchor`.
    pub fn family(&mut self, anchor: u32, children: usize, subtris: usize) {
        debug_assert!((2..=MOST_CHILDREN).contains(&children) && anchor >= self.anchor);
        let (children, subtris) = (children as u32, subtris as u32);
        self.families.push(FamilyRecord { children, subtris, anchor_step: anchor - self.anchor });
        self.anchor = anchor;
    }

    /// Adds a child to the family, in the page numbered `page`.
    #[inline]
    pub fn child(&mut self, page: PageId, repvert: Point, leaves: u32, branch: Option<Branch>) {
        debug_assert!(leaves > 0 && branch.is_some() == (leaves > 1));
        debug_assert!(branch.is_none_or(|branch| branch.family.page <= page));
        let bits = [repvert.x, repvert.y, repvert.z].map(f64::to_bits);
        self.nodes.push(NodeRecord { repvert: xor(bits, self.repvert), leaves });
        self.repvert = bits;
        if let Some(mut branch) = branch {
            let [first, last] = branch.parts;
            branch.parts = [first ^ self.part, last - first];
            self.part = first;
            branch.family = match page.0 - branch.family.page.0 {
                0 => FamilyId::zeroed(),
                below => FamilyId { page: PageId(below), ..branch.family },
            };
            self.branches.push(branch);
        }
    }

    /// Adds a subtri. Two corners count from the family's first leaf, the third from `anchor`.
    #[inline]
    pub fn subtri(&mut self, corners: [u32; 3], anchor: u32, normals: [Normal; 3], surface: u32) {
        let step = anchor.wrapping_sub(self.anchor) as i32;
        let anchor = ((step << 1) ^ (step >> 31)) as u32;
        self.subtris.push(SubtriRecord {
            corners,
            anchor,
            surface: surface ^ self.surface,
            normals,
        });
        self.surface = surface;
    }

    /// Gives the last subtri its texture. `repvert` is that of the family's first child.
    pub fn texture(&mut self, map: &TextureMap, repvert: Point) {
        self.textures.push(self.subtris.len() - 1, Some(&TextureRecord::new(map, repvert)));
    }

    pub fn finish(mut self, surfaces: &[Surface]) -> Vec<u8> {
        let mut body = Vec::new();
        table::write(&self.families, &mut body);
        table::write(&self.nodes, &mut body);
        table::write(&self.branches, &mut body);
        table::write(&self.subtris, &mut body);
        table::write(surfaces, &mut body);
        if let records @ [_, ..] = &mut self.textures.0[..] {
            (1..records.len()).rev().for_each(|i| records[i] = records[i].xor(&records[i - 1]));
            table::write(records, &mut body);
        }
        body
    }
}

/// The bytes that go in front of a body.
pub fn pack_anchors(anchors: &[Anchor]) -> Vec<u8> {
    let mut bytes = Vec::new();
    table::write(anchors, &mut bytes);
    bytes
}

fn xor(a: [u64; 3], b: [u64; 3]) -> [u64; 3] {
    [a[0] ^ b[0], a[1] ^ b[1], a[2] ^ b[2]]
}

/// What no page of a tree may exceed.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub leaves: u32,
    pub parts: u32,
    pub textures: usize,
    pub bytes: u64,
}

/// Unpacks a page and checks all that later code relies on. `None` if it is malformed.
pub(super) fn unpack(mut bytes: &[u8], id: PageId, limits: Limits) -> Option<Page> {
    let (bytes, bytes_left) = (&mut bytes, &mut { limits.bytes });
    let anchors: Vec<Anchor> = table::read(bytes, bytes_left)?;
    let families: Vec<FamilyRecord> = table::read(bytes, bytes_left)?;
    let nodes: Vec<NodeRecord> = table::read(bytes, bytes_left)?;
    let branches = table::read(bytes, bytes_left)?;
    let subtris: Vec<SubtriRecord> = table::read(bytes, bytes_left)?;
    let surfaces: Vec<Surface> = table::read(bytes, bytes_left)?;
    surfaces.iter().all(|surface| surface.part.0 < limits.parts).then_some(())?;
    let mut textures: Vec<TextureRecord> =
        if bytes.is_empty() { Vec::new() } else { table::read(bytes, bytes_left)? };
    (1..textures.len()).for_each(|i| textures[i] = textures[i].xor(&textures[i - 1]));

    let page = Page {
        starts: Vec::with_capacity(families.len() + 1),
        nodes: Vec::with_capacity(nodes.len()),
        subtris: Vec::with_capacity(subtris.len()),
        branches,
        surfaces,
        texture_maps: SideStream(Vec::with_capacity(textures.len())),
    };
    let mut unpacker = Unpacker { page, id, limits, anchors, state: DeltaState::default() };
    let (mut nodes, mut subtris) = (&nodes[..], &subtris[..]);
    for family in families {
        let children = nodes.split_off(..family.children as usize)?;
        unpacker.family(family, children, subtris.split_off(..family.subtris as usize)?)?;
    }
    unpacker.start_family(0);
    let Unpacker { mut page, state, .. } = unpacker;
    add_texture_maps(&mut page, &textures, limits.textures)?;
    (state.pending.is_empty() && state.branch == page.branches.len()).then_some(page)
}

fn add_texture_maps(page: &mut Page, records: &[TextureRecord], textures: usize) -> Option<()> {
    for pair in page.starts.windows(2).take_while(|pair| (pair[0].subtris as usize) < records.len())
    {
        let own = &records[pair[0].subtris as usize..records.len().min(pair[1].subtris as usize)];
        for record in own {
            let map = record.map(page.nodes[pair[0].children as usize].repvert);
            let is_none = bytemuck::bytes_of(record).iter().all(|&byte| byte == 0);
            let is_finite = map.constant.iter().all(|c| c.is_finite());
            (is_none || map.mapping.is_some() && is_finite && map.mapping.is_sound(textures))
                .then_some(())?;
            page.texture_maps.0.push(if is_none { TextureMap::zeroed() } else { map });
        }
    }
    Some(())
}

/// Whether a page passes the checks that reading it makes, in a tree of these leaves and parts.
pub fn is_valid_page(bytes: &[u8], id: PageId, leaves: u32, parts: u32) -> bool {
    unpack(bytes, id, Limits { leaves, parts, textures: usize::MAX, bytes: u64::MAX }).is_some()
}

struct Unpacker {
    page: Page,
    id: PageId,
    limits: Limits,
    anchors: Vec<Anchor>,
    state: DeltaState,
}

/// The state of the delta coding: what each record is stored relative to.
#[derive(Default)]
struct DeltaState {
    anchor: u32,
    repvert: [u64; 3],
    part: u32,
    surface: u32,
    branch: usize,
    /// The branches whose families are still to come, the next one last, with their leaves.
    pending: Vec<(usize, Range<Leaf>)>,
}

impl Unpacker {
    fn family(
        &mut self,
        record: FamilyRecord,
        children: &[NodeRecord],
        subtris: &[SubtriRecord],
    ) -> Option<()> {
        (2..=MOST_CHILDREN).contains(&children.len()).then_some(())?;
        self.state.anchor = self.state.anchor.checked_add(record.anchor_step)?;
        let count = children.iter().try_fold(0u32, |sum, child| sum.checked_add(child.leaves))?;
        let first = match self.state.pending.pop() {
            Some((branch, leaves)) => {
                let index = self.page.starts.len() as u32;
                self.page.branches[branch].family = FamilyId { page: self.id, index };
                (leaves.len() == count as usize).then_some(leaves.start)?
            }
            None => self.anchors.get(self.state.anchor as usize)?.leaf,
        };
        let end = first.checked_add(count).filter(|&end| end <= self.limits.leaves)?;
        self.start_family(end);

        let (pending, mut leaf) = (self.state.pending.len(), first);
        for child in children {
            self.child(child, leaf..leaf + child.leaves)?;
            leaf += child.leaves;
        }
        self.state.pending[pending..].reverse();
        subtris.iter().try_for_each(|subtri| self.subtri(subtri, first..end, children.len()))
    }

    fn start_family(&mut self, end_leaf: Leaf) {
        let (children, subtris) = (self.page.nodes.len() as u32, self.page.subtris.len() as u32);
        self.page.starts.push(FamilyStart { children, subtris, end_leaf });
    }

    fn child(&mut self, record: &NodeRecord, leaves: Range<Leaf>) -> Option<()> {
        let state = &mut self.state;
        state.repvert = xor(state.repvert, record.repvert);
        let repvert = Point::from(state.repvert.map(f64::from_bits));
        (!leaves.is_empty() && repvert.iter().all(|c| c.abs() < 1e30)).then_some(())?;
        let mut node = Node { repvert, first_leaf: leaves.start, branch: u32::MAX };
        if leaves.len() > 1 {
            node.branch = state.branch as u32;
            let branch = self.page.branches.get_mut(state.branch)?;
            state.part ^= branch.parts[0];
            let last = state.part.checked_add(branch.parts[1])?;
            branch.parts = [state.part, last];
            (last < self.limits.parts && (0.0..f32::MAX).contains(&branch.error())).then_some(())?;
            match branch.family.page.0 {
                0 => state.pending.push((state.branch, leaves)),
                below => branch.family.page = PageId(self.id.0.checked_sub(below)?),
            }
            state.branch += 1;
        }
        self.page.nodes.push(node);
        Some(())
    }

    fn subtri(
        &mut self,
        record: &SubtriRecord,
        leaves: Range<Leaf>,
        children: usize,
    ) -> Option<()> {
        let SubtriRecord { corners: [a, b, c], anchor, surface, mut normals } = *record;
        let step = (anchor >> 1) ^ (anchor & 1).wrapping_neg();
        let anchor = self.anchors.get(self.state.anchor.wrapping_add(step) as usize)?;
        if anchor.overrides_normal != 0 {
            normals[2] = anchor.normal;
        }
        self.state.surface ^= surface;
        let surface = self.state.surface;
        let c = anchor.leaf.checked_add(c).filter(|&c| c < self.limits.leaves)?;
        let known = (surface as usize) < self.page.surfaces.len();
        (known && (a.max(b) as usize) < leaves.len()).then_some(())?;

        let corners = [leaves.start + a, leaves.start + b, c];
        let children = &self.page.nodes[self.page.nodes.len() - children..];
        let [a, b, c] =
            corners.map(|leaf| children.iter().filter(|n| n.first_leaf <= leaf).count());
        let apart = a != b && (!leaves.contains(&corners[2]) || (c != a && c != b));
        apart.then(|| self.page.subtris.push(Subtri { corners, normals, surface }))
    }
}
