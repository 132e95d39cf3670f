//! A VTK XML file, and its arrays: text, base64 or raw; inline or appended; plain or zlib.

use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use memchr::memmem;

use super::xml::Element;
use crate::base::{Error, Result};
use crate::import::input::Input;
use crate::import::limits;
use crate::import::scalar::Scalar;
use crate::import::text::{decode, quoted};

const APPENDED: &[u8] = b"<AppendedData";

pub(super) struct VtkFile {
    pub root: Element,
    input: Input,
    /// Where the appended data begins.
    appended: Option<u64>,
}

impl VtkFile {
    /// Reads the XML, and leaves appended data in the file.
    pub fn open(input: Input) -> Result<Self> {
        let mut head = Vec::new();
        let appended = loop {
            let read = head.len() as u64;
            let more = read.max(1 << 14).min(input.len - read);
            limits::DECODED.check(read + more)?;
            input.read_into(read, more, &mut head)?;
            let tag = memmem::find(&head, APPENDED);
            let end = tag.and_then(|tag| Some(tag + memchr::memchr(b'>', &head[tag..])?));
            let marker = end.and_then(|end| Some(end + memchr::memchr(b'_', &head[end..])?));
            if marker.is_some() || head.len() as u64 == input.len {
                break marker;
            }
        };
        if head.starts_with(b"# vtk DataFile") {
            let cause = "it is a legacy VTK file; save it as .vti, .vtr or .vtp";
            return Err(Error::unsupported(cause));
        }
        let text = decode(&head[..appended.unwrap_or(head.len())]);
        let root = Element::parse(&text, appended.is_some())?;
        Ok(Self { root, input, appended: appended.map(|marker| marker as u64 + 1) })
    }

    /// The kind of data set, such as `ImageData`.
    pub fn kind(&self) -> &str {
        self.root.get("type").unwrap_or_default()
    }

    /// The numbers of a `DataArray`, which must have `count`, each as `convert` makes it.
    pub fn array<T>(
        &self,
        array: &Element,
        count: u64,
        convert: impl Fn(f64) -> T,
    ) -> Result<Vec<T>> {
        let scalar = scalar(array)?;
        let len = count.saturating_mul(scalar.size() as u64);
        limits::ARRAY.check(len)?;
        let mut stream = match array.get("format").unwrap_or("ascii") {
            _ if count == 0 => return Ok(Vec::new()),
            "ascii" => return text_array(array, count, convert),
            "binary" => {
                let text = array.text.bytes().filter(|byte| !byte.is_ascii_whitespace());
                Stream::new(Place::Inline(text.collect()), 0, true)
            }
            "appended" => {
                let start = self.appended.ok_or_else(|| array.fault("has no appended data"))?;
                let offset = array.count("offset")?.ok_or_else(|| array.fault("has no offset"))?;
                let is_raw = self.root.child("AppendedData")?.get("encoding") == Some("raw");
                Stream::new(Place::Appended(&self.input), start + offset, !is_raw)
            }
            other => return Err(array.fault(format!("has the unknown format {}", quoted(other)))),
        };
        let bytes = self.bytes(array, &mut stream, len)?;
        let is_big = self.is_big_endian();
        Ok(bytes.chunks_exact(scalar.size()).map(|n| convert(scalar.read(n, is_big))).collect())
    }

    fn is_big_endian(&self) -> bool {
        self.root.get("byte_order") == Some("BigEndian")
    }

