//! Drapes pictures on the ground. One that an affine map puts there keeps its own pixels; one in
//! another coordinate system is resampled.

use std::path::{Path, PathBuf};

use nalgebra::{Matrix2, Vector2};
use rayon::prelude::*;

use super::grid::{GeoTransform, MapPoint};
use super::picture_map::{Extent, GroundMap, PictureMap};
use super::read::Picture;
use crate::base::{Error, Resources, Result, SpillStore, Warning, WarningKind, file_name};
use crate::import::{Input, run_reader};
use crate::scene::{Alpha, Drape, Image, Layer, MAX_LAYERS, Sides, Texture, Textures, Wrap};
use crate::texture::{Texel, Texels, Tiler};

/// Resampling finds exact positions this many texels apart, and interpolates between them.
const EXACT_EVERY: usize = 16;
/// The texels along the side of what one thread resamples at a time.
const BLOCK: usize = 8 * EXACT_EVERY;

/// The textures of a ground that has so many `parts`, with the pictures in `files` draped on it.
pub(super) fn drape(
    files: &[PathBuf],
    (ground, parts): (&GroundMap, usize),
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<Textures> {
    if files.len() > MAX_LAYERS {
        return Err(Error::limit(format!(
            "at most {MAX_LAYERS} pictures can be draped; join some"
        )));
    }
    let spill = SpillStore::new(resources.memory / 16, &resources.scratch);
    // A mistake in the last file is reported before the first has taken its minutes.
    for path in files {
        run_reader(path, || locate(path, ground, resources, &mut Vec::new()).map(drop))?;
    }
    let mut pictures = Vec::new();
    for path in files {
        let mut own = Vec::new();
        pictures.push(run_reader(path, || read(path, ground, (&spill, resources), &mut own))?);
        warnings.extend(own.into_iter().map(|warning| warning.in_file(&file_name(path))));
    }
    Ok(draped(pictures, parts, ground.geographic))
}

/// An image and where it lies: the place of its middle, and the texels for a unit east and north.
pub(crate) type PlacedImage = (Image, MapPoint, Matrix2<f64>);

/// The textures of a ground that has so many `parts`, with these pictures on it.
pub(crate) fn draped(pictures: Vec<PlacedImage>, parts: usize, geographic: bool) -> Textures {
    let (mut textures, mut layers) = (Textures::default(), Vec::new());
    for (texture, (image, middle, gradient)) in pictures.into_iter().enumerate() {
        let goes_round = geographic
            && (gradient.m11.abs() * 360.0 - f64::from(image.outline.size[0])).abs() < 0.1;
        let wrap = [if goes_round { Wrap::Repeat } else { Wrap::Clamp }, Wrap::Clamp];
        textures.list.push(Texture {
            image: texture,
            wrap,
            nearest: false,
            alpha: Alpha::Ignored,
            sides: Sides::Both,
        });
        textures.images.push(image);
        let gradient = [0, 1].map(|row| [gradient[(row, 0)], gradient[(row, 1)], 0.0]);
        layers.push(Layer { texture, middle: [middle.x, middle.y, 0.0], gradient });
    }
    textures.drape =
        (!layers.is_empty()).then_some(Drape { parts: 0..parts as u32, geographic, layers });
    textures
}

/// Opens a picture, and finds what it covers of the ground.
fn locate<'a>(
    path: &Path,
    ground: &'a GroundMap,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<(Picture, PictureMap<'a>, Extent)> {
    let picture = Picture::open(&Input::open(path)?, resources, warnings)?;
    let [width, height] = picture.size.map(f64::from);
    let (transform, crs) = match picture.transform {
        Some(transform) => (transform, picture.crs.clone()),
        None if ground.geographic && width == 2.0 * height => {
            let step = 360.0 / width;
            let whole_earth =
                GeoTransform::north_up([step / 2.0 - 180.0, 90.0 - step / 2.0], [step; 2]);
            (whole_earth, ground.georeference.crs.clone())
        }
        None => {
            return Err(Error::invalid_argument(
                "it does not say where it lies: put its world file (.pgw, .jgw or .tfw) beside it; \
                 only with --globe, one that is twice as wide as high covers the whole Earth",
            ));
        }
    };
    let map = PictureMap::new(ground, (picture.size, transform), crs, warnings)?;
    let overlap = map.overlap().ok_or_else(|| map.off_ground_error())?;
    Ok((picture, map, overlap))
}

