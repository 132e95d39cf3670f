//! Pictures, the error between two, and saving them to be looked at.

use std::path::{Path, PathBuf};

use vertex_tree::{Error, Result};

use crate::camera::{HEIGHT, Vec3, WIDTH};

/// Display RGB from 0 to 255, row by row.
pub struct Picture(pub Vec<Vec3>);

impl Picture {
    /// The root mean square difference over all channels, in levels of 255.
    pub fn error(&self, other: &Self) -> f64 {
        let pairs = self.0.iter().zip(&other.0);
        let squares: f64 = pairs.map(|(a, b)| f64::from((a - b).norm_squared())).sum();
        (squares / (3 * self.0.len()) as f64).sqrt()
    }

    fn save(&self, file: &Path) -> std::io::Result<()> {
        let pixels: Vec<u8> = self.0.iter().flatten().map(|&level| level as u8).collect();
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, WIDTH as u32, HEIGHT as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(&pixels)?;
        let partial = file.with_extension("partial");
        std::fs::write(&partial, bytes)?;
        std::fs::rename(partial, file)
    }
}

/// Where one model's pictures go, if they are wanted.
pub struct PictureFolder(Option<PathBuf>);

impl PictureFolder {
    pub fn new(parent: Option<&Path>, model: &str) -> Result<Self> {
        let folder = parent.map(|parent| parent.join(model));
        if let Some(folder) = &folder {
            std::fs::create_dir_all(folder).map_err(|error| Error::from(error).in_file(folder))?;
        }
        Ok(Self(folder))
    }

    pub fn save(&self, picture: &Picture, name: &str) -> Result<()> {
        let Some(folder) = &self.0 else { return Ok(()) };
        let file = folder.join(format!("{name}.png"));
        picture.save(&file).map_err(|error| Error::from(error).in_file(file))
    }
}
