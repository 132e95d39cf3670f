//! GeoTIFF pictures of 8 or 16 bits, a row of tiles or a strip at a time.

use tiff::ColorType;
use tiff::decoder::DecodingResult;
use tiff::tags::Tag;

use super::decoder::{self, Decoder, sample, text, tiff_error};
use super::keys::{GeoKeys, transform};
use super::packed::{LERC, Layout, Mask};
use crate::base::{Error, Resources, Result, Warning, WarningKind};
use crate::import::Input;
use crate::import::text::Words;
use crate::scene::Crs;
use crate::terrain::grid::GeoTransform;
use crate::texture::Texel;

/// The chunks that are looked at to find how bright 16 bits get.
const SAMPLED_CHUNKS: u32 = 64;

pub(in crate::terrain::read) struct TiffPicture {
    pub size: [u32; 2],
    decoder: Decoder,
    layout: Layout,
    bits: u8,
    /// The bands of red, green and blue, and of alpha if there is one.
    colours: [usize; 3],
    alpha: Option<usize>,
    is_luma_and_chroma: bool,
    /// The bands in a chunk. With one, each band has chunks of its own.
    stride: usize,
    no_data: Option<f64>,
    /// The chunks across and down.
    chunks: [u32; 2],
}

/// A chunk's samples, for each of the bands that are read; none if it was left out.
struct Chunk {
    columns: usize,
    planes: Vec<Vec<u16>>,
}

impl TiffPicture {
    pub fn open(input: &Input, resources: &Resources) -> Result<Self> {
        let mut decoder = decoder::open_as_bands(input, resources)?;
        let not_a_picture = || {
            Error::unsupported(
                "it is no picture of 8 or 16 bits in grey or colour; heights go after --terrain, and \
                 a palette must be expanded to RGB",
            )
        };
        let kind = decoder.colortype().map_err(|_| not_a_picture())?;
        let (bits, bands): (u8, usize) = match kind {
            ColorType::Gray(bits) => (bits, 1),
            ColorType::YCbCr(bits) => (bits, 3),
            ColorType::Multiband { bit_depth, num_samples } => (bit_depth, num_samples.into()),
            _ => return Err(not_a_picture()),
        };
        let mut numbers = |tag| {
            decoder
                .find_tag_unsigned_vec::<u16>(tag)
                .map(Option::unwrap_or_default)
                .map_err(tiff_error)
        };
        let (extras, is_planar) =
            (numbers(Tag::ExtraSamples)?, numbers(Tag::PlanarConfiguration)? == [2]);
        let is_real = numbers(Tag::SampleFormat)?.contains(&3);
        if !matches!(bits, 8 | 16) || is_real {
            return Err(not_a_picture());
        }
        // A band beyond the colours is more often infrared, unless it says that it is alpha.
        let first_extra = bands.saturating_sub(extras.len());
        let alpha =
            extras.iter().position(|extra| matches!(extra, 1 | 2)).map(|at| first_extra + at);
        let alpha = alpha.filter(|&band| band < bands);
        let size: [u32; 2] = decoder.dimensions().map_err(tiff_error)?.into();
        let chunk: [u32; 2] = decoder.chunk_dimensions().into();
        let no_data =
            Words(text(&mut decoder, Tag::GdalNodata)?.as_bytes()).number().ok().flatten();
        Ok(Self {
            size,
            layout: Layout::first(&mut decoder, input)?,
            decoder,
            bits,
            colours: if bands - usize::from(alpha.is_some()) >= 3 { [0, 1, 2] } else { [0; 3] },
            alpha,
            is_luma_and_chroma: matches!(kind, ColorType::YCbCr(_)),
            stride: if is_planar { 1 } else { bands },
            no_data,
            chunks: [0, 1].map(|axis| size[axis].div_ceil(chunk[axis].max(1))),
        })
    }

    #[cfg(all(feature = "cli", feature = "opengl"))]
    pub fn is_in_colour(&self) -> bool {
        self.colours != [0; 3]
    }

    /// What its own tags say of where it lies.
    pub fn position(
        &mut self,
        warnings: &mut Vec<Warning>,
    ) -> Result<(Option<GeoTransform>, Option<Crs>)> {
        let keys = GeoKeys::read(&mut self.decoder)?;
        Ok((transform(&mut self.decoder, keys.pixel_is_point())?, keys.crs(warnings)?))
    }

    fn chunk(&mut self, index: u32, resources: &Resources) -> Result<Chunk> {
        let (columns, rows) = self.decoder.chunk_data_dimensions(index);
        let [columns, rows] = [columns as usize, rows as usize];
        let last_band = self.alpha.unwrap_or(0).max(self.colours[2]);
        let mut planes = Vec::new();
        for plane in 0..=if self.stride == 1 { last_band as u32 } else { 0 } {
            let index = plane * self.chunks[0] * self.chunks[1] + index;
            if !self.layout.has_chunk(index, (columns * rows * self.stride) as u64)? {
                return Ok(Chunk { columns, planes: Vec::new() });
            }
            let samples = match self.layout.compression {
                LERC => {
                    self.layout.lerc(index, [columns, rows], self.stride, resources.memory / 2)?
                }
                _ => self.decoder.read_chunk(index).map_err(tiff_error)?,
            };
            planes.push(match samples {
                DecodingResult::U8(samples) => samples.into_iter().map(u16::from).collect(),
                DecodingResult::U16(samples) => samples,
                _ => (0..columns * rows * self.stride)
                    .map(|at| sample(&samples, at) as u16)
                    .collect(),
            });
        }
        Ok(Chunk { columns, planes })
    }

