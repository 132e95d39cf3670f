//! Text as people save it: any encoding, any line ending, and numbers in any of their spellings.

mod encoding;
mod stream;
mod words;

pub(crate) use encoding::{CodePage, decode, narrow};
pub(crate) use stream::{Lines, Text};
pub(crate) use words::{Words, quoted};
