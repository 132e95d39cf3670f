//! Completion of the key or the value at the end of a query.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::index::{OWN_KEYS, SearchIndex, fold, without_set};
use super::syntax::{Token, quoted, tokens};
use crate::review::natural::Natural;

const MOST_COMPLETIONS: usize = 6;

/// A way to go on with a query.
#[derive(Clone, Debug, PartialEq)]
pub struct Completion {
    /// The key or the value.
    pub label: String,
    /// The whole query with it.
    pub query: String,
}

impl SearchIndex {
    /// The commonest keys or values that the end of `query` may be the start of.
    pub(crate) fn complete(&self, query: &str) -> Vec<Completion> {
        // A quote may be open, or a value not yet begun.
        let closed = |end| Some((end, tokens(&format!("{query}{end}")).ok()?.pop()?));
        match ["", "\"", "\"\""].into_iter().find_map(closed) {
            _ if query.trim().is_empty() => Vec::new(),
            Some(("", _)) if query.ends_with(|last: char| last.is_whitespace() || last == '"') => {
                Vec::new()
            }
            Some((_, (offset, Token::Word(start)))) => {
                completions(&query[..offset], &start, self.keys_like(&start), "=")
            }
            Some((_, (_, Token::Compare(comparison, offset)))) => {
                let start = fold(&comparison.value);
                let values = self.values_of(&comparison.key).into_iter();
                let values = values.filter(|&(text, _)| self.folded(text).contains(&start));
                let values = values.map(|(text, count)| (self.spelled(text), count)).collect();
                completions(&query[..offset], &start, values, " ")
            }
            _ => Vec::new(),
        }
    }

    /// The `most` commonest properties' names without their sets, in natural order.
    pub(crate) fn property_names(&self, most: usize) -> Vec<&str> {
        let mut names = self.keys_like("");
        names.retain(|(name, _)| !OWN_KEYS.contains(&&*fold(name)));
        names.sort_by_key(|&(name, count)| (Reverse(count), Natural(name)));
        names.truncate(most);
        names.sort_by_key(|&(name, _)| Natural(name));
        names.into_iter().map(|(name, _)| name).collect()
    }

    /// The keys that hold `start`, each with its number of values. Sets are left out unless `start`
    /// has one.
    fn keys_like(&self, start: &str) -> Vec<(&str, usize)> {
        let (mut counts, start) = (FxHashMap::default(), fold(start));
        for column in &self.columns {
            let key = if start.contains('.') { &column.key } else { without_set(&column.key) };
            if fold(key).contains(&start) {
                *counts.entry(key).or_default() += column.entries.len();
            }
        }
        counts.into_iter().collect()
    }
}

fn completions(
    before: &str,
    start: &str,
    known: Vec<(&str, usize)>,
    after: &str,
) -> Vec<Completion> {
    let begins =
        |text: &str| text.get(..start.len()).is_some_and(|t| t.eq_ignore_ascii_case(start));
    let rank = |(text, count)| (!begins(text), Reverse(count), Natural(text));
    let mut known: Vec<_> = known.into_iter().map(rank).collect();
    if known.len() > MOST_COMPLETIONS {
        known.select_nth_unstable(MOST_COMPLETIONS);
        known.truncate(MOST_COMPLETIONS);
    }
    known.sort_unstable();
    let completion = |(_, _, Natural(text))| Completion {
        label: text.to_owned(),
        query: format!("{before}{}{after}", quoted(text)),
    };
    known.into_iter().map(completion).collect()
}
