//! The records after PLY's header, as bytes.
//!
//! A binary file is read in place. The numbers of a text file are parsed on all cores into
//! doubles in the spill store, and from then on it is read as if it were binary.

use std::ops::Range;

use super::header::{Element, LAST_LINE, List};
use crate::base::{Error, Location, Resources, Result, SpillStore};
use crate::import::input::Input;
use crate::import::scalar::Scalar;
use crate::import::spill_vec::SpillVec;
use crate::import::text::{Lines, Separators, Text, Words};

pub(super) enum Body {
    File(Input),
    Spilled(SpillVec<u8>),
}

impl Body {
    /// The numbers in the rest of `text`, as little-endian doubles.
    pub fn of_text(text: Text, spill: &SpillStore) -> Result<Self> {
        let parse = |lines: &mut Lines| {
            let (mut numbers, mut separators) = (Vec::new(), Separators::default());
            while let Some(line) = lines.next() {
                let before = numbers.len();
                each_number(line, |number| numbers.push(number.to_le_bytes()))?;
                if numbers.len() > before {
                    separators.note(line, lines.number);
                }
            }
            Ok((numbers, separators))
        };
        let (mut bytes, mut separators) = (SpillVec::default(), Separators::default());
        for block in text.parse(parse) {
            let (before, (numbers, own)) = block?;
            separators.add(own, before)?;
            bytes.extend(numbers.as_flattened(), spill)?;
        }
        Ok(Self::Spilled(bytes))
    }

    pub fn len(&self) -> u64 {
        match self {
            Self::File(input) => input.len,
            Self::Spilled(bytes) => bytes.len() as u64,
        }
    }

    /// Appends the bytes in `range` to `out`.
    pub fn read(&self, Range { start, end }: Range<u64>, out: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::File(input) => input.read_into(start, end - start, out),
            Self::Spilled(bytes) => bytes.read(start as usize..end as usize, out),
        }
    }
}

#[inline]
fn each_number(line: &[u8], mut give: impl FnMut(f64)) -> Result<()> {
    let mut words = Words(line);
    if words.any_left() && !words.0.starts_with(b"comment") {
        while let Some(number) = words.number()? {
            give(number);
        }
    }
    Ok(())
}

/// Finds the line of a text file that has a fault at `offset` in its doubles: the first that
/// is not one whole record, or else the one that holds `offset`. The file is parsed again for this.
pub(super) fn locate_error(
    error: Error,
    offset: u64,
    elements: &[Element],
    input: &Input,
    resources: &Resources,
) -> Error {
    let parse = |lines: &mut Lines| {
        let numbers = |line| {
            let mut numbers = Vec::new();
            each_number(line, |number| numbers.push(number)).map(|()| numbers)
        };
        lines.map(numbers).collect::<Result<Vec<_>>>()
    };
    let Ok(mut text) = Text::new(input, resources) else { return error };
    let _ = text.take_header(LAST_LINE);
    let blocks = text.parse(parse).map_while(Result::ok);
    let lines = blocks.flat_map(|(before, lines)| lines.into_iter().zip(before + 1..));
    let mut lines = lines.filter(|(numbers, _)| !numbers.is_empty()).peekable();
    let with_data = elements.iter().filter(|element| element.scalars + element.lists.len() > 0);
    let mut records = with_data.flat_map(|element| (0..element.count).map(move |_| element));
    let mut passed = 0;
    while let Some((numbers, line)) = lines.next() {
        passed += size_of_val(numbers.as_slice()) as u64;
        let last = lines.peek().is_none();
        if let Some(element) = records.next().filter(|element| !last && !fits(element, &numbers)) {
            let name = crate::import::text::quoted(&element.name);
            let cause = format!("these numbers are not one {name} as the header describes it");
            return Error::malformed(cause).at(Location::Line(line));
        }
        if passed > offset || last {
            return error.at(Location::Line(line));
        }
    }
    error
}

fn fits(element: &Element, numbers: &[f64]) -> bool {
    let after = |at: usize, list: &List| {
        let at = at.checked_add(list.before / size_of::<f64>())?;
        (*numbers.get(at)? as usize).checked_add(at + 1)
    };
    element.lists.iter().try_fold(0, after)
        == numbers.len().checked_sub(element.tail / size_of::<f64>())
}

/// Reads a range of a body from start to end.
pub(super) struct Cursor<'a> {
    body: &'a Body,
    big_endian: bool,
    /// What is left beyond the buffer.
    unread: Range<u64>,
    buffer: Vec<u8>,
    taken: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(body: &'a Body, range: Range<u64>, big_endian: bool) -> Self {
        Self { body, big_endian, unread: range, buffer: Vec::new(), taken: 0 }
    }

    pub fn offset(&self) -> u64 {
        self.unread.start - (self.buffer.len() - self.taken) as u64
    }

    pub fn left(&self) -> u64 {
        self.unread.end - self.offset()
    }

    #[inline(always)]
    pub fn take(&mut self, len: usize) -> Result<&[u8]> {
        if self.buffer.len() - self.taken < len {
            self.refill(len as u64)?;
        }
        self.taken += len;
        Ok(&self.buffer[self.taken - len..self.taken])
    }

    #[inline(always)]
    pub fn number(&mut self, scalar: Scalar) -> Result<f64> {
        let big_endian = self.big_endian;
        Ok(scalar.read(self.take(scalar.size())?, big_endian))
    }

    /// The length of the list that comes next.
    #[inline(always)]
    pub fn count(&mut self, list: &List) -> Result<u64> {
        if list.count == Scalar::U8 {
            return Ok(self.take(1)?[0].into());
        }
        let count = self.number(list.count)?;
        let whole = (f64::from(count as u32) == count).then_some(count as u64);
        whole.ok_or_else(|| Error::malformed(format!("a list cannot have {count} items")))
    }

    #[inline(always)]
    pub fn skip(&mut self, len: u64) -> Result<()> {
        if len <= (self.buffer.len() - self.taken) as u64 {
            self.taken += len as usize;
        } else {
            self.require(len)?;
            (self.unread.start, self.taken) = (self.offset() + len, self.buffer.len());
        }
        Ok(())
    }

    /// Fails, at the end, unless `len` bytes are left.
    pub fn require(&mut self, len: u64) -> Result<()> {
        if len <= self.left() {
            return Ok(());
        }
        (self.unread.start, self.taken) = (self.unread.end, self.buffer.len());
        Err(Error::malformed("the file is cut short: it holds less than its header says"))
    }

    #[cold]
    fn refill(&mut self, len: u64) -> Result<()> {
        self.require(len)?;
        self.buffer.drain(..std::mem::take(&mut self.taken));
        let end = self.unread.end.min(self.unread.start + len.max(1 << 17));
        self.body.read(std::mem::replace(&mut self.unread.start, end)..end, &mut self.buffer)
    }

    /// Reads a record. `scalars` gets each run of scalar properties. `list` gets each list's number
    /// and length, and says whether it has taken the items.
    #[inline(always)]
    pub fn record(
        &mut self,
        element: &Element,
        mut scalars: impl FnMut(&[u8]),
        mut list: impl FnMut(&mut Self, usize, u64) -> Result<bool>,
    ) -> Result<()> {
        for (number, layout) in element.lists.iter().enumerate() {
            if layout.before > 0 {
                scalars(self.take(layout.before)?);
            }
            let count = self.count(layout)?;
            if !list(self, number, count)? {
                self.skip(count * layout.item.size() as u64)?;
            }
        }
        if element.tail > 0 {
            scalars(self.take(element.tail)?);
        }
        Ok(())
    }
}
