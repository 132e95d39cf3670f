//! Brings Part 21 text to one spelling, which every later step relies on: a record on one line, in
//! capitals, with no comments and no blanks but those in strings.
//!
//! The standard ignores line breaks wherever they fall, even within a number or a keyword. Those
//! within a record are moved behind it, so every record still begins on its own line number.

use memchr::memmem;

/// Normalises `text` in place. Says whether a line break fell within a word of a unit's record.
pub(super) fn normalise(text: &mut Vec<u8>) -> bool {
    let mut pass = Pass { text, read: 0, written: 0, record: 0, breaks: 0, split_word: false };
    let mut split_unit = false;
    while let Some(&byte) = pass.text.get(pass.read) {
        match byte {
            b'\'' => pass.string(),
            b';' => {
                pass.copy(byte);
                split_unit |= pass.split_word
                    && memmem::find(&pass.text[pass.record..pass.written], b"UNIT(").is_some();
                pass.end_record();
            }
            b'/' if pass.skip_comment() => {}
            0..=b' ' => pass.skip_blanks(),
            0xC2 if pass.text.get(pass.read + 1) == Some(&0xA0) => pass.read += 2,
            _ => pass.copy(byte.to_ascii_uppercase()),
        }
    }
    pass.end_record();
    let written = pass.written;
    text.truncate(written);
    split_unit
}

struct Pass<'a> {
    text: &'a mut [u8],
    read: usize,
    written: usize,
    /// Where the open record begins, in what has been written.
    record: usize,
    /// The line breaks that have been taken out of it.
    breaks: usize,
    split_word: bool,
}

impl Pass<'_> {
    #[inline]
    fn copy(&mut self, byte: u8) {
        self.text[self.written] = byte;
        self.written += 1;
        self.read += 1;
    }

    fn end_record(&mut self) {
        self.text[self.written..self.written + self.breaks].fill(b'\n');
        self.written += std::mem::take(&mut self.breaks);
        (self.record, self.split_word) = (self.written, false);
    }

    /// Skips the line breaks that come next, and says whether there were any.
    fn skip_breaks(&mut self) -> bool {
        let before = self.breaks;
        loop {
            self.read += match self.text[self.read..] {
                [b'\r', b'\r', b'\n', ..] => 3,
                [b'\r', b'\n', ..] => 2,
                [b'\r' | b'\n', ..] => 1,
                _ => return self.breaks > before,
            };
            self.breaks += 1;
        }
    }

    /// Whether `#12=` comes next. Only damage leaves a record or a string open before that.
    fn is_at_record(&self) -> bool {
        let Some(rest) = self.text[self.read..].trim_ascii_start().strip_prefix(b"#") else {
            return false;
        };
        let digits = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
        digits > 0 && rest[digits..].trim_ascii_start().starts_with(b"=")
    }

    fn skip_blanks(&mut self) {
        let mut broken = false;
        while self.text.get(self.read).is_some_and(|&byte| byte <= b' ') {
            if self.skip_breaks() {
                broken = true;
            } else {
                self.read += 1;
            }
        }
        if self.written == self.record || broken && self.is_at_record() {
            return self.end_record();
        }
        let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
        let sides = [self.text.get(self.written - 1), self.text.get(self.read)];
        if sides.into_iter().all(|side| side.is_some_and(in_word)) {
            self.split_word |= broken;
            // Two numbers with no comma between them are damage, and must not become one.
            if !broken {
                self.text[self.written] = b' ';
                self.written += 1;
            }
        }
    }

    /// Skips a comment, if the slash that comes next begins one.
    fn skip_comment(&mut self) -> bool {
        let after = self.text[self.read + 1..].iter().find(|byte| !b"\r\n".contains(byte));
        if after != Some(&b'*') {
            return false;
        }
        self.read += 1;
        self.skip_breaks();
        self.read += 1;
        let mut last = 0;
        loop {
            self.skip_breaks();
            let Some(&byte) = self.text.get(self.read) else { break };
            self.read += 1;
            if [std::mem::replace(&mut last, byte), byte] == *b"*/" {
                break;
            }
        }
        if self.written == self.record {
            self.end_record();
        }
        true
    }

    /// Copies a string. A doubled apostrophe is two strings in a row, which comes to the same.
    fn string(&mut self) {
        self.copy(b'\'');
        while let Some(&byte) = self.text.get(self.read) {
            if matches!(byte, b'\r' | b'\n') {
                self.skip_breaks();
                if self.text[..self.written].trim_ascii_end().ends_with(b";") && self.is_at_record()
                {
                    return self.end_record();
                }
                continue;
            }
            self.copy(byte);
            if byte == b'\'' && !is_section_sign(self.text, self.written, self.read) {
                return;
            }
        }
    }
}

/// Whether `text[..end]` ends in `\S\'`, which is "§", and `text[next..]` goes on with its string.
pub(super) fn is_section_sign(text: &[u8], end: usize, next: usize) -> bool {
    text[..end].ends_with(br"\S\'")
        && !matches!(text[next..], [b',' | b')', ..] | [b'\'', b'\'', b',' | b')', ..])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn normalised(text: &str) -> String {
        let mut bytes = text.into();
        normalise(&mut bytes);
        String::from_utf8(bytes).unwrap()
    }

    const TEXT: &str = "#1 = Point('it''s /* no */ a;b', ( /* x; ' */ 1.5e3, .T.));#2=A(#1);";
    const PLAIN: &str = "#1=POINT('it''s /* no */ a;b',(1.5E3,.T.));#2=A(#1);";

    #[test]
    fn a_line_break_may_fall_anywhere_and_is_still_counted() {
        for ending in ["\n", "\r\n", "\r"] {
            for at in 0..TEXT.len() {
                let text = normalised(&format!("{}{ending}{}", &TEXT[..at], &TEXT[at..]));
                assert_eq!(text.replacen('\n', "", 1), PLAIN, "{at}");
                assert!(text.starts_with('\n') || text.contains(");\n"), "{text}");
            }
        }
    }

    #[test]
    fn damage_stays_within_its_record() {
        assert_eq!(normalised("#1=A(b');\n#2=B('c d');"), "#1=A(B');\n#2=B('c d');");
        assert_eq!(normalised("#1=A(1 2)\n#2=B();"), "#1=A(1 2)\n#2=B();");
        assert_eq!(normalised(r"#1=A('\S\' 5 a', b);"), r"#1=A('\S\' 5 a',B);");
    }
}
