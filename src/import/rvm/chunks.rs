//! RVM's chunks: four letters, each a 32-bit number, then where the next chunk begins. All numbers are
//! big-endian.

use crate::base::{Error, Location, Result};
use crate::import::input::Input;
use crate::import::limits;

const HEADER: u64 = 24;
const BLOCK: u64 = 1 << 20;

pub(super) struct Chunks<'a> {
    input: &'a Input,
    /// Where the next chunk begins.
    pub offset: u64,
    /// The file's bytes from `buffered` on.
    buffer: Vec<u8>,
    buffered: u64,
}

impl<'a> Chunks<'a> {
    pub fn new(input: &'a Input) -> Self {
        Self { input, offset: 0, buffer: Vec::new(), buffered: 0 }
    }

    fn bytes(&mut self, len: u64) -> Result<&[u8]> {
        if self.offset + len > self.buffered + self.buffer.len() as u64 {
            self.buffer.clear();
            self.buffered = self.offset;
            let len = BLOCK.min(self.input.len.saturating_sub(self.offset)).max(len);
            self.input.read_into(self.offset, len, &mut self.buffer)?;
        }
        Ok(&self.buffer[(self.offset - self.buffered) as usize..][..len as usize])
    }

    /// The next chunk's name and contents, or `None` at the chunk that ends the file.
    pub fn next(&mut self) -> Result<Option<([u8; 4], Fields<'_>)>> {
        let start = self.offset;
        let damaged = || {
            Error::malformed("no chunk begins here, so it is damaged").at(Location::Offset(start))
        };
        let mut name = [0; 4];
        for (letter, bytes) in name.iter_mut().zip(self.bytes(16)?.as_chunks().0) {
            let [0, 0, 0, own @ b' '..=b'Z'] = *bytes else { return Err(damaged()) };
            *letter = own;
        }
        if &name == b"END:" {
            return Ok(None);
        }
        // Offsets wrap around in a file of over 4 GiB.
        let len =
            u64::from(Fields(&self.bytes(HEADER)?[16..]).number()?.wrapping_sub(start as u32));
        if len < HEADER {
            return Err(damaged());
        }
        self.input.require(start, len)?;
        limits::DECODED.check(len)?;
        self.bytes(len)?;
        self.offset += len;
        Ok(Some((
            name,
            Fields(&self.buffer[(start - self.buffered) as usize..][HEADER as usize..len as usize]),
        )))
    }
}

/// The rest of a chunk.
pub(super) struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).ok_or_else(|| Error::malformed("a chunk holds less than it should"))
    }

    pub fn number(&mut self) -> Result<u32> {
        Ok(u32::from_be_bytes(self.take(4)?.as_chunks().0[0]))
    }

    pub fn reals<const N: usize>(&mut self) -> Result<[f64; N]> {
        let bytes = self.take(4 * N)?.as_chunks().0;
        Ok(std::array::from_fn(|index| f32::from_be_bytes(bytes[index]).into()))
    }

    /// A text, which is counted in fours of bytes and padded with zeros.
    pub fn text(&mut self) -> Result<&'a [u8]> {
        let len = (self.number()? as usize).saturating_mul(4);
        Ok(self.take(len)?.split(|&byte| byte == 0).next().unwrap_or_default())
    }
}