    /// The colour samples of a chunk's pixel and its alpha, unless it has no data.
    #[inline]
    fn pixel(&self, chunk: &Chunk, index: usize) -> Option<([u16; 3], Option<u16>)> {
        let first = chunk.planes.first()?;
        let band = |band: usize| match self.stride {
            1 => chunk.planes[band][index],
            stride => first[index * stride + band],
        };
        let mut colour = self.colours.map(band);
        if self.is_luma_and_chroma {
            let [luma, blue, red] = colour.map(f32::from);
            let (blue, red) = (blue - 128.0, red - 128.0);
            let exact = [
                luma + 1.402 * red,
                luma - 0.344_136 * blue - 0.714_136 * red,
                luma + 1.772 * blue,
            ];
            colour = exact.map(|channel| u16::from((channel + 0.5) as u8));
        }
        // A negative value for no data has become 0, like every negative sample.
        let is_missing =
            self.no_data.is_some_and(|none| colour == [none as u16; 3] && !none.is_nan());
        (!is_missing).then(|| (colour, self.alpha.map(band)))
    }

    /// The sample that is shown as white. A camera of 11 or 12 bits fills only a few of the 16.
    fn white(&mut self, resources: &Resources, warnings: &mut Vec<Warning>) -> Result<u32> {
        if self.bits == 8 {
            return Ok(255);
        }
        let (count, mut by_bits) = (self.chunks[0] * self.chunks[1], [0u64; 17]);
        for index in (0..count).step_by((count / SAMPLED_CHUNKS) as usize | 1) {
            let chunk = self.chunk(index, resources)?;
            let pixels = chunk.planes.first().map_or(0, |plane| plane.len() / self.stride);
            for ([r, g, b], _) in (0..pixels).filter_map(|index| self.pixel(&chunk, index)) {
                by_bits[16 - r.max(g).max(b).leading_zeros() as usize] += 1;
            }
        }
        // One pixel in ten thousand may be a glint.
        let allowed = by_bits.iter().sum::<u64>() / 10_000;
        let enough = (8..=14).find(|&bits| by_bits[bits + 1..].iter().sum::<u64>() <= allowed);
        let white = (1 << enough.unwrap_or(16)) - 1;
        if enough.is_some() {
            let text =
                format!("its samples reach only {white} of 65535, so that is shown as white");
            warnings.push(Warning::new(WarningKind::Assumption, text));
        }
        Ok(white)
    }

    pub fn read(
        mut self,
        resources: &Resources,
        warnings: &mut Vec<Warning>,
        mut take: impl FnMut(&[Texel]) -> Result<()>,
    ) -> Result<()> {
        let ([width, height], rows) =
            (self.size, self.decoder.chunk_dimensions().1.min(self.size[1]));
        if u64::from(width) * u64::from(rows) * 2 * self.stride.max(4) as u64 > resources.memory / 2
        {
            return Err(Error::limit(
                "a strip or a row of its tiles does not fit in memory; raise --memory, or save it in tiles",
            ));
        }
        let white = self.white(resources, warnings)?;
        let bytes: Vec<u8> = (0..1 << self.bits)
            .map(|own: u32| ((own * 255 + white / 2) / white).min(255) as u8)
            .collect();
        let mut mask = Mask::find(&mut self.decoder, &self.layout, resources)?;
        let mut row: Vec<Texel> = Vec::new();
        for band in 0..self.chunks[1] {
            let indices = band * self.chunks[0]..(band + 1) * self.chunks[0];
            let chunks: Vec<Chunk> =
                indices.map(|index| self.chunk(index, resources)).collect::<Result<_>>()?;
            for line in 0..rows.min(height - band * rows) {
                row.clear();
                for chunk in &chunks {
                    let texel = |index| {
                        let Some((colour, alpha)) = self.pixel(chunk, index) else { return [0; 4] };
                        let [r, g, b] =
                            colour.map(|own| bytes[usize::from(own).min(bytes.len() - 1)]);
                        let alpha =
                            alpha.map_or(u32::MAX, |own| u32::from(own) * 255 / white.max(1));
                        [r, g, b, alpha.min(255) as u8]
                    };
                    let first = line as usize * chunk.columns;
                    row.extend((first..first + chunk.columns).map(texel));
                }
                if let Some(mask) = &mut mask {
                    mask.apply((band * rows + line).into(), &mut row, [0; 4])?;
                }
                take(&row)?;
            }
        }
        Ok(())
    }
}
