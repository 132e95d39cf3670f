//! GeoTIFF: the first band of the first image, a row of tiles or a strip at a time.

use std::fs::File;
use std::io::BufReader;

use nalgebra::{Matrix2, Vector2};
use tiff::decoder::{ChunkType, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::raster::{Raster, Unit, required_scale};
use crate::base::{Error, Resources, Result, Warning, WarningKind, units};
use crate::import::Input;
use crate::import::text::{Words, quoted};
use crate::terrain::grid::{GeoTransform, Heights};

type Decoder = tiff::decoder::Decoder<BufReader<File>>;

// GeoKeys, and values of them.
const MODEL_TYPE: u16 = 1024;
const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
const LINEAR_UNIT: u16 = 3076;
const VERTICAL_SYSTEM: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;
/// What programs write for no-data without saying so.
const USUAL_NO_DATA: [f64; 4] = [-9999.0, -32767.0, -32768.0, -99999.0];
/// GDAL's XML, which may give a scale and an offset for the samples.
const GDAL_METADATA: u16 = 42112;
/// No compression of heights in use packs tighter than this.
const MAX_COMPRESSION_RATIO: u64 = 1 << 16;

pub(super) fn read(
    input: &Input,
    scale: Option<[f64; 2]>,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<Raster> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = (resources.memory / 4) as usize;
    limits.intermediate_buffer_size = input.len as usize;
    let mut decoder = Decoder::new(BufReader::new(File::open(&input.path)?))
        .map_err(tiff_error)?
        .with_limits(limits);
    if !matches!(
        decoder.colortype().map_err(tiff_error)?,
        ColorType::Gray(8..) | ColorType::Multiband { .. }
    ) {
        return Err(Error::unsupported("it is a picture, and not a band of heights"));
    }
    // The decoder would turn such samples over, as it should for a picture.
    if decoder.find_tag_unsigned(Tag::PhotometricInterpretation).map_err(tiff_error)? == Some(0u16)
    {
        return Err(Error::unsupported(
            "its samples are marked min-is-white; save it as min-is-black",
        ));
    }
    let keys = GeoKeys::read(&mut decoder)?;
    let transform = transform(&mut decoder, keys.get(RASTER_TYPE) == Some(PIXEL_IS_POINT))?;
    let unit = match (keys.get(MODEL_TYPE), keys.length(LINEAR_UNIT)?) {
        (Some(GEOGRAPHIC), _) => Unit::Degrees,
        (_, Some(metres)) => Unit::Metres(metres),
        (Some(PROJECTED), _) => Unit::Metres(1.0),
        _ => Unit::Unstated,
    };
    let metadata = text(&mut decoder, Tag::from_u16_exhaustive(GDAL_METADATA))?;
    let metres = match (keys.length(VERTICAL_UNIT)?.or(named_unit(&keys, &metadata)), unit) {
        _ if transform.is_none() => required_scale(scale)?[1],
        (Some(metres), _) => metres,
        (None, Unit::Metres(metres)) if metres != 1.0 => {
            let text = "it names no unit of height, so that of its coordinates is taken";
            warnings.push(Warning::new(WarningKind::Assumption, text));
            metres
        }
        _ => 1.0,
    };
    let encoding = SampleEncoding::read(&mut decoder, &metadata, metres)?;
    Ok(Raster { heights: heights(&mut decoder, input, &encoding, resources)?, transform, unit })
}

/// The metres in a unit of height that GDAL names, or that goes with an American height system.
fn named_unit(keys: &GeoKeys, metadata: &str) -> Option<f64> {
    let name = item(metadata, "unittype").unwrap_or_default().to_lowercase();
    match (name.as_str(), keys.get(VERTICAL_SYSTEM)) {
        ("m" | "metre" | "metres" | "meter" | "meters", _) | (_, Some(5703)) => Some(units::METRE),
        ("ft" | "foot" | "feet", _) | (_, Some(8228)) => Some(units::FOOT),
        ("us survey foot" | "ftus" | "us-ft", _) | (_, Some(5702 | 6360)) => {
            Some(units::US_SURVEY_FOOT)
        }
        _ => None,
    }
}

/// What GDAL's XML says of the first band in this role.
fn item<'a>(metadata: &'a str, role: &str) -> Option<&'a str> {
    let mut items = metadata.split("<Item").filter_map(|item| item.split_once('>'));
    let (_, rest) = items.find(|(about, _)| {
        about.contains(&format!("role=\"{role}\""))
            && (about.contains("sample=\"0\"") || !about.contains("sample="))
    })?;
    rest.split('<').next().map(str::trim)
}

