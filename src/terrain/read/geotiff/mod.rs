//! GeoTIFF: the first band of the first image, a row of tiles or a strip at a time.

mod decoder;
mod directory;
mod keys;
#[cfg(feature = "gis")]
mod lerc;
mod packed;
#[cfg(feature = "gis")]
mod picture;
mod projection;

use decoder::{Decoder, numbers, sample, text, tiff_error};
use keys::{GeoKeys, transform};
use packed::{LERC, Layout, Mask};
#[cfg(feature = "gis")]
pub(super) use picture::TiffPicture;
use tiff::ColorType;
use tiff::decoder::{ChunkType, DecodingResult};
use tiff::tags::Tag;

use super::raster::{Raster, height_unit, required_scale};
use super::side_files::{Auxiliary, projection_file, world_file};
use crate::base::{Error, Resources, Result, Warning, WarningKind, units};
use crate::import::Input;
use crate::import::text::{Words, quoted};
use crate::scene::MapUnit;
use crate::terrain::grid::Heights;

/// What programs write for no-data without saying so.
const USUAL_NO_DATA: [f64; 4] = [-9999.0, -32767.0, -32768.0, -99999.0];
/// GDAL's XML, which may give a scale and an offset for the samples.
const GDAL_METADATA: u16 = 42112;

