//! Makes an image's pyramid from its rows, as they come. Each level holds two rows of tiles at the
//! most, so memory follows the image's width and not its area.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};

use rayon::prelude::*;

use super::codec::{self, TEXELS, Texel};
use super::pyramid::{BORDER, Level, Pyramid, SIDE, TILE};
use crate::base::{Error, Resources, Result, SpillArray, SpillStore};
use crate::scene::{Colour, Image, ImageOutline, Opacity, Tiles};

type Row = Arc<[Texel]>;

/// An image on its way into tiles.
pub struct Tiler<'a> {
    outline: ImageOutline,
    levels: Vec<LevelRows>,
    tail: Vec<Texel>,
    strips: Vec<Strip>,
    spill: &'a SpillStore,
}

/// The rows of one level that are still needed.
struct LevelRows {
    level: Level,
    /// The first ones. Borders wrap round the image, for textures that repeat, so the first row of
    /// tiles waits for the last rows, and the last one needs these.
    head: Vec<Row>,
    /// The latest ones, of so many that were `received`.
    window: VecDeque<Row>,
    received: u32,
    /// The next row of tiles to be packed.
    next: u32,
}

/// A row of packed tiles.
struct Strip {
    first: u32,
    ends: Vec<u32>,
    bytes: SpillArray<u8>,
}

impl<'a> Tiler<'a> {
    /// Checks the size that a header claims. Nothing is set aside until the rows come.
    pub fn new(
        size @ [width, height]: [u32; 2],
        lossless: bool,
        spill: &'a SpillStore,
        resources: &Resources,
    ) -> Result<Self> {
        if !Pyramid::fits(size) {
            return Err(Error::limit(format!(
                "it has {width} by {height} pixels, and the limits are 1 to 1,048,576 a side and \
                 180,000 million in all"
            )));
        }
        let rows = 4 * u64::from(SIDE.min(height));
        if rows * u64::from(width) * size_of::<Texel>() as u64 > resources.memory / 2 {
            return Err(Error::limit("a row of its tiles does not fit in memory; raise --memory"));
        }
        let rows = |level| LevelRows {
            level,
            head: Vec::new(),
            window: VecDeque::new(),
            received: 0,
            next: 1,
        };
        Ok(Self {
            outline: ImageOutline { size, lossless, opacity: Opacity::Opaque },
            levels: Pyramid::new(size).levels.into_iter().map(rows).collect(),
            tail: vec![[0; 4]; TEXELS],
            strips: Vec::new(),
            spill,
        })
    }

    /// Takes the next row, from the top down.
    pub fn push(&mut self, row: &[Texel]) -> Result<()> {
        debug_assert_eq!(row.len(), self.outline.size[0] as usize);
        if row.iter().fold(u8::MAX, |all, texel| all & texel[3]) != u8::MAX {
            let is_binary = row.iter().all(|texel| matches!(texel[3], 0 | u8::MAX));
            let opacity = if is_binary { Opacity::Binary } else { Opacity::Graded };
            self.outline.opacity = self.outline.opacity.max(opacity);
        }
        let mut row = Row::from(row);
        for index in 0..self.levels.len() {
            let rows = &mut self.levels[index];
            let above = rows.window.back().filter(|_| rows.received % 2 == 1).cloned();
            rows.push(row.clone());
            let is_last = rows.received == rows.level.size[1];
            self.pack_ready_tiles(index, is_last)?;
            row = match above {
                Some(above) => halve(&above, &row),
                None if is_last => halve(&row, &row),
                None => break,
            };
        }
        Ok(())
    }

    fn pack_ready_tiles(&mut self, index: usize, is_last: bool) -> Result<()> {
        let (rows, lossless) = (&mut self.levels[index], self.outline.lossless);
        if rows.level.is_in_tail() {
            if is_last {
                rows.copy([0, 0], rows.level.size.map(|side| side + 2 * BORDER), &mut self.tail);
            }
            return Ok(());
        }
        while rows.next < rows.level.tiles[1]
            && (is_last || rows.received >= (rows.next + 1) * TILE + BORDER)
        {
            self.strips.push(rows.strip(rows.next, lossless, self.spill)?);
            rows.next += 1;
            let needed = (rows.received + BORDER).saturating_sub(rows.next * TILE).max(BORDER);
            rows.window.drain(..rows.window.len().saturating_sub(needed as usize));
        }
        if is_last {
            self.strips.push(rows.strip(0, lossless, self.spill)?);
        }
        Ok(())
    }

