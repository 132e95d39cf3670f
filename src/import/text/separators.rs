//! Tells a comma that sets off thousands from a decimal comma, by the rest of the file.

use super::words::{Words, quoted};
use crate::base::{Error, Location, Result};

/// What the numbers of a file, or of a block of it, have shown so far.
#[derive(Default)]
pub(crate) struct Separators {
    has_point: bool,
    /// The first number such as `1,200`, and its line.
    grouped: Option<(u64, String)>,
}

impl Separators {
    /// Notes a line of numbers.
    #[inline]
    pub fn note(&mut self, line: &[u8], number: u64) {
        if !self.has_point && line.contains(&b'.') {
            self.has_point = Words(line).any(|word| word.contains(&b'.'));
        }
        if self.grouped.is_none() && line.contains(&b',') {
            self.grouped =
                Words(line).find(|word| is_grouped(word)).map(|word| (number, quoted(word)));
        }
    }

    /// Adds a block that has so many lines `before` it. Fails once the file has both kinds of number.
    pub fn add(&mut self, block: Self, before: u64) -> Result<()> {
        self.has_point |= block.has_point;
        self.grouped =
            self.grouped.take().or(block.grouped.map(|(line, word)| (before + line, word)));
        let Some((line, word)) = self.grouped.as_ref().filter(|_| self.has_point) else {
            return Ok(());
        };
        let cause = format!(
            "the comma in {word} may set off thousands, since the file has decimal points too"
        );
        Err(Error::malformed(cause).at(Location::Line(*line)))
    }
}

fn is_grouped(word: &[u8]) -> bool {
    let digits = || word.iter().skip_while(|byte| !byte.is_ascii_digit()).copied();
    let digits: Vec<u8> =
        digits().take_while(|byte| byte.is_ascii_digit() || *byte == b',').collect();
    let mut groups = digits.split(|&byte| byte == b',');
    matches!(groups.next(), Some([b'1'..=b'9', rest @ ..]) if rest.len() < 3)
        && groups.next().is_some_and(|g| g.len() == 3)
}