fn read(
    path: &Path,
    ground: &GroundMap,
    (spill, resources): (&SpillStore, &Resources),
    warnings: &mut Vec<Warning>,
) -> Result<PlacedImage> {
    let (picture, map, overlap) = locate(path, ground, resources, warnings)?;
    let affine = map.affine();
    let mut tiler = Tiler::new(picture.size, affine.is_none(), spill, resources)?;
    picture.read(resources, warnings, |row| tiler.push(row))?;
    let image = tiler.finish()?;
    if let Some((middle, gradient)) = affine {
        return Ok((image, middle, gradient));
    }
    let text = format!("it is resampled from {}", map.describe());
    warnings.push(Warning::new(WarningKind::ConvertedCoordinates, text));
    resample(image, (&map, overlap), spill, resources)
}

/// A picture of `extent` with north up, and about as fine as the `source`.
fn resample(
    source: Image,
    (map, extent): (&PictureMap, Extent),
    spill: &SpillStore,
    resources: &Resources,
) -> Result<PlacedImage> {
    let size = (extent.half * 2.0)
        .component_mul(&map.density(&extent))
        .map(|side| (side.ceil() as u32).max(1));
    let step = extent.half.component_div(&size.cast()).component_mul(&Vector2::new(2.0, -2.0));
    let place = |at: Vector2<f64>| {
        extent.middle + (at.add_scalar(0.5) - size.cast() / 2.0).component_mul(&step)
    };
    let (mut tiler, source) = (Tiler::new(size.into(), false, spill, resources)?, [source]);
    let (width, height) = (size.x as usize, size.y as usize);
    resources.progress.begin("resampling the picture", height.div_ceil(BLOCK) as u64);
    for top in (0..height).step_by(BLOCK) {
        let block = |texels: &mut Texels, left: usize| -> Result<Vec<Texel>> {
            let exact = |i: usize, j: usize| {
                let at = Vector2::new(left + i * EXACT_EVERY, top + j * EXACT_EVERY).cast();
                map.texel(place(at))
            };
            let exact: [[Vector2<f64>; BLOCK / EXACT_EVERY + 1]; BLOCK / EXACT_EVERY + 1] =
                std::array::from_fn(|j| std::array::from_fn(|i| exact(i, j)));
            let texel = |(x, y): (usize, usize)| {
                let [(i, s), (j, t)] = [x, y]
                    .map(|c| (c / EXACT_EVERY, (c % EXACT_EVERY) as f64 / EXACT_EVERY as f64));
                let [a, b, c, d] =
                    [exact[j][i], exact[j][i + 1], exact[j + 1][i], exact[j + 1][i + 1]];
                // Not where the map tears or ends: at a date line, a pole or a projection's limit.
                let is_smooth =
                    (a + d - b - c).norm() < 0.25 && (d - a).norm() < 8.0 * EXACT_EVERY as f64;
                let between = || a.lerp(&b, s).lerp(&c.lerp(&d, s), t);
                let at = if is_smooth {
                    between()
                } else {
                    map.texel(place(Vector2::new(left + x, top + y).cast()))
                };
                texels.bilinear(0, at)
            };
            (0..BLOCK * BLOCK).map(|index| (index % BLOCK, index / BLOCK)).map(texel).collect()
        };
        let lefts = (0..width.div_ceil(BLOCK)).into_par_iter().map(|column| column * BLOCK);
        let blocks: Vec<Vec<Texel>> =
            lefts.map_init(|| Texels::new(&source), block).collect::<Result<_>>()?;
        for line in 0..BLOCK.min(height - top) {
            let row = blocks.iter().flat_map(|block| &block[line * BLOCK..][..BLOCK]);
            tiler.push(&row.copied().take(width).collect::<Vec<_>>())?;
        }
        resources.progress.advance(1)?;
    }
    Ok((tiler.finish()?, extent.middle, Matrix2::from_diagonal(&step.map(f64::recip))))
}