pub(super) fn read(
    input: &Input,
    scale: Option<[f64; 2]>,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<Raster> {
    let mut decoder = decoder::open(input, resources)?;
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
    let own_transform = transform(&mut decoder, keys.pixel_is_point())?;
    let transform =
        own_transform.map_or_else(|| world_file(input, resources), |own| Ok(Some(own)))?;
    let mut crs = keys.crs(warnings)?;
    if crs.is_none() && transform.is_some() {
        crs = projection_file(input, resources, warnings)?;
    }
    let metadata = text(&mut decoder, Tag::from_u16_exhaustive(GDAL_METADATA))?;
    let named = || named_unit(&metadata).map(|named| named.or(keys.height_system_unit()));
    let metres = match keys.height_unit()?.map_or_else(named, |stated| Ok(Some(stated)))? {
        _ if transform.is_none() => required_scale(scale)?[1],
        Some(metres) => metres,
        None => height_unit(crs.as_ref(), warnings),
    };
    let former_unit = keys.stated_unit()?;
    let former_metres = match (named_unit(&metadata).ok().flatten(), former_unit) {
        (Some(named), _) if named > units::FOOT / 2.0 && named <= 1.0 => named,
        (_, Some(MapUnit::Metres(metres))) => metres,
        _ => 1.0,
    };
    let ([factor, offset], beside) =
        (z_scale(&mut decoder, &keys, warnings)?, Auxiliary::read(input, resources)?);
    let z_scale =
        [beside.number("Scale").unwrap_or(factor), beside.number("Offset").unwrap_or(offset)];
    let has_moved = transform != own_transform || z_scale != [1.0, 0.0];
    let has_moved =
        has_moved || transform.is_some() && !keys.states_heights()? && metres != former_metres;
    let encoding = SampleEncoding::read(&mut decoder, &metadata, z_scale, metres)?;
    let heights = heights(&mut decoder, input, &encoding, resources)?;
    Ok(Raster { heights, transform, crs, former_unit, has_moved })
}

/// The metres in a unit of height that GDAL names.
fn named_unit(metadata: &str) -> Result<Option<f64>> {
    let name = item(metadata, "unittype").unwrap_or_default();
    let plain = name
        .to_lowercase()
        .replace("metre", "meter")
        .replace("feet", "foot")
        .replace(['_', '-'], " ");
    Ok(Some(match plain.trim_end_matches('.') {
        "" | "unknown" | "none" | "unspecified" => return Ok(None),
        "m" | "meter" | "meters" => units::METRE,
        "dm" | "decimeter" | "decimeters" => 10.0 * units::CENTIMETRE,
        "cm" | "centimeter" | "centimeters" => units::CENTIMETRE,
        "mm" | "millimeter" | "millimeters" => units::MILLIMETRE,
        "km" | "kilometer" | "kilometers" => units::KILOMETRE,
        "ft" | "foot" | "international foot" | "foot international" => units::FOOT,
        "us survey foot" | "ftus" | "us ft" | "foot us" => units::US_SURVEY_FOOT,
        _ => {
            return Err(Error::unsupported(format!(
                "its unit of height, {}, is not known",
                quoted(name)
            )));
        }
    }))
}

/// The scale and the offset of the samples, as the tags of the position give them. GDAL heeds them
/// only with a height system, since other programs write anything there.
fn z_scale(decoder: &mut Decoder, keys: &GeoKeys, warnings: &mut Vec<Warning>) -> Result<[f64; 2]> {
    let scale = numbers(decoder, Tag::ModelPixelScaleTag)?
        .get(2)
        .copied()
        .filter(|scale| scale.is_normal());
    Ok(match (scale, &numbers(decoder, Tag::ModelTiepointTag)?[..]) {
        (Some(scale), &[_, _, sample, _, _, height, ..]) if keys.has_height_system() => {
            [scale, height - sample * scale]
        }
        (Some(scale), _) if scale != 1.0 => {
            let text = format!(
                "its height scale of {scale} is not applied, since it has no height system"
            );
            warnings.push(Warning::new(WarningKind::Ignored, text));
            [1.0, 0.0]
        }
        _ => [1.0, 0.0],
    })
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

/// From a stored number to a height in metres.
struct SampleEncoding {
    no_data: Option<f64>,
    scale: f64,
    offset: f64,
}

impl SampleEncoding {
    fn read(
        decoder: &mut Decoder,
        metadata: &str,
        [scale, offset]: [f64; 2],
        metres: f64,
    ) -> Result<Self> {
        let no_data = text(decoder, Tag::GdalNodata)?;
        let unreadable = |_| {
            Error::malformed(format!("its no-data value, {}, is not a number", quoted(&no_data)))
        };
        let no_data = Words(no_data.as_bytes()).number().map_err(unreadable)?;
        let number = |role| item(metadata, role).and_then(|text| text.parse::<f64>().ok());
        let (scale, offset) =
            (number("scale").unwrap_or(scale), number("offset").unwrap_or(offset));
        Ok(Self { no_data, scale: scale * metres, offset: offset * metres })
    }

    fn height(&self, chunk: &DecodingResult, index: usize) -> f64 {
        let number = match chunk {
            // The no-data value is text, with more or fewer digits than the samples have.
            DecodingResult::F32(samples)
                if Some(samples[index]) == self.no_data.map(|stated| stated as f32) =>
            {
                f64::NAN
            }
            _ => sample(chunk, index),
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
    let extras: Option<Vec<u16>> =
        decoder.find_tag_unsigned_vec(Tag::ExtraSamples).map_err(tiff_error)?;
    let has_alpha = stride == 2 && matches!(extras.as_deref(), Some([1 | 2]));
    let layout = Layout::first(decoder, input)?;
    let mut mask = Mask::find(decoder, &layout, resources)?;
    resources.progress.begin("reading the grid", down.into());
    let mut row = Vec::new();
    for band in 0..down {
        let (mut chunks, mut held) = (Vec::new(), 0);
        for index in band * across..(band + 1) * across {
            let (columns, rows) = decoder.chunk_data_dimensions(index);
            let present =
                layout.has_chunk(index, u64::from(columns) * u64::from(rows) * stride as u64)?;
            let decode = || match layout.compression {
                #[cfg(not(feature = "gis"))]
                LERC => Err(Error::needs_feature("compressed by LERC", "gis")),
                #[cfg(feature = "gis")]
                LERC => layout.lerc(
                    index,
                    [columns as usize, rows as usize],
                    stride,
                    resources.memory / 2,
                ),
                _ => decoder.read_chunk(index).map_err(tiff_error),
            };
            let mut chunk = present.then(decode).transpose()?;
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
                let height = |index| {
                    let chunk =
                        chunk.as_ref().filter(|c| !has_alpha || sample(c, 2 * index + 1) != 0.0);
                    chunk.map_or(f64::NAN, |chunk| encoding.height(chunk, index * stride))
                };
                row.extend((line * columns..(line + 1) * columns).map(height));
            }
            if let Some(mask) = &mut mask {
                mask.apply(heights.rows() as u64, &mut row, f64::NAN)?;
            }
            heights.push(&mut row)?;
        }
        resources.progress.advance(1)?;
    }
    Ok(heights)
}
