//! Colours and textures from MTL files.
//!
//! The `obj` crate parses the decoded text, a material at a time. It cuts a name at its first
//! space, so names are taken from the `newmtl` lines here. It refuses a material with a statement
//! that it does not know, a keyword in another letter case or a decimal comma, all of which real
//! files have; of such a material only what is drawn is read, by `parse_nonstandard`.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::map::TextureStatement;
use crate::base::{Error, Result, Warning, WarningKind};
use crate::import::input::{ImportContext, Input};
use crate::import::limits;
use crate::import::text::{CodePage, Lines, Words, narrow, quoted};
use crate::import::textures::{FileTextures, ImageSource, PlacedTexture};
use crate::scene::Colour;

/// The materials of all of a model's MTL files, by name. The first of a name counts.
pub(super) struct Materials {
    by_name: FxHashMap<String, obj::Material>,
    /// The folder of each one's file, as the model spells it. Its images are named from there.
    folders: FxHashMap<String, String>,
    page: CodePage,
    warnings: Vec<Warning>,
}

impl Materials {
    /// Reads the files that the `mtllib` statements in `libraries` name.
    pub fn read(
        model: &Input,
        libraries: &[Vec<u8>],
        page: CodePage,
        context: &ImportContext,
    ) -> Result<Self> {
        let mut materials = Self {
            by_name: FxHashMap::default(),
            folders: FxHashMap::default(),
            page,
            warnings: Vec::new(),
        };
        let mut seen = FxHashSet::default();
        let mut missing = Vec::new();
        for statement in libraries.iter().filter(|name| !name.is_empty() && seen.insert(*name)) {
            // It is one name with spaces in it, or else several names.
            let statement = page.decode(statement);
            if materials.add(model, &statement, context)? {
                continue;
            }
            for name in split_names(&statement) {
                // A folder on the author's machine means nothing here.
                let bare = name.rsplit(['/', '\\']).next().unwrap_or(name);
                if !materials.add(model, name, context)? && !materials.add(model, bare, context)? {
                    missing.push(quoted(name));
                }
            }
        }
        if let [first, others @ ..] = missing.as_slice() {
            let others =
                if others.is_empty() { "".into() } else { format!(" and {} more", others.len()) };
            // A renamed pair of files keeps the old name inside.
            let same_stem =
                Path::new(model.path.file_name().unwrap_or_default()).with_extension("mtl");
            let same_stem = same_stem.to_string_lossy();
            let outcome =
                match materials.by_name.is_empty() && materials.add(model, &same_stem, context)? {
                    true => format!("{} is used instead", quoted(&*same_stem)),
                    false => "some colours may be missing".into(),
                };
            let text = format!("cannot find the material file {first}{others}, so {outcome}");
            materials.warnings.push(Warning::new(WarningKind::MissingMaterial, text));
        }
        Ok(materials)
    }

    /// Reads the file called `name`, and says whether there is one.
    fn add(&mut self, model: &Input, name: &str, context: &ImportContext) -> Result<bool> {
        let Some(file) = context.side_file(model, name.trim_matches('"'))? else {
            return Ok(false);
        };
        limits::DECODED.check(file.len).map_err(|error| error.in_file(&file.path))?;
        let bytes = file.head(file.len)?;
        let text = narrow(&bytes);
        let name = name.trim_matches('"');
        let folder = &name[..name.rfind(['/', '\\']).map_or(0, |slash| slash + 1)];
        self.parse(Lines::new(&text), folder).map_err(|error| error.in_file(&file.path))?;
        Ok(true)
    }

    fn parse(&mut self, mut lines: Lines, folder: &str) -> Result<()> {
        while let Some(line) = lines.next() {
            let Some(name) = new_material(line) else { continue };
            let count = lines.clone().take_while(|line| new_material(line).is_none()).count();
            let mut text = String::new();
            for line in std::iter::once(line).chain(lines.clone().take(count)) {
                // The crate takes only UTF-8, and only a line feed as a line's end.
                text.extend([&*self.page.decode(line), "\n"]);
            }
            let mut material = match parse_standard(&text) {
                Some(material) => material,
                None => parse_nonstandard(lines.by_ref().take(count))
                    .map_err(|error| lines.locate(error))?,
            };
            // The crate would join the words of a name by single spaces.
            [material.map_kd, material.map_d] =
                ["map_kd", "map_d"].map(|key| statement(&text, key));
            let name: String = self.page.decode(name).into();
            self.folders.entry(name.clone()).or_insert_with(|| folder.into());
            self.by_name.entry(name).or_insert(material);
        }
        Ok(())
    }

    /// The textures of the materials called `names`.
    pub fn textures(
        &self,
        names: &[Vec<u8>],
        model: &Input,
        context: &ImportContext,
        textures: &mut FileTextures,
    ) -> Result<Vec<Option<PlacedTexture>>> {
        let texture = |name: &Vec<u8>| {
            let name = self.page.decode(name);
            let Some(material) = self.by_name.get(&*name) else { return Ok(None) };
            let Some(map) = material.map_kd.as_deref().map(TextureStatement::parse) else {
                return Ok(None);
            };
            let path = format!("{}{}", self.folders[&*name], map.file);
            let image = textures.image(&path, context, || {
                ImageSource::beside(model, &[&path, &map.file], context)
            })?;
            let look = ([map.wrap; 2], material.map_d.is_some());
            Ok(image.map(|image| textures.add_upright(image, look, map.transform)))
        };
        names.iter().map(texture).collect()
    }

