//! A saved scene: a model's files and options as text, followed by its views.

use std::path::{Path, PathBuf};

use super::open::Model;
use crate::base::{Error, Result, has_extension};
use crate::review::lines::{self, bare, keyword, numbers, text};
use crate::review::views::Placement;
use crate::scene::OnSite;
use crate::tree::{Builder, Summary};

/// The extension of a saved scene.
pub const SCENE_EXTENSION: &str = "hdsscene";
const VERSION: u32 = 1;

impl Model {
    /// The saved scene among its files, if there is one. It must be the only one.
    pub(crate) fn scene_file(&self) -> Result<Option<&Path>> {
        match self.files.iter().find(|file| has_extension(file, &[SCENE_EXTENSION])) {
            Some(file) if self.files.len() > 1 => Err(Error::invalid_argument(
                "a saved scene opens alone; add files to it in the window, or as lines of its text",
            )
            .in_file(file)),
            file => Ok(file.map(PathBuf::as_path)),
        }
    }

    /// The model that the scene in `file` names, kept in this one's cache.
    pub(crate) fn read_scene(&self, file: &Path) -> Result<Self> {
        let read = || {
            let text = lines::read(file)?;
            let lines = lines::split(&text);
            lines::check_header(lines.first(), "scene", "a saved scene", VERSION)?;
            let mut model = Self { cache: self.cache.clone(), ..Self::default() };
            let folder = file.parent().unwrap_or(Path::new(""));
            for &(line, place) in lines[1..].iter().take_while(|(line, _)| keyword(line).0 != "hds")
            {
                model.take_line(line, folder).map_err(|error| error.at(place))?;
            }
            Ok(model)
        };
        read().map_err(|error: Error| error.in_file(file))
    }

    fn take_line(&mut self, line: &str, folder: &Path) -> Result<()> {
        let path = |value| match folder.join(text(value)?) {
            file if has_extension(&file, &[SCENE_EXTENSION]) => {
                Err(Error::unsupported("a scene cannot hold another"))
            }
            file => Ok(file),
        };
        match keyword(line) {
            ("file", rest) => self.files.push(path(rest)?),
            ("terrain", _) if self.site.terrain.is_some() => {
                return Err(Error::malformed("the scene has two terrains"));
            }
            ("terrain", rest) => self.site.terrain = Some(path(rest)?),
            ("surface", rest) => self.site.surfaces.push(path(rest)?),
            ("imagery", rest) => self.site.imagery.push(path(rest)?),
            ("globe", rest) if bare(rest).is_empty() => self.site.globe = true,
            ("terrain-scale", rest) => self.site.terrain_scale = Some(numbers(rest)?),
            ("place", rest) => self.site.place = Some(numbers(rest)?),
            ("up", rest) => self.import.up = Some(bare(rest).parse()?),
            ("unit", rest) => match numbers(rest)? {
                [metres] if metres > 0.0 => self.import.metres_per_unit = Some(metres),
                _ => return Err(Error::malformed("a unit is a number of metres above 0")),
            },
            ("builder", rest) if bare(rest) == "hybrid" => self.build.builder = Builder::Hybrid,
            ("builder", rest) if bare(rest) == "octree" => self.build.builder = Builder::Octree,
            ("builder", _) => return Err(Error::malformed("the builder is hybrid or octree")),
            ("valley", rest) if bare(rest).is_empty() => self.valley = true,
            ("iso", rest) => self.series.iso = Some(numbers::<1>(rest)?[0]),
            ("field", rest) => self.series.field = Some(text(rest)?),
            ("leak", rest) if bare(rest).is_empty() => self.series.leak = true,
            (word, _) => {
                return Err(Error::malformed(format!(
                    "expected file, terrain, surface, imagery, globe, terrain-scale, place, up, \
                     unit, builder, valley, iso, field, leak or `hds views`, not `{word:.40}`"
                )));
            }
        }
        Ok(())
    }

