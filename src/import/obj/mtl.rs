//! Colours from MTL files.
//!
//! The `obj` crate parses the materials. It stops at statements that it does not know and cuts
//! names at a space, so it is handed each material's colour statements alone, tidied.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{Error, Result, Warning, WarningKind};
use crate::import::input::{Input, Workspace};
use crate::import::limits;
use crate::import::text::{CodePage, Lines, Words, narrow, quoted};
use crate::scene::Colour;

/// The materials of all of a model's MTL files, by name. The first of a name counts.
pub(super) struct Materials {
    by_name: FxHashMap<String, obj::Material>,
    page: CodePage,
    warnings: Vec<Warning>,
}

impl Materials {
    /// Reads the files that the `mtllib` statements in `libraries` name.
    pub fn read(
        model: &Input,
        libraries: &[Vec<u8>],
        page: CodePage,
        workspace: &Workspace,
    ) -> Result<Self> {
        let mut materials = Self { by_name: FxHashMap::default(), page, warnings: Vec::new() };
        let mut seen = FxHashSet::default();
        let mut missing = Vec::new();
        for statement in libraries.iter().filter(|name| !name.is_empty() && seen.insert(*name)) {
            // It is one name with spaces in it, or else several names.
            let statement = page.decode(statement);
            if materials.add(model, &statement, workspace)? {
                continue;
            }
            for name in split_names(&statement) {
                // A folder on the author's machine means nothing here.
                let bare = name.rsplit(['/', '\\']).next().unwrap_or(name);
                if !materials.add(model, name, workspace)?
                    && !materials.add(model, bare, workspace)?
                {
                    missing.push(quoted(name));
                }
            }
        }
        if let [first, others @ ..] = missing.as_slice() {
            let others =
                if others.is_empty() { "".into() } else { format!(" and {} more", others.len()) };
            // A renamed pair of files keeps the old name inside.
            let twin = Path::new(model.path.file_name().unwrap_or_default()).with_extension("mtl");
            let twin = twin.to_string_lossy();
            let outcome =
                match materials.by_name.is_empty() && materials.add(model, &twin, workspace)? {
                    true => format!("{} is used instead", quoted(&*twin)),
                    false => "some colours may be missing".into(),
                };
            let text = format!("cannot find the material file {first}{others}, so {outcome}");
            materials.warnings.push(Warning::new(WarningKind::MissingMaterial, text));
        }
        Ok(materials)
    }

    /// Reads the file called `name`, and says whether there is one.
    fn add(&mut self, model: &Input, name: &str, workspace: &Workspace) -> Result<bool> {
        let Some(file) = workspace.side_file(model, name.trim_matches('"'))? else {
            return Ok(false);
        };
        limits::DECODED.check(file.len).map_err(|error| error.in_file(&file.path))?;
        let bytes = file.head(file.len)?;
        let text = narrow(&bytes);
        let mut lines = Lines::new(&text);
        self.parse(&mut lines).map_err(|error| lines.blame(error).in_file(&file.path))?;
        Ok(true)
    }

    fn parse(&mut self, lines: &mut Lines) -> Result<()> {
        let (mut names, mut tidy) = (Vec::new(), String::new());
        for mut words in lines.map(Words) {
            match words.next().unwrap_or_default().to_ascii_lowercase().as_slice() {
                b"newmtl" => {
                    names.push(self.page.decode(words.name()).into_owned());
                    tidy += "newmtl next\n";
                }
                b"map_kd" if words.any_left() => tidy += "map_Kd texture\n",
                b"kd" => match numbers(words)?[..] {
                    [red, green, blue, ..] => tidy += &format!("Kd {red} {green} {blue}\n"),
                    [grey] => tidy += &format!("Kd {grey} {grey} {grey}\n"),
                    [_, _] => return Err(Error::malformed("a colour needs three numbers")),
                    [] => {}
                },
                b"d" => tidy.extend(numbers(words)?.first().map(|d| format!("d {d}\n"))),
                b"tr" => tidy.extend(numbers(words)?.first().map(|tr| format!("Tr {tr}\n"))),
                _ => {}
            }
        }
        let mut library = obj::Mtl::new(String::new());
        library.reload(tidy.as_bytes()).map_err(|error| Error::malformed(error.to_string()))?;
        for (name, material) in names.into_iter().zip(library.materials) {
            self.by_name.entry(name).or_insert_with(|| std::sync::Arc::unwrap_or_clone(material));
        }
        Ok(())
    }

    /// The colours of the materials called `names`, and what the user should know of them.
    pub fn colours(mut self, names: &[Vec<u8>]) -> (Vec<Colour>, Vec<Warning>) {
        let names: Vec<_> = names.iter().map(|name| self.page.decode(name)).collect();
        let found: Vec<_> = names.iter().map(|name| self.by_name.get(&**name)).collect();
        // Blender writes these for faces that have no material.
        let blank = |name: &str| ["", "(null)", "None", "default"].contains(&name);
        let lost = names.iter().zip(&found).find(|(name, found)| found.is_none() && !blank(name));
        if let (Some((name, _)), true) = (lost, self.warnings.is_empty()) {
            let text = format!("no material file defines {}, so it is grey", quoted(&**name));
            self.warnings.push(Warning::new(WarningKind::MissingMaterial, text));
        }
        if found.iter().flatten().any(|material| material.map_kd.is_some()) {
            self.warnings.push(crate::import::contents::textures_warning());
        }
        (
            found.into_iter().map(|found| found.map_or(Colour::DEFAULT, colour)).collect(),
            self.warnings,
        )
    }
}

/// The names in a statement. Where each ends in `.mtl`, they may hold spaces themselves.
fn split_names(statement: &str) -> Vec<&str> {
    let lower = statement.to_ascii_lowercase().replace('\t', " ");
    let mut rest = statement;
    let pieces = lower.split_inclusive(".mtl ").flat_map(|piece| piece.split_inclusive("\" "));
    let names = pieces.map(|piece| {
        let name;
        (name, rest) = rest.split_at(piece.len());
        name.trim()
    });
    names.filter(|name| !name.is_empty()).collect()
}

/// The numbers of a statement, after any option. A spectrum has none.
fn numbers(mut words: Words) -> Result<Vec<f64>> {
    match words.clone().next() {
        Some(b"spectral") => return Ok(Vec::new()),
        Some(b"xyz" | b"-halo") => drop(words.next()),
        _ => {}
    }
    std::iter::from_fn(|| words.number().transpose()).take(3).collect()
}

fn colour(material: &obj::Material) -> Colour {
    // Exporters disagree on which way `Tr` runs, and none means a surface to be invisible.
    let alpha = material.d.or(material.tr.map(|tr| 1.0 - tr)).filter(|&alpha| alpha > 0.0);
    // Black under a texture means that the texture alone gives the colour.
    let diffuse = material.kd.filter(|&kd| kd != [0.0; 3] || material.map_kd.is_none());
    let [grey, ..] = Colour::DEFAULT.srgb();
    let diffuse = diffuse.unwrap_or([grey; 3]);
    let scale = if diffuse.iter().any(|&value| value > 2.0) { 255.0 } else { 1.0 };
    let [red, green, blue] = diffuse.map(|value| value / scale);
    Colour::from_srgb([red, green, blue, alpha.unwrap_or(1.0)])
}
