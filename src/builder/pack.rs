//! Packs a cell's families and their subtris into its pages.

use rustc_hash::FxHashMap;

use super::layout::{FamilyLayout, Layout, LeafPosition};
use super::merge_forest::NONE;
use super::subtris::PlacedSubtri;
use crate::scene::{Bounds, Point, Surface};
use crate::tree::{BodyPacker, Branch, PageId, PageOutline};

/// A cell's pages, and the triangles that go on to the next round.
pub struct PackedCell {
    pub pages: Vec<PackedPage>,
    /// The triangles that this cell owns and that are not yet subtris, by index.
    pub survivors: Vec<u32>,
}

pub struct PackedPage {
    pub body: Vec<u8>,
    pub outline: PageOutline,
    /// The leaves of this cell that the body counts from.
    pub anchors: Vec<LeafPosition>,
    /// The crossing triangles that became subtris here, by index. Their external corners' anchors
    /// follow the others.
    pub external_subtris: Vec<u32>,
}

/// A child as it is stored: its repvert, the number of its leaves, and its branch.
type Child = (Point, u32, Option<Branch>);

/// What one page holds, in order.
struct Contents {
    /// Each family's number in the layout, and how many subtris it has.
    families: Vec<(usize, usize)>,
    children: Vec<Child>,
    subtris: Vec<PlacedSubtri>,
}

pub fn pack(layout: &Layout) -> PackedCell {
    // Records are made in the order in which they lie in memory, and then gathered by loops that
    // do nothing else, so that many cache misses are under way at once.
    let (subtris, by_family, survivors) = layout.place_triangles();
    let nodes: Vec<Child> = (0..)
        .zip(layout.forest.nodes.iter().zip(&layout.bounds))
        .map(|(number, (node, bounds))| {
            let is_child = layout.parents[number as usize] != NONE;
            let branch = || bounds.branch(node.repvert, node.error, layout.family_of(number));
            (node.repvert, bounds.leaves, is_child.then(branch).flatten())
        })
        .collect();
    let page = |id: PageId| {
        let own = (0..layout.families.len()).filter(|&f| layout.family_ids[f].page == id);
        let families: Vec<_> = own.map(|family| (family, by_family.of(family).len())).collect();
        let (mut children, mut own) = (Vec::with_capacity(layout.nodes()), Vec::new());
        for run in families.chunk_by(|a, b| a.0 + 1 == b.0) {
            let run = run[0].0..run[0].0 + run.len();
            children.extend(layout.children_of_all(run.clone()).iter().map(|&n| nodes[n as usize]));
            own.extend(by_family.of_all(run).iter().map(|&index| subtris[index as usize]));
        }
        let contents = Contents { families, children, subtris: own };
        pack_page(layout, id, &contents)
    };
    PackedCell { pages: layout.tiers.pages().map(PageId).map(page).collect(), survivors }
}

fn pack_page(layout: &Layout, id: PageId, contents: &Contents) -> PackedPage {
    let Contents { families, children, subtris } = contents;
    // A family starts one of the page's trees if its parent lies elsewhere.
    let is_top = |family: &FamilyLayout| {
        layout.family_ids.get(family.parent as usize).is_none_or(|parent| parent.page != id)
    };
    let tops: Vec<_> = families
        .iter()
        .map(|&(family, _)| &layout.families[family])
        .filter(|f| is_top(f))
        .collect();
    let (anchors, tree_anchors) = choose_anchors(layout.roots.len(), &tops, subtris);

    let mut packer = BodyPacker::with_capacity(families.len(), children.len(), subtris.len());
    let (mut palette, mut external_subtris) = (Palette::default(), Vec::new());
    let (mut next_children, mut next_subtris, mut current) = (children.iter(), subtris.iter(), 0);
    for &(number, subtris) in families {
        let family @ &FamilyLayout { position: start, leaves, .. } = &layout.families[number];
        if is_top(family) {
            current = current.max(tree_anchors[start.tree as usize]) + u32::from(start.offset > 0);
        }
        let (children, top) = (layout.children_of(number).len(), anchors[current as usize]);
        packer.family(current, children, subtris);
        let first_repvert = next_children.as_slice()[0].0;
        for &(repvert, leaves, branch) in next_children.by_ref().take(children) {
            packer.child(id, repvert, leaves, branch);
        }
        for subtri in next_subtris.by_ref().take(subtris) {
            let PlacedSubtri { offsets: [a, b, c], tree, normals, .. } = *subtri;
            let [a, b] = [a - start.offset, b - start.offset];
            debug_assert!(a.max(b) < leaves);
            let (anchor, c) = match tree_anchors.get(tree as usize) {
                Some(_) if (tree == top.tree) & (c >= top.offset) => (current, c - top.offset),
                Some(&anchor) => (anchor, c),
                None => {
                    external_subtris.push(subtri.triangle);
                    ((anchors.len() + external_subtris.len() - 1) as u32, 0)
                }
            };
            packer.subtri([a, b, c], anchor, normals, palette.index(subtri.surface));
            if let Some(map) = layout.turned_texture_map(subtri.triangle as usize) {
                packer.texture(&map, first_repvert);
            }
        }
    }
    let leading_in = tops.iter().map(|family| layout.forest.node(family.node));
    let outline = PageOutline {
        bounds: Bounds::around(leading_in.clone().map(|node| node.repvert)),
        error: leading_in.map(|node| node.error).fold(0.0, f32::max),
        triangles: subtris.len() as u32,
    };
    PackedPage { body: packer.finish(&palette.surfaces), outline, anchors, external_subtris }
}

/// A page's anchors, in the order of their leaves: the first leaf of each of the cell's `trees` that
/// it uses, and of each of its `tops`. Also gives each of those trees' anchor.
fn choose_anchors(
    trees: usize,
    tops: &[&FamilyLayout],
    subtris: &[PlacedSubtri],
) -> (Vec<LeafPosition>, Vec<u32>) {
    // The last stands for all ghosts.
    let mut is_used = vec![false; trees + 1];
    tops.iter().for_each(|top| is_used[top.position.tree as usize] = true);
    subtris.iter().for_each(|subtri| is_used[trees.min(subtri.tree as usize)] = true);
    let mut within = tops.iter().map(|top| top.position).filter(|top| top.offset > 0).peekable();
    let (mut anchors, mut tree_anchors) = (Vec::new(), vec![NONE; trees]);
    for tree in (0..trees as u32).filter(|&tree| is_used[tree as usize]) {
        tree_anchors[tree as usize] = anchors.len() as u32;
        anchors.push(LeafPosition { tree, offset: 0 });
        anchors.extend(std::iter::from_fn(|| within.next_if(|top| top.tree == tree)));
    }
    (anchors, tree_anchors)
}

/// Numbers a page's distinct surfaces.
#[derive(Default)]
struct Palette {
    surfaces: Vec<Surface>,
    indices: FxHashMap<Surface, u32>,
    last: u32,
}

impl Palette {
    fn index(&mut self, surface: Surface) -> u32 {
        if self.surfaces.get(self.last as usize) != Some(&surface) {
            self.last = *self.indices.entry(surface).or_insert_with(|| {
                self.surfaces.push(surface);
                self.surfaces.len() as u32 - 1
            });
        }
        self.last
    }
}
