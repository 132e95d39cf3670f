//! Text as people save it: any encoding, any line ending, and numbers in any of their spellings.

mod encoding;
mod separators;
mod stream;
mod words;

pub(crate) use encoding::{CodePage, decode, decode_xml, narrow};
pub(crate) use separators::Separators;
pub(crate) use stream::{Lines, Text};
pub(crate) use words::{Words, quoted};
