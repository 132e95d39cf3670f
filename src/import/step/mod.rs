//! STEP, which Open CASCADE's Draw program meshes into a GLB file.
//!
//! The program works on copies, in a folder of its own, under names that hds chose. So no name
//! enters its script, and it finds only the side files that hds has checked and noted.

mod converter;
mod files;
mod parts;
mod products;
mod recentre;
mod tessellated;
mod units;

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};

pub(super) use files::EXTENSIONS;
use files::{Copied, copy_model};
use products::Bodies;

use super::contents::{Contents, Coordinates};
use super::gltf;
use super::input::{ImportContext, Input};
use super::text::quoted;
use crate::base::{Error, Progress, Result, ScratchFolder, Warning, WarningKind};
use crate::scene::{Colour, Move, Up, Vector};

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
WriteGltf document ../meshed.glb -systemCoordSys Yup -mergeFaces -nodeNameFormat prodAndInst
puts [trinfo shape]
"#;

/// Open CASCADE's settings for a second try. Its mesher fails on some faces that go all the way round,
/// and not on their halves.
const SPLIT_CLOSED_FACES: &str = "FromSTEP.exec.op : FixShape,SplitClosedFaces
FromSTEP.FixShape.Tolerance3d : &Runtime.Tolerance
FromSTEP.FixShape.MaxTolerance3d : &Runtime.MaxTolerance
FromSTEP.FixShape.MinTolerance3d : 1.e-7
";

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let folder = ScratchFolder::new(&context.resources.scratch)?;
    let Copied { bodies: Bodies { tessellated, mut warnings, .. }, origin, split_unit } =
        copy_model(input, &folder.path().join("model"), context)?;
    let meshed = folder.path().join("meshed.glb");
    let log = convert_fully(
        folder.path(),
        &meshed,
        origin != Vector::zeros(),
        &context.resources.progress,
    )?;
    if !log.contains("hds: loaded") {
        return Err(converter::not_installed());
    }
    let occt_error =
        log.lines().find(|line| ["ERR", "Error", "An exception"].iter().any(|w| line.contains(w)));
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
    let mut contents = parts::assemble(contents, tessellated)?;
    if split_unit {
        contents.parts.iter_mut().for_each(|part| part.has_moved(Move::Unit));
    }
    Ok(Contents { coordinates: Coordinates::Stated(Up::PlusZ), ..contents })
}

/// Converts the model into `meshed`, twice if faces are lost. Gives the log of the better try.
fn convert_fully(
    folder: &Path,
    meshed: &Path,
    shifted: bool,
    progress: &Progress,
) -> Result<String> {
    let log = convert(folder, shifted, None, progress)?;
    let first = folder.join("first.glb");
    let Some(lost) = unmeshed_faces(&log).filter(|_| fs::rename(meshed, &first).is_ok()) else {
        return Ok(log);
    };
    let second = convert(folder, shifted, Some(SPLIT_CLOSED_FACES), progress);
    progress.advance(0)?;
    match second {
        Ok(second) if meshed.exists() && unmeshed_faces(&second).unwrap_or(0) < lost => Ok(second),
        _ => Ok(fs::rename(first, meshed).map(|()| log)?),
    }
}

/// Runs the script in `folder`, and gives what it printed.
fn convert(
    folder: &Path,
    shifted: bool,
    settings: Option<&str>,
    progress: &Progress,
) -> Result<String> {
    progress.begin("meshing", 0);
    fs::write(folder.join("mesh.tcl"), SCRIPT)?;
    settings.map(|settings| fs::write(folder.join("STEP"), settings)).transpose()?;
    let prepare = |command: &mut Command| {
        command.args(["-b", "-f", "mesh.tcl"]).current_dir(folder);
        // Open CASCADE places a model by its root's axes, which in a shifted one would shift it again.
        command.env("HDS_ROOT_AXES", if shifted { "OFF" } else { "ON" });
        // From the model's folder. Open CASCADE does not find the settings by every absolute path.
        command.envs(settings.map(|_| ("CSF_STEPDefaults", "..")));
        let log = File::create(folder.join("log"))?;
        command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log);
        Ok(())
    };
    converter::run(prepare, progress)?;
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