    /// The colours of the same materials. Adds what the user should know of them to `warnings`.
    pub fn colours(
        mut self,
        names: &[Vec<u8>],
        textures: &[Option<PlacedTexture>],
        warnings: &mut Vec<Warning>,
    ) -> Vec<Colour> {
        let names: Vec<_> = names.iter().map(|name| self.page.decode(name)).collect();
        let found: Vec<_> = names.iter().map(|name| self.by_name.get(&**name)).collect();
        // Blender writes these for faces that have no material.
        let blank = |name: &str| ["", "(null)", "None", "default"].contains(&name);
        let lost = names.iter().zip(&found).find(|(name, found)| found.is_none() && !blank(name));
        if let (Some((name, _)), true) = (lost, self.warnings.is_empty()) {
            let text = format!("no material file defines {}, so it is grey", quoted(&**name));
            self.warnings.push(Warning::new(WarningKind::MissingMaterial, text));
        }
        warnings.append(&mut self.warnings);
        let colour = |(found, texture): (Option<_>, &Option<_>)| {
            found.map_or(Colour::DEFAULT, |material| colour(material, texture.is_some()))
        };
        found.into_iter().zip(textures).map(colour).collect()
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

/// The name that `line` gives, if it is a `newmtl` statement.
fn new_material(line: &[u8]) -> Option<&[u8]> {
    let mut words = Words(line);
    words.next()?.eq_ignore_ascii_case(b"newmtl").then(|| words.name())
}

/// The one material in `text`, unless the `obj` crate refuses it.
fn parse_standard(text: &str) -> Option<obj::Material> {
    let mut library = obj::Mtl::new(String::new());
    Some(Arc::unwrap_or_clone(library.reload(text.as_bytes()).ok()?.materials.pop()?))
}

/// What follows `keyword` in the last of a material's statements that has it, unless that is a
/// comment.
fn statement(text: &str, keyword: &str) -> Option<String> {
    let mut statements = text.lines().filter_map(|line| line.trim().split_once([' ', '\t']));
    let (_, rest) = statements.rfind(|(own, _)| own.eq_ignore_ascii_case(keyword))?;
    Some(rest.trim().to_owned()).filter(|rest| !rest.starts_with('#'))
}

/// The colour statements among a material's `lines`, in any spelling. Others are ignored.
fn parse_nonstandard<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Result<obj::Material> {
    let mut material = obj::Material::new(String::new());
    for mut words in lines.map(Words) {
        match words.next().unwrap_or_default().to_ascii_lowercase().as_slice() {
            b"kd" => match numbers(words)?[..] {
                [red, green, blue, ..] => material.kd = Some([red, green, blue]),
                [grey] => material.kd = Some([grey; 3]),
                [_, _] => return Err(Error::malformed("a colour needs three numbers")),
                [] => {}
            },
            b"d" => material.d = numbers(words)?.first().copied().or(material.d),
            b"tr" => material.tr = numbers(words)?.first().copied().or(material.tr),
            _ => {}
        }
    }
    Ok(material)
}

/// The numbers of a statement, after any option. A spectrum has none.
fn numbers(mut words: Words) -> Result<Vec<f32>> {
    match words.clone().next() {
        Some(b"spectral") => return Ok(Vec::new()),
        Some(b"xyz" | b"-halo") => drop(words.next()),
        _ => {}
    }
    std::iter::from_fn(|| words.number().transpose())
        .take(3)
        .map(|number| Ok(number? as f32))
        .collect()
}

fn colour(material: &obj::Material, is_textured: bool) -> Colour {
    // Exporters disagree on which way `Tr` runs, and none means a surface to be invisible.
    let alpha = material.d.or(material.tr.map(|tr| 1.0 - tr)).filter(|&alpha| alpha > 0.0);
    // Black under a texture means that the texture alone gives the colour.
    let diffuse = material.kd.filter(|&kd| kd != [0.0; 3] || material.map_kd.is_none());
    let grey = if is_textured { 1.0 } else { Colour::DEFAULT.srgb()[0] };
    let diffuse = diffuse.unwrap_or([grey; 3]);
    let scale = if diffuse.iter().any(|&value| value > 2.0) { 255.0 } else { 1.0 };
    let [red, green, blue] = diffuse.map(|value| value / scale);
    Colour::from_srgb([red, green, blue, alpha.unwrap_or(1.0)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_crate_reads_a_standard_material_and_the_fallback_agrees_with_it() {
        for (statements, has_texture) in [
            ("Ns 250\nKa 1 1 1\n\tKd 0.8 .1 1e-1 # red\nd 0.3\nillum 2\n", false),
            ("Kd 0 0 0\nTr 0.25\nmap_Kd -s 2 2 2 rust 1.png\n", true),
            ("Kd 0 0 0\nmap_Kd # none\n", false),
        ] {
            let standard = parse_standard(&format!("newmtl a b\n{statements}")).unwrap();
            let fallback = parse_nonstandard(Lines::new(statements.as_bytes())).unwrap();
            let plain = obj::Material { map_kd: None, ..standard };
            assert_eq!(colour(&plain, false), colour(&fallback, false), "{statements}");
            assert_eq!(statement(statements, "map_kd").is_some(), has_texture);
        }
    }

    #[test]
    fn what_the_crate_refuses_is_read_by_the_fallback() {
        for statements in
            ["Pr 0.5\nKd 1 1 1", "KD 1 1 1", "Kd 1,0 1,0 1,0", "Kd 1", "Ks oops\nKd xyz 1 1 1"]
        {
            assert_eq!(parse_standard(&format!("newmtl a\n{statements}")), None);
            let material = parse_nonstandard(Lines::new(statements.as_bytes())).unwrap();
            assert_eq!(material.kd, Some([1.0; 3]), "{statements}");
        }
    }
}
