//! The words, numbers and names on a line.

use crate::base::{Error, Result};

/// The rest of a line. A word that begins with `#` begins a comment.
#[derive(Clone)]
pub(crate) struct Words<'a>(pub &'a [u8]);

impl<'a> Words<'a> {
    /// Skips blanks, and says whether a word follows.
    #[inline]
    pub fn any_left(&mut self) -> bool {
        loop {
            self.0 = match self.0 {
                [b' ', rest @ ..] => rest,
                [] | [b'#', ..] => return false,
                [b'!'..=b'~', ..] => return true,
                text => match blank(text) {
                    0 => return true,
                    len => &text[len..],
                },
            };
        }
    }

    /// The next number, or `None` at the end of the line.
    #[inline]
    pub fn number(&mut self) -> Result<Option<f64>> {
        if !self.any_left() {
            return Ok(None);
        }
        if let Ok((number, len)) = fast_float2::parse_partial(self.0)
            && self.0.get(len).is_none_or(|&after| after == b' ' || after == b'\t')
        {
            self.0 = &self.0[len..];
            return Ok(Some(number));
        }
        self.next().map(unusual_number).transpose()
    }

    /// The next three numbers.
    #[inline]
    pub fn triple(&mut self) -> Result<[f64; 3]> {
        let line = self.0;
        let mut next =
            || self.number()?.ok_or_else(|| Error::malformed("three numbers are needed here"));
        let numbers = [next()?, next()?, next()?];
        let read = &line[..line.len() - self.0.len()];
        if read.contains(&b',') {
            refuse_thousands(read)?;
        }
        Ok(numbers)
    }

    /// The rest of the line as one name, without a comment. `#` starts none within a word or
    /// before a digit, for CAD systems give names such as `Material #25`.
    pub fn name(mut self) -> &'a [u8] {
        self.any_left();
        let text = self.0;
        let comment = memchr::memchr_iter(b'#', text).find(|&at| {
            let after = text.get(at + 1).copied().unwrap_or(b' ');
            if at == 0 { after <= b' ' } else { text[at - 1] <= b' ' && !after.is_ascii_digit() }
        });
        let text = &text[..comment.unwrap_or(text.len())];
        &text[..text.iter().rposition(|&byte| byte > b' ').map_or(0, |last| last + 1)]
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        if !self.any_left() {
            return None;
        }
        let end = (1..self.0.len()).find(|&at| blank(&self.0[at..]) > 0);
        self.0.split_off(..end.unwrap_or(self.0.len()))
    }
}

/// The length of the blank that `text` begins with, or 0. Pasted text has no-break spaces, and
/// joined files have byte-order marks within them.
#[inline]
fn blank(text: &[u8]) -> usize {
    match text {
        [b'!'..=b'~', ..] => 0,
        [b' ' | b'\t' | 0x0B | 0x0C, ..] => 1,
        [0xC2, 0xA0, ..] => 2,
        [0xEF, 0xBB, 0xBF, ..] => 3,
        _ => 0,
    }
}

/// A number with a decimal comma, a typeset minus, Fortran's exponent, a separator or comment
/// stuck to it, or one of the Windows C library's spellings of what is not finite.
#[cold]
fn unusual_number(word: &[u8]) -> Result<f64> {
    let text = String::from_utf8_lossy(word).to_ascii_lowercase().replace('−', "-");
    let unsigned = text.trim_start_matches(['+', '-']).replace(',', ".");
    let not_finite = ["1.#ind", "1.#inf", "1.#qnan", "1.#snan", "nan("];
    if not_finite.iter().any(|spelling| unsigned.starts_with(spelling)) {
        return Ok(f64::NAN);
    }
    let bare = text.split('#').next().unwrap_or_default().trim_end_matches([',', ';']);
    let plain = bare.replacen(',', ".", 1).replacen('d', "e", 1);
    plain.parse().map_err(|error| {
        Error::malformed(format!("{} is not a number", quoted(word))).with_source(error)
    })
}

/// Beside a number with a decimal point, the comma in `1,200` may set off thousands.
#[cold]
fn refuse_thousands(numbers: &[u8]) -> Result<()> {
    let grouped = |word: &&[u8]| {
        word.last_chunk().is_some_and(|[comma, digits @ ..]: &[u8; 4]| {
            *comma == b',' && digits.iter().all(u8::is_ascii_digit)
        })
    };
    match Words(numbers).find(grouped).filter(|_| numbers.contains(&b'.')) {
        Some(word) => Err(Error::malformed(format!(
            "the comma in {} may set off thousands, since the line has a decimal point too",
            quoted(word)
        ))),
        None => Ok(()),
    }
}

/// Text from a file, short and without control characters, for a message.
pub(crate) fn quoted(text: impl AsRef<[u8]>) -> String {
    const MOST: usize = 80;
    let text = String::from_utf8_lossy(text.as_ref());
    let shown = text.chars().take(MOST).map(|c| if c.is_control() { '\u{FFFD}' } else { c });
    let more = if text.chars().nth(MOST).is_some() { "…" } else { "" };
    format!("\"{}{more}\"", shown.collect::<String>())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comma_is_a_decimal_point_only_where_it_can_be_nothing_else() {
        assert_eq!(
            Words("2,5 −1,5e1\u{A0}.8D-001#z".as_bytes()).triple().unwrap(),
            [2.5, -15.0, 0.08]
        );
        assert_eq!(Words(b"1.5, 2, 3").triple().unwrap(), [1.5, 2.0, 3.0]);
        for ambiguous in ["1,2,3", "1,234.5 0 0", "1.234,5 0 0", "1,5 2", "1,200 0.5 0"] {
            assert!(Words(ambiguous.as_bytes()).triple().is_err(), "{ambiguous}");
        }
    }

    #[test]
    fn a_number_sign_within_a_name_is_no_comment() {
        let name = |text: &'static str| str::from_utf8(Words(text.as_bytes()).name()).unwrap();
        assert_eq!(name(" Material #25 # red"), "Material #25");
        assert_eq!(name("\tP#A\t#spare"), "P#A");
        assert_eq!(name(" #ff0000"), "#ff0000");
        assert_eq!(name(" # none"), "");
    }
}
