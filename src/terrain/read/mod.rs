//! Readers for grids and surfaces, which are told apart by their content.

mod esri;
mod geotiff;
mod landxml;
mod png;
mod raster;

use std::path::Path;

use super::grid::Grid;
use super::tin::Tin;
use crate::base::{Error, Resources, Result, Warning, WarningKind, file_name};
use crate::import::text::narrow;
use crate::import::{ImportOptions, Input, import, is_landxml, run_reader};
use crate::scene::{Mesh, Source, Up};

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
            [0x89, b'P', b'N', b'G'] => png::read(&input, scale, resources, &mut own_warnings),
            _ => esri::read(&input, resources),
        }?;
        raster.lay_out(scale, &mut own_warnings)
    })?;
    warnings.extend(own_warnings.into_iter().map(|warning| warning.in_file(&file_name(path))));
    Ok(grid)
}

/// Reads the surfaces in a file, and brings them into the coordinates of `grid`.
pub(super) fn tins(
    path: &Path,
    grid: Option<&Grid>,
    options: &ImportOptions,
    resources: &Resources,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Tin>> {
    let mut tins = run_reader(path, || {
        let input = Input::open(path)?;
        if is_landxml(&narrow(&input.head(1 << 14)?)) {
            landxml::read(&input, warnings)
        } else {
            Ok(vec![mesh(path, options, resources, warnings)?])
        }
    })?;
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
) -> Result<Tin> {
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
    Ok(Tin { file: path.into(), name, parts: scene.parts.clone(), mesh })
}

fn whole(source: &dyn Source) -> Result<Mesh> {
    let (mut whole, mut mesh) = (Mesh::default(), Mesh::default());
    for batch in 0..source.batches() {
        source.read(batch, &mut mesh)?;
        let first = whole.positions.len() as u32;
        whole.triangles.extend(mesh.triangles.drain(..).map(|t| t.map(|corner| first + corner)));
        whole.positions.append(&mut mesh.positions);
        whole.surfaces.append(&mut mesh.surfaces);
    }
    Ok(whole)
}
