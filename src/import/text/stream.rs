//! Streams a text file of any size through a parser, on all cores.
//!
//! The file is cut into blocks of whole lines. A few blocks for each core are parsed at a time,
//! and their results are handed out in the file's order.

use rayon::prelude::*;

use super::encoding::Transcoder;
use crate::base::{Error, Location, Resources, Result};
use crate::import::input::Input;
use crate::import::limits;

const BLOCK: u64 = 1 << 18;

/// The rest of a text file, as UTF-8 or in its code page.
pub(crate) struct Text<'a> {
    input: &'a Input,
    resources: &'a Resources,
    transcoder: Transcoder,
    /// The first byte of the file that has not been read.
    offset: u64,
    /// Text that has been read and not yet handed out.
    pending: Vec<u8>,
    /// The number of lines before the first that has not been parsed.
    lines: u64,
}

impl<'a> Text<'a> {
    pub fn new(input: &'a Input, resources: &'a Resources) -> Result<Self> {
        let (transcoder, mark) = Transcoder::detect(&input.head(4)?);
        Ok(Self {
            input,
            resources,
            transcoder,
            offset: mark as u64,
            pending: Vec::new(),
            lines: 0,
        })
    }

    /// Parses the remaining blocks. Each result comes with the number of lines before its block.
    /// `parse` must take all of its lines; an error of its is located at the one it took last.
    pub fn parse<T: Send>(
        mut self,
        parse: impl Fn(&mut Lines) -> Result<T> + Sync,
    ) -> impl Iterator<Item = Result<(u64, T)>> {
        let affordable = (self.resources.memory / (256 * BLOCK)).max(1) as usize;
        let at_once = affordable.min(8 * rayon::current_num_threads());
        let parse_block = move |block: Result<Vec<u8>>| match block {
            Ok(block) => {
                let mut lines = Lines::new(&block);
                (parse(&mut lines), lines.number)
            }
            Err(error) => (Err(error), 1),
        };
        let mut parsed = Vec::new().into_iter();
        std::iter::from_fn(move || {
            if parsed.len() == 0 {
                let blocks = std::iter::from_fn(|| self.next_block().transpose());
                let blocks: Vec<_> = blocks.take(at_once).collect();
                parsed = blocks.into_par_iter().map(&parse_block).collect::<Vec<_>>().into_iter();
            }
            let (outcome, lines) = parsed.next()?;
            let before = self.lines;
            self.lines += lines;
            Some(outcome.map(|value| (before, value)).map_err(|e| e.at(Location::Line(self.lines))))
        })
    }

    /// Takes the lines up to and including the first that is just `last`, and says where in a
    /// file of narrow text the next byte is. `None` if there is no such line.
    pub fn take_header(&mut self, last: &str) -> Result<Option<(Vec<u8>, u64)>> {
        let mut searched = 0;
        loop {
            let more = self.read_more()?;
            let found = memchr::memmem::find_iter(&self.pending[searched..], last);
            let end = found.map(|at| searched + at).find_map(|at| {
                let before = self.pending[..at].iter().rfind(|byte| !b" \t".contains(byte));
                let first = matches!(before, Some(b'\r' | b'\n'));
                header_end(&self.pending, at + last.len(), more).filter(|_| first)
            });
            if let Some(end) = end {
                let header: Vec<u8> = self.pending.drain(..end).collect();
                self.lines += Lines::new(&header).count() as u64;
                return Ok(Some((header, self.offset.saturating_sub(self.pending.len() as u64))));
            }
            if !more || self.pending.len() as u64 > 4 * limits::LINE.max {
                return Ok(None);
            }
            searched = self.pending.len().saturating_sub(256);
        }
    }

    fn read_more(&mut self) -> Result<bool> {
        let len = BLOCK.min(self.input.len - self.offset);
        match &mut self.transcoder {
            Transcoder::Narrow => self.input.read_into(self.offset, len, &mut self.pending)?,
            wide => wide.push(&self.input.bytes(self.offset, len)?, &mut self.pending),
        }
        self.offset += len;
        self.resources.progress.advance(len)?;
        Ok(self.offset < self.input.len)
    }

    fn next_block(&mut self) -> Result<Option<Vec<u8>>> {
        loop {
            let searched = self.pending.len().saturating_sub(1);
            if !self.read_more()? {
                // Old tools pad a file with zeros, or end it with Ctrl-Z.
                while self.pending.pop_if(|byte| matches!(byte, 0 | 0x1A)).is_some() {}
                return Ok(Some(std::mem::take(&mut self.pending)).filter(|last| !last.is_empty()));
            }
            if let Some(end) = last_break(&self.pending, searched) {
                let rest = self.pending.split_off(end);
                return Ok(Some(std::mem::replace(&mut self.pending, rest)));
            }
            limits::LINE.check(self.pending.len() as u64).inspect_err(|_| self.pending.clear())?;
        }
    }
}

/// The end of the line ending that follows `text[..at]`, if only blanks come between.
fn header_end(text: &[u8], at: usize, more: bool) -> Option<usize> {
    let at = at + text[at..].iter().take_while(|byte| b" \t".contains(byte)).count();
    // After a header whose lines end in a lone CR, an LF is the first byte of binary data.
    let lone_returns = || !text[..at].contains(&b'\n');
    match text[at..] {
        [] | [b'\r'] if more => None,
        [] => Some(at),
        [b'\r', b'\n', ..] if !lone_returns() => Some(at + 2),
        [b'\r', b'\r', b'\n', ..] if !lone_returns() => Some(at + 3),
        [b'\r' | b'\n', ..] => Some(at + 1),
        _ => None,
    }
}

/// The last place after `from` where a line begins that does not continue the one before it.
fn last_break(text: &[u8], from: usize) -> Option<usize> {
    let ends = memchr::memrchr2_iter(b'\n', b'\r', &text[from..]).map(|at| from + at + 1);
    ends.into_iter().find(|&end| {
        let whole = text[end - 1] == b'\n' || text.get(end).is_some_and(|b| !b"\r\n".contains(b));
        whole && !text[end.saturating_sub(256)..end].trim_ascii_end().ends_with(b"\\")
    })
}

/// The lines of a block, without their endings.
#[derive(Clone)]
pub(crate) struct Lines<'a> {
    rest: &'a [u8],
    /// The number of the line that was taken last, from 1.
    pub number: u64,
    /// Whether that line had no ending, as the last of a file that is cut short.
    pub unfinished: bool,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, number: 0, unfinished: false }
    }

    /// Locates `error` at the line that was taken last.
    pub fn locate(&self, error: Error) -> Error {
        error.at(Location::Line(self.number))
    }
}

impl<'a> Iterator for Lines<'a> {
    type Item = &'a [u8];

    #[inline]
    fn next(&mut self) -> Option<&'a [u8]> {
        if self.rest.is_empty() {
            return None;
        }
        let end = memchr::memchr2(b'\n', b'\r', self.rest).unwrap_or(self.rest.len());
        let (line, after) = self.rest.split_at(end);
        self.rest = match after {
            // A file that went through text mode twice has two returns.
            [b'\r', b'\n', rest @ ..] | [b'\r', b'\r', b'\n', rest @ ..] | [_, rest @ ..] => rest,
            [] => after,
        };
        self.number += 1;
        self.unfinished = after.is_empty();
        Some(line)
    }
}
