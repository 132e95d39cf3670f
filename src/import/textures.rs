//! Gathers a file's textures, and decodes each of their images once.
//!
//! An image that cannot be had is a warning and no error: its material keeps its colour.

use std::fs::File;
use std::io::{BufRead, BufReader, Cursor, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use nalgebra::{Matrix2x3, Vector3};
use rustc_hash::FxHashMap;

use super::input::{ImportContext, Input};
use super::text::quoted;
use crate::base::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::scene::{Alpha, Image, Mapping, Opacity, Sides, Texture, Textures, Wrap};
use crate::texture::{ImageFile, Tiler};

/// The limits on a model's image: its longest side, and its pixels.
const LONGEST_SIDE: u32 = 1 << 15;
const MAX_PIXELS: u64 = 1 << 28;
/// So many images that are not drawn get a warning each.
const MOST_WARNINGS: usize = 5;

/// Where an image's file is.
pub(super) enum ImageSource {
    Embedded(Vec<u8>),
    File(Input),
}

impl ImageSource {
    /// The file that `owner` calls `name`. A folder on the author's machine means nothing here, so
    /// the bare name is tried too, also in a folder `textures`.
    pub fn beside(owner: &Input, names: &[&str], context: &ImportContext) -> Result<Self> {
        for name in names.iter().filter(|name| !name.is_empty()) {
            if name.contains("://") {
                return Err(Error::unsupported("it is a URL, which hds never follows"));
            }
            let bare = name.rsplit(['/', '\\']).next().unwrap_or(name);
            for spelling in [*name, bare, format!("textures/{bare}").as_str()] {
                if let Some(file) = context.side_file(owner, spelling)? {
                    return super::placeholder::refuse_placeholder(&file)
                        .map(|()| Self::File(file));
                }
            }
        }
        Err(Error::not_found("it is missing"))
    }

    fn decode(self, context: &ImportContext) -> Result<Image> {
        fn tile(file: impl BufRead + Seek, context: &ImportContext) -> Result<Image> {
            let file = ImageFile::open(file)?;
            let [width, height] = file.size;
            if width.max(height) > LONGEST_SIDE || u64::from(width) * u64::from(height) > MAX_PIXELS
            {
                return Err(Error::limit(format!(
                    "it has {width} by {height} pixels, and the limits are {LONGEST_SIDE} a side \
                     and {MAX_PIXELS} in all"
                )));
            }
            let mut tiler =
                Tiler::new(file.size, file.lossless, &context.spill, context.resources)?;
            file.read(context.resources, |row| tiler.push(row))?;
            tiler.finish()
        }
        let decode = || match self {
            Self::Embedded(bytes) => tile(Cursor::new(bytes), context),
            Self::File(file) => tile(BufReader::new(File::open(&file.path)?), context),
        };
        catch_unwind(AssertUnwindSafe(decode))
            .unwrap_or_else(|_| Err(Error::malformed("it is damaged")))
    }
}

/// A texture, and the transform from a file's coordinates to its image's.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct PlacedTexture {
    texture: usize,
    transform: Matrix2x3<f64>,
}

impl PlacedTexture {
    pub fn mapping(&self, uvs: [[f64; 2]; 3]) -> Mapping {
        let place = |[u, v]: [f64; 2]| (self.transform * Vector3::new(u, v, 1.0)).cast().into();
        Mapping::new(self.texture, uvs.map(place))
    }

    /// Equal for equal textures and transforms.
    pub fn key(&self) -> (usize, [[u64; 2]; 3]) {
        (self.texture, self.transform.map(f64::to_bits).into())
    }
}

/// The textures of one file.
#[derive(Default)]
pub(super) struct FileTextures {
    textures: Textures,
    /// The images that were asked for, by name.
    images: FxHashMap<String, Option<usize>>,
    warnings: Vec<Warning>,
}

impl FileTextures {
    /// The index of the image that `name` stands for, unless it cannot be had.
    pub fn image(
        &mut self,
        name: &str,
        context: &ImportContext,
        find: impl FnOnce() -> Result<ImageSource>,
    ) -> Result<Option<usize>> {
        if let Some(&known) = self.images.get(name) {
            return Ok(known);
        }
        let index = match find().and_then(|source| source.decode(context)) {
            Ok(image) => {
                self.textures.images.push(image);
                Some(self.textures.images.len() - 1)
            }
            Err(error) if error.kind() == ErrorKind::Cancelled => return Err(error),
            Err(error) => {
                self.leave_out(name, error.cause());
                None
            }
        };
        self.images.insert(name.into(), index);
        Ok(index)
    }

    /// Notes that the texture called `name` is not drawn.
    pub fn leave_out(&mut self, name: &str, cause: &str) {
        let text = format!("its texture {} is not drawn: {cause}", quoted(name));
        let warning = Warning::new(WarningKind::MissingMaterial, text);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Adds a texture. Its alpha counts only if its image has any.
    pub fn add(&mut self, mut texture: Texture, transform: Matrix2x3<f64>) -> PlacedTexture {
        if self.textures.images[texture.image].outline.opacity == Opacity::Opaque {
            texture.alpha = Alpha::Ignored;
        }
        let list = &mut self.textures.list;
        let index = list.iter().rposition(|known| *known == texture).unwrap_or_else(|| {
            list.push(texture);
            list.len() - 1
        });
        PlacedTexture { texture: index, transform }
    }

    /// The same for the formats whose v runs upward, and that have no mode of alpha. One that is all
    /// or nothing makes holes; any other counts only if the material is `transparent` by it.
    pub fn add_upright(
        &mut self,
        image: usize,
        (wrap, transparent): ([Wrap; 2], bool),
        mut transform: Matrix2x3<f64>,
    ) -> PlacedTexture {
        let alpha = match self.textures.images[image].outline.opacity {
            Opacity::Binary => Alpha::Mask(0.5),
            _ if transparent => Alpha::Blend,
            _ => Alpha::Ignored,
        };
        transform.row_mut(1).neg_mut();
        transform.m23 += 1.0;
        self.add(Texture { image, wrap, nearest: false, alpha, sides: Sides::Both }, transform)
    }

    /// A white texture, which only says that its triangles may be an inverted hull.
    pub fn add_hull(&mut self, context: &ImportContext) -> Result<PlacedTexture> {
        let mut tiler = Tiler::new([1, 1], true, &context.spill, context.resources)?;
        tiler.push(&[[u8::MAX; 4]])?;
        let (image, wrap) = (self.textures.images.len(), [Wrap::Clamp; 2]);
        self.textures.images.push(tiler.finish()?);
        let texture =
            Texture { image, wrap, nearest: false, alpha: Alpha::Ignored, sides: Sides::Hull };
        Ok(self.add(texture, Matrix2x3::identity()))
    }

    /// The textures, and what the user should know of them.
    pub fn finish(mut self) -> (Textures, Vec<Warning>) {
        if let more @ 2.. = self.warnings.len().saturating_sub(MOST_WARNINGS) {
            self.warnings.truncate(MOST_WARNINGS);
            let text = format!("its textures are not drawn in {more} more cases");
            self.warnings.push(Warning::new(WarningKind::MissingMaterial, text));
        }
        (self.textures, self.warnings)
    }
}
