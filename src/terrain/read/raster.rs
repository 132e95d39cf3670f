//! A grid as its file has it, and how that is laid out in metres.

use nalgebra::{Matrix2, Matrix4, Vector2};

use crate::base::{Error, Result, Warning, WarningKind};
use crate::scene::{Crs, Georeference, MapUnit};
use crate::terrain::grid::{Conversion, GeoTransform, Grid, Heights};

/// A map of the world whose lengths are off by more than this share is not used as it is.
const TRUE_TO_SCALE: f64 = 0.005;

pub(super) struct Raster {
    /// Already in metres.
    pub heights: Heights,
    /// Nothing if the file does not say where it lies.
    pub transform: Option<GeoTransform>,
    pub crs: Option<Crs>,
    /// The unit that the first release saw, which knew no coordinate systems.
    pub former_unit: Option<MapUnit>,
    /// Whether it took the position or the heights otherwise, for another reason than that.
    pub has_moved: bool,
}

/// `scale`, for a file that has none of its own.
pub(super) fn required_scale(scale: Option<[f64; 2]>) -> Result<[f64; 2]> {
    let missing = "it does not say how large it is; give --terrain-scale CELL,HEIGHT in metres a \
                   cell and metres a unit of height";
    scale.ok_or_else(|| Error::invalid_argument(missing))
}

/// The metres in a unit of height, for a file that states it only through `crs`, if at all.
pub(super) fn height_unit(crs: Option<&Crs>, warnings: &mut Vec<Warning>) -> f64 {
    match crs.map(|crs| (crs.height_unit, crs.unit)) {
        Some((Some(metres), _)) => metres,
        Some((None, MapUnit::Metres(metres))) if metres != 1.0 => {
            let text = "it names no unit of height, so that of its coordinates is taken";
            warnings.push(Warning::new(WarningKind::Assumption, text));
            metres
        }
        _ => 1.0,
    }
}

impl Raster {
    pub fn lay_out(self, scale: Option<[f64; 2]>, warnings: &mut Vec<Warning>) -> Result<Grid> {
        let cells = [self.heights.columns, self.heights.rows()].map(|samples| samples as f64 - 1.0);
        let Some(mut transform) = self.transform else {
            let [cell, _] = required_scale(scale)?;
            return Grid::new(
                GeoTransform::north_up([0.0, cell * cells[1]], [cell; 2]),
                self.heights,
            );
        };
        if scale.is_some() {
            let text = "it has a scale of its own, so --terrain-scale is not used";
            warnings.push(Warning::new(WarningKind::Ignored, text));
        }
        let guess = if self.seems_in_degrees(transform, cells) {
            MapUnit::Degrees(1.0)
        } else {
            MapUnit::Metres(1.0)
        };
        let unit = self.crs.as_ref().map(|crs| crs.unit).or(self.former_unit).unwrap_or(guess);
        let (MapUnit::Metres(size) | MapUnit::Degrees(size)) = unit;
        let middle = transform.position(cells[0] / 2.0, cells[1] / 2.0);
        let true_scale = match unit {
            MapUnit::Degrees(_) => Some(degree_lengths((middle * size).coords, warnings)?),
            MapUnit::Metres(_) => {
                self.crs.as_ref().and_then(|crs| stretch(crs, (middle * size).coords, warnings))
            }
        };
        let has_moved = self.has_moved
            || unit != self.former_unit.unwrap_or(guess)
            || true_scale.is_some() && matches!(unit, MapUnit::Metres(_));
        let mut georeference = Georeference::on_map(self.crs);
        let conversion = match true_scale {
            Some(scale) => {
                let from_metres = Matrix4::new_nonuniform_scaling(&scale.map(f64::recip).push(1.0));
                georeference.to_map =
                    from_metres.append_translation(&(middle * size).coords.push(0.0));
                Some(Conversion { centre: middle.coords, scale: scale * size, height: 1.0 })
            }
            None if size != 1.0 => {
                let text = format!("its unit is {size} m; its coordinates are converted to metres");
                warnings.push(Warning::new(WarningKind::ConvertedCoordinates, text));
                Some(Conversion {
                    centre: Vector2::zeros(),
                    scale: Vector2::repeat(size),
                    height: size,
                })
            }
            None => None,
        };
        if let Some(conversion) = conversion {
            let steps = Matrix2::from_diagonal(&conversion.scale) * transform.steps;
            transform = GeoTransform { first: conversion.map_point(transform.first), steps };
        }
        let mut grid = Grid::new(transform, self.heights)?;
        (grid.conversion, grid.georeference, grid.has_moved) =
            (conversion, georeference, has_moved);
        Ok(grid)
    }

    /// Whether it fits on the globe, and would as metres have cells under a centimetre or be a
    /// spike.
    fn seems_in_degrees(&self, transform: GeoTransform, [columns, rows]: [f64; 2]) -> bool {
        let ends = [transform.first, transform.position(columns, rows)];
        let (cell, [lowest, highest]) = (transform.steps.amax(), self.heights.range);
        let spike = cell < 1.0 && highest - lowest > 20.0 * cell * columns.max(rows);
        ends.iter().all(|end| end.x.abs() <= 360.0 && end.y.abs() <= 90.0) && (cell < 0.01 || spike)
    }
}

/// The scale of an equirectangular projection that is true at `middle`, which becomes its origin.
fn degree_lengths(middle: Vector2<f64>, warnings: &mut Vec<Warning>) -> Result<Vector2<f64>> {
    if middle.y.abs() >= 90.0 {
        return Err(Error::malformed(format!(
            "it says that it is in degrees, but lies at latitude {}",
            middle.y
        )));
    }
    let text = format!(
        "it is in degrees, and is laid out in local metres east and north of longitude {:.7}, \
         latitude {:.7}",
        middle.x, middle.y
    );
    warnings.push(Warning::new(WarningKind::ConvertedCoordinates, text));
    Ok(Crs::degree_lengths(middle.y))
}

/// The true metres in one of the map's, if it is a map of the world such as Web Mercator.
fn stretch(crs: &Crs, middle: Vector2<f64>, warnings: &mut Vec<Warning>) -> Option<Vector2<f64>> {
    let scale = crs
        .world_map_scale(middle.into())
        .filter(|scale| scale.add_scalar(-1.0).amax() > TRUE_TO_SCALE)?;
    let text = format!(
        "its map stretches lengths {:.2} times, so it is laid out in true metres east and north of \
         {:.2}, {:.2}",
        scale.y.recip(),
        middle.x,
        middle.y
    );
    warnings.push(Warning::new(WarningKind::ConvertedCoordinates, text));
    Some(scale)
}
