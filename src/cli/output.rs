//! Checks on an output file, made before the long work that would fill it.

use std::path::Path;

use super::failure::{Failure, Outcome};
use crate::base::{Error, ErrorKind, has_extension, is_among};

/// The folder that `file` is in.
pub fn folder(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Fails unless `file` ends in one of `extensions`.
pub fn check_extension(file: &Path, extensions: &[&str]) -> Outcome {
    if has_extension(file, extensions) {
        return Ok(());
    }
    let (file, choice) = (file.display(), extensions.join(" or ."));
    Err(Failure::usage(format!("{file}: cannot write that format; end the name in .{choice}")))
}

/// Fails if `file` cannot be written, or if it is one of `inputs`.
pub fn check_writable<'a>(file: &Path, inputs: impl Iterator<Item = &'a Path>) -> Outcome {
    let error = match file.canonicalize() {
        _ if is_among(file, inputs) => {
            Error::invalid_argument("it is also an input, and would be lost; choose another name")
        }
        Ok(real) if !real.is_file() => {
            Error::invalid_argument("it is not a regular file, so it cannot be replaced")
        }
        Err(source) if !folder(file).is_dir() => {
            Error::of_kind(ErrorKind::Io, "its folder does not exist").with_source(source)
        }
        real => {
            let Err(source) = tempfile::tempfile_in(folder(real.as_deref().unwrap_or(file))) else {
                return Ok(());
            };
            let cause = format!("cannot write in its folder: {}", source.kind());
            Error::of_kind(ErrorKind::Io, cause).with_source(source)
        }
    };
    Err(error.in_file(file).into())
}

/// Creates `folder` and its parents, unless it is there.
#[cfg(feature = "opengl")]
pub fn create_folder(folder: &Path) -> Outcome {
    let Err(source) = std::fs::create_dir_all(folder) else { return Ok(()) };
    let cause = match folder.exists() {
        true => "it is not a folder; choose another name".to_owned(),
        false => format!("cannot create this folder: {}", source.kind()),
    };
    Err(Error::of_kind(ErrorKind::Io, cause).with_source(source).in_file(folder).into())
}

/// A line that names a file just written, with its size and `more` about it.
pub fn written(file: &Path, more: &str) -> String {
    let size = indicatif::HumanBytes(file.metadata().map_or(0, |about| about.len()));
    format!("{}: {size}{more}\n", super::terminal::escape_controls(&file.to_string_lossy()))
}
