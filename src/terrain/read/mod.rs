//! Readers for grids, surfaces and pictures, which are told apart by their content.

mod esri;
mod geotiff;
mod landxml;
#[cfg(feature = "gis")]
mod picture;
mod png;
mod raster;
mod side_files;

use std::path::Path;

#[cfg(feature = "gis")]
pub(super) use picture::Picture;

use super::grid::Grid;
use super::tin::Tin;
use crate::base::{Error, Resources, Result, Warning, WarningKind, file_name};
use crate::import::text::narrow;
use crate::import::{ImportOptions, Input, import, is_landxml, run_reader};
use crate::scene::{Georeference, Mesh, Move, Source, Up};

/// Reads a height grid. `scale` serves if the file has none.
pub(super) fn grid(
    path: &Path,
    scale: Option<[f64; 2]>,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<Grid> {
    let mut own_warnings = Vec::new();
    let grid = run_reader(path, || {
        let input = Input::open(path)?;
        let raster = match input.head(4)?[..] {
            [] => Err(Error::malformed("it is empty")),
            [b'I', b'I', 42 | 43, 0] | [b'M', b'M', 0, 42 | 43] => {
                geotiff::read(&input, scale, resources, &mut own_warnings)
            }
            [0x89, b'P', b'N', b'G'] => {
                let raster = png::read(&input, scale, resources, &mut own_warnings)?;
                // With a world file, the scale has still given it its unit of height.
                let scale = scale.filter(|_| raster.transform.is_none());
                return raster.lay_out(scale, &mut own_warnings);
            }
            _ => esri::read(&input, resources, &mut own_warnings),
        }?;
        raster.lay_out(scale, &mut own_warnings)
    })?;
    warnings.extend(own_warnings.into_iter().map(|warning| warning.in_file(&file_name(path))));
    Ok(grid)
}

/// Whether a file that comes without a flag is a picture to drape: PNG, JPEG, WebP, or TIFF in colour.
#[cfg(all(feature = "cli", feature = "opengl"))]
pub(crate) fn is_picture(path: &Path) -> bool {
    use crate::base::has_extension;
    let tiff = || geotiff::TiffPicture::open(&Input::open(path)?, &Resources::default());
    has_extension(path, &["png", "jpg", "jpeg", "webp"])
        || has_extension(path, &["tif", "tiff"])
            && run_reader(path, tiff).is_ok_and(|own| own.is_in_colour())
}

/// Reads the surfaces in a file, and brings them into the coordinates of `grid`, which lies on `map`.
pub(super) fn tins(
    path: &Path,
    grid: Option<&Grid>,
    map: &mut Georeference,
    options: &ImportOptions,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Tin>> {
    let (mut tins, own) = run_reader(path, || {
        let input = Input::open(path)?;
        if is_landxml(&narrow(&input.head(1 << 14)?)) {
            landxml::read(&input, warnings)
        } else {
            mesh(path, options, resources, warnings)
        }
    })?;
    if let Some(own) = own {
        if grid.is_none() && map.crs.is_none() {
            map.crs.clone_from(&own.crs);
        }
        let middle = tins[0].bounds().centre();
        let (placement, warning) = own.placement_in(map, middle);
        // A surface that was moved to fit the grid often keeps the name of its old system.
        let lands = placement.as_ref().map_or(middle, |placement| placement.point(middle));
        let is_right =
            grid.is_none_or(|grid| grid.contains(lands.xy()) || !grid.contains(middle.xy()));
        if let Some(placement) =
            placement.filter(|_| is_right && (own.crs.is_some() || !own.is_trivial()))
        {
            warnings.extend(warning.map(|warning| warning.in_file(&file_name(path))));
            for tin in &mut tins {
                tin.mesh.positions.iter_mut().for_each(|point| *point = placement.point(*point));
                tin.parts.iter_mut().for_each(|part| part.has_moved(Move::CoordinateSystem));
            }
            return Ok(tins);
        }
    }
    // A grid in degrees or feet was converted, and a surface in its file's units must follow it.
    if let Some((grid, conversion)) = grid.and_then(|grid| Some((grid, grid.conversion?))) {
        for tin in &mut tins {
            let middle = tin.bounds().centre().xy();
            if grid.contains(conversion.map_point(middle))
                && (conversion.is_from_degrees() || !grid.contains(middle))
            {
                tin.mesh.positions.iter_mut().for_each(|point| *point = conversion.point(*point));
            }
        }
    }
    Ok(tins)
}

/// A surface from any format that holds triangles.
fn mesh(
    path: &Path,
    options: &ImportOptions,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<(Vec<Tin>, Option<Georeference>)> {
    let options = ImportOptions { up: options.up.or(Some(Up::PlusZ)), ..options.clone() };
    let source = import(&[path.to_owned()], &options, resources)?;
    let (scene, mut mesh) = (source.scene(), whole(&*source)?);
    warnings.extend(scene.warnings_with_kinds());
    // glTF must have Y up, but survey programs write their own axes into it all the same.
    let rotation = Up::PlusZ.basis() * scene.up.basis().transpose();
    let projected_area = |up: Up| -> f64 {
        let areas =
            mesh.iter().map(|([a, b, c], _)| (b - a).cross(&(c - a)).dot(&up.vector()).abs());
        areas.filter(|area| area.is_finite()).sum()
    };
    if projected_area(scene.up) >= projected_area(Up::PlusZ) {
        mesh.positions.iter_mut().for_each(|point| *point = rotation * *point);
    } else {
        let text = "it would stand on edge, so Z is taken as up";
        warnings.push(Warning::new(WarningKind::Assumption, text).in_file(&file_name(path)));
    }
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let tin = Tin { file: path.into(), name, parts: scene.parts.clone(), mesh };
    Ok((vec![tin], scene.georeference.clone()))
}

fn whole(source: &dyn Source) -> Result<Mesh> {
    let (mut whole, mut mesh) = (Mesh::default(), Mesh::default());
    for batch in 0..source.batches() {
        mesh.clear();
        source.read(batch, &mut mesh)?;
        let first = whole.positions.len() as u32;
        whole.triangles.extend(mesh.triangles.drain(..).map(|t| t.map(|corner| first + corner)));
        whole.positions.append(&mut mesh.positions);
        whole.surfaces.append(&mut mesh.surfaces);
    }
    Ok(whole)
}
