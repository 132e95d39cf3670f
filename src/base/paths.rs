//! Questions about files' names.

use std::path::Path;

/// Whether `file` ends in one of `extensions`, in any letter case.
#[cfg(feature = "cli")]
pub fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|own| extensions.iter().any(|e| own.eq_ignore_ascii_case(e)))
}

/// Whether `file` exists and is one of `others`, by whatever links either is named.
pub fn is_among(file: &Path, mut others: impl Iterator<Item = impl AsRef<Path>>) -> bool {
    let Ok(real) = file.canonicalize() else { return false };
    others.any(|other| other.as_ref().canonicalize().is_ok_and(|other| other == real))
}

/// The last component of `path`, as text.
pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
