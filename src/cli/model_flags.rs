//! The flags that say what to open and what the work may use.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum, ValueHint, value_parser};
use indicatif::HumanBytes;

use super::failure::{Failure, Outcome};
use super::logging::timed;
use super::time_flags::TimeFlags;
use super::{output, terminal, values, wildcards};
use crate::base::{Error, Resources, units};
use crate::builder::BuildOptions;
use crate::dynamic::Series;
use crate::import::ImportOptions;
use crate::model::{self, Model, SeriesSource};
use crate::scene::Up;
use crate::terrain::Site;
use crate::tree::{Builder, VertexTree};

/// A stored tree up to this size is checked whole when it is opened, which takes milliseconds. In
/// a larger one, each page is checked as it is read.
const CHECKED_WHOLE: u64 = 32 << 20;

/// The limits on threads and memory.
#[derive(Args, Clone, Debug)]
pub struct LimitFlags {
    /// Use at most N threads to read, build and write [default: all cores]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    #[arg(value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Keep memory under SIZE, such as 2GiB [default: half of the machine's]
    #[arg(long, value_name = "SIZE", allow_hyphen_values = true, value_parser = values::size)]
    memory: Option<u64>,
}

impl LimitFlags {
    /// Sets the process's threads up, so it is called once. Scratch data goes beside `output`.
    pub fn resources(&self, output: Option<&Path>) -> Outcome<Resources> {
        if let Some(threads) = self.threads {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global();
            pool.map_err(|error| {
                Error::unavailable(format!("cannot start {threads} threads: {error}"))
                    .with_source(error)
            })?;
        }
        let usual = Resources::default();
        let resources = Resources {
            memory: self.memory.unwrap_or(usual.memory),
            scratch: output.map_or(usual.scratch, |file| output::folder(file).to_owned()),
            ..usual
        };
        log::debug!(
            "{} threads, {} of memory, scratch data in {}",
            rayon::current_num_threads(),
            HumanBytes(resources.memory),
            resources.scratch.display()
        );
        Ok(resources)
    }
}

#[derive(ValueEnum, Clone, Copy, Debug)]
enum BuilderName {
    /// The best pictures
    Hybrid,
    /// The fastest build, and a hard bound on how far a vertex moves on screen
    Octree,
}

#[derive(ValueEnum, Clone, Copy, Debug)]
enum Unit {
    Mm,
    Cm,
    M,
    In,
    Ft,
}

impl Unit {
    fn metres(self) -> f64 {
        match self {
            Self::Mm => units::MILLIMETRE,
            Self::Cm => units::CENTIMETRE,
            Self::M => units::METRE,
            Self::In => units::INCH,
            Self::Ft => units::FOOT,
        }
    }
}

/// The model, its ground, and how to build its tree.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Tree")]
pub struct ModelFlags {
    /// glTF, GLB, OBJ, STL, PLY, IFC, 3MF, FBX, RVM or STEP files, which make one scene, and a .pvd or .series file to play in it; or one .hds or .hdsscene file
    #[arg(value_name = "MODEL", help_heading = None, value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    /// How vertices are clustered [default: hybrid]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    builder: Option<BuilderName>,
    /// The up axis of files that do not say: +Y, +Z, -X… [default: +Z for STL, +Y for OBJ and PLY]
    #[arg(long, value_name = "AXIS", allow_hyphen_values = true)]
    up: Option<Up>,
    /// The unit of files that do not say [default: m]
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    units: Option<Unit>,
    /// Give each textured triangle its mean colour, and drape no pictures
    #[arg(long)]
    no_textures: bool,
    /// Neither read nor keep a built tree in the user's cache folder
    #[arg(long)]
    no_cache: bool,
    #[command(flatten)]
    pub limits: LimitFlags,

