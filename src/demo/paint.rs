//! The plant's colours.

use std::sync::LazyLock;

use crate::scene::Colour;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Paint {
    Asphalt,
    Bark,
    Blue,
    Cladding,
    Concrete,
    Dark,
    Galvanised,
    Glass,
    Grass,
    Gravel,
    Green,
    Leaves,
    Needles,
    Ochre,
    Orange,
    Paving,
    Red,
    Steel,
    Teal,
    White,
    Yellow,
}

/// sRGB, in the order of [`Paint`].
const BYTES: [u32; 21] = [
    0x54575dff, 0x6b5240ff, 0x2f74c0ff, 0xd3d8dcff, 0xa5a198ff, 0x3a3e45ff, 0xa9b1b7ff, 0x8fc8e060,
    0x86a862ff, 0xb9a98cff, 0x3f9a5cff, 0x649644ff, 0x3c7048ff, 0xd9a648ff, 0xe8742aff, 0xbcb9b1ff,
    0xcc3a30ff, 0x6f97bfff, 0x2a9a9cff, 0xf1f0eaff, 0xf5c425ff,
];

impl Paint {
    pub fn colour(self) -> Colour {
        static COLOURS: LazyLock<[Colour; BYTES.len()]> =
            LazyLock::new(|| BYTES.map(|rgba| Colour::from_srgb8(rgba.to_be_bytes())));
        COLOURS[self as usize]
    }
}
