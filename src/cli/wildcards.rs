//! Expands `*` and `?` in the names of input files, which the shells of Windows leave to the program.
//!
//! Only file names are expanded, after the command line is parsed: `--only valve*` has wildcards
//! too, and PowerShell drops the quotes that would protect them.

use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use wildmatch::WildMatch;

use crate::base::{Error, Result};

/// `names`, with each pattern replaced by the files that match it, in alphabetical order.
pub fn expand(names: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for name in names {
        if name.exists() || !name.components().any(|step| as_pattern(step).is_some()) {
            files.push(name.clone());
            continue;
        }
        let mut found = vec![PathBuf::new()];
        for step in name.components() {
            found = match as_pattern(step) {
                Some(pattern) => found.iter().flat_map(|at| matches_in(at, pattern)).collect(),
                None => found.iter().map(|at| at.join(step)).collect(),
            };
        }
        found.retain(|file| file.is_file());
        if found.is_empty() {
            return Err(Error::not_found("no file matches").in_file(name));
        }
        files.append(&mut found);
    }
    Ok(files)
}

fn as_pattern(step: Component<'_>) -> Option<&str> {
    let Component::Normal(name) = step else { return None };
    name.to_str().filter(|name| name.contains(['*', '?']))
}

fn matches_in(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    let glob = match cfg!(windows) {
        true => WildMatch::new_case_insensitive(pattern),
        false => WildMatch::new(pattern),
    };
    let is_match = |name: &OsStr| {
        let name = name.to_string_lossy();
        glob.matches(&name) && (pattern.starts_with('.') || !name.starts_with('.'))
    };
    let listed = if folder.as_os_str().is_empty() { Path::new(".") } else { folder };
    let names = listed.read_dir().into_iter().flatten().flatten().map(|entry| entry.file_name());
    let mut names: Vec<_> = names.filter(|name| is_match(name)).collect();
    names.sort_by_cached_key(|name| (name.to_ascii_lowercase(), name.clone()));
    names.into_iter().map(|name| folder.join(name)).collect()
}
