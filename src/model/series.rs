//! A model that changes with time: which of its files is the series, and where that stands.

use std::path::Path;
use std::sync::Arc;

use super::cache::CacheEntry;
use super::open::{Model, SeriesOptions, open};
use crate::base::{Error, FileLog, Resources, Result, file_name, has_extension};
use crate::builder::{BuildOptions, build};
use crate::demo::Leak;
use crate::dynamic::{self, Series};
use crate::import::series::{self, FileSteps};
use crate::import::{Input, MorphSteps, Morphing};
use crate::review::views::Placement;
use crate::scene::{Colour, Mesh, PartId, Soup, Surface, Up, Vector};
use crate::tree::VertexTree;

/// Where a series comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SeriesSource<'a> {
    Stored(&'a Path),
    Files(&'a Path),
    Morph(&'a Path, Morphing),
    Leak,
}

impl<'a> SeriesSource<'a> {
    /// What `file` is, if that is a series of its own.
    pub fn of(file: &'a Path) -> Option<Self> {
        let head = Input::open(file).and_then(|file| file.head(4));
        if head.is_ok_and(|head| head == dynamic::MAGIC[..4]) {
            return Some(Self::Stored(file));
        }
        has_extension(file, &series::EXTENSIONS).then_some(Self::Files(file))
    }

    fn file(self) -> Option<&'a Path> {
        match self {
            Self::Stored(file) | Self::Files(file) | Self::Morph(file, _) => Some(file),
            Self::Leak => None,
        }
    }
}

impl Model {
    /// Its series, if it has one. A morph animation plays unless there is another series.
    pub(crate) fn series_source(&self) -> Result<Option<SeriesSource<'_>>> {
        let named = self.files.iter().filter_map(|file| SeriesSource::of(file));
        let mut all = self.series.leak.then_some(SeriesSource::Leak).into_iter().chain(named);
        match (all.next(), all.next().and_then(SeriesSource::file)) {
            (Some(_), Some(second)) => Err(Error::invalid_argument(
                "a scene plays one series; list the files of a series in one .pvd or .series file",
            )
            .in_file(second)),
            (Some(only), _) => Ok(Some(only)),
            (None, _) => Ok(self.files.iter().find_map(|file| match Morphing::of(file) {
                Morphing::Nothing => None,
                share => Some(SeriesSource::Morph(file, share)),
            })),
        }
    }

    /// The model less its series, unless that leaves nothing.
    pub(crate) fn without(&self, source: SeriesSource) -> Option<Self> {
        let mut rest = Self { series: SeriesOptions::default(), ..self.clone() };
        match source {
            SeriesSource::Morph(file, Morphing::Some) => {
                rest.import.without_morphs = Some(file_name(file))
            }
            _ => rest.files.retain(|file| Some(file.as_path()) != source.file()),
        }
        (source == SeriesSource::Leak || rest.inputs().next().is_some()).then_some(rest)
    }

    /// Opens its series: the stored one, the one in the cache, or a new one.
    pub(crate) fn open_series(
        &self,
        source: SeriesSource,
        resources: &Resources,
    ) -> Result<Series> {
        let (import, field) = (&self.import, self.series.field.as_deref());
        if let SeriesSource::Stored(file) = source {
            return Series::open(file, resources);
        }
        let alone = Self {
            files: Vec::from_iter(source.file().map(Path::to_owned)),
            import: import.clone(),
            series: self.series.clone(),
            cache: self.cache.clone(),
            ..Self::default()
        };
        let entry = CacheEntry::of(&alone, resources, "series");
        let sound =
            |path: &Path| Series::open(path, resources).and_then(|own| own.verify().map(|()| own));
        if let Some(series) = entry.as_ref().and_then(|entry| entry.load(sound)) {
            log::debug!("cache hit: the series was built before");
            return Ok(series);
        }
        let logged = Resources { files: FileLog::default(), ..resources.clone() };
        let (name, iso) = (source.file().map_or("leak".to_owned(), file_name), self.series.iso);
        let build = || match source {
            SeriesSource::Morph(file, _) => {
                dynamic::build(&MorphSteps::open(file, &logged)?, &name, iso, &logged)
            }
            SeriesSource::Files(file) => {
                dynamic::build(&FileSteps::open(file, import, field, &logged)?, &name, iso, &logged)
            }
            _ => dynamic::build(&Leak::new(), &name, iso.or(Some(Leak::ISO)), &logged),
        };
        let series = build().map_err(|error| alone.blame(error));
        let side_files = logged.files.side_files();
        side_files.iter().for_each(|file| resources.files.note(file.clone()));
        let series = series?;
        entry.and_then(|entry| entry.store(&side_files, |path| series.save(path)));
        Ok(series)
    }
}

/// What stands still in `model`, and its series in that tree's coordinates.
pub fn open_with_series(
    model: &Model,
    resources: &Resources,
) -> Result<(VertexTree, Option<Arc<Series>>)> {
    let Some(source) = model.series_source()? else { return Ok((open(model, resources)?, None)) };
    let mut series = model.open_series(source, resources)?;
    let Some(rest) = model.without(source) else {
        return Ok((outline(&series, resources)?, Some(Arc::new(series))));
    };
    let tree = open(&rest, resources)?;
    let still = tree.summary();
    let to = rest.placement(still).unwrap_or(Placement { own_up: still.up, place: None });
    let from = Placement { own_up: series.description.up.unwrap_or(to.own_up), place: None };
    series.to_scene = from.motion_to(&to) * series.to_scene;
    series.beside = Some(still.triangles);
    Ok((tree, Some(Arc::new(series))))
}

/// The tree of a series that is alone, which gives cameras, sections and the list of parts what
/// they need: for each part, an invisible speck in each corner of the series' box.
fn outline(series: &Series, resources: &Resources) -> Result<VertexTree> {
    let (own, bounds, mut soup) = (&series.description, series.bounds(), Soup::default());
    (soup.scene.parts, soup.scene.files) = (own.parts.clone(), vec![own.name.clone()]);
    soup.scene.up = own.up.unwrap_or(Up::PlusZ);
    for part in (0..own.parts.len() as u32).map(PartId) {
        let (mesh, colour) = (soup.meshes.push_mut(Mesh::default()), Colour([0; 4]));
        for corner in bounds.corners() {
            let side = 1e-5 * bounds.size().norm();
            let corners = [corner, corner + Vector::x() * side, corner + Vector::y() * side];
            mesh.push(corners, Surface { part, colour });
        }
    }
    build(&soup, &BuildOptions::default(), resources)
}