    /// The image, once all its rows have come.
    pub fn finish(mut self) -> Result<Image> {
        if self.levels[0].received != self.outline.size[1] {
            return Err(Error::malformed("it is cut short: some of its rows are missing"));
        }
        // A lossy codec would mix the levels that lie side by side here.
        self.strips.push(Strip::new(0, &[codec::pack(&self.tail, true)], self.spill)?);
        self.strips.sort_unstable_by_key(|strip| strip.first);
        Ok(Image { outline: self.outline, tiles: Arc::new(self.strips) })
    }
}

impl LevelRows {
    fn push(&mut self, row: Row) {
        if self.received < TILE + BORDER {
            self.head.push(row.clone());
        }
        self.window.push_back(row);
        self.received += 1;
    }

    /// Copies so many texels of a tile, from its border's corner on, into `out`.
    fn copy(&self, tile: [u32; 2], [width, height]: [u32; 2], out: &mut [Texel]) {
        let Level { size, origin, .. } = self.level;
        // Beyond the far border nothing is read, and a repeated texel packs best.
        let source = |axis: usize, at: u32| {
            let at = (tile[axis] * TILE + at).min(size[axis] + 2 * BORDER - 1);
            (at + BORDER * (size[axis] - 1)) % size[axis]
        };
        let columns: Vec<usize> = (0..width).map(|at| source(0, at) as usize).collect();
        for line in 0..height {
            let number = source(1, line);
            let late = || &self.window[self.window.len() - (self.received - number) as usize];
            let row = self.head.get(number as usize).unwrap_or_else(late);
            let out = &mut out[((origin[1] + line) * SIDE + origin[0]) as usize..];
            out.iter_mut().zip(&columns).for_each(|(texel, &column)| *texel = row[column]);
        }
    }

    fn strip(&self, row: u32, lossless: bool, spill: &SpillStore) -> Result<Strip> {
        let pack = |column| {
            let mut texels = vec![[0; 4]; TEXELS];
            self.copy([column, row], [SIDE; 2], &mut texels);
            codec::pack(&texels, lossless)
        };
        let packed: Vec<Vec<u8>> = (0..self.level.tiles[0]).into_par_iter().map(pack).collect();
        Strip::new(self.level.tile([0, row]), &packed, spill)
    }
}

impl Strip {
    fn new(first: u32, packed: &[Vec<u8>], spill: &SpillStore) -> Result<Self> {
        let ends = packed.iter().scan(0, |end, tile| {
            *end += tile.len() as u32;
            Some(*end)
        });
        Ok(Self { first, ends: ends.collect(), bytes: spill.put(&packed.concat())? })
    }
}

impl Tiles for Vec<Strip> {
    fn packed(&self, tile: u32) -> Result<Vec<u8>> {
        let strip = &self[self.partition_point(|strip| strip.first <= tile) - 1];
        let (column, mut bytes) = ((tile - strip.first) as usize, Vec::new());
        let start = column.checked_sub(1).map_or(0, |before| strip.ends[before]);
        strip.bytes.read_into(start as usize..strip.ends[column] as usize, &mut bytes)?;
        Ok(bytes)
    }
}

/// Linear light, in 16 bits, for each sRGB byte; and the way back.
pub static LINEAR: LazyLock<[u16; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| Colour::from_srgb8([byte as u8; 4]).0[0]));
static SRGB: LazyLock<Vec<u8>> =
    LazyLock::new(|| (0..=u16::MAX).map(|linear| Colour([linear; 4]).srgb8()[0]).collect());

/// The row of the next level. Colours are mixed in linear light, and by their alpha. That is rounded
/// down, so that a texel is opaque only if all below it are.
fn halve(upper: &[Texel], lower: &[Texel]) -> Row {
    let (linear, srgb) = (&*LINEAR, &*SRGB);
    let mix = |(upper, lower): (&[Texel], &[Texel])| {
        let four = [upper[0], upper[upper.len() - 1], lower[0], lower[lower.len() - 1]];
        let alpha: u32 = four.iter().map(|texel| u32::from(texel[3])).sum();
        let light = |texel: &Texel, channel: usize| u32::from(linear[usize::from(texel[channel])]);
        let mean = |channel| match alpha {
            0 | 1020 => four.iter().map(|texel| light(texel, channel)).sum::<u32>() / 4,
            _ => four.iter().map(|t| light(t, channel) * u32::from(t[3])).sum::<u32>() / alpha,
        };
        [srgb[mean(0) as usize], srgb[mean(1) as usize], srgb[mean(2) as usize], (alpha / 4) as u8]
    };
    upper.chunks(2).zip(lower.chunks(2)).map(mix).collect()
}
