//! The order of texts with numbers in them.

use std::cmp::Ordering;

/// Natural sort order, the one that people expect: "Level 2" before "level 10".
#[derive(PartialEq, Eq)]
pub struct Natural<'a>(pub &'a str);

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
