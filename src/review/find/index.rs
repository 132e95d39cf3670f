//! A model's names and properties as a dictionary-encoded column store.
//!
//! Each distinct text is kept once, in lower case, and all lie end to end. So a word is one
//! substring search, and a comparison is made once for each distinct value and not for each part.

use std::borrow::Cow;

use memchr::memmem::Finder;
use rustc_hash::FxHashMap;

use crate::scene::Scene;

/// What every part has. Their columns come first, in this order.
pub(super) const OWN_KEYS: [&str; 4] = ["name", "path", "id", "file"];

/// The values of one key.
pub(super) struct Column {
    pub key: String,
    folded_key: String,
    /// Parts and texts, by part.
    pub entries: Vec<(u32, u32)>,
}

/// Texts end to end, each followed by a zero.
#[derive(Default)]
struct Texts {
    joined: String,
    ends: Vec<usize>,
}

impl Texts {
    fn push(&mut self, text: &str) {
        self.joined.push_str(text);
        self.ends.push(self.joined.len());
        self.joined.push('\0');
    }

    fn get(&self, text: u32) -> &str {
        let start = text.checked_sub(1).map_or(0, |before| self.ends[before as usize] + 1);
        &self.joined[start..self.ends[text as usize]]
    }
}

/// What queries are answered from.
pub struct SearchIndex {
    pub(super) parts: usize,
    pub(super) columns: Vec<Column>,
    spelled: Texts,
    folded: Texts,
    pub(super) numbers: Vec<Option<f64>>,
}

impl SearchIndex {
    /// The index of `scene`'s parts.
    pub fn new(scene: &Scene) -> Self {
        let column = |key: &str| Column { key: key.into(), folded_key: fold(key), entries: vec![] };
        let mut columns: Vec<_> = OWN_KEYS.map(column).into();
        let (mut spelled, mut folded, mut numbers) = (Texts::default(), Texts::default(), vec![]);
        let (mut texts, mut keys) = (FxHashMap::default(), FxHashMap::default());
        let mut intern = |text| {
            *texts.entry(text).or_insert_with_key(|text: &Cow<str>| {
                spelled.push(text);
                folded.push(&fold(text));
                numbers.push(number(text));
                numbers.len() as u32 - 1
            })
        };
        for (part, id) in scene.parts.iter().zip(0..) {
            let whole_path = (part.path.len() != 1).then(|| (1, part.path.join("/").into()));
            let file = scene.files.get(part.file as usize).map(|file| (3, file));
            let groups = part.path.iter().map(|group| (1, group));
            let own = [(0, &part.name), (2, &part.id)].into_iter().chain(groups).chain(file);
            for (key, text) in own.map(|(key, text)| (key, text.into())).chain(whole_path) {
                columns[key].entries.push((id, intern(text)));
            }
            for (key, value) in &part.properties {
                let key = *keys.entry(key).or_insert_with(|| {
                    columns.push(column(key));
                    columns.len() - 1
                });
                columns[key].entries.push((id, intern(value.into())));
            }
        }
        Self { parts: scene.parts.len(), columns, spelled, folded, numbers }
    }

    pub(super) fn spelled(&self, text: u32) -> &str {
        self.spelled.get(text)
    }

    pub(super) fn folded(&self, text: u32) -> &str {
        self.folded.get(text)
    }

    /// For each text, whether it contains `folded`.
    pub(super) fn containing(&self, folded: &str) -> Vec<bool> {
        let Texts { joined, ends } = &self.folded;
        let (mut found, finder) = (vec![folded.is_empty(); ends.len()], Finder::new(folded));
        let (mut from, mut text) = (0, 0);
        while let Some(at) = finder.find(&joined.as_bytes()[from..]).filter(|_| !folded.is_empty())
        {
            text += ends[text..].iter().take_while(|&&end| end < from + at).count();
            found[text] = from + at + folded.len() <= ends[text];
            from = ends[text] + 1;
        }
        found
    }

    pub(super) fn properties(&self) -> &[Column] {
        &self.columns[OWN_KEYS.len()..]
    }

    /// The columns that `key` names: one of a part's own, or a property with or without its set.
    pub(super) fn columns_of(&self, key: &str) -> Vec<&Column> {
        let key = fold(key);
        if let Some(own) = OWN_KEYS.iter().position(|&own| own == key) {
            return vec![&self.columns[own]];
        }
        let is_named = |column: &&Column| {
            let set = column.folded_key.strip_suffix(&key);
            set.is_some_and(|set| set.is_empty() || set.ends_with('.'))
        };
        self.properties().iter().filter(is_named).collect()
    }

    /// The texts that are values of `key`, each with how often, in order of appearance.
    pub(super) fn values_of(&self, key: &str) -> Vec<(u32, usize)> {
        let mut counts = vec![0u32; self.numbers.len()];
        let entries = self.columns_of(key).into_iter().flat_map(|column| &column.entries);
        entries.for_each(|&(_, text)| counts[text as usize] += 1);
        (0..).zip(counts).filter(|&(_, count)| count > 0).map(|(t, n)| (t, n as usize)).collect()
    }

    /// A warning, with the nearest key, if no part has `key`.
    pub fn check_key(&self, key: &str) -> Option<String> {
        if !self.columns_of(key).is_empty() {
            return None;
        }
        let keys = self.columns.iter().flat_map(|column| [without_set(&column.key), &column.key]);
        let cause = if self.properties().is_empty() { ", or any other property" } else { "" };
        Some(format!("no part has `{key}`{cause}; the nearest key is `{}`", nearest(key, keys)?))
    }

    /// Each part's first value of `key`.
    #[cfg(feature = "opengl")]
    pub fn value_of_each_part(&self, key: &str) -> Vec<Option<&str>> {
        let mut values = vec![None; self.parts];
        for &(part, text) in self.columns_of(key).into_iter().flat_map(|column| &column.entries) {
            values[part as usize].get_or_insert(self.spelled(text));
        }
        values
    }
}

/// A property's name without its set's.
pub(super) fn without_set(key: &str) -> &str {
    key.rsplit_once('.').map(|(_, name)| name).filter(|name| !name.is_empty()).unwrap_or(key)
}

/// The first of `known` that is most like `text`.
pub(super) fn nearest<'a>(text: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let start = |text: &str| fold(&text[..text.floor_char_boundary(100)]);
    let text = start(text);
    let scored = known.map(|known| (strsim::jaro_winkler(&text, &start(known)), known));
    scored.min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, known)| known)
}

/// `text` in lower case, letter by letter, so that a piece folds as it does within the whole.
pub(super) fn fold(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => text.to_lowercase().replace('ς', "σ"),
    }
}

/// The number that `text` is, if it is one.
pub fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}
