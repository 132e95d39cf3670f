//! Buffers and their views, which are fetched and unpacked when an accessor first needs them.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use percent_encoding::percent_decode_str;

use super::compression;
use super::document::{Document, JsonUint, Meshopt};
use crate::base::{Error, Result, SpillArray};
use crate::import::input::{ImportContext, Input};
use crate::import::text::quoted;
use crate::import::textures::ImageSource;

/// With more buffers than this, their files are copied and closed, so that descriptors do not run
/// out.
const OPEN_FILES: usize = 64;

enum Store {
    File(Input),
    Spilled(SpillArray<u8>),
}

/// A run of bytes in a file or in the spill store.
#[derive(Clone)]
pub(super) struct Bytes {
    store: Arc<Store>,
    start: u64,
    pub len: u64,
}

impl Bytes {
    fn in_file(file: Input, range: Range<u64>) -> Self {
        Self { store: Store::File(file).into(), start: range.start, len: range.end - range.start }
    }

    /// The `len` bytes at `offset`, if they are all here.
    pub fn slice(&self, offset: u64, len: u64) -> Option<Self> {
        let start = self.start + offset;
        (offset + len <= self.len).then(|| Self { store: self.store.clone(), start, len })
    }

    pub fn read(&self, offset: u64, len: u64) -> Result<Vec<u8>> {
        debug_assert!(offset + len <= self.len);
        let (start, mut bytes) = (self.start + offset, Vec::new());
        match &*self.store {
            Store::File(file) => file.read_into(start, len, &mut bytes)?,
            Store::Spilled(all) => {
                all.read_into(start as usize..(start + len) as usize, &mut bytes)?
            }
        }
        Ok(bytes)
    }
}

pub(super) struct Buffers<'a> {
    pub document: &'a Document,
    pub context: &'a ImportContext<'a>,
    input: &'a Input,
    binary_chunk: Option<Range<u64>>,
    buffers: Vec<OnceLock<Result<Bytes>>>,
    views: Vec<OnceLock<Result<Bytes>>>,
}

impl<'a> Buffers<'a> {
    pub fn new(
        document: &'a Document,
        input: &'a Input,
        binary_chunk: Option<Range<u64>>,
        context: &'a ImportContext<'a>,
    ) -> Self {
        let buffers = vec![OnceLock::new(); document.buffers.len()];
        let views = vec![OnceLock::new(); document.buffer_views.len()];
        Self { document, context, input, binary_chunk, buffers, views }
    }

    pub fn view(&self, index: JsonUint) -> Result<&Bytes> {
        let view = index.of(&self.document.buffer_views, "buffer view")?;
        let fetch = || match view.extensions.as_ref().and_then(|e| e.meshopt.as_deref()) {
            Some(packed @ &Meshopt { buffer, byte_offset, byte_length, .. }) => {
                let bytes = self.slice(buffer, byte_offset, byte_length)?;
                self.spill(&compression::unpack_meshopt(packed, &bytes.read(0, bytes.len)?)?)
            }
            None => self.slice(view.buffer, view.byte_offset, view.byte_length),
        };
        self.views[index.index()].get_or_init(fetch).as_ref().map_err(Error::clone)
    }

    fn slice(
        &self,
        index: JsonUint,
        JsonUint(offset): JsonUint,
        JsonUint(len): JsonUint,
    ) -> Result<Bytes> {
        let buffer = index.of(&self.buffers, "buffer")?.get_or_init(|| self.fetch(index.index()));
        let buffer = buffer.as_ref().map_err(Error::clone)?;
        buffer.slice(offset, len).ok_or_else(|| {
            let uri = self.document.buffers[index.index()].uri.as_ref();
            let name = uri.filter(|uri| !uri.starts_with("data:"));
            let name = name.map_or_else(|| index.0.to_string(), quoted);
            let (has, needs) = (buffer.len, offset + len);
            Error::malformed(format!(
                "its buffer {name} is cut short: it has {has} of {needs} bytes"
            ))
        })
    }

    fn fetch(&self, index: usize) -> Result<Bytes> {
        let Some(uri) = &self.document.buffers[index].uri else {
            let chunk = self.binary_chunk.clone().filter(|_| index == 0);
            let chunk =
                chunk.ok_or_else(|| Error::malformed(format!("its buffer {index} has no data")))?;
            return Ok(Bytes::in_file(self.input.clone(), chunk));
        };
        if let Some(data) = uri.strip_prefix("data:") {
            let damaged = || Error::malformed(format!("the data in its buffer {index} is damaged"));
            return self.spill(&embedded(data).ok_or_else(damaged)?);
        }
        let file = self.side_file(uri)?;
        if self.buffers.len() > OPEN_FILES && file.len < self.context.resources.memory / 64 {
            return self.spill(&file.head(file.len)?);
        }
        let whole = 0..file.len;
        Ok(Bytes::in_file(file, whole))
    }

    /// The image that has this URI.
    pub fn image(&self, uri: &str) -> Result<ImageSource> {
        let Some(data) = uri.strip_prefix("data:") else {
            let spellings = [&*percent_decode_str(uri).decode_utf8_lossy(), uri];
            return ImageSource::beside(self.input, &spellings, self.context);
        };
        embedded(data).map(ImageSource::Embedded).ok_or_else(|| Error::malformed("it is damaged"))
    }

    fn side_file(&self, uri: &str) -> Result<Input> {
        let name = quoted(uri);
        if uri.contains("://") || uri.starts_with("//") {
            let advice = "put the file beside the model, and name it without a scheme";
            return Err(Error::unsupported(format!(
                "its buffer {name} is a URL, which hds never follows; {advice}"
            )));
        }
        // Some exporters do not escape a per cent sign in a name.
        for spelling in [&*percent_decode_str(uri).decode_utf8_lossy(), uri] {
            if let Some(file) = self.context.side_file(self.input, spelling)? {
                return crate::import::placeholder::refuse_placeholder(&file).map(|()| file);
            }
        }
        Err(Error::not_found(format!("its buffer {name} is missing, or is not a regular file")))
    }

    fn spill(&self, bytes: &[u8]) -> Result<Bytes> {
        let store = Store::Spilled(self.context.spill.put(bytes)?).into();
        Ok(Bytes { store, start: 0, len: bytes.len() as u64 })
    }
}

/// The bytes of a data URI, given without its scheme.
fn embedded(uri: &str) -> Option<Vec<u8>> {
    let (kind, data) = uri.split_once(',')?;
    let unescaped = || percent_decode_str(data).collect::<Vec<u8>>();
    if !kind.ends_with(";base64") {
        return Some(unescaped());
    }
    STANDARD_NO_PAD.decode(data.trim_end_matches('=')).ok().or_else(|| {
        let mut letters = unescaped();
        letters.retain(|&letter| letter != b'=' && !letter.is_ascii_whitespace());
        STANDARD_NO_PAD.decode(letters).ok()
    })
}
