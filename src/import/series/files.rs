//! A series whose steps are files: volumes, or meshes in any format that is read.

use std::path::{Path, PathBuf};

use super::vtk::VtkFile;
use super::{list, poly_data, volume};
use crate::base::{Error, FileLog, Progress, Resources, Result, file_name, has_extension};
use crate::import::input::Input;
use crate::import::placeholder::refuse_placeholder;
use crate::import::steps::{Shape, Step, Steps};
use crate::import::text::decode;
use crate::import::{ImportOptions, import, limits, run_reader};
use crate::scene::{Mesh, Part, Scene};

/// The files that open as a series. A VTK file alone is a series of one step.
pub const EXTENSIONS: [&str; 5] = ["pvd", "series", "vti", "vtp", "vtr"];
/// VTK's files, whether they can be read or not.
const VTK: [&str; 12] =
    ["vti", "vtr", "vtp", "vtu", "vts", "vtm", "vtk", "pvti", "pvtr", "pvtp", "pvtu", "pvts"];

pub struct FileSteps<'a> {
    list: &'a Path,
    times: Vec<f64>,
    /// Each step's files: where they are, and what the list calls them.
    files: Vec<Vec<(PathBuf, String)>>,
    options: &'a ImportOptions,
    field: Option<&'a str>,
    resources: &'a Resources,
}

impl<'a> FileSteps<'a> {
    /// Reads the list, and fails if one of its files is missing. `field` is the volumes' scalar.
    pub fn open(
        list: &'a Path,
        options: &'a ImportOptions,
        field: Option<&'a str>,
        resources: &'a Resources,
    ) -> Result<Self> {
        let mut steps = Self { list, times: vec![], files: vec![], options, field, resources };
        let input = Input::open(list)?;
        if has_extension(list, &VTK) {
            (steps.times, steps.files) = (vec![0.0], vec![vec![(list.into(), file_name(list))]]);
        } else {
            run_reader(list, || steps.read_list(&input))?;
        }
        Ok(steps)
    }

    fn read_list(&mut self, input: &Input) -> Result<()> {
        refuse_placeholder(input)?;
        limits::LIST.check(input.len)?;
        let mut entries = list::read(&decode(&input.head(input.len)?))?;
        entries.sort_by(|a, b| a.time.total_cmp(&b.time));
        for parts in entries.chunk_by(|a, b| a.time == b.time) {
            let time = parts[0].time;
            limits::STEPS.check(self.times.len() as u64 + 1)?;
            if time.abs() > 1e100 {
                return Err(Error::limit(format!("its time {time:e} is too large")));
            }
            let mut files = Vec::new();
            for list::Entry { name, .. } in parts {
                let file = self.resources.files.locate(self.list, name);
                if file.stamp.is_none() {
                    let path = file.path.display();
                    return Err(Error::not_found(format!(
                        "the step at time {time} is missing: there is no file {path}"
                    )));
                }
                files.push((file.path, file.name));
            }
            // A run that was restarted lists some steps again.
            files.dedup();
            self.times.push(time);
            self.files.push(files);
        }
        if self.times.is_empty() { Err(Error::malformed("it lists no steps")) } else { Ok(()) }
    }

    fn read_vtk(&self, path: &Path) -> Result<Step> {
        let input = Input::open(path)?;
        refuse_placeholder(&input)?;
        let (file, unit) = (VtkFile::open(input)?, self.options.metres_per_unit.unwrap_or(1.0));
        let shape = match file.kind() {
            "ImageData" | "RectilinearGrid" => {
                let mut volume = volume::read(&file, self.field, self.resources.memory)?;
                volume.grid.direction *= unit;
                volume.grid.origin *= unit;
                Shape::Volume(volume)
            }
            "PolyData" => {
                let mut mesh = poly_data::read(&file)?;
                mesh.positions.iter_mut().for_each(|position| *position *= unit);
                Shape::Mesh(mesh)
            }
            other => {
                return Err(Error::unsupported(format!(
                    "it is VTK's {other:.40}; in ParaView, use Resample To Image and save that as \
                     .vti, or Extract Surface and save that as .vtp"
                )));
            }
        };
        let scene = Scene { parts: vec![Part::default()], ..Scene::default() };
        Ok(Step { shape, scene, up: self.options.up })
    }

    /// Reads a mesh in another format. Its side files are noted as the list's, for the cache.
    fn read_mesh(&self, path: &Path, name: &str) -> Result<Step> {
        let (files, progress) = (FileLog::default(), Progress::default());
        let resources = Resources { files, progress, ..self.resources.clone() };
        let source = import(&[path.into()], self.options, &resources);
        let folder = &name[..name.rfind(['/', '\\']).map_or(0, |slash| slash + 1)];
        for side in resources.files.side_files() {
            self.resources.files.locate(self.list, &format!("{folder}{}", side.name));
        }
        let (source, mut mesh) = (source?, Mesh::default());
        for batch in 0..source.batches() {
            let mut more = Mesh::default();
            source.read(batch, &mut more)?;
            append(&mut mesh, more, 0).map_err(|error| error.in_file(path))?;
        }
        let mut scene = source.scene().clone();
        // A part that is named after its file is named after the series.
        let stem = path.file_stem().unwrap_or_default();
        scene
            .parts
            .iter_mut()
            .filter(|part| *part.name == *stem)
            .for_each(|p| *p = Part::default());
        Ok(Step { shape: Shape::Mesh(mesh), up: Some(scene.up), scene })
    }
}

impl Steps for FileSteps<'_> {
    fn times(&self) -> &[f64] {
        &self.times
    }

    fn file(&self, step: usize) -> &Path {
        &self.files[step][0].0
    }

    fn read(&self, step: usize) -> Result<Step> {
        let read = |(path, name): &(PathBuf, String)| match has_extension(path, &VTK) {
            true => run_reader(path, || self.read_vtk(path)),
            false => self.read_mesh(path, name),
        };
        let mut whole = read(&self.files[step][0])?;
        for file in &self.files[step][1..] {
            let Step { shape, scene, .. } = read(file)?;
            let (Shape::Mesh(mesh), Shape::Mesh(more)) = (&mut whole.shape, shape) else {
                let (time, first, second) = (self.times[step], &self.files[step][0].1, &file.1);
                return Err(Error::unsupported(format!(
                    "it has both {first} and {second} at time {time}, but a step is one volume or \
                     some meshes"
                ))
                .in_file(self.list));
            };
            append(mesh, more, whole.scene.parts.len() as u32).map_err(|e| e.in_file(&file.0))?;
            scene.warnings_with_kinds().for_each(|warning| whole.scene.warn(warning));
            whole.scene.parts.extend(scene.parts);
        }
        Ok(whole)
    }
}

fn append(mesh: &mut Mesh, mut more: Mesh, first_part: u32) -> Result<()> {
    limits::STEP_TRIANGLES.check((mesh.triangles.len() + more.triangles.len()) as u64)?;
    let first = mesh.positions.len() as u32;
    more.surfaces.iter_mut().for_each(|surface| surface.part.0 += first_part);
    mesh.positions.extend(more.positions);
    mesh.triangles.extend(more.triangles.iter().map(|corners| corners.map(|n| first + n)));
    mesh.surfaces.extend(more.surfaces);
    Ok(())
}
