//! What the `tiff` crate does not decode: strips and tiles of LERC, and masks.

use std::io::Read;

use flate2::read::ZlibDecoder;
use tiff::TiffResult;
use tiff::tags::{IfdPointer, Tag};

use super::decoder::{self, Decoder, tiff_error};
use crate::base::{Error, Resources, Result, file_name};
use crate::import::Input;

const NONE: u64 = 1;
const DEFLATE: [u64; 2] = [8, 32946];
pub(super) const LERC: u64 = 34887;
const ZSTD: u64 = 50000;
/// A version, and then 1 if Deflate has packed each chunk further, or 2 if Zstandard has.
const LERC_PARAMETERS: u16 = 50674;
/// The bits of `NewSubfileType` that mark a mask, and that mark an overview.
const MASK: u64 = 4;
const OVERVIEW: u64 = 1;
/// An image has a dozen overviews at the most, each with a mask.
const MOST_IMAGES: usize = 256;
/// No compression in use packs a chunk tighter than this.
const MAX_COMPRESSION_RATIO: u64 = 1 << 16;

/// One image of a file, and where its chunks lie.
pub(super) struct Layout {
    input: Input,
    pub compression: u64,
    kind: u64,
    size: [u64; 2],
    pub chunk: [u64; 2],
    bits: u64,
    /// What packs LERC further.
    #[cfg_attr(not(feature = "gis"), expect(dead_code))]
    outer: u64,
    has_predictor: bool,
    offsets: Vec<u64>,
    lengths: Vec<u64>,
    next: Option<IfdPointer>,
}

pub(super) fn damaged(what: &str) -> Error {
    Error::malformed(format!("the TIFF file is damaged or cut short: {what} cannot be unpacked"))
}

impl Layout {
    pub fn first(decoder: &mut Decoder, input: &Input) -> Result<Self> {
        let pointer = decoder.ifd_pointer().ok_or_else(|| damaged("its image"))?;
        Self::read(decoder, input, pointer).map_err(tiff_error)
    }

    fn read(decoder: &mut Decoder, input: &Input, pointer: IfdPointer) -> TiffResult<Self> {
        let directory = decoder.read_directory(pointer)?;
        let mut tags = decoder.read_directory_tags(&directory);
        let mut list = |tag| tags.find_tag_unsigned_vec::<u64>(tag).map(Option::unwrap_or_default);
        let (offsets, lengths) = match list(Tag::TileOffsets)? {
            tiles if tiles.is_empty() => (list(Tag::StripOffsets)?, list(Tag::StripByteCounts)?),
            tiles => (tiles, list(Tag::TileByteCounts)?),
        };
        let outer = list(Tag::from_u16_exhaustive(LERC_PARAMETERS))?.get(1).copied();
        let mut one = |tag, usual| list(tag).map(|values| values.first().copied().unwrap_or(usual));
        let size = [one(Tag::ImageWidth, 0)?, one(Tag::ImageLength, 0)?];
        let rows = one(Tag::RowsPerStrip, size[1])?.min(size[1]);
        Ok(Self {
            input: input.clone(),
            compression: one(Tag::Compression, NONE)?,
            kind: one(Tag::NewSubfileType, 0)?,
            size,
            chunk: [one(Tag::TileWidth, size[0])?, one(Tag::TileLength, rows)?]
                .map(|side| side.clamp(1, 1 << 24)),
            bits: one(Tag::BitsPerSample, 1)?,
            outer: [NONE, DEFLATE[0], ZSTD].get(outer.unwrap_or(0) as usize).copied().unwrap_or(0),
            has_predictor: one(Tag::Predictor, 1)? != 1,
            offsets,
            lengths,
            next: directory.next(),
        })
    }

    /// Whether a chunk of so many `samples` is there: GDAL leaves out those that have no data. Fails
    /// if the file is far too short to hold it.
    pub fn has_chunk(&self, index: u32, samples: u64) -> Result<bool> {
        let present = self.lengths.get(index as usize) != Some(&0);
        self.input.require(0, if present { samples / MAX_COMPRESSION_RATIO } else { 0 })?;
        Ok(present)
    }

