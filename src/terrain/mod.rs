//! A height grid and surveyed surfaces, stitched into one ground, with pictures draped on it.
//!
//! This is a hybrid terrain model: a regular grid with triangulated irregular networks (TINs),
//! which the user knows as surfaces. See Enrique González Paredes, "Representation Techniques for
//! Real-Time Visualization of Hybrid Terrain Models", PhD thesis, Universidade de Santiago de
//! Compostela, 2013.
//!
//! Paredes stitches the grid to the TINs anew in every frame. A vertex tree keeps shared vertices
//! together at every cut, so here they are stitched once, before the build, and the ground is then
//! a source like any other. The grid is streamed; the TINs are held in memory.

mod cutout;
mod globe;
mod grid;
mod hybrid;
#[cfg(feature = "gis")]
mod imagery;
mod outline;
#[cfg(feature = "gis")]
mod picture_map;
mod placement;
mod rasterise;
mod read;
mod stitch;
mod tin;
mod tint;

use std::path::PathBuf;

use globe::ToGlobe;
pub(crate) use grid::{GeoTransform, Grid, Heights};
pub(crate) use hybrid::HybridTerrain;
pub(crate) use placement::{Concatenated, Transformed};
#[cfg(all(feature = "cli", feature = "opengl"))]
pub(crate) use read::is_picture;
pub(crate) use tin::Tin;

use crate::base::{Error, Resources, Result, Warning, WarningKind, file_name};
use crate::import::ImportOptions;
use crate::scene::{Georeference, Mesh, Point, Source, Up};

/// The ground that a model stands on.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Site {
    /// A height grid.
    pub terrain: Option<PathBuf>,
    /// Surveyed surfaces to set into it.
    pub surfaces: Vec<PathBuf>,
    /// Metres a cell and metres a unit of height, for grids that do not say.
    pub terrain_scale: Option<[f64; 2]>,
    /// Where the models' origin goes, and their turn about the vertical in degrees. Without it, a
    /// model that has a map conversion goes where that says. On the globe, the first three are a
    /// longitude, a latitude and a height.
    pub place: Option<[f64; 4]>,
    /// Pictures to drape on the ground, later ones on top.
    pub imagery: Vec<PathBuf>,
    /// Whether the ground lies on the WGS 84 ellipsoid, in Earth-centred coordinates. Without a
    /// grid, it is the ellipsoid itself.
    pub globe: bool,
}

