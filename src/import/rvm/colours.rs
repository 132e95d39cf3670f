//! The colours that RVM's numbers stand for.

use rustc_hash::FxHashMap;

use crate::scene::Colour;

/// AVEVA's named colours, which have the numbers from 206 on.
#[rustfmt::skip]
const NAMED: [u32; 50] = [
    0x000000, 0xFFFFFF, 0xF4F4F4, 0xEDEDE0, 0xA8A8A8, 0xBFBFBF, 0x518C8C, 0x2D4F4F, 0xCC0000, 0xFF0000,
    0xCC5B44, 0xFF6347, 0x8C668C, 0xED1189, 0xCC919E, 0xF97F70, 0xED9900, 0xFFA500, 0xFF7F00, 0x8E236B,
    0xCCCC00, 0xEDC933, 0xEDEDD1, 0xEDE8AA, 0x99CC33, 0x00FF7F, 0x00CC00, 0x238E23, 0x2D4F2D, 0x00EDED,
    0x00BFCC, 0x75EDC6, 0x0000CC, 0x4775FF, 0x00007F, 0xAFE0E5, 0x2D2D4F, 0x4782B5, 0x330066, 0x660099,
    0xED82ED, 0xDD00DD, 0xF4F4DB, 0xF4DDB2, 0xDB9370, 0xF4A55E, 0xCC2B2B, 0x9E9E5E, 0xED7521, 0x8C4414,
];
const FIRST_NAMED: u32 = 206;

/// Which of those the numbers from 1 to 32 are by default, and again those from 33 to 64.
const DEFAULTS: [u8; 32] = [
    206, 214, 222, 226, 232, 235, 238, 247, 252, 207, 221, 211, 210, 218, 208, 225, 231, 249, 227,
    239, 229, 219, 233, 223, 209, 254, 243, 207, 242, 240, 220, 216,
];

/// The colours that a file defines, which may come after their use.
#[derive(Default)]
pub(super) struct Palette(FxHashMap<u32, [u8; 3]>);

impl Palette {
    pub fn define(&mut self, number: u32, rgb: [u8; 3]) {
        self.0.insert(number, rgb);
    }

    /// What stands for a colour until the whole file has been read: its number, and its alpha.
    pub fn pending(number: u32, percent_transparent: u8) -> Colour {
        let opacity =
            if percent_transparent < 100 { 100 - u32::from(percent_transparent) } else { 100 };
        Colour([(number >> 16) as u16, number as u16, 0, (opacity * 65535 / 100) as u16])
    }

    pub fn resolve(&self, Colour([high, low, _, alpha]): Colour) -> Colour {
        let number = u32::from(high) << 16 | u32::from(low);
        let named =
            if let 1..=64 = number { DEFAULTS[(number as usize - 1) % 32].into() } else { number };
        let standard = NAMED.get(named.wrapping_sub(FIRST_NAMED) as usize).map(|rgb| {
            let [_, rgb @ ..] = rgb.to_be_bytes();
            rgb
        });
        let rgb = self.0.get(&number).copied().or(standard);
        let Colour([r, g, b, _]) =
            rgb.map_or(Colour::DEFAULT, |[r, g, b]| Colour::from_srgb8([r, g, b, 255]));
        Colour([r, g, b, alpha])
    }
}
