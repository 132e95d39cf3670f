//! Joins files into one scene: in metres, with the first file's up axis, and with parts that each
//! have a name and an identity of their own.

use std::path::{Path, PathBuf};

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::contents::{Batches, Contents, Coordinates};
use super::options::ImportOptions;
use crate::base::{Result, file_name};
use crate::scene::{Mesh, Part, Scene, Source, Up};

pub(super) struct MergedFiles {
    scene: Scene,
    files: Vec<MergedFile>,
}

struct MergedFile {
    path: PathBuf,
    batches: Box<dyn Batches>,
    first_batch: usize,
    first_part: u32,
    /// From the file's coordinates to the scene's, if they differ.
    conversion: Option<Matrix3<f64>>,
}

impl MergedFiles {
    pub fn new(files: Vec<(&Path, Contents)>, options: &ImportOptions) -> Self {
        let mut merged = Self { scene: Scene::default(), files: Vec::new() };
        let several = files.len() > 1;
        for (path, mut contents) in files {
            let name = file_name(path);
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            // A lone file's name is left out of identities, so that it can be renamed.
            fill_in_names(&mut contents.parts, &stem, several.then_some(&stem));
            merged.add(path, &name, contents, options);
        }
        number_duplicate_ids(&mut merged.scene.parts);
        merged
    }

    fn add(&mut self, path: &Path, name: &str, contents: Contents, options: &ImportOptions) {
        let Contents { mut parts, batches, coordinates, warnings } = contents;
        let (up, unit): (Up, f64) = match coordinates {
            Coordinates::Stated(up) => (up, 1.0),
            Coordinates::Assumed(up) => {
                (options.up.unwrap_or(up), options.metres_per_unit.unwrap_or(1.0))
            }
        };
        let first_batch = self.batches();
        let scene = &mut self.scene;
        if self.files.is_empty() {
            scene.up = up;
        }
        let conversion = scene.up.basis() * up.basis().transpose() * unit;
        let conversion = (conversion != Matrix3::identity()).then_some(conversion);
        let first_part = scene.parts.len() as u32;
        self.files.push(MergedFile {
            path: path.into(),
            batches,
            first_batch,
            first_part,
            conversion,
        });
        parts.iter_mut().for_each(|part| part.file = scene.files.len() as u32);
        if scene.parts.is_empty() {
            scene.parts = parts;
        } else {
            scene.parts.append(&mut parts);
        }
        scene.files.push(name.into());
        warnings.into_iter().for_each(|warning| scene.warn(warning.in_file(name)));
    }
}

/// Makes up the identities and names that a file left out.
fn fill_in_names(parts: &mut [Part], stem: &str, prefix: Option<&str>) {
    let nameless = parts.iter().filter(|part| part.name.is_empty()).count();
    let mut numbers = 1..;
    for part in parts {
        if part.id.is_empty() {
            let groups = prefix.into_iter().chain(part.path.iter().map(String::as_str));
            part.id.extend(groups.flat_map(|group| [group, "/"]));
            part.id.push_str(if part.name.is_empty() { "unnamed" } else { &part.name });
        }
        if part.name.is_empty() {
            let number = numbers.next().filter(|_| nameless > 1);
            part.name = number.map_or_else(|| stem.into(), |number| format!("{stem} {number}"));
        }
    }
}

/// Adds `#2`, `#3`… to identities that are taken.
fn number_duplicate_ids(parts: &mut [Part]) {
    // Each identity's first holder, and the last number that a later one got.
    let mut taken = FxHashMap::with_capacity_and_hasher(parts.len(), Default::default());
    let ids = || parts.iter().map(|part| part.id.as_str()).enumerate();
    let repeats: Vec<_> =
        ids().filter(|&(index, id)| taken.entry(id).or_insert((index, 1u32)).0 != index).collect();
    let mut renamed = Vec::with_capacity(repeats.len());
    for (index, id) in repeats {
        let numbered = (taken[id].1 + 1..).map(|number| (number, format!("{id}#{number}")));
        if let Some((number, free)) =
            numbered.into_iter().find(|(_, id)| !taken.contains_key(&**id))
        {
            taken.insert(id, (index, number));
            renamed.push((index, free));
        }
    }
    renamed.into_iter().for_each(|(index, id)| parts[index].id = id);
}

impl Source for MergedFiles {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        self.files.last().map_or(0, |last| last.first_batch + last.batches.len())
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let file = &self.files[self.files.partition_point(|m| m.first_batch <= batch) - 1];
        file.batches.read(batch - file.first_batch, mesh).map_err(|e| e.in_file(&file.path))?;
        if let Some(conversion) = file.conversion {
            mesh.positions.iter_mut().for_each(|position| *position = conversion * *position);
        }
        if file.first_part > 0 {
            mesh.surfaces.iter_mut().for_each(|surface| surface.part.0 += file.first_part);
        }
        Ok(())
    }
}