impl Site {
    /// Whether there is no ground and nothing to place.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The files that it names.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.terrain.iter().chain(&self.surfaces).chain(&self.imagery)
    }

    /// The stitched ground, with `models` set down on it, as one scene with Z up.
    ///
    /// Surfaces are in the grid's coordinates, so `options` apply to them only if there are no
    /// models for them to be meant for.
    pub fn open(
        &self,
        models: Option<Box<dyn Source>>,
        options: &ImportOptions,
        resources: &Resources,
    ) -> Result<Box<dyn Source>> {
        self.check(models.is_some())?;
        let options = if models.is_some() { &ImportOptions::default() } else { options };
        if self.globe {
            let models = models.map(|models| self.on_globe(models)).transpose()?;
            let (ground, way) =
                self.ground(options, resources)?.expect("a globe always has ground");
            let ground =
                Box::new(globe::by_map(Box::new(ground), way.expect("it is on the globe")));
            return Ok(match models {
                Some(models) => Box::new(Concatenated::new(Box::new(models), ground)),
                None => ground,
            });
        }
        let models =
            models.map(|models| Transformed::on_site(models, self.place.unwrap_or_default()));
        match (self.ground(options, resources)?.map(|(ground, _)| ground), models) {
            (Some(mut ground), Some(models)) => {
                let models = self.set_down(Box::new(models), &mut ground)?;
                Ok(Box::new(Concatenated::new(models, Box::new(ground))))
            }
            (Some(ground), None) => Ok(Box::new(ground)),
            (None, Some(models)) => Ok(Box::new(models)),
            (None, None) => {
                Err(Error::invalid_argument("there is no terrain, no surface and no model"))
            }
        }
    }

    /// `models` on the globe: at their place, or else where they say that they are.
    fn on_globe(&self, models: Box<dyn Source>) -> Result<Transformed> {
        let models = Box::new(Transformed::upright(models, Up::PlusZ));
        if let Some(place) = self.place {
            return Ok(globe::placed(models, place));
        }
        if let Some(way) = models.scene().georeference.as_ref().and_then(ToGlobe::new) {
            return Ok(globe::by_map(models, way));
        }
        let is_on_earth = |point: &Point| (6.34e6..6.4e6).contains(&point.coords.norm());
        let cause = "the model does not say where on the globe it is; give --place LONGITUDE,LATITUDE,HEIGHT";
        let is_centred = some_points(&*models)?.iter().all(is_on_earth);
        if is_centred {
            Ok(globe::on_globe(models, |point| point))
        } else {
            Err(Error::invalid_argument(cause))
        }
    }

    /// `models`, moved by their map conversion if that is to place them. The ground gets the warnings.
    fn set_down(
        &self,
        models: Box<dyn Source>,
        ground: &mut HybridTerrain,
    ) -> Result<Box<dyn Source>> {
        let points = some_points(&*models)?;
        let is_on_ground = |place: &dyn Fn(Point) -> Point| {
            ground
                .grid
                .as_ref()
                .is_none_or(|grid| points.iter().any(|&at| grid.contains(place(at).xy())))
        };
        let own = models.scene().georeference.as_ref().filter(|_| self.place.is_none());
        let map = ground.scene.georeference.clone().unwrap_or(Georeference::on_map(None));
        let (mut placement, mut warning) = (None, None);
        if let Some((own, &at)) = own.zip(points.first()) {
            (placement, warning) = own.placement_in(&map, at);
            // A grid that is laid out about its middle is true to scale only there.
            placement =
                placement.map(|exact| if map.is_trivial() { exact } else { exact.rigid_at(at) });
        }
        let mut is_placed = is_on_ground(&|at| placement.as_ref().map_or(at, |way| way.point(at)));
        if !is_placed && is_on_ground(&|at| at) {
            let text =
                "the model's map conversion would put it off the terrain, so it is not applied";
            (placement, warning, is_placed) =
                (None, Some(Warning::new(WarningKind::Assumption, text)), true);
        } else {
            let name = models.scene().files.first().map_or("the model", String::as_str);
            warning = warning.map(|warning| warning.in_file(name));
        }
        warning.into_iter().for_each(|warning| ground.scene.warn(warning));
        if !is_placed {
            let text = "the model seems to lie off the terrain; --place X,Y,Z sets it down there";
            ground.scene.warn(Warning::new(WarningKind::OffTerrain, text));
        }
        Ok(match placement.zip(points.first()) {
            Some((placement, &at)) => Box::new(Transformed::on_map(models, placement, at)),
            None => models,
        })
    }

    fn check(&self, has_models: bool) -> Result<()> {
        let cause = if self.terrain_scale.iter().flatten().any(|&n| !(n.is_finite() && n > 0.0)) {
            "the terrain's scale must be two numbers above 0"
        } else if self.place.iter().flatten().any(|number| !number.is_finite()) {
            "the place must be finite"
        } else if self.globe
            && self.place.is_some_and(|[x, y, ..]| x.abs() > 360.0 || y.abs() > 90.0)
        {
            "on the globe, the place is a longitude and a latitude in degrees, and then a height"
        } else if !(self.imagery.is_empty()
            || self.globe
            || self.terrain.is_some()
            || !self.surfaces.is_empty())
        {
            "there is no ground to drape a picture on; give --terrain, --surface or --globe"
        } else if self.place.is_some() && !has_models {
            "there is no model to place; `hds demo -o plant.glb` writes one to try"
        } else {
            return Ok(());
        };
        Err(Error::invalid_argument(cause))
    }

    /// The ground as it is stitched, which is flat, and the way from there if it lies on the globe.
    fn ground(
        &self,
        options: &ImportOptions,
        resources: &Resources,
    ) -> Result<Option<(HybridTerrain, Option<ToGlobe>)>> {
        let (mut warnings, mut tins) = (Vec::new(), Vec::new());
        let read = |path: &PathBuf| read::grid(path, self.terrain_scale, resources, &mut warnings);
        let (mut grid, mut way) = (self.terrain.as_ref().map(read).transpose()?, None);
        if self.globe && grid.is_none() && self.surfaces.is_empty() {
            grid = Some(globe::bare_grid(resources)?);
        }
        if let Some(grid) = grid.as_mut().filter(|_| self.globe) {
            let in_file = |error| self.terrain.iter().fold(error, Error::in_file);
            way = Some(ToGlobe::for_grid(grid, resources).map_err(in_file)?);
            // It is laid out in local metres only on its way.
            warnings.retain(|warning| warning.kind != WarningKind::ConvertedCoordinates);
        }
        // Without a grid, the first surface that names a coordinate system sets it.
        let mut map =
            grid.as_ref().map_or(Georeference::on_map(None), |grid| grid.georeference.clone());
        for path in &self.surfaces {
            tins.extend(read::tins(
                path,
                grid.as_ref(),
                &mut map,
                options,
                resources,
                &mut warnings,
            )?);
        }
        if grid.is_none() && tins.is_empty() {
            return Ok(None);
        }
        resources.progress.begin("stitching", 0);
        let name = self.terrain.as_deref().map_or("WGS 84".into(), file_name);
        let mut ground = HybridTerrain::new(grid.map(|grid| (grid, name)), tins)?;
        if self.globe && way.is_none() {
            way = Some(ToGlobe::new(&map).ok_or_else(globe::unknown_system)?);
        }
        #[cfg(not(feature = "gis"))]
        if let Some(first) = self.imagery.first() {
            return Err(Error::needs_feature("a picture to drape", "gis").in_file(first));
        }
        #[cfg(feature = "gis")]
        if !self.imagery.is_empty() {
            imagery::drape(
                &self.imagery,
                &mut ground,
                (&map, way.as_ref()),
                resources,
                &mut warnings,
            )?;
        }
        let texts = warnings.into_iter().map(|warning| ground.scene.warning_kinds.insert(warning));
        ground.scene.warnings.splice(..0, texts);
        ground.scene.georeference = Some(map);
        Ok(Some((ground, way)))
    }
}

/// The vertices of a few of the model's batches.
fn some_points(models: &dyn Source) -> Result<Vec<Point>> {
    let mut points = Vec::new();
    for batch in (0..models.batches()).step_by(models.batches() / 8 + 1) {
        let mut mesh = Mesh::default();
        models.read(batch, &mut mesh)?;
        points.extend(mesh.positions.into_iter().filter(|point| point.coords.norm().is_finite()));
    }
    Ok(points)
}