    /// A height grid: GeoTIFF, Esri ASCII or 16-bit PNG
    #[arg(long, value_name = "FILE", help_heading = "Terrain")]
    terrain: Option<PathBuf>,
    /// A surveyed surface to set into the grid: LandXML or a mesh; repeatable
    #[arg(long, value_name = "FILE", help_heading = "Terrain")]
    surface: Vec<PathBuf>,
    /// A picture to drape on the ground: GeoTIFF, or PNG or JPEG with a world file; repeatable, later ones on top
    #[arg(long, value_name = "FILE", help_heading = "Terrain")]
    imagery: Vec<PathBuf>,
    /// Lay the ground on the WGS 84 ellipsoid; --place then takes longitude, latitude and height
    #[arg(long, help_heading = "Terrain")]
    globe: bool,
    /// Metres a cell and metres a unit of height, for grids that do not say
    #[arg(long, value_name = "CELL,HEIGHT", help_heading = "Terrain", requires = "terrain")]
    #[arg(allow_hyphen_values = true, value_parser = values::terrain_scale)]
    terrain_scale: Option<[f64; 2]>,
    /// Set the models' origin down at this point of the site, turned by DEG about the vertical
    #[arg(long, value_name = "X,Y,Z[,DEG]", help_heading = "Terrain")]
    #[arg(allow_hyphen_values = true, value_parser = values::place)]
    place: Option<[f64; 4]>,
    /// Open the demo plant in a generated valley
    #[arg(long, help_heading = "Terrain", conflicts_with_all = ["files", "terrain", "surface", "place", "imagery", "globe"])]
    valley: bool,

    #[command(flatten)]
    pub time: TimeFlags,

    /// The saved scene that MODEL names, and what it holds.
    #[arg(skip)]
    scene: Option<(PathBuf, Model)>,
}

impl ModelFlags {
    /// Expands wildcards, and reads the saved scene if that is what MODEL is. Flags override its options.
    pub fn read_scene(&mut self) -> Outcome {
        self.files = wildcards::expand(&self.files)?;
        self.surface = wildcards::expand(&self.surface)?;
        self.imagery = wildcards::expand(&self.imagery)?;
        let named = self.model();
        let Some(file) = named.scene_file()? else { return Ok(()) };
        let scene = named.read_scene(file)?;
        self.files.clone_from(&scene.files);
        self.surface.splice(..0, scene.site.surfaces.iter().cloned());
        self.imagery.splice(..0, scene.site.imagery.iter().cloned());
        self.globe |= scene.site.globe;
        self.terrain = self.terrain.take().or(scene.site.terrain.clone());
        self.terrain_scale = self.terrain_scale.or(scene.site.terrain_scale);
        self.place = self.place.or(scene.site.place);
        (self.up, self.valley) = (self.up.or(scene.import.up), scene.valley);
        self.scene = Some((file.to_owned(), scene));
        Ok(())
    }

    /// The same flags for each of two revisions, if that is what the files are.
    pub fn revisions(&self) -> Outcome<[Self; 2]> {
        let [old, new] = &self.files[..] else {
            let given = self.files.len();
            return Err(Failure::usage(format!(
                "name two models, OLD and NEW, not {given}; a .hdsscene file makes one of several"
            )));
        };
        let [mut old, mut new] =
            [old, new].map(|file| Self { files: vec![file.clone()], ..self.clone() });
        old.read_scene().and(new.read_scene()).map(|()| [old, new])
    }

    /// The saved scene that was named.
    pub fn scene_file(&self) -> Option<&Path> {
        self.scene.as_ref().map(|(file, _)| file.as_path())
    }

