//! Joins files into one scene: in metres, in the first file's coordinates, and with parts that each
//! have a name and an identity of their own.

use std::path::{Path, PathBuf};

use nalgebra::Matrix3;
use rustc_hash::FxHashMap;

use super::contents::{Batches, Contents, Coordinates, FormerParts};
use super::options::ImportOptions;
use crate::base::{Result, Warning, WarningKind, file_name};
use crate::scene::{Georeference, Mesh, Move, Part, Placement, Point, Scene, Source, Up};
use crate::texture::take_mean_colours;

pub(super) struct MergedFiles {
    scene: Scene,
    files: Vec<MergedFile>,
}

struct MergedFile {
    path: PathBuf,
    batches: Box<dyn Batches>,
    first_batch: usize,
    first_part: u32,
    first_texture: usize,
    /// From the file's coordinates to the scene's, if they differ.
    conversion: Option<Matrix3<f64>>,
    /// Used in place of that, if the file has a position on the map that differs from the scene's.
    placement: Option<Placement>,
}

impl MergedFiles {
    pub fn new(mut files: Vec<(&Path, Contents)>, options: &ImportOptions) -> Result<Self> {
        let mut merged = Self { scene: Scene::default(), files: Vec::new() };
        let several = files.len() > 1;
        let name_parts = |parts: &mut [Part], path: &Path| {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            // A lone file's name is left out of identities, so that it can be renamed.
            fill_in_names(parts, &stem, several.then_some(&stem));
        };
        let former_ids = former_ids(&mut files, name_parts);
        for (path, mut contents) in files {
            name_parts(&mut contents.parts, path);
            merged.add(path, &file_name(path), contents, options).map_err(|e| e.in_file(path))?;
        }
        number_duplicate_ids(&mut merged.scene.parts);
        for (part, id) in merged.scene.parts.iter_mut().zip(former_ids) {
            part.was_known_as(id);
        }
        Ok(merged)
    }

    fn add(
        &mut self,
        path: &Path,
        name: &str,
        contents: Contents,
        options: &ImportOptions,
    ) -> Result<()> {
        let Contents {
            mut parts, batches, coordinates, mut warnings, georeference, textures, ..
        } = contents;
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
        scene.mixed_up |= up != scene.up;
        let conversion = scene.up.basis() * up.basis().transpose() * unit;
        let mut placement = None;
        match (georeference, &scene.georeference) {
            (Some(own), None) => scene.georeference = Some(own.after(conversion)),
            (Some(own), Some(first)) => {
                let points = [some_point(&*batches)?, some_point(&*self.files[0].batches)?];
                placement = place([&own, first], points, &mut warnings);
            }
            (None, _) => {}
        }
        if placement.is_some() {
            parts.iter_mut().for_each(|part| part.has_moved(Move::MapConversion));
        }
        let conversion = (conversion != Matrix3::identity()).then_some(conversion);
        let (first_part, first_texture) = (scene.parts.len() as u32, scene.textures.list.len());
        scene.textures.append(&textures, first_part);
        self.files.push(MergedFile {
            path: path.into(),
            batches,
            first_batch,
            first_part,
            first_texture,
            conversion,
            placement,
        });
        parts.iter_mut().for_each(|part| part.file = scene.files.len() as u32);
        if scene.parts.is_empty() {
            scene.parts = parts;
        } else {
            scene.parts.append(&mut parts);
        }
        scene.files.push(name.into());
        warnings.into_iter().for_each(|warning| scene.warn(warning.in_file(name)));
        Ok(())
    }
}

/// One of a file's vertices.
fn some_point(batches: &dyn Batches) -> Result<Point> {
    let mut mesh = Mesh::default();
    batches.read(0, &mut mesh)?;
    Ok(mesh.positions.into_iter().find(|point| point.coords.norm().is_finite()).unwrap_or_default())
}

/// From a file's coordinates to the first file's, if they differ. Each comes with one of its points.
fn place(
    [own, first]: [&Georeference; 2],
    [at, first_at]: [Point; 2],
    warnings: &mut Vec<Warning>,
) -> Option<Placement> {
    /// The files of one project lie closer together than this many metres.
    const SAME_SITE: f64 = 100_000.0;
    let (placement, warning) = own.placement_in(first, at);
    // Exporters write a conversion of zeros for a model that was never put on the map. By that, it
    // would land a continent away from the file that it lies beside.
    let is_apart = |point: Point| (point - first_at).norm() > SAME_SITE;
    let lands = placement.as_ref().map_or(at, |placement| placement.point(at));
    if (own.is_trivial() || first.is_trivial()) && is_apart(lands) && !is_apart(at) {
        let text = "its map conversion or the first file's is empty, so its coordinates are kept";
        warnings.push(Warning::new(WarningKind::Assumption, text));
        return None;
    }
    warnings.extend(warning);
    placement
}

/// The identity that the first release gave to each part of `files`, or nothing if none differs.
fn former_ids(
    files: &mut [(&Path, Contents)],
    name_parts: impl Fn(&mut [Part], &Path),
) -> Vec<Option<String>> {
    if files.iter().all(|(_, contents)| contents.former_parts.is_none()) {
        return Vec::new();
    }
    let mut all = FormerParts::default();
    for (path, Contents { parts, former_parts, .. }) in files {
        let mut former = former_parts.take().unwrap_or_else(|| {
            let bare =
                |part: &Part| Part { path: part.path.clone(), ..Part::new(&part.id, &part.name) };
            FormerParts {
                parts: parts.iter().map(bare).collect(),
                indices: (0..parts.len()).map(Some).collect(),
            }
        });
        name_parts(&mut former.parts, path);
        all.indices.extend(former.indices.iter().map(|index| Some(all.parts.len() + (*index)?)));
        all.parts.append(&mut former.parts);
    }
    number_duplicate_ids(&mut all.parts);
    all.indices.iter().map(|index| Some(all.parts[(*index)?].id.clone())).collect()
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
        if let Some(placement) = &file.placement {
            mesh.positions.iter_mut().for_each(|position| *position = placement.point(*position));
        } else if let Some(conversion) = file.conversion {
            mesh.positions.iter_mut().for_each(|position| *position = conversion * *position);
        }
        mesh.renumber(file.first_part, file.first_texture);
        mesh.mappings.pad(mesh.triangles.len());
        take_mean_colours(&self.scene.textures, mesh)
    }
}
