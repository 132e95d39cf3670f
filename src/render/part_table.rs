//! A texel a part, which says how it is tinted. Selecting a part uploads no triangle.

use std::sync::Arc;

use glium::texture::{MipmapsOption, RawImage2d, Texture2d, UncompressedFloatFormat};

use super::error::gl_error;
use super::gpu::Gpu;
use super::style::{Colouring, Style};
use crate::base::Result;
use crate::scene::{Colour, PartId};
use crate::simplify::{Filter, Showing};

/// Texels in a row, and the bits of a texel's alpha; `surface.glsl` has the same.
const WIDTH: usize = 1024;
const GROUPED: u8 = 1;
const SELECTED: u8 = 2;
const GHOST: u8 = 4;

/// The table, and what it was made from.
pub struct PartTable {
    pub texture: Texture2d,
    /// The bits that any part has.
    bits: u8,
    showing: Arc<[Showing]>,
    selection: Arc<[PartId]>,
    colouring: Colouring,
}

impl PartTable {
    /// The table for `filter` and `style`: `last` again if nothing changed.
    pub fn of(gpu: &Gpu, filter: &Filter, style: &Style, last: Option<Self>) -> Result<Self> {
        // `Arc` compares addresses before contents.
        let holds = |last: &Self| {
            (&last.showing, &last.selection, &last.colouring)
                == (&filter.parts, &style.selection, &style.colouring)
        };
        if let Some(last) = last.filter(holds) {
            return Ok(last);
        }

        let texel = |colour: Colour| {
            let [r, g, b, _] = colour.srgb8();
            [r, g, b, GROUPED]
        };
        let mut texels: Vec<[u8; 4]> = match &style.colouring {
            Colouring::Groups(groups) => {
                groups.iter().map(|&g| texel(Colour::of_group(g))).collect()
            }
            Colouring::Parts(colours) => colours.iter().copied().map(texel).collect(),
            _ => Vec::new(),
        };
        let ghosts = (0..filter.parts.len()).filter(|&part| filter.parts[part] == Showing::Ghost);
        let selected = style.selection.iter().map(|part| (part.index(), SELECTED));
        for (part, bit) in ghosts.map(|part| (part, GHOST)).chain(selected) {
            texels.resize(texels.len().max(part + 1), [0; 4]);
            texels[part][3] |= bit;
        }
        // The last row is blank, and stands for all the parts beyond it.
        let rows = texels.len().div_ceil(WIDTH) + 1;
        texels.resize(rows * WIDTH, [0; 4]);
        let bits = texels.iter().fold(0, |bits, texel| bits | texel[3]);
        gpu.count_upload(size_of_val(&*texels));
        let image = RawImage2d::from_raw_rgba(texels.into_flattened(), (WIDTH as u32, rows as u32));
        let format = UncompressedFloatFormat::U8U8U8U8;
        let texture = Texture2d::with_format(gpu, image, format, MipmapsOption::NoMipmap)
            .map_err(gl_error("hold the table of parts"))?;
        let (showing, selection) = (filter.parts.clone(), style.selection.clone());
        Ok(Self { texture, bits, showing, selection, colouring: style.colouring.clone() })
    }

    /// Whether the table changes the look of any transparent triangle, or of any opaque one.
    pub fn matters(&self, transparent: bool) -> bool {
        self.bits & if transparent { u8::MAX } else { !GHOST } != 0
    }
}
