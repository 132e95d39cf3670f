//! The resident tiles on the card, and the tables by which `texture.glsl` finds them.
//!
//! All tiles lie in one texture, so any number of images takes no more draw calls than none. The
//! *page table* has a slot for each tile that there is, and the *records* describe the textures,
//! their levels and the draped pictures.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use glium::Rect;
use glium::texture::{
    ClientFormat, MipmapsOption::NoMipmap, PixelValue, RawImage2d, Texture2d,
    UncompressedFloatFormat as Float,
};

use super::error::{OutOfMemory, gl_error};
use super::gpu::Gpu;
use crate::base::{Error, Result};
use crate::scene::Textures;
use crate::texture::{Pyramids, Residency, SIDE, Texel, TileId, TileLoader};

/// The texels in a row of a table; `texture.glsl` has the same.
pub const WIDTH: usize = 2048;

pub struct TileAtlas {
    pub textures: Arc<Textures>,
    pub pyramids: Pyramids,
    pub atlas: Texture2d,
    /// One more than each tile's slot; 0 if it has none.
    pub page_table: Texture2d,
    pub records: Texture2d,
    /// The page table's entries, and its rows that have changed since they were sent.
    entries: Vec<u16>,
    changed_rows: BTreeSet<usize>,
    residency: Residency,
    /// Without one, tiles are read when they are wanted.
    loader: Option<TileLoader>,
    /// The first tile that the loader could not read, until that is reported.
    pub damage: Option<Error>,
}

/// Rows of a texture, as glium takes them.
pub fn rows<T: PixelValue>(values: &[T], width: usize, format: ClientFormat) -> RawImage2d<'_, T> {
    let height = (size_of_val(values) / format.get_size() / width) as u32;
    RawImage2d { data: Cow::Borrowed(values), width: width as u32, height, format }
}

/// A texture of these records, in rows of `width`.
pub fn record_texture(gpu: &Gpu, mut records: Vec<[f32; 4]>, width: usize) -> Result<Texture2d> {
    records.resize(records.len().max(1).next_multiple_of(width), [0.0; 4]);
    gpu.count_upload(size_of_val(&*records));
    let image = rows(records.as_flattened(), width, ClientFormat::F32F32F32F32);
    Texture2d::with_format(gpu, image, Float::F32F32F32F32, NoMipmap)
        .map_err(gl_error("hold the table of textures"))
}

impl TileAtlas {
    pub fn new(
        gpu: &Gpu,
        (textures, capacity): (Arc<Textures>, u64),
        loader: Option<TileLoader>,
    ) -> Result<Self> {
        let most = (gpu.capabilities.max_texture_side / SIDE).max(1);
        let columns = ((capacity as f64).sqrt().ceil() as u32).min(most);
        let lines = (capacity as u32).div_ceil(columns).min(most);
        gpu.check_room(u64::from(columns * lines * SIDE * SIDE) * 4, OutOfMemory::Triangles)?;
        let atlas = Texture2d::empty_with_format(
            gpu,
            Float::U8U8U8U8,
            NoMipmap,
            columns * SIDE,
            lines * SIDE,
        );
        let pyramids = Pyramids::new(&textures.images);
        let entries = vec![0; (pyramids.tiles() as usize).next_multiple_of(WIDTH)];
        let image = rows(&entries, WIDTH, ClientFormat::U16);
        let page_table = Texture2d::with_format(gpu, image, Float::U16, NoMipmap);
        Ok(Self {
            atlas: atlas.map_err(gl_error("hold the textures"))?,
            page_table: page_table.map_err(gl_error("hold the table of tiles"))?,
            records: record_texture(gpu, pyramids.records(&textures), WIDTH)?,
            entries,
            changed_rows: BTreeSet::new(),
            residency: Residency::new(capacity.min((columns * lines).into()) as usize),
            damage: None,
            textures,
            pyramids,
            loader,
        })
    }

    /// Says which tiles are wanted, the most urgent first.
    pub fn plan(&mut self, wanted: &[TileId]) {
        self.residency.plan(wanted);
    }

    pub fn is_loading(&self) -> bool {
        !self.residency.missing().is_empty()
    }

    /// Uploads the tiles that have come, or without a loader all that are missing. Returns whether
    /// there were any.
    pub fn receive(&mut self, gpu: &Gpu) -> Result<bool> {
        if let Some(loader) = &self.loader {
            for (tile, texels) in loader.exchange(self.residency.missing()) {
                match texels {
                    Ok(texels) => self.admit(gpu, tile, &texels),
                    Err(error) if self.residency.mark_damaged(tile) => self.damage = Some(error),
                    Err(_) => {}
                }
            }
        } else {
            while let Some(&tile) = self.residency.missing().first() {
                self.admit(gpu, tile, &self.pyramids.load(&self.textures, tile)?);
            }
        }
        let changed: Vec<usize> = std::mem::take(&mut self.changed_rows).into_iter().collect();
        // A few rows that have not changed cost less than another call.
        for run in changed.chunk_by(|a, b| b - a <= 8) {
            let (first, count) = (run[0], run[run.len() - 1] + 1 - run[0]);
            let entries = &self.entries[first * WIDTH..][..count * WIDTH];
            let place =
                Rect { left: 0, bottom: first as u32, width: WIDTH as u32, height: count as u32 };
            self.page_table.write(place, rows(entries, WIDTH, ClientFormat::U16));
            gpu.count_upload(size_of_val(entries));
        }
        Ok(!changed.is_empty())
    }

    fn admit(&mut self, gpu: &Gpu, tile: TileId, texels: &[Texel]) {
        let Some((slot, evicted)) = self.residency.admit(tile) else { return };
        let (slot, columns) = (slot as u32, self.atlas.width() / SIDE);
        let [left, bottom] = [slot % columns * SIDE, slot / columns * SIDE];
        let image = rows(texels.as_flattened(), SIDE as usize, ClientFormat::U8U8U8U8);
        self.atlas.write(Rect { left, bottom, width: SIDE, height: SIDE }, image);
        gpu.count_upload(size_of_val(texels));
        for (TileId(tile), entry) in
            evicted.map(|old| (old, 0)).into_iter().chain([(tile, slot + 1)])
        {
            self.entries[tile as usize] = entry as u16;
            self.changed_rows.insert(tile as usize / WIDTH);
        }
    }
}
