//! STEP, which Open CASCADE's `occt-draw` program meshes into a GLB file.
//!
//! The program works on copies, in a folder of its own, under names that hds chose. So no name
//! enters its script, and it finds only the side files that hds has checked and noted.

mod recentre;

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Component, Path};
use std::process::{Command, Stdio};
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::contents::{Contents, Coordinates};
use super::input::{ImportContext, Input};
use super::text::quoted;
use super::{gltf, part21};
use crate::base::{Error, Progress, Result, ScratchFolder, Warning, WarningKind};
use crate::scene::{Colour, Up, Vector};

const PROGRAM: &str = "occt-draw";
const INSTALL: &str = "STEP is read by Open CASCADE's occt-draw, which is not installed or not \
    complete; on Debian, run `sudo apt-get install occt-draw libocct-draw-dev`";

/// Deflection is relative to each edge, so a bolt is as round as a tank. The coordinates are
/// declared to be Y-up already, so that they are written as they are.
const SCRIPT: &str = r#"
pload MODELING XDE OCAF
puts "hds: loaded"
param read.step.root.transformation $env(HDS_ROOT_AXES)
cd model
ReadStep document hds-main.step
XGetOneShape shape document
incmesh shape 0.01 -relative -a 20 -parallel
WriteGltf document ../meshed.glb -systemCoordSys Yup -mergeFaces -nodeNameFormat prodOrInst
puts [trinfo shape]
"#;

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let folder = ScratchFolder::new(&context.resources.scratch)?;
    let (mut warnings, origin) = copy_model(input, &folder.path().join("model"), context)?;
    let log = convert(folder.path(), origin != Vector::zeros(), &context.resources.progress)?;
    let meshed = folder.path().join("meshed.glb");
    if !log.contains("hds: loaded") {
        return Err(Error::unavailable(INSTALL));
    }
    let occt_error = log.lines().find(|line| line.contains("ERR") || line.contains("Error"));
    let occt_error = occt_error.map(|line| quoted(line.trim_matches(|c: char| "* \t".contains(c))));
    let glb = Input::open(&meshed).ok();
    warnings.extend(glb.as_ref().and_then(recentre::precision_warning));
    let mut contents =
        glb.and_then(|glb| gltf::read_with(&glb, Colour::DEFAULT, origin, context).ok());
    let Some(mut contents) = contents.take_if(|contents| contents.batches.len() > 0) else {
        let texts = warnings.iter().map(|warning| &warning.text);
        let causes = occt_error.iter().chain(texts).map(|cause| format!("; {cause}"));
        return Err(Error::unsupported(format!(
            "Open CASCADE found no surfaces in it{}",
            causes.collect::<String>()
        )));
    };
    if let Some(line) = occt_error {
        let text = format!("it may be incomplete, for Open CASCADE said {line}");
        warnings.push(Warning::new(WarningKind::PossibleDamage, text));
    }
    if let Some(count) = unmeshed_faces(&log) {
        let text = format!("faces that could not be meshed: {count}");
        warnings.push(Warning::new(WarningKind::MissingGeometry, text));
    }
    contents.warnings.append(&mut warnings);
    // Open CASCADE names the bodies within a product for their kind.
    let kinds = ["SOLID", "COMPSOLID", "SHELL", "FACE", "COMPOUND"];
    for part in contents.parts.iter_mut().filter(|part| kinds.contains(&part.name.as_str())) {
        part.name = part.path.pop().unwrap_or_default();
    }
    Ok(Contents { coordinates: Coordinates::Stated(Up::PlusZ), ..contents })
}