    /// The `len` bytes that follow an array's header.
    fn bytes(&self, array: &Element, stream: &mut Stream, len: u64) -> Result<Vec<u8>> {
        let word = match self.root.get("header_type") {
            None | Some("UInt32") => Scalar::U32,
            Some("UInt64") => Scalar::U64,
            Some(other) => {
                return Err(self.root.fault(format!("has the header type {}", quoted(other))));
            }
        };
        let words = |stream: &mut Stream, count: u64| -> Result<Vec<u64>> {
            let bytes = stream.take(array, count * word.size() as u64)?;
            let words = bytes.chunks(word.size());
            Ok(words.map(|bytes| word.read(bytes, self.is_big_endian()) as u64).collect())
        };
        let check = |stored: u64| match stored == len {
            true => Ok(()),
            false => Err(array.fault(format!("has {stored} bytes, but should have {len}"))),
        };
        match self.root.get("compressor") {
            None | Some("") => {
                check(words(stream, 1)?[0])?;
                return stream.take(array, len);
            }
            Some("vtkZLibDataCompressor") => {}
            Some(other) => {
                let name = quoted(other);
                let cause = format!("it is compressed by {name}; save it with zlib, or with none");
                return Err(Error::unsupported(cause));
            }
        }
        let header = words(stream, 3)?;
        let (blocks, size) = (header[0].min(len), header[1]);
        let last = if header[2] == 0 { size } else { header[2] };
        check(blocks.checked_sub(1).map_or(0, |n| n.saturating_mul(size).saturating_add(last)))?;
        let mut bytes = Vec::new();
        for (block, packed) in (1..).zip(words(stream, blocks)?) {
            let (packed, size) =
                (stream.take(array, packed)?, [size, last][usize::from(block == blocks)]);
            let read =
                flate2::bufread::ZlibDecoder::new(&*packed).take(size + 1).read_to_end(&mut bytes);
            if read.ok() != Some(size as usize) {
                return Err(array.fault(format!("is damaged in block {block} of its zlib data")));
            }
        }
        Ok(bytes)
    }
}

fn scalar(array: &Element) -> Result<Scalar> {
    Ok(match array.get("type").unwrap_or_default() {
        "Int8" => Scalar::I8,
        "UInt8" => Scalar::U8,
        "Int16" => Scalar::I16,
        "UInt16" => Scalar::U16,
        "Int32" => Scalar::I32,
        "UInt32" => Scalar::U32,
        "Int64" => Scalar::I64,
        "UInt64" => Scalar::U64,
        "Float32" => Scalar::F32,
        "Float64" => Scalar::F64,
        other => return Err(array.fault(format!("has the type {}, not numbers", quoted(other)))),
    })
}

fn text_array<T>(array: &Element, count: u64, convert: impl Fn(f64) -> T) -> Result<Vec<T>> {
    let number = |word: &str| match fast_float2::parse(word) {
        Ok(number) => Ok(convert(number)),
        Err(_) => Err(array.fault(format!("has {}, which is not a number", quoted(word)))),
    };
    let numbers: Vec<_> = array.text.split_ascii_whitespace().map(number).collect::<Result<_>>()?;
    match numbers.len() as u64 {
        found if found == count => Ok(numbers),
        found => Err(array.fault(format!("has {found} numbers, but should have {count}"))),
    }
}

enum Place<'a> {
    Inline(Vec<u8>),
    Appended(&'a Input),
}

/// The bytes of a binary array. Writers encode its header in base64 with the data or apart from it,
/// so no more is decoded than is asked for.
struct Stream<'a> {
    place: Place<'a>,
    offset: u64,
    is_base64: bool,
    /// What has been decoded and not taken.
    rest: Vec<u8>,
}

impl<'a> Stream<'a> {
    fn new(place: Place<'a>, offset: u64, is_base64: bool) -> Self {
        Self { place, offset, is_base64, rest: Vec::new() }
    }

    fn take(&mut self, array: &Element, len: u64) -> Result<Vec<u8>> {
        limits::ARRAY.check(len).map_err(|_| array.fault("has a damaged header"))?;
        let missing = len.saturating_sub(self.rest.len() as u64);
        let (start, stored) =
            (self.offset, if self.is_base64 { missing.div_ceil(3) * 4 } else { len });
        self.offset += stored;
        let stored = match &self.place {
            Place::Appended(input) => input.bytes(start, stored)?,
            Place::Inline(text) => {
                let text = text.get(start as usize..self.offset as usize);
                text.ok_or_else(|| array.fault("is cut short"))?.to_vec()
            }
        };
        if !self.is_base64 {
            return Ok(stored);
        }
        let mut bytes = std::mem::take(&mut self.rest);
        if STANDARD.decode_vec(stored, &mut bytes).is_err() || (bytes.len() as u64) < len {
            return Err(array.fault("has damaged base64"));
        }
        self.rest = bytes.split_off(len as usize);
        Ok(bytes)
    }
}
