//! A picture of the ground: where its file says that it lies, and its rows.

use std::fs::File;
use std::io::BufReader;

use super::geotiff::TiffPicture;
use super::side_files::{projection_file, world_file};
use crate::base::{Error, ErrorKind, Resources, Result, Warning};
use crate::import::Input;
use crate::scene::Crs;
use crate::terrain::grid::GeoTransform;
use crate::texture::{ImageFile, Texel};

/// A picture's file, of which only the header has been decoded.
pub(in crate::terrain) struct Picture {
    pub size: [u32; 2],
    /// Of the pixels' middles. Nothing if the file does not say where it lies.
    pub transform: Option<GeoTransform>,
    pub crs: Option<Crs>,
    decoder: Decoder,
}

enum Decoder {
    Tiff(Box<TiffPicture>),
    Other(ImageFile<BufReader<File>>),
}

impl Picture {
    pub fn open(input: &Input, resources: &Resources, warnings: &mut Vec<Warning>) -> Result<Self> {
        let (size, mut transform, mut crs, decoder);
        if let [b'I', b'I', 42 | 43, 0] | [b'M', b'M', 0, 42 | 43] = input.head(4)?[..] {
            let mut tiff = TiffPicture::open(input, resources)?;
            (transform, crs) = tiff.position(warnings)?;
            (size, decoder) = (tiff.size, Decoder::Tiff(tiff.into()));
        } else {
            let file = ImageFile::open(BufReader::new(File::open(&input.path)?));
            let file = file.map_err(|error| match error.kind() {
                ErrorKind::Unsupported => {
                    Error::unsupported("it is not GeoTIFF, PNG, JPEG or WebP")
                }
                _ => error,
            })?;
            (size, transform, crs, decoder) = (file.size, None, None, Decoder::Other(file));
        }
        if transform.is_none() {
            transform = world_file(input, resources)?;
        }
        if crs.is_none() && transform.is_some() {
            crs = projection_file(input, resources, warnings)?;
        }
        Ok(Self { size, transform, crs, decoder })
    }

    /// Gives `take` each row, from the top down. What has no data is clear.
    pub fn read(
        self,
        resources: &Resources,
        warnings: &mut Vec<Warning>,
        mut take: impl FnMut(&[Texel]) -> Result<()>,
    ) -> Result<()> {
        resources.progress.begin("reading the picture", self.size[1].into());
        let take = |row: &[Texel]| resources.progress.advance(1).and_then(|()| take(row));
        match self.decoder {
            Decoder::Tiff(tiff) => tiff.read(resources, warnings, take),
            Decoder::Other(file) => file.read(resources, take),
        }
    }
}
