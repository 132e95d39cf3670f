//! The ground on the WGS 84 ellipsoid, as in Ponchio's P-BDAM.
//!
//! It is stitched flat, like any other, and each vertex is then put in its place. A grid of the whole
//! Earth first gets its first column again after its last, and a row at each pole. Their vertices
//! come to the very same points, so the builder welds them, and no cut has an open edge.

use nalgebra::{Matrix4, Rotation3};

use super::grid::{Conversion, GeoTransform, Grid, Heights, MapPoint};
use super::placement::Transformed;
use crate::base::{Error, Resources, Result};
use crate::scene::{
    Crs, Georeference, MapUnit, Mesh, Point, Reprojection, Scene, Source, Vector, ellipsoid,
};

/// A latitude this near a pole's, in degrees, is the pole's.
const AT_POLE: f64 = 1e-7;
/// The cells from pole to pole of the globe that has no grid.
const BARE_CELLS: usize = 360;

/// The ellipsoid itself, as a grid in degrees.
pub(super) fn bare_grid(resources: &Resources) -> Result<Grid> {
    let (columns, rows) = (2 * BARE_CELLS + 1, BARE_CELLS + 1);
    let mut heights = Heights::new([columns as u64, rows as u64], resources)?;
    (0..rows).try_for_each(|_| heights.push(&mut vec![0.0; columns]))?;
    let (scale, step) = (Crs::degree_lengths(0.0), 180.0 / BARE_CELLS as f64);
    let transform =
        GeoTransform::north_up([-180.0 * scale.x, 90.0 * scale.y], (scale * step).into());
    let mut grid = Grid::new(transform, heights)?;
    grid.conversion = Some(Conversion { centre: [0.0; 2].into(), scale, height: 1.0 });
    let to_map = Matrix4::new_nonuniform_scaling(&scale.map(f64::recip).push(1.0));
    grid.georeference = Georeference { crs: Some(Crs::wgs84()), to_map };
    Ok(grid)
}

/// The way from a flat scene's coordinates to the globe.
pub(super) struct ToGlobe {
    to_map: Matrix4<f64>,
    reprojection: Option<Reprojection>,
    /// For a grid that goes round the Earth: the X of its last column, and of its first.
    seam: Option<[f64; 2]>,
}

impl ToGlobe {
    /// `None` if the scene's coordinate system is not known well enough.
    pub fn new(Georeference { crs, to_map }: &Georeference) -> Option<Self> {
        let crs = crs.as_ref()?;
        let reprojection =
            Reprojection::new(crs, &Crs::wgs84()).filter(|_| !crs.is_same(&Crs::wgs84()));
        let is_known = reprojection.is_some() || matches!(crs.unit, MapUnit::Degrees(_));
        is_known.then_some(Self { to_map: *to_map, reprojection, seam: None })
    }

    /// The way for a grid, which is closed if it goes round the Earth.
    pub fn for_grid(grid: &mut Grid, resources: &Resources) -> Result<Self> {
        let is_in_degrees = grid.conversion.is_some_and(|own| own.is_from_degrees());
        if is_in_degrees {
            grid.georeference.crs.get_or_insert_with(Crs::wgs84);
        }
        let mut way = Self::new(&grid.georeference).ok_or_else(unknown_system)?;
        let steps = way.to_map.fixed_view::<2, 2>(0, 0) * grid.transform.steps;
        let missing_columns = 360.0 / steps.m11.abs() + 1.0 - grid.heights.columns as f64;
        let goes_round = [0.0, 1.0].iter().any(|whole| (missing_columns - whole).abs() < 0.05);
        if is_in_degrees && goes_round && steps.m12 == 0.0 && steps.m21 == 0.0 {
            way.reprojection = None;
            close(grid, (missing_columns.round() as usize, steps.m22.abs()), &way, resources)?;
            way.seam = Some([grid.cells()[0], 0].map(|column| grid.point([column, 0], 0.0).x));
        }
        Ok(way)
    }

    /// The longitude and the latitude of a point, and its height.
    pub fn degrees(&self, mut point: Point) -> (MapPoint, f64) {
        if let Some([_, first]) = self.seam.filter(|[last, _]| point.x == *last) {
            point.x = first;
        }
        let on_map = self.to_map.transform_point(&point);
        (self.reprojection.as_ref().map_or(on_map.xy(), |way| way.point(on_map.xy())), on_map.z)
    }