/// Copies the model and the files of its parts into `folder` as UTF-8. Gives warnings of missing
/// ones, and where the copy's origin lies in the model.
fn copy_model(
    input: &Input,
    folder: &Path,
    context: &ImportContext,
) -> Result<(Vec<Warning>, Vector)> {
    let (mut warnings, mut seen, mut origin) = (Vec::new(), FxHashSet::default(), Vector::zeros());
    let mut pending = vec![(input.clone(), Path::new("hds-main.step").to_owned())];
    while let Some((file, copy)) = pending.pop() {
        let mut text = part21::read_text(&file).map_err(|error| error.in_file(&file.path))?;
        for name in external_files(&text).map(String::from).collect::<BTreeSet<_>>() {
            let path = copy.with_file_name(name.replace('\\', "/"));
            let within = path
                .components()
                .all(|step| matches!(step, Component::Normal(_) | Component::CurDir));
            let is_part =
                [".stp", ".step"].iter().any(|end| name.to_ascii_lowercase().ends_with(end));
            if !within {
                // The converter would open it, whatever it is.
                text = text.replace(&format!("'{name}'"), "''");
            }
            if is_part && seen.insert(path.clone()) {
                let part = within.then(|| context.side_file(input, &path.to_string_lossy()));
                match part.transpose()?.flatten() {
                    Some(part) => pending.push((part, path)),
                    None => {
                        let text = format!("its part {} is missing from its folder", quoted(name));
                        warnings.push(Warning::new(WarningKind::MissingGeometry, text));
                    }
                }
            }
        }
        if let Some(moved) = seen.is_empty().then(|| recentre::to_origin(&text)).flatten() {
            (text, origin) = moved;
        }
        let copy = folder.join(copy);
        fs::create_dir_all(copy.parent().unwrap_or(folder))?;
        fs::write(copy, text)?;
    }
    Ok((warnings, origin))
}

/// The other files that a model names: parts of an assembly, or documents.
fn external_files(text: &str) -> impl Iterator<Item = &str> {
    let keywords = ["DOCUMENT_FILE", "APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT"];
    let records = keywords.into_iter().flat_map(|keyword| text.split(keyword).skip(1));
    records.filter_map(|record| record.trim_start().strip_prefix('(')?.split('\'').nth(1))
}

/// Runs the script in `folder`, and gives what it printed.
fn convert(folder: &Path, shifted: bool, progress: &Progress) -> Result<String> {
    progress.begin("meshing", 0);
    fs::write(folder.join("mesh.tcl"), SCRIPT)?;
    let log = File::create(folder.join("log"))?;
    let mut command = Command::new(PROGRAM);
    command.args(["-b", "-f", "mesh.tcl"]).current_dir(folder);
    // Open CASCADE places a model by its root's axes, which in a shifted one would shift it again.
    command.env("HDS_ROOT_AXES", if shifted { "OFF" } else { "ON" });
    let started = command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).spawn();
    let mut child = started.map_err(|error| match error.kind() {
        ErrorKind::NotFound => Error::unavailable(INSTALL).with_source(error),
        _ => {
            let cause = Error::from(error);
            Error::unavailable(format!("cannot run {PROGRAM}: {cause}")).with_source(cause)
        }
    })?;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        if let Err(cancelled) = progress.advance(0) {
            let _ = child.kill().and_then(|()| child.wait());
            return Err(cancelled);
        }
        std::thread::sleep(Duration::from_millis(10));
    };
    if status.code().is_none() {
        return Err(Error::unavailable(format!("{PROGRAM} broke down on it ({status})")));
    }
    let log = String::from_utf8_lossy(&fs::read(folder.join("log"))?).into_owned();
    Ok(without_ansi_codes(&log))
}

fn without_ansi_codes(log: &str) -> String {
    let mut pieces = log.split('\x1B');
    let first = pieces.next();
    first
        .into_iter()
        .chain(pieces.map(|piece| piece.split_once('m').map_or(piece, |(_, text)| text)))
        .collect()
}

/// The number of faces without triangles, from `trinfo`'s report, if there are any.
fn unmeshed_faces(log: &str) -> Option<u64> {
    let (before, _) = log.rsplit_once(" empty faces")?;
    before.rsplit(|c: char| !c.is_ascii_digit()).next()?.parse().ok().filter(|&count| count > 0)
}