    /// What the flags name; with no file at all, the demo.
    pub fn model(&self) -> Model {
        let scene = self.scene.as_ref().map(|(_, scene)| scene);
        let metres_per_unit =
            self.units.map(Unit::metres).or_else(|| scene?.import.metres_per_unit);
        let builder = match self.builder {
            None => scene.map_or(Builder::Hybrid, |scene| scene.build.builder),
            Some(BuilderName::Hybrid) => Builder::Hybrid,
            Some(BuilderName::Octree) => Builder::Octree,
        };
        Model {
            files: self.files.clone(),
            site: Site {
                terrain: self.terrain.clone(),
                surfaces: self.surface.clone(),
                terrain_scale: self.terrain_scale,
                place: self.place,
                imagery: self.imagery.clone(),
                globe: self.globe,
            },
            valley: self.valley,
            import: ImportOptions { up: self.up, metres_per_unit, ..ImportOptions::default() },
            build: BuildOptions { builder, textures: !self.no_textures, ..BuildOptions::default() },
            cache: Model::default_cache().filter(|_| !self.no_cache),
            series: self.time.options(scene.map(|scene| &scene.series)),
        }
    }

    /// Every file that the flags name.
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        let named =
            self.files.iter().chain(&self.terrain).chain(&self.surface).chain(&self.imagery);
        named.map(PathBuf::as_path).chain(self.scene_file())
    }

    /// A short name for the model.
    pub fn title(&self) -> String {
        if let Some(scene) = self.scene_file() {
            return crate::base::file_name(scene);
        }
        let names = self.inputs().filter_map(Path::file_name).map(|name| name.to_string_lossy());
        match &names.collect::<Vec<_>>()[..] {
            [] if self.globe => "the globe".to_owned(),
            [] => "the demo plant".to_owned(),
            [one] => one.to_string(),
            [first, rest @ ..] => format!("{first} and {} more", rest.len()),
        }
    }

    /// Fails if no file is named, for the commands that do not fall back on the demo.
    pub fn require(&self) -> Outcome {
        let reason = "no MODEL is named; `hds demo -o plant.glb` writes one to try";
        let named =
            self.valley || self.globe || self.model().series.leak || self.inputs().next().is_some();
        named.then_some(()).ok_or_else(|| Failure::usage(reason))
    }

    /// The size of the stored tree, if that is what the model is.
    pub fn stored_size(&self) -> Option<u64> {
        Some(self.model().stored_tree()?.metadata().ok()?.len())
    }

    /// Opens the model under a progress bar, and prints its warnings. It must not be a series.
    pub fn open(&self, resources: &Resources) -> Outcome<Arc<VertexTree>> {
        let model = self.model();
        if let Some(file) = self.files.iter().find(|file| SeriesSource::of(file).is_some()) {
            let advice =
                "this command takes no series; `hds export --time` writes one moment of it";
            return Err(Failure::usage(format!("{}: {advice}", file.display())));
        }
        let tree = terminal::with_bar(&resources.progress, || {
            timed("opening the model", || model::open(&model, resources))
        })?;
        self.checked(tree)
    }

    /// The same for a model that may have a series.
    pub fn open_with_series(
        &self,
        resources: &Resources,
    ) -> Outcome<(Arc<VertexTree>, Option<Arc<Series>>)> {
        let (tree, series) = terminal::with_bar(&resources.progress, || {
            timed("opening the model", || model::open_with_series(&self.model(), resources))
        })?;
        let is_stored =
            |file: &PathBuf| matches!(SeriesSource::of(file), Some(SeriesSource::Stored(_)));
        self.time.warn_if_idle(series.as_deref(), self.files.iter().any(is_stored));
        if let Some(series) = &series {
            if series.stored_size() <= CHECKED_WHOLE {
                series.verify()?;
            }
            terminal::warn(&series.description.warnings);
        }
        Ok((self.checked(tree)?, series))
    }

    fn checked(&self, tree: VertexTree) -> Outcome<Arc<VertexTree>> {
        let model = self.model();
        if let Some(size) = self.stored_size() {
            if size <= CHECKED_WHOLE {
                timed("checking the tree", || tree.verify())?;
            }
            let rebuilt = self.builder.is_some() && model.build.builder != tree.summary().builder;
            if rebuilt || model.import != ImportOptions::default() {
                terminal::warn(["--builder, --up and --units do not change a stored tree"]);
            }
        }
        terminal::warn(&tree.summary().warnings);
        Ok(Arc::new(tree))
    }
}