    /// The bytes of a chunk of LERC, of which there may be so many at the `most`.
    #[cfg(feature = "gis")]
    pub fn lerc_bytes(&self, index: u32, most: u64) -> Result<Vec<u8>> {
        self.unpack(index.into(), self.outer, most)
    }

    /// A chunk's bytes, of which there may be so many at the `most`; none if it was left out.
    fn unpack(&self, index: u64, compression: u64, most: u64) -> Result<Vec<u8>> {
        let place = self.offsets.get(index as usize).zip(self.lengths.get(index as usize));
        let (&offset, &len) = place.ok_or_else(|| damaged("a strip or a tile"))?;
        let packed = self.input.bytes(offset, len)?;
        let stream: Box<dyn Read> = match compression {
            _ if packed.is_empty() || compression == NONE => return Ok(packed),
            _ if DEFLATE.contains(&compression) => Box::new(ZlibDecoder::new(&packed[..])),
            ZSTD => Box::new(zstd::Decoder::with_buffer(&packed[..])?),
            _ => {
                return Err(Error::unsupported(
                    "its mask's compression cannot be read; save it with Deflate",
                ));
            }
        };
        let mut bytes = Vec::new();
        stream
            .take(most)
            .read_to_end(&mut bytes)
            .map_err(|e| damaged("a strip or a tile").with_source(e))?;
        Ok(bytes)
    }
}

/// Which pixels have data: a further image in the file, or else the image in a `.msk` file beside it.
pub(super) struct Mask {
    layout: Layout,
    /// One row of chunks.
    chunks: Vec<Vec<u8>>,
}

impl Mask {
    pub fn find(
        decoder: &mut Decoder,
        image: &Layout,
        resources: &Resources,
    ) -> Result<Option<Self>> {
        let mut next = image.next;
        for _ in 0..MOST_IMAGES {
            let Some(pointer) = next else { break };
            let layout = Layout::read(decoder, &image.input, pointer).map_err(tiff_error)?;
            if layout.kind & (MASK | OVERVIEW) == MASK {
                return Self::new(layout, image, resources).map(Some);
            }
            next = layout.next;
        }
        let name = file_name(&image.input.path) + ".msk";
        let Some(file) = image.input.side_file(&name, resources)? else { return Ok(None) };
        let open = || {
            let mut decoder = decoder::open(&file, resources)?;
            Self::new(Layout::first(&mut decoder, &file)?, image, resources)
        };
        open().map(Some).map_err(|error| error.in_file(&file.path))
    }

    fn new(layout: Layout, image: &Layout, resources: &Resources) -> Result<Self> {
        if layout.size != image.size || ![1, 8].contains(&layout.bits) || layout.has_predictor {
            return Err(Error::unsupported(
                "its mask has another size than its image, or is of an unknown kind",
            ));
        }
        if layout.size[0].max(layout.chunk[0]).saturating_mul(layout.chunk[1])
            > resources.memory / 8
        {
            return Err(tiff_error(tiff::TiffError::LimitsExceeded));
        }
        Ok(Self { layout, chunks: Vec::new() })
    }

    /// Sets the values that have no data to `none`. The rows must come in their order.
    pub fn apply<T: Copy>(&mut self, row: u64, values: &mut [T], none: T) -> Result<()> {
        let Layout { size, chunk: [width, rows], bits, compression, .. } = self.layout;
        let (across, row_bytes) = (size[0].div_ceil(width), (width * bits).div_ceil(8));
        if row.is_multiple_of(rows) {
            let unpack =
                |n| self.layout.unpack(row / rows * across + n, compression, row_bytes * rows);
            self.chunks = (0..across).map(unpack).collect::<Result<_>>()?;
        }
        for (chunk, values) in self.chunks.iter().zip(values.chunks_mut(width as usize)) {
            if chunk.is_empty() {
                values.fill(none);
                continue;
            }
            let start = (row % rows * row_bytes) as usize;
            let line =
                chunk.get(start..start + row_bytes as usize).ok_or_else(|| damaged("its mask"))?;
            for (column, value) in values.iter_mut().enumerate() {
                if (if bits == 1 { line[column / 8] & 0x80 >> (column % 8) } else { line[column] })
                    == 0
                {
                    *value = none;
                }
            }
        }
        Ok(())
    }
}
