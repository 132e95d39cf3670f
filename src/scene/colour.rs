//! Colours, in linear light.

use bytemuck::{Pod, Zeroable};

/// Linear red, green, blue and alpha. Sixteen bits give back both glTF's linear factors and other
/// formats' 8-bit sRGB values as they came.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Colour(pub(crate) [u16; 4]);

impl Colour {
    /// The light grey of triangles whose file gives no colour.
    pub const DEFAULT: Self = Self([0x9999, 0x9999, 0x9999, u16::MAX]);

    /// From linear components between 0 and 1.
    pub fn from_linear(rgba: [f32; 4]) -> Self {
        Self(rgba.map(|c| (c * 65535.0 + 0.5) as u16))
    }

    /// From sRGB components between 0 and 1; alpha is linear.
    pub fn from_srgb([r, g, b, a]: [f32; 4]) -> Self {
        let decode =
            |c: f32| if c <= 0.04045 { c / 12.92 } else { ((c + 0.055) / 1.055).powf(2.4) };
        Self::from_linear([decode(r), decode(g), decode(b), a])
    }

    /// From sRGB bytes.
    pub fn from_srgb8(rgba: [u8; 4]) -> Self {
        Self::from_srgb(rgba.map(|c| f32::from(c) / 255.0))
    }

    /// The colour that stands for a group or a cull node. Neighbouring numbers differ widely.
    #[cfg(feature = "opengl")]
    pub(crate) fn of_group(group: u32) -> Self {
        // Steps of the golden angle never come back to a hue.
        let hue = (0.58 + f64::from(group) * 0.381_966).fract() as f32 * std::f32::consts::TAU;
        let channel = |phase: f32| 0.62 + 0.3 * (hue - phase * std::f32::consts::TAU / 3.0).cos();
        Self::from_srgb([channel(0.0), channel(1.0), channel(2.0), 1.0])
    }

    /// Linear components between 0 and 1.
    pub fn linear(self) -> [f32; 4] {
        self.0.map(|c| f32::from(c) / 65535.0)
    }

    /// sRGB components between 0 and 1.
    pub fn srgb(self) -> [f32; 4] {
        let encode =
            |c: f32| if c <= 0.003_130_8 { c * 12.92 } else { 1.055 * c.powf(1.0 / 2.4) - 0.055 };
        let [r, g, b, a] = self.linear();
        [encode(r), encode(g), encode(b), a]
    }

    /// sRGB bytes.
    pub fn srgb8(self) -> [u8; 4] {
        self.srgb().map(|c| (c * 255.0 + 0.5) as u8)
    }

    /// Whether it is transparent: whether its alpha is below 1.
    pub fn is_glass(self) -> bool {
        self.0[3] < u16::MAX
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_srgb_byte_comes_back() {
        for byte in 0..=255 {
            assert_eq!(Colour::from_srgb8([byte; 4]).srgb8(), [byte; 4]);
        }
    }
}
