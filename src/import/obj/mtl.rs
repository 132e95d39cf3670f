//! Colours from MTL files.
//!
//! The `obj` crate parses the decoded text, a material at a time. It cuts a name at its first
//! space, so names are taken from the `newmtl` lines here. It refuses a material with a statement
//! that it does not know, a keyword in another letter case or a decimal comma, all of which real
//! files have; of such a material only the colour statements are read, by `parse_nonstandard`.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{Error, Result, Warning, WarningKind};
use crate::import::input::{ImportContext, Input};
use crate::import::limits;
use crate::import::text::{CodePage, Lines, Words, decode, narrow, quoted};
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
        context: &ImportContext,
    ) -> Result<Self> {
        let mut materials = Self { by_name: FxHashMap::default(), page, warnings: Vec::new() };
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
        self.parse(Lines::new(&text)).map_err(|error| error.in_file(&file.path))?;
        Ok(true)
    }

    fn parse(&mut self, mut lines: Lines) -> Result<()> {
        while let Some(line) = lines.next() {
            let Some(name) = new_material(line) else { continue };
            let count = lines.clone().take_while(|line| new_material(line).is_none()).count();
            let mut text = String::new();
            for line in std::iter::once(line).chain(lines.clone().take(count)) {
                // The crate takes only UTF-8, and only a line feed as a line's end.
                text.extend([&*self.page.decode(line), "\n"]);
            }
            let material = match parse_standard(&text) {
                Some(material) => material,
                None => parse_nonstandard(lines.by_ref().take(count))
                    .map_err(|error| lines.locate(error))?,
            };
            self.by_name.entry(self.page.decode(name).into()).or_insert(material);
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

/// The name that `line` gives, if it is a `newmtl` statement.
fn new_material(line: &[u8]) -> Option<&[u8]> {
    let mut words = Words(line);
    words.next()?.eq_ignore_ascii_case(b"newmtl").then(|| words.name())
}

/// The one material in `text`, unless the `obj` crate refuses it.
fn parse_standard(text: &str) -> Option<obj::Material> {
    let mut library = obj::Mtl::new(String::new());
    let mut material = Arc::unwrap_or_clone(library.reload(text.as_bytes()).ok()?.materials.pop()?);
    // The crate takes a comment for a file's name.
    material.map_kd.take_if(|file| file.starts_with('#'));
    Some(material)
}

/// The colour statements among a material's `lines`, in any spelling. Others are ignored.
fn parse_nonstandard<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Result<obj::Material> {
    let mut material = obj::Material::new(String::new());
    for mut words in lines.map(Words) {
        match words.next().unwrap_or_default().to_ascii_lowercase().as_slice() {
            b"map_kd" if words.any_left() => material.map_kd = Some(decode(words.name()).into()),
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
            assert_eq!(colour(&standard), colour(&fallback), "{statements}");
            assert_eq!([standard.map_kd.is_some(), fallback.map_kd.is_some()], [has_texture; 2]);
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