fn text(decoder: &mut Decoder, tag: Tag) -> Result<String> {
    let value = decoder.find_tag(tag).and_then(|value| value.map(|v| v.into_string()).transpose());
    value.map(Option::unwrap_or_default).map_err(tiff_error)
}

fn tiff_error(error: TiffError) -> Error {
    let error_for_user = match &error {
        TiffError::LimitsExceeded => Error::limit(
            "a strip or a tag is too large: the file is damaged, or needs more --memory or saving in tiles",
        ),
        TiffError::UnsupportedError(cause) => Error::unsupported(format!(
            "this kind of TIFF cannot be read ({cause}); save it with LZW or Deflate"
        )),
        other => Error::malformed(format!("the TIFF file is damaged or cut short: {other}")),
    };
    error_for_user.with_source(error)
}

struct GeoKeys(Vec<u16>);

impl GeoKeys {
    fn read(decoder: &mut Decoder) -> Result<Self> {
        Ok(Self(
            decoder
                .find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)
                .map_err(tiff_error)?
                .unwrap_or_default(),
        ))
    }

    /// The value of a key that is held in the directory itself.
    fn get(&self, key: u16) -> Option<u16> {
        let mut entries = self.0.as_chunks::<4>().0.iter().skip(1);
        entries.find(|entry| entry[..2] == [key, 0]).map(|entry| entry[3])
    }

    /// The metres in the unit that a key names by its EPSG code.
    fn length(&self, key: u16) -> Result<Option<f64>> {
        match self.get(key) {
            None | Some(0) => Ok(None),
            Some(9001) => Ok(Some(units::METRE)),
            Some(9002) => Ok(Some(units::FOOT)),
            Some(9003) => Ok(Some(units::US_SURVEY_FOOT)),
            Some(code) => Err(Error::unsupported(format!(
                "its unit, EPSG {code}, is neither metres nor feet"
            ))),
        }
    }
}

fn transform(decoder: &mut Decoder, pixel_is_point: bool) -> Result<Option<GeoTransform>> {
    let mut numbers = |tag| {
        let value =
            decoder.find_tag(tag).and_then(|value| value.map(|v| v.into_f64_vec()).transpose());
        value.map(Option::unwrap_or_default).map_err(tiff_error)
    };
    let (matrix, tie) = (numbers(Tag::ModelTransformationTag)?, numbers(Tag::ModelTiepointTag)?);
    let of_corners = match (&matrix[..], &tie[..], &numbers(Tag::ModelPixelScaleTag)?[..]) {
        (_, &[column, row, _, x, y, ..], &[east, south, ..]) => {
            GeoTransform::north_up([x - column * east, y + row * south], [east, south])
        }
        (&[a, b, _, x, c, d, _, y, ..], ..) => {
            GeoTransform { first: [x, y].into(), steps: Matrix2::new(a, b, c, d) }
        }
        _ => return Ok(None),
    };
    // A pixel that is an area has its sample in its middle.
    let translation = Vector2::repeat(if pixel_is_point { 0.0 } else { 0.5 });
    Ok(Some(GeoTransform {
        first: of_corners.first + of_corners.steps * translation,
        ..of_corners
    }))
}

/// From a stored number to a height in metres.
struct SampleEncoding {
    no_data: Option<f64>,
    scale: f64,
    offset: f64,
}

