//! A grid as its file has it, and how that is laid out in metres.

use nalgebra::{Matrix2, Vector2};

use crate::base::{Error, Result, Warning, WarningKind};
use crate::terrain::grid::{Conversion, GeoTransform, Grid, Heights};

/// The WGS 84 ellipsoid's radius at the equator, and the square of its eccentricity.
const EQUATOR: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;

pub(super) struct Raster {
    /// Already in metres.
    pub heights: Heights,
    /// Nothing if the file does not say where it lies.
    pub transform: Option<GeoTransform>,
    pub unit: Unit,
}

/// The unit of a geotransform.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Metres(f64),
    Degrees,
    Unstated,
}

/// `scale`, for a file that has none of its own.
pub(super) fn required_scale(scale: Option<[f64; 2]>) -> Result<[f64; 2]> {
    let missing = "it does not say how large it is; give --terrain-scale CELL,HEIGHT in metres a \
                   cell and metres a unit of height";
    scale.ok_or_else(|| Error::invalid_argument(missing))
}

impl Raster {
    pub fn lay_out(self, scale: Option<[f64; 2]>, warnings: &mut Vec<Warning>) -> Result<Grid> {
        let cells = [self.heights.columns, self.heights.rows()].map(|samples| samples as f64 - 1.0);
        let Some(transform) = self.transform else {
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
        let middle = transform.position(cells[0] / 2.0, cells[1] / 2.0).coords;
        let conversion = match self.unit {
            Unit::Metres(unit) if unit != 1.0 => {
                let text = format!("its unit is {unit} m; its coordinates are converted to metres");
                warnings.push(Warning::new(WarningKind::ConvertedCoordinates, text));
                Conversion { centre: Vector2::zeros(), scale: Vector2::repeat(unit), height: unit }
            }
            Unit::Degrees => local_metres(middle, warnings)?,
            Unit::Unstated if self.seems_in_degrees(transform, cells) => {
                local_metres(middle, warnings)?
            }
            _ => return Grid::new(transform, self.heights),
        };
        let steps = Matrix2::from_diagonal(&conversion.scale) * transform.steps;
        let mut grid = Grid::new(
            GeoTransform { first: conversion.map_point(transform.first), steps },
            self.heights,
        )?;
        grid.conversion = Some(conversion);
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

/// An equirectangular projection that is true to scale at `middle`, which becomes its origin.
fn local_metres(middle: Vector2<f64>, warnings: &mut Vec<Warning>) -> Result<Conversion> {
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
    let (sin, cos) = middle.y.to_radians().sin_cos();
    let bulge = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
    let across = EQUATOR / bulge.sqrt();
    let radii = Vector2::new(across * cos, across * (1.0 - ECCENTRICITY_SQUARED) / bulge);
    Ok(Conversion { centre: middle, scale: radii.map(f64::to_radians), height: 1.0 })
}
