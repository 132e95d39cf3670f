//! The part tree: the parts in their groups, as the rows of a tree view.
//!
//! Entries lie in one array, depth first, so a group is a range of entries and a range of parts.
//! Listing the rows skips each closed group in one step, and the panel lays out only the rows that
//! it shows, so neither depends on the number of parts.

use std::ops::Range;

use super::natural::Natural;
use crate::scene::{Part, PartId, Scene};

/// A group or a part.
pub struct Entry {
    pub depth: usize,
    /// Its parts, in the tree's order.
    parts: Range<usize>,
    /// The entry after its last member.
    end: usize,
    pub is_group: bool,
    pub open: bool,
}

/// The parts in their groups, and which groups are open.
pub struct PartTree {
    entries: Vec<Entry>,
    order: Vec<PartId>,
    rows: Vec<usize>,
}

impl PartTree {
    pub fn new(scene: &Scene) -> Self {
        let groups = |part: PartId| groups(scene, &scene.parts[part.index()]);
        let mut order: Vec<_> = (0..scene.parts.len() as u32).map(PartId).collect();
        order.sort_by(|&one, &other| {
            // Groups come before the parts beside them.
            let key = |part| {
                let name = (true, Natural(&scene.parts[PartId::index(part)].name));
                groups(part).map(|group| (false, Natural(group))).chain([name])
            };
            key(one).cmp(key(other))
        });
        let mut entries: Vec<Entry> = Vec::new();
        let mut around: Vec<(&str, usize)> = Vec::new();
        for (position, &part) in order.iter().enumerate() {
            let shared =
                groups(part).zip(&around).take_while(|(name, open)| *name == open.0).count();
            around.truncate(shared);
            let entry = |depth, is_group, end| Entry {
                depth,
                parts: position..position + 1,
                end,
                is_group,
                open: false,
            };
            for name in groups(part).skip(shared) {
                around.push((name, entries.len()));
                entries.push(entry(around.len() - 1, true, 0));
            }
            entries.push(entry(around.len(), false, entries.len() + 1));
            for &(_, group) in &around {
                (entries[group].parts.end, entries[group].end) = (position + 1, entries.len());
            }
        }
        // A group around everything says nothing while it is closed.
        entries.iter_mut().for_each(|entry| entry.open = entry.parts.len() == order.len());
        let mut part_tree = Self { entries, order, rows: Vec::new() };
        part_tree.list_rows();
        part_tree
    }

    fn list_rows(&mut self) {
        self.rows.clear();
        let mut next = 0;
        while let Some(entry) = self.entries.get(next) {
            self.rows.push(next);
            next = if entry.open { next + 1 } else { entry.end };
        }
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, row: usize) -> &Entry {
        &self.entries[self.rows[row]]
    }

    pub fn parts(&self, entry: &Entry) -> &[PartId] {
        &self.order[entry.parts.clone()]
    }

    pub fn name<'a>(&self, entry: &Entry, scene: &'a Scene) -> &'a str {
        let part = &scene.parts[self.parts(entry)[0].index()];
        groups(scene, part).nth(entry.depth).unwrap_or(&part.name)
    }

    pub fn toggle(&mut self, row: usize) {
        self.entries[self.rows[row]].open ^= true;
        self.list_rows();
    }

    /// Opens the groups around `part`, and gives its row.
    pub fn reveal(&mut self, part: PartId) -> Option<usize> {
        let position = self.order.iter().position(|&other| other == part)?;
        let around = self.entries.iter_mut().filter(|entry| entry.parts.contains(&position));
        around.for_each(|entry| entry.open = true);
        self.list_rows();
        self.rows.iter().rposition(|&entry| self.entries[entry].parts.start == position)
    }
}

/// The names of the groups around `part`, with its file first if there are several.
fn groups<'a>(scene: &'a Scene, part: &'a Part) -> impl Iterator<Item = &'a str> {
    let file = scene.files.get(part.file as usize).filter(|_| scene.files.len() > 1);
    let file = file.filter(|&file| part.path.first() != Some(file));
    file.into_iter().chain(&part.path).map(String::as_str)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scene(paths: impl IntoIterator<Item = impl AsRef<str>>) -> Scene {
        let part = |path: &str| {
            let mut path: Vec<_> = path.split('/').map(String::from).collect();
            let name = path.pop().unwrap();
            Part { path, ..Part::new("", name) }
        };
        Scene {
            parts: paths.into_iter().map(|path| part(path.as_ref())).collect(),
            ..Scene::default()
        }
    }

    fn listing(part_tree: &PartTree, scene: &Scene) -> Vec<String> {
        let line = |entry: &Entry| {
            let (name, parts) = (part_tree.name(entry, scene), part_tree.parts(entry).len());
            format!("{}{name} {parts}", "-".repeat(entry.depth))
        };
        (0..part_tree.rows()).map(|row| line(part_tree.row(row))).collect()
    }

    #[test]
    fn scattered_members_gather_in_their_groups_in_natural_order() {
        let scene = scene(["S/level 10/b", "S/a", "S/Level 2/c", "S/level 10/a", "S/level 10"]);
        let mut part_tree = PartTree::new(&scene);
        let closed = ["S 5", "-Level 2 1", "-level 10 2", "-a 1", "-level 10 1"];
        assert_eq!(listing(&part_tree, &scene), closed);
        assert_eq!(part_tree.reveal(PartId(0)), Some(4));
        assert_eq!(listing(&part_tree, &scene)[3..5], ["--a 1", "--b 1"]);
        part_tree.toggle(2);
        assert_eq!(listing(&part_tree, &scene), closed);
    }

    #[test]
    fn a_hundred_thousand_parts_make_few_rows_until_they_are_opened() {
        let scene = scene((0..100_000).map(|n| format!("area {}/line {}/{n}", n % 10, n % 1000)));
        let mut part_tree = PartTree::new(&scene);
        assert_eq!(part_tree.rows(), 10);
        let row = part_tree.reveal(PartId(77_777)).unwrap();
        assert_eq!((part_tree.rows(), part_tree.name(part_tree.row(row), &scene)), (210, "77777"));
    }
}
