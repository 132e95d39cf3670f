//! The `tiff` crate's decoder: its tags, and its errors in the user's terms.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use tiff::TiffError;
use tiff::decoder::{DecodingResult, Limits};
use tiff::tags::{PhotometricInterpretation, Tag};

use crate::base::{Error, Resources, Result};
use crate::import::Input;

pub(super) type Decoder = tiff::decoder::Decoder<BufReader<TiffFile>>;

/// A file, in which the byte at `as_grey` reads as the code for grey bands.
pub(super) struct TiffFile {
    file: File,
    as_grey: Option<u64>,
}

impl Read for TiffFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.file.stream_position()?;
        let count = self.file.read(buffer)?;
        let within = self.as_grey.and_then(|at| at.checked_sub(start));
        if let Some(at) = within.filter(|&at| at < count as u64) {
            buffer[at as usize] = PhotometricInterpretation::BlackIsZero.to_u16() as u8;
        }
        Ok(count)
    }
}

impl Seek for TiffFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

pub(super) fn open(input: &Input, resources: &Resources) -> Result<Decoder> {
    open_with(input, None, resources)
}

fn open_with(input: &Input, as_grey: Option<u64>, resources: &Resources) -> Result<Decoder> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = (resources.memory / 4) as usize;
    limits.intermediate_buffer_size = input.len as usize;
    let file = BufReader::new(TiffFile { file: File::open(&input.path)?, as_grey });
    Ok(Decoder::new(file).map_err(tiff_error)?.with_limits(limits))
}

/// Opens an RGB picture as so many bands. The crate otherwise drops those beyond the colours, and
/// then undoes a predictor as if they were still there.
#[cfg(feature = "gis")]
pub(super) fn open_as_bands(input: &Input, resources: &Resources) -> Result<Decoder> {
    let mut decoder = open(input, resources)?;
    let code = decoder.find_tag_unsigned(Tag::PhotometricInterpretation).map_err(tiff_error)?;
    let is_rgb = code == Some(PhotometricInterpretation::RGB.to_u16());
    let Some(tiff::tags::IfdPointer(directory)) = decoder.ifd_pointer().filter(|_| is_rgb) else {
        return Ok(decoder);
    };
    let (head, tag) = (input.head(4)?, Tag::PhotometricInterpretation.to_u16());
    let tag = if head[0] == b'I' { tag.to_le_bytes() } else { tag.to_be_bytes() };
    // The bytes of the count of entries, of an entry, and of what comes before its value.
    let (count, size, value) = if head.contains(&43) { (8, 20, 12) } else { (2, 12, 8) };
    let first = directory + count;
    let entries = input.bytes(first, input.len.saturating_sub(first).min(4096))?;
    let entry = entries.chunks_exact(size).enumerate().find(|(_, entry)| entry.starts_with(&tag));
    let at = entry.and_then(|(index, entry)| {
        Some(index * size + value + entry[value..].iter().position(|&byte| byte != 0)?)
    });
    let at =
        at.ok_or_else(|| Error::malformed("the TIFF file is damaged: its tags are out of order"))?;
    open_with(input, Some(first + at as u64), resources)
}

pub(super) fn sample(chunk: &DecodingResult, index: usize) -> f64 {
    match chunk {
        DecodingResult::U8(samples) => samples[index].into(),
        DecodingResult::U16(samples) => samples[index].into(),
        DecodingResult::U32(samples) => samples[index].into(),
        DecodingResult::U64(samples) => samples[index] as f64,
        DecodingResult::I8(samples) => samples[index].into(),
        DecodingResult::I16(samples) => samples[index].into(),
        DecodingResult::I32(samples) => samples[index].into(),
        DecodingResult::I64(samples) => samples[index] as f64,
        DecodingResult::F16(samples) => samples[index].into(),
        DecodingResult::F32(samples) => samples[index].into(),
        DecodingResult::F64(samples) => samples[index],
    }
}

pub(super) fn text(decoder: &mut Decoder, tag: Tag) -> Result<String> {
    let value = decoder.find_tag(tag).and_then(|value| value.map(|v| v.into_string()).transpose());
    value.map(Option::unwrap_or_default).map_err(tiff_error)
}

pub(super) fn numbers(decoder: &mut Decoder, tag: Tag) -> Result<Vec<f64>> {
    let value = decoder.find_tag(tag).and_then(|value| value.map(|v| v.into_f64_vec()).transpose());
    value.map(Option::unwrap_or_default).map_err(tiff_error)
}

pub(super) fn tiff_error(error: TiffError) -> Error {
    let error_for_user = match &error {
        TiffError::LimitsExceeded => Error::limit(
            "a strip or a tag is too large: the file is damaged, or needs more --memory or saving in tiles",
        ),
        TiffError::UnsupportedError(cause) => Error::unsupported(format!(
            "this kind of TIFF cannot be read ({cause}); save it with LZW, Deflate or ZSTD"
        )),
        other => Error::malformed(format!("the TIFF file is damaged or cut short: {other}")),
    };
    error_for_user.with_source(error)
}
