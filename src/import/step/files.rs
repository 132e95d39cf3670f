//! Copies a model and the files of its parts to where the converter reads them, rewritten for it.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;

use super::products::{Bodies, mark_uses};
use super::{recentre, units};
use crate::base::{Error, Result, Warning, WarningKind};
use crate::import::archive::{Archive, gunzip};
use crate::import::input::{ImportContext, Input};
use crate::import::part21::{Document, Edits, Records};
use crate::import::text::quoted;
use crate::scene::Vector;

pub(in crate::import) const EXTENSIONS: [&str; 3] = [".stp", ".step", ".p21"];

/// What was learned of a model as it was copied.
pub(super) struct Copied<'a> {
    pub bodies: Bodies<'a>,
    /// Where the copy's origin lies in the model.
    pub origin: Vector,
    /// Whether a line break fell within a word of a unit.
    pub split_unit: bool,
}

/// The place of a model's other files: an archive's folder, or else the folder that it lies in.
type Packed = Option<(Archive, PathBuf)>;

pub(super) fn copy_model<'a>(
    input: &Input,
    folder: &Path,
    context: &'a ImportContext,
) -> Result<Copied<'a>> {
    let bodies = Bodies { spill: &context.spill, tessellated: Vec::new(), warnings: Vec::new() };
    let mut copied = Copied { bodies, origin: Vector::zeros(), split_unit: false };
    let ((root, mut packed), mut seen) = (open(input)?, FxHashSet::default());
    let mut pending = vec![(root, input.path.clone(), PathBuf::from("hds-main.step"))];
    while let Some((bytes, file, copy)) = pending.pop() {
        let (mut text, unit) = copied.rewrite(bytes).map_err(|error| error.in_file(file))?;
        for name in external_files(&text).map(String::from).collect::<BTreeSet<_>>() {
            let path = copy.with_file_name(name.replace('\\', "/"));
            let within = path
                .components()
                .all(|step| matches!(step, Component::Normal(_) | Component::CurDir));
            let is_part = EXTENSIONS.iter().any(|end| name.to_ascii_lowercase().ends_with(end));
            if !within {
                // The converter would open it, whatever it is.
                text = text.replace(&format!("'{name}'"), "''");
            }
            if is_part && seen.insert(path.clone()) {
                match within
                    .then(|| read_part(&path, input, &mut packed, context))
                    .transpose()?
                    .flatten()
                {
                    Some((bytes, file)) => pending.push((bytes, file, path)),
                    None => {
                        let text = format!("its part {} is missing from its folder", quoted(name));
                        copied
                            .bodies
                            .warnings
                            .push(Warning::new(WarningKind::MissingGeometry, text));
                    }
                }
            }
        }
        if let Some(moved) =
            unit.filter(|_| seen.is_empty()).and_then(|unit| recentre::to_origin(&text, unit))
        {
            (text, copied.origin) = moved;
        }
        let copy = folder.join(copy);
        fs::create_dir_all(copy.parent().unwrap_or(folder))?;
        fs::write(copy, text)?;
    }
    Ok(copied)
}

impl Copied<'_> {
    /// A file's text for the converter, and its unit if it has just one.
    fn rewrite(&mut self, bytes: Vec<u8>) -> Result<(String, Option<f64>)> {
        let Document { text, split_unit } = Document::new(bytes)?;
        self.split_unit |= split_unit;
        let records = Records::new(&text);
        let (unit, mut edits) = (units::common(&records)?, Edits::new(&records));
        mark_uses(&records, &mut edits);
        self.bodies.split(&records, &mut edits)?;
        let edited = edits.apply();
        Ok((edited.unwrap_or(text), unit))
    }
}

/// The bytes of the model's main file.
fn open(input: &Input) -> Result<(Vec<u8>, Packed)> {
    match input.head(2)?[..] {
        [0x1F, 0x8B] => return Ok((gunzip(input, u64::MAX)?, None)),
        [b'P', b'K'] => {}
        _ => return Ok((input.head(input.len)?, None)),
    }
    let mut archive = Archive::open(input)?;
    let mut roots = archive.ending_in(&EXTENSIONS);
    // The main file is the one that no other names.
    for index in Some(roots.clone()).filter(|all| all.len() > 1).unwrap_or_default() {
        let text = Document::new(archive.read(index)?)?.text;
        for name in external_files(&text) {
            let part = Path::new(&archive.names[index]).with_file_name(name.replace('\\', "/"));
            roots.retain(|&root| {
                root == index || Some(root) != archive.find(&part.to_string_lossy())
            });
        }
    }
    let [root] = roots[..] else {
        return Err(Error::unsupported(
            "it is an archive of several STEP models; unpack it, and name them all",
        ));
    };
    let folder = Path::new(&archive.names[root]).parent().map(Path::to_owned).unwrap_or_default();
    Ok((archive.read(root)?, Some((archive, folder))))
}

/// The bytes of a part's file, and the file to blame for faults in them.
fn read_part(
    path: &Path,
    input: &Input,
    packed: &mut Packed,
    context: &ImportContext,
) -> Result<Option<(Vec<u8>, PathBuf)>> {
    if let Some((archive, folder)) = packed
        && let Some(entry) = archive.find(&folder.join(path).to_string_lossy())
    {
        return Ok(Some((archive.read(entry)?, input.path.join(path))));
    }
    let file = context.side_file(input, &path.to_string_lossy())?;
    file.map(|file| Ok((file.head(file.len)?, file.path))).transpose()
}

/// The other files that a model names: parts of an assembly, or documents.
fn external_files(text: &str) -> impl Iterator<Item = &str> {
    let keywords = ["DOCUMENT_FILE(", "APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT("];
    let records = keywords.into_iter().flat_map(|keyword| text.split(keyword).skip(1));
    records.filter_map(|record| record.split('\'').nth(1))
}
