//! Questions about files' names.

use std::io;
use std::path::{Path, PathBuf};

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

/// The absolute path with no links in it, as the user would type it.
pub fn real_path(path: &Path) -> io::Result<PathBuf> {
    let real = path.canonicalize()?;
    Ok(real.to_str().and_then(without_verbatim_prefix).map_or(real, PathBuf::from))
}

/// Windows gives real paths as `\\?\C:\…` or `\\?\UNC\server\…`. The standard library puts that prefix
/// back where a path is too long without it.
fn without_verbatim_prefix(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    // Without the prefix, a name would lose its last dots and spaces.
    if rest.split('\\').any(|name| name.ends_with(['.', ' '])) {
        return None;
    }
    match rest.strip_prefix(r"UNC\") {
        Some(share) => Some(format!(r"\\{share}")),
        None => (rest.get(1..3) == Some(r":\")).then(|| rest.to_owned()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_real_path_has_the_verbatim_prefix_only_if_it_needs_it() {
        for (real, shown) in [
            (r"\\?\C:\Süd\a.ifc", Some(r"C:\Süd\a.ifc")),
            (r"\\?\UNC\server\models\a.ifc", Some(r"\\server\models\a.ifc")),
            (r"\\?\C:\rev.\a.ifc", None),
            (r"\\?\Volume{1234}\a.ifc", None),
            ("/home/a.ifc", None),
        ] {
            assert_eq!(without_verbatim_prefix(real).as_deref(), shown);
        }
        let here = real_path(Path::new(".")).unwrap();
        assert!(here.is_absolute() && here.is_dir() && !here.to_string_lossy().contains('?'));
    }
}
