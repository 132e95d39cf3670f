//! The part tree, and the search through it.
//!
//! Entries lie in one array, depth first, so a group is a range of entries and a range of parts.
//! Listing the rows skips each closed group in one step, and the panel lays out only the rows that
//! it shows, so neither depends on the number of parts.

use std::cmp::Ordering;
use std::ops::Range;

use crate::scene::{Part, PartId, Scene};

/// A group or a part.
pub struct Entry {
    pub depth: usize,
    /// Its parts, in the outline's order.
    parts: Range<usize>,
    /// The entry after its last member.
    end: usize,
    pub is_group: bool,
    pub open: bool,
}

/// The parts in their groups, and which groups are open.
pub struct Outline {
    entries: Vec<Entry>,
    order: Vec<PartId>,
    rows: Vec<usize>,
}

impl Outline {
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
        for (place, &part) in order.iter().enumerate() {
            let shared =
                groups(part).zip(&around).take_while(|(name, open)| *name == open.0).count();
            around.truncate(shared);
            let entry = |depth, is_group, end| Entry {
                depth,
                parts: place..place + 1,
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
                (entries[group].parts.end, entries[group].end) = (place + 1, entries.len());
            }
        }
        // A group around everything says nothing while it is closed.
        entries.iter_mut().for_each(|entry| entry.open = entry.parts.len() == order.len());
        let mut outline = Self { entries, order, rows: Vec::new() };
        outline.list_rows();
        outline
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
        let place = self.order.iter().position(|&other| other == part)?;
        let around = self.entries.iter_mut().filter(|entry| entry.parts.contains(&place));
        around.for_each(|entry| entry.open = true);
        self.list_rows();
        self.rows.iter().rposition(|&entry| self.entries[entry].parts.start == place)
    }
}

/// The names of the groups around `part`, with its file first if there are several.
fn groups<'a>(scene: &'a Scene, part: &'a Part) -> impl Iterator<Item = &'a str> {
    let file = scene.files.get(part.file as usize).filter(|_| scene.files.len() > 1);
    let file = file.filter(|&file| part.path.first() != Some(file));
    file.into_iter().chain(&part.path).map(String::as_str)
}

/// Text in the order that people expect: "Level 2" before "level 10".
#[derive(PartialEq, Eq)]
struct Natural<'a>(&'a str);

impl Ord for Natural<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        fn key(text: &str) -> impl Iterator<Item = (u8, usize, &[u8])> {
            let runs = text.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
            runs.map(|run| match run[0] {
                b'0'..=b'9' => (b'0', run.len(), run),
                letter => (letter.to_ascii_lowercase(), 0, &run[..0]),
            })
        }
        if self == other {
            return Ordering::Equal;
        }
        key(self.0).cmp(key(other.0)).then_with(|| self.0.cmp(other.0))
    }
}

impl PartialOrd for Natural<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The parts that have every word of `words` in their name, identity, groups or properties, in any
/// letter case; those that have them all in their name come first. The word `a=b` asks for a
/// property with `a` in its name and `b` in its value.
pub fn search(scene: &Scene, words: &str) -> Vec<PartId> {
    let words = words.to_lowercase();
    let words: Vec<_> = words.split_whitespace().collect();
    let (mut by_name, mut by_other) = (Vec::new(), Vec::new());
    for (part, id) in scene.parts.iter().zip(0..) {
        let anywhere = |word: &&str| {
            let property = |(name, value): &(String, String)| match word.split_once('=') {
                Some((of_name, of_value)) => has(name, of_name) && has(value, of_value),
                None => has(name, word) || has(value, word),
            };
            [&part.name, &part.id].into_iter().chain(&part.path).any(|text| has(text, word))
                || part.properties.iter().any(property)
        };
        if words.iter().all(|word| has(&part.name, word)) {
            by_name.push(PartId(id));
        } else if words.iter().all(anywhere) {
            by_other.push(PartId(id));
        }
    }
    by_name.append(&mut by_other);
    by_name
}

fn has(text: &str, lower_case: &str) -> bool {
    if !text.is_ascii() || lower_case.is_empty() {
        return text.to_lowercase().contains(lower_case);
    }
    let mut windows = text.as_bytes().windows(lower_case.len());
    windows.any(|window| window.eq_ignore_ascii_case(lower_case.as_bytes()))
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

    fn listing(outline: &Outline, scene: &Scene) -> Vec<String> {
        let line = |entry: &Entry| {
            let (name, parts) = (outline.name(entry, scene), outline.parts(entry).len());
            format!("{}{name} {parts}", "-".repeat(entry.depth))
        };
        (0..outline.rows()).map(|row| line(outline.row(row))).collect()
    }

    #[test]
    fn scattered_members_gather_in_their_groups_in_natural_order() {
        let scene = scene(["S/level 10/b", "S/a", "S/Level 2/c", "S/level 10/a", "S/level 10"]);
        let mut outline = Outline::new(&scene);
        let closed = ["S 5", "-Level 2 1", "-level 10 2", "-a 1", "-level 10 1"];
        assert_eq!(listing(&outline, &scene), closed);
        assert_eq!(outline.reveal(PartId(0)), Some(4));
        assert_eq!(listing(&outline, &scene)[3..5], ["--a 1", "--b 1"]);
        outline.toggle(2);
        assert_eq!(listing(&outline, &scene), closed);
    }

    #[test]
    fn a_hundred_thousand_parts_make_few_rows_until_they_are_opened() {
        let scene = scene((0..100_000).map(|n| format!("area {}/line {}/{n}", n % 10, n % 1000)));
        let mut outline = Outline::new(&scene);
        assert_eq!(outline.rows(), 10);
        let row = outline.reveal(PartId(77_777)).unwrap();
        assert_eq!((outline.rows(), outline.name(outline.row(row), &scene)), (210, "77777"));
        assert_eq!(search(&scene, "99999"), [PartId(99_999)]);
    }

    #[test]
    fn a_search_reads_names_groups_and_properties_in_any_case_and_script() {
        let mut scene = scene(["Valves/V-1", "Gate Valve", "ЗАДВИЖКА", "Pump"]);
        scene.parts[3].properties =
            vec![("Size".into(), "DN50".into()), ("Tag".into(), "80".into())];
        let found = |words| search(&scene, words).iter().map(|part| part.0).collect::<Vec<_>>();
        assert_eq!(found("VALVE"), [1, 0]);
        assert_eq!(found("задвижка"), [2]);
        assert_eq!(found("dn50 pump"), [3]);
        assert_eq!(found("size=50"), [3]);
        assert!(found("size=80").is_empty() && found("valve dn50").is_empty());
    }
}