    /// The text of a scene in `file`, up to its views.
    #[cfg(feature = "opengl")]
    pub(crate) fn scene_text(&self, file: &Path) -> Result<String> {
        let (mut text, site) = (format!("hds scene {VERSION}\n"), &self.site);
        let named = self.files.iter().map(|file| ("file", file));
        let named = named.chain(site.terrain.iter().map(|file| ("terrain", file)));
        let named = named.chain(site.surfaces.iter().map(|file| ("surface", file)));
        for (word, named) in named.chain(site.imagery.iter().map(|file| ("imagery", file))) {
            text += &format!("{word} {}\n", lines::quoted(&relative(named, file)?));
        }
        let settings = [
            site.terrain_scale.map(|[cell, height]| format!("terrain-scale {cell} {height}")),
            site.place.map(|[x, y, z, degrees]| format!("place {x} {y} {z} {degrees}")),
            self.import.up.map(lines::up_line),
            self.import.metres_per_unit.map(|metres| format!("unit {metres}")),
            (self.build.builder == Builder::Octree).then(|| "builder octree".to_owned()),
            site.globe.then(|| "globe".to_owned()),
            self.valley.then(|| "valley".to_owned()),
            self.series.iso.map(|iso| format!("iso {iso}")),
            self.series.field.as_ref().map(|field| format!("field {}", lines::quoted(field))),
            self.series.leak.then(|| "leak".to_owned()),
        ];
        text.extend(settings.into_iter().flatten().map(|line| line + "\n"));
        Ok(text + "\n")
    }

    /// How its files lie in its tree. A stored tree that says nothing may be on a site.
    pub(crate) fn placement(&self, tree: &Summary) -> Option<Placement> {
        if let Some(OnSite { own_up, place }) = tree.on_site {
            return Some(Placement { own_up, place: Some(place) });
        }
        let is_known = tree.mixed_up || (!self.files.is_empty() && self.stored_tree().is_none());
        is_known.then_some(Placement { own_up: tree.up, place: None })
    }
}

/// The way to `target` from the folder of `file`, with forward slashes; the whole path if they are
/// on different drives.
#[cfg(feature = "opengl")]
fn relative(target: &Path, file: &Path) -> Result<String> {
    let real_folder = |file: &Path| {
        let folder = std::path::absolute(file)?.parent().map(crate::base::real_path).transpose()?;
        Ok(folder.unwrap_or_default())
    };
    let [to, from] =
        [target, file].map(|file| real_folder(file).map_err(|e: Error| e.in_file(file)));
    let (to, from) = (to?.join(target.file_name().unwrap_or_default()), from?);
    let shared = to.components().zip(from.components()).take_while(|(a, b)| a == b).count();
    let back = from.components().skip(shared).map(|_| std::path::Component::ParentDir);
    let steps = back.chain(to.components().skip(shared)).map(|step| step.as_os_str().to_str());
    let text = match shared {
        0 => to.to_str().map(String::from),
        _ => steps.collect::<Option<Vec<_>>>().map(|steps| steps.join("/")),
    };
    text.ok_or_else(|| Error::unsupported("its name is not Unicode; rename it").in_file(target))
}

#[cfg(all(test, feature = "opengl"))]
mod tests {
    use super::*;
    use crate::scene::Up;

    #[test]
    fn a_scene_names_the_same_model_after_its_folder_has_moved() {
        let root = tempfile::tempdir().unwrap();
        let model_in = |project: &str, models: &str| {
            let file = |name: &str| root.path().join(project).join(models).join(name);
            let mut model =
                Model { files: vec![file("Süd \"2\" #1.glb"), file("b.ifc")], ..Model::default() };
            (model.site.terrain, model.site.surfaces) = (Some(file("g.png")), vec![file("s.xml")]);
            (model.site.terrain_scale, model.site.place) =
                (Some([30.0, 0.1]), Some([5e5, 0.1, -3.0, 45.0]));
            (model.import.up, model.import.metres_per_unit) = (Some(Up::MinusX), Some(0.0254));
            (model.site.imagery, model.site.globe) = (vec![file("a.tif"), file("b.jpg")], true);
            model.build.builder = Builder::Octree;
            (model.series.iso, model.series.field) = (Some(-0.02), Some("C \"1\"".into()));
            model
        };
        for folder in ["old/models", "old/scenes"] {
            std::fs::create_dir_all(root.path().join(folder)).unwrap();
        }
        let file = root.path().join("old/scenes/all.hdsscene");
        std::fs::write(&file, model_in("old", "models").scene_text(&file).unwrap()).unwrap();
        std::fs::rename(root.path().join("old"), root.path().join("new")).unwrap();
        let read = Model::default().read_scene(&root.path().join("new/scenes/all.hdsscene"));
        assert_eq!(read.unwrap(), model_in("new", "scenes/../models"));
    }
}