impl SampleEncoding {
    fn read(decoder: &mut Decoder, metadata: &str, metres: f64) -> Result<Self> {
        let no_data = text(decoder, Tag::GdalNodata)?;
        let unreadable = |_| {
            Error::malformed(format!("its no-data value, {}, is not a number", quoted(&no_data)))
        };
        let no_data = Words(no_data.as_bytes()).number().map_err(unreadable)?;
        let number = |role| item(metadata, role).and_then(|text| text.parse::<f64>().ok());
        let (scale, offset) = (number("scale").unwrap_or(1.0), number("offset").unwrap_or(0.0));
        Ok(Self { no_data, scale: scale * metres, offset: offset * metres })
    }

    fn height(&self, chunk: &DecodingResult, index: usize) -> f64 {
        let number = match chunk {
            DecodingResult::U8(samples) => samples[index].into(),
            DecodingResult::U16(samples) => samples[index].into(),
            DecodingResult::U32(samples) => samples[index].into(),
            DecodingResult::U64(samples) => samples[index] as f64,
            DecodingResult::I8(samples) => samples[index].into(),
            DecodingResult::I16(samples) => samples[index].into(),
            DecodingResult::I32(samples) => samples[index].into(),
            DecodingResult::I64(samples) => samples[index] as f64,
            DecodingResult::F16(samples) => samples[index].into(),
            // The no-data value is text, with more or fewer digits than the samples have.
            DecodingResult::F32(samples)
                if Some(samples[index]) == self.no_data.map(|stated| stated as f32) =>
            {
                f64::NAN
            }
            DecodingResult::F32(samples) => samples[index].into(),
            DecodingResult::F64(samples) => samples[index],
        };
        let missing =
            self.no_data.map_or(USUAL_NO_DATA.contains(&number), |stated| number == stated);
        if missing { f64::NAN } else { number * self.scale + self.offset }
    }
}

fn heights(
    decoder: &mut Decoder,
    input: &Input,
    encoding: &SampleEncoding,
    resources: &Resources,
) -> Result<Heights> {
    let (width, height) = decoder.dimensions().map_err(tiff_error)?;
    let mut heights = Heights::new([width, height].map(u64::from), resources)?;
    let (chunk_width, chunk_height) = decoder.chunk_dimensions();
    let (across, down) = (width.div_ceil(chunk_width), height.div_ceil(chunk_height));
    let tiled = decoder.get_chunk_type() == ChunkType::Tile;
    let sizes = decoder
        .get_tag_u64_vec(if tiled { Tag::TileByteCounts } else { Tag::StripByteCounts })
        .map_err(tiff_error)?;
    // Bands may alternate within a chunk, or have chunks of their own, the first band's first.
    let stride = match decoder.colortype().map_err(tiff_error)? {
        ColorType::Multiband { num_samples, .. } if sizes.len() == (across * down) as usize => {
            num_samples.into()
        }
        _ => 1,
    };
    resources.progress.begin("reading the grid", down.into());
    let mut row = Vec::new();
    for band in 0..down {
        let (mut chunks, mut held) = (Vec::new(), 0);
        for index in band * across..(band + 1) * across {
            let (columns, rows) = decoder.chunk_data_dimensions(index);
            // GDAL leaves out the tiles that have no data.
            let present = sizes.get(index as usize) != Some(&0);
            if present {
                input.require(
                    0,
                    u64::from(columns) * u64::from(rows) * stride as u64 / MAX_COMPRESSION_RATIO,
                )?;
            }
            let mut chunk =
                present.then(|| decoder.read_chunk(index)).transpose().map_err(tiff_error)?;
            held += chunk.as_mut().map_or(0, |chunk| chunk.as_buffer(0).byte_len() as u64);
            if held > resources.memory / 2 {
                return Err(Error::limit(
                    "a row of its tiles does not fit in memory; raise --memory",
                ));
            }
            chunks.push((columns as usize, chunk));
        }
        for line in 0..chunk_height.min(height - band * chunk_height) as usize {
            row.clear();
            for (columns, chunk) in &chunks {
                let sample =
                    |index| chunk.as_ref().map_or(f64::NAN, |c| encoding.height(c, index * stride));
                row.extend((line * columns..(line + 1) * columns).map(sample));
            }
            heights.push(&mut row)?;
        }
        resources.progress.advance(1)?;
    }
    Ok(heights)
}
