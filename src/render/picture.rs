//! A picture that has been read back from the GPU.

use std::path::Path;

use crate::base::{Error, Result, write_atomically};

/// An opaque sRGB picture.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Picture {
    /// The width and the height.
    pub resolution: [u32; 2],
    /// Red, green and blue, row by row from the top.
    pub pixels: Vec<[u8; 3]>,
}

impl Picture {
    /// From RGBA bytes, row by row from the bottom, as OpenGL gives them.
    pub(crate) fn from_raw(resolution: [u32; 2], bytes: &[u8]) -> Self {
        let rows = bytes.as_chunks::<4>().0.rchunks(resolution[0] as usize);
        Self { resolution, pixels: rows.flatten().map(|&[r, g, b, _]| [r, g, b]).collect() }
    }

    /// Writes a PNG file, atomically.
    pub fn save(&self, path: &Path) -> Result<()> {
        write_atomically(path, |out| {
            let mut encoder = png::Encoder::new(out, self.resolution[0], self.resolution[1]);
            encoder.set_color(png::ColorType::Rgb);
            encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
            let written = encoder.write_header().and_then(|mut writer| {
                writer.write_image_data(self.pixels.as_flattened())?;
                writer.finish()
            });
            written.map_err(|error| Error::from(std::io::Error::from(error)))
        })
    }
}
