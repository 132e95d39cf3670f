//! Grey PNG pictures as heights. Transparent pixels are no-data.

use std::fs::File;
use std::io::BufReader;

use png::{BitDepth, ColorType, Decoder, DecodingError, Transformations};

use super::raster::{Raster, height_unit, required_scale};
use super::side_files::{projection_file, world_file};
use crate::base::{Error, Resources, Result, Warning, WarningKind};
use crate::import::Input;
use crate::terrain::grid::Heights;

/// Deflate packs no tighter than this.
const MAX_COMPRESSION_RATIO: u64 = 1032;

pub(super) fn read(
    input: &Input,
    scale: Option<[f64; 2]>,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<Raster> {
    let mut decoder = Decoder::new(BufReader::new(File::open(&input.path)?));
    // This turns a transparent shade into an alpha channel.
    decoder.set_transformations(Transformations::EXPAND);
    let mut reader = decoder.read_info().map_err(damaged)?;
    let info = reader.info();
    let (size, interlaced) = ([info.width, info.height].map(u64::from), info.interlaced);
    if !matches!(info.color_type, ColorType::Grayscale | ColorType::GrayscaleAlpha) {
        return Err(Error::unsupported(
            "it is a colour picture, and heights need a grey one of 16 bits",
        ));
    }
    let bytes = match info.bit_depth {
        BitDepth::Sixteen => 2,
        BitDepth::Eight => 1,
        _ => return Err(Error::unsupported("it has under 8 bits a pixel, and heights need 16")),
    };
    if bytes == 1 {
        let text = "it has only 8 bits a pixel, so the ground will show steps";
        warnings.push(Warning::new(WarningKind::Precision, text));
    }
    let transform = world_file(input, resources)?;
    let crs = transform.map(|_| projection_file(input, resources, warnings)).transpose()?.flatten();
    let unit = match scale {
        None if transform.is_some() => {
            let unit = height_unit(crs.as_ref(), &mut Vec::new());
            let text = format!(
                "a step of grey is taken as {unit} m; --terrain-scale CELL,HEIGHT gives another"
            );
            warnings.push(Warning::new(WarningKind::Assumption, text));
            unit
        }
        _ => required_scale(scale)?[1],
    };
    let stride = bytes * reader.output_color_type().0.samples();
    let mut heights = Heights::new(size, resources)?;
    input.require(0, size[0] * size[1] / MAX_COMPRESSION_RATIO)?;
    resources.progress.begin("reading the grid", size[1]);
    let number = |bytes: &[u8]| bytes.iter().fold(0.0, |high, &low| high * 256.0 + f64::from(low));
    let height = |pixel: &[u8]| match pixel.split_at(bytes) {
        (_, alpha) if !alpha.is_empty() && number(alpha) == 0.0 => f64::NAN,
        (grey, _) => number(grey) * unit,
    };
    let mut push = |row: &[u8]| {
        heights.push(&mut row.chunks_exact(stride).map(height).collect::<Vec<_>>())?;
        resources.progress.advance(1)
    };
    if interlaced {
        let whole = reader.output_buffer_size().filter(|&size| size as u64 <= resources.memory / 2);
        let too_large = || {
            Error::limit(
                "it is interlaced, and too large to hold in memory; save it without interlacing",
            )
        };
        let mut picture = vec![0; whole.ok_or_else(too_large)?];
        reader.next_frame(&mut picture).map_err(damaged)?;
        picture.chunks_exact(size[0] as usize * stride).try_for_each(push)?;
    } else {
        while let Some(row) = reader.next_row().map_err(damaged)? {
            push(row.data())?;
        }
    }
    Ok(Raster { heights, transform, crs, former_unit: None, has_moved: transform.is_some() })
}

fn damaged(error: DecodingError) -> Error {
    Error::malformed(format!("the PNG file is damaged or cut short: {error}")).with_source(error)
}
