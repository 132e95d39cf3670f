//! Esri ASCII grids: lines of a keyword and a number, then the heights from north to south. Rows
//! need not keep to lines.

use std::collections::BTreeMap;

use super::raster::{Raster, height_unit};
use super::side_files::projection_file;
use crate::base::{Error, Location, Resources, Result, Warning};
use crate::import::Input;
use crate::import::text::{Lines, Separators, Text, Words, narrow, quoted};
use crate::terrain::grid::{GeoTransform, Heights};

const KEYWORDS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];
/// The format's no-data value, where a file names none.
const USUAL_NO_DATA: f64 = -9999.0;
const NOT_A_GRID: &str =
    "a height grid must be a GeoTIFF, an Esri ASCII grid or a 16-bit PNG, and this is none of them";

type Header = BTreeMap<&'static str, f64>;

pub(super) fn read(
    input: &Input,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<Raster> {
    if !begins_with_keyword(input)? {
        return Err(Error::unsupported(NOT_A_GRID));
    }
    let crs = projection_file(input, resources, warnings)?;
    let metres = height_unit(crs.as_ref(), warnings);
    resources.progress.begin("reading the grid", input.len);
    let mut blocks = Text::new(input, resources)?.parse(parse_block);
    let (_, Block { header, numbers: mut pending, lines: mut last_line, separators: first }) =
        blocks.next().ok_or_else(|| Error::unsupported(NOT_A_GRID))??;
    let mut separators = Separators::default();
    separators.add(first, 0)?;
    let size = [count(&header, "ncols")?, count(&header, "nrows")?];
    let transform = transform(&header, size[1])?;
    let mut heights = Heights::new(size, resources)?;
    let no_data = header.get("nodata_value").copied().unwrap_or(USUAL_NO_DATA);
    loop {
        let at_end = |cause: String| Err(Error::malformed(cause).at(Location::Line(last_line)));
        let (found, wanted) =
            ((heights.rows() * heights.columns + pending.len()) as u64, size[0] * size[1]);
        if found > wanted {
            return at_end(format!(
                "there are more heights than the {} by {} of its header",
                size[0], size[1]
            ));
        }
        for row in pending.chunks_exact_mut(heights.columns) {
            for height in row.iter_mut() {
                // The header may have more or fewer digits than the heights.
                *height =
                    if *height as f32 == no_data as f32 { f64::NAN } else { *height * metres };
            }
            heights.push(row)?;
        }
        pending.drain(..pending.len() - pending.len() % heights.columns);
        match blocks.next().transpose()? {
            Some((before, block)) if block.header.is_empty() => {
                separators.add(block.separators, before)?;
                pending.extend(block.numbers);
                last_line = before + block.lines;
            }
            Some(_) => return at_end("a second header follows the heights".into()),
            None if found < wanted => {
                return at_end(format!(
                    "the file is cut short: it has {found} of {wanted} heights"
                ));
            }
            None => {
                let (transform, has_moved) = (Some(transform), metres != 1.0);
                return Ok(Raster { heights, transform, crs, former_unit: None, has_moved });
            }
        }
    }
}

fn begins_with_keyword(input: &Input) -> Result<bool> {
    let head = input.head(1 << 12)?;
    let head = narrow(&head);
    Ok(Lines::new(&head).find_map(|line| Words(line).next()).and_then(keyword).is_some())
}

fn keyword(word: &[u8]) -> Option<&'static str> {
    let word = String::from_utf8_lossy(word).to_ascii_lowercase().replace("centre", "center");
    let word = if word == "nodata" { "nodata_value" } else { &word };
    KEYWORDS.into_iter().find(|&known| known == word)
}

#[derive(Default)]
struct Block {
    header: Header,
    numbers: Vec<f64>,
    lines: u64,
    separators: Separators,
}

fn parse_block(lines: &mut Lines) -> Result<Block> {
    let mut block = Block::default();
    while let Some(line) = lines.next() {
        block.separators.note(line, lines.number);
        let (mut words, mut after_first) = (Words(line), Words(line));
        if let Some(keyword) =
            after_first.next().filter(|_| block.numbers.is_empty()).and_then(keyword)
        {
            let value = after_first.number()?.filter(|_| !after_first.any_left());
            let value = value
                .ok_or_else(|| Error::malformed(format!("{} needs one number", quoted(keyword))))?;
            if block.header.insert(keyword, value).is_some() {
                return Err(Error::malformed(format!("{} is given twice", quoted(keyword))));
            }
            continue;
        }
        while let Some(number) = words.number()? {
            block.numbers.push(number);
        }
    }
    Ok(Block { lines: lines.number, ..block })
}

fn value(header: &Header, keyword: &str) -> Result<f64> {
    header
        .get(keyword)
        .copied()
        .ok_or_else(|| Error::malformed(format!("its header has no {keyword}")))
}

fn count(header: &Header, keyword: &str) -> Result<u64> {
    match value(header, keyword)? {
        count if count >= 0.0 && count.fract() == 0.0 => Ok(count as u64),
        other => Err(Error::malformed(format!("{keyword} must be a whole number, not {other}"))),
    }
}

/// A sample lies in the middle of its cell, whichever way the origin is given.
fn transform(header: &Header, rows: u64) -> Result<GeoTransform> {
    let axis = |step, centre, corner| -> Result<[f64; 2]> {
        let step = value(header, step).or_else(|_| value(header, "cellsize"))?;
        if step <= 0.0 {
            return Err(Error::malformed(format!(
                "the size of its cells must be above 0, not {step}"
            )));
        }
        let from_corner = |_| value(header, corner).map(|corner| corner + step / 2.0);
        Ok([value(header, centre).or_else(from_corner)?, step])
    };
    let ([west, east], [south, north]) =
        (axis("dx", "xllcenter", "xllcorner")?, axis("dy", "yllcenter", "yllcorner")?);
    Ok(GeoTransform::north_up([west, south + north * (rows as f64 - 1.0)], [east, north]))
}
