//! The colours that become materials.

use std::collections::BTreeSet;

use crate::scene::{Colour, Surface};

/// More materials than this overload other programs; vertices then carry the colours.
const MAX_MATERIALS: usize = 4096;

/// A model's distinct colours, as long as they are few.
#[derive(Default)]
pub(super) struct Palette(BTreeSet<Colour>);

impl Palette {
    pub fn of(surfaces: &[Surface]) -> Self {
        let mut palette = Self::default();
        palette.add(surfaces.chunk_by(|a, b| a.colour == b.colour).map(|run| run[0].colour));
        palette
    }

    pub fn add(&mut self, mut colours: impl Iterator<Item = Colour>) {
        while let Some(colour) = colours.next().filter(|_| self.fits_materials()) {
            self.0.insert(colour);
        }
    }

    pub fn fits_materials(&self) -> bool {
        self.0.len() <= MAX_MATERIALS
    }

    pub fn colours(&self) -> impl Iterator<Item = Colour> {
        self.0.iter().copied()
    }
}

/// The components of `colour` with the fewest decimals from which `decode` gives it back, so that
/// a 0.5 that went in does not come out as 0.500008.
pub(super) fn short_decimals(
    colour: Colour,
    encode: fn(Colour) -> [f32; 4],
    decode: fn([f32; 4]) -> Colour,
) -> [f32; 4] {
    let exact = encode(colour);
    std::array::from_fn(|i| {
        let rounded = |scale: f32| (exact[i] * scale).round() / scale;
        let mut candidates = [1e1, 1e2, 1e3, 1e4, 1e5].map(rounded).into_iter();
        // Dark linear values are coarse: a short sRGB decimal could be another byte.
        let same_byte = |short: f32| (short * 255.0).round() == (exact[i] * 255.0).round();
        let gives_back = |&short: &f32| decode([short; 4]).0[i] == colour.0[i] && same_byte(short);
        candidates.find(gives_back).unwrap_or(exact[i])
    })
}