    pub fn point(&self, point: Point) -> Point {
        match self.degrees(point) {
            (place, height) if place.y.abs() >= 90.0 - AT_POLE => Point::new(
                0.0,
                0.0,
                ellipsoid::point_at([0.0, 90f64.copysign(place.y)].into(), height).z,
            ),
            (place, height) => ellipsoid::point_at(place, height),
        }
    }

    pub fn goes_round(&self) -> bool {
        self.seam.is_some()
    }
}

pub(super) fn unknown_system() -> Error {
    Error::unsupported(
        "--globe needs to know the ground's coordinate system; put its .prj file beside the grid",
    )
}

/// Makes the last column of a grid round the Earth the same as its first, after adding so many
/// `columns`, and gives it a level row at each pole that it comes within a `step` of. Where it has no
/// data, it gets the ellipsoid's height.
fn close(
    grid: &mut Grid,
    (columns, step): (usize, f64),
    way: &ToGlobe,
    resources: &Resources,
) -> Result<()> {
    let (width, rows) = (grid.heights.columns + columns, grid.heights.rows());
    // For either end, whether it is a pole's row already, and whether one is added beyond it.
    let [first, last] = [0, rows - 1].map(|row| {
        let to_pole = 90.0 - way.degrees(grid.point([0, row], 0.0)).0.y.abs();
        (to_pole <= AT_POLE, to_pole > AT_POLE && to_pole <= step + AT_POLE)
    });
    let added = usize::from(first.1) + usize::from(last.1);
    let mut heights = Heights::new([width as u64, (rows + added) as u64], resources)?;
    for row in 0..rows {
        let mut own = grid.row(row)?;
        own.iter_mut().filter(|height| height.is_nan()).for_each(|height| *height = 0.0);
        own.resize(width, 0.0);
        own[width - 1] = own[0];
        let mut level = vec![own.iter().sum::<f64>() / width as f64; width];
        if row == 0 && first.1 {
            heights.push(&mut level)?;
        }
        let is_pole = row == 0 && first.0 || row == rows - 1 && last.0;
        heights.push(if is_pole { &mut level } else { &mut own })?;
        if row == rows - 1 && last.1 {
            heights.push(&mut level)?;
        }
    }
    grid.transform.first = grid.transform.position(0.0, -f64::from(u8::from(first.1)));
    grid.heights = heights;
    Ok(())
}

/// `source` in the Earth-centred coordinates that `to_globe` gives.
pub(super) fn on_globe(
    source: Box<dyn Source>,
    to_globe: impl Fn(Point) -> Point + Send + Sync + 'static,
) -> Transformed {
    let scene = Scene { globe: true, on_site: None, georeference: None, ..source.scene().clone() };
    Transformed::new(source, scene, to_globe)
}

/// A flat scene, each point of which goes where its map says.
pub(super) fn by_map(source: Box<dyn Source>, way: ToGlobe) -> Transformed {
    let (goes_round, mapped) = (way.goes_round(), on_globe(source, move |point| way.point(point)));
    if goes_round { mapped.then(drop_degenerate_at_poles) } else { mapped }
}

/// A model with Z up, with its origin at a longitude, a latitude and a height, and turned
/// anticlockwise by so many degrees from having X east.
pub(super) fn placed(
    source: Box<dyn Source>,
    [longitude, latitude, height, degrees]: [f64; 4],
) -> Transformed {
    let place = MapPoint::new(longitude, latitude);
    let turn = ellipsoid::local_axes(place) * Rotation3::new(Vector::z() * degrees.to_radians());
    let origin = ellipsoid::point_at(place, height);
    on_globe(source, move |point| origin + turn * point.coords)
}

/// Triangles with two corners at a pole are no loss, and need no warning.
fn drop_degenerate_at_poles(mesh: &mut Mesh) {
    let is_pole = |&corner: &u32| mesh.positions[corner as usize].xy() == MapPoint::origin();
    let faces = mesh.triangles.iter().copied().zip(mesh.surfaces.iter().copied());
    (mesh.triangles, mesh.surfaces) =
        faces.filter(|(t, _)| t.iter().filter(|c| is_pole(c)).count() < 2).unzip();
}
