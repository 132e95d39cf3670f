//! Drapes pictures on the ground. One that an affine map puts there keeps its own pixels; one in
//! another coordinate system is resampled.

use std::path::{Path, PathBuf};

use nalgebra::{Matrix2, Vector2};
use rayon::prelude::*;

use super::globe::{ToGlobe, unknown_system};
use super::grid::{GeoTransform, MapPoint};
use super::hybrid::HybridTerrain;
use super::picture_map::{Extent, GroundMap, PictureMap, near_in_longitude};
use super::read::Picture;
use crate::base::{Error, Resources, Result, SpillStore, Warning, WarningKind, file_name};
use crate::import::{Input, run_reader};
use crate::scene::{Crs, Georeference, Image, MAX_LAYERS};
use crate::texture::{PlacedImage, Texel, Texels, Tiler, draped};

/// Resampling finds exact positions this many texels apart, and interpolates between them.
const EXACT_EVERY: usize = 16;
/// The texels along the side of what one thread resamples at a time.
const BLOCK: usize = 8 * EXACT_EVERY;

/// Drapes the pictures in `files` on `terrain`, which lies on `map` and may have a `way` to the globe.
pub(super) fn drape(
    files: &[PathBuf],
    terrain: &mut HybridTerrain,
    (map, way): (&Georeference, Option<&ToGlobe>),
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    if files.len() > MAX_LAYERS {
        return Err(Error::limit(format!(
            "at most {MAX_LAYERS} pictures can be draped; join some"
        )));
    }
    let ground = &match way {
        Some(way) => globe_map(way, flat_map(terrain, map))?,
        None => flat_map(terrain, map),
    };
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
    terrain.scene.textures = draped(pictures, terrain.scene.parts.len(), ground.geographic);
    Ok(())
}

/// What pictures go by on a flat `ground` that lies on `map`.
fn flat_map(ground: &HybridTerrain, map: &Georeference) -> GroundMap {
    let mut georeference = map.clone();
    if ground
        .grid
        .as_ref()
        .and_then(|grid| grid.conversion)
        .is_some_and(|own| own.is_from_degrees())
    {
        georeference.crs.get_or_insert_with(Crs::wgs84);
    }
    let extent = Extent::around(ground.places()).expect("the ground is finite");
    GroundMap { usual: georeference.crs.clone(), georeference, geographic: false, extent }
}

/// What pictures go by on the globe, for a ground that they would go by `flat` on.
fn globe_map(way: &ToGlobe, flat: GroundMap) -> Result<GroundMap> {
    let degrees = |place: MapPoint| way.degrees(place.coords.push(0.0).into()).0;
    let middle = degrees(flat.extent.middle);
    let places = flat.extent.samples().map(|at| near_in_longitude(degrees(at), middle));
    let mut extent = Extent::around(places.map(|at| MapPoint::new(at.x, at.y.clamp(-90.0, 90.0))));
    extent.iter_mut().filter(|_| way.goes_round()).for_each(|extent| extent.half.x = 180.0);
    let (georeference, extent) =
        (Georeference::on_map(Some(Crs::wgs84())), extent.ok_or_else(unknown_system)?);
    Ok(GroundMap { georeference, geographic: true, extent, usual: flat.usual })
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
