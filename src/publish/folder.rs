//! Puts a publication into a folder, whole or not at all.
//!
//! The blocks lie in a subfolder that is named after their contents. So the new ones can arrive
//! beside the old, renaming `index.html` switches from one to the other, and no browser's cache can
//! mix them.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use super::page::SIGNATURE;
use crate::base::{Error, PARTIAL_PREFIX, Result, ScratchFolder, write_atomically};

const PAGE: &str = "index.html";
const BLOCKS_PREFIX: &str = "patches-";
const BLOCK_SUFFIX: &str = ".bin";

/// Fails unless `folder` is missing, empty or an earlier publication. Returns its folders of blocks.
pub fn check(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = || {
        if folder.symlink_metadata().is_err() {
            return Ok(Vec::new());
        } else if !folder.is_dir() {
            let cause = "it is not a folder; for one file, end the name in .html";
            return Err(Error::invalid_argument(cause));
        }
        let mut blocks = Vec::new();
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let (name, path, kind) = (entry.file_name(), entry.path(), entry.file_type()?);
            let name = name.to_string_lossy();
            if name.starts_with(BLOCKS_PREFIX) && kind.is_dir() && holds_only_blocks(&path)? {
                blocks.push(path);
            } else if !(name.starts_with(PARTIAL_PREFIX)
                || name == PAGE && kind.is_file() && is_ours(&path))
            {
                return Err(Error::invalid_argument(format!(
                    "it holds {name}, which `hds publish` did not write; choose a new or empty folder"
                )));
            }
        }
        Ok(blocks)
    };
    list().map_err(|error: Error| error.in_file(folder))
}

fn holds_only_blocks(folder: &Path) -> Result<bool> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name();
        let stem = name.to_str().and_then(|name| name.strip_suffix(BLOCK_SUFFIX));
        if !(entry.file_type()?.is_file() && stem.is_some_and(is_block_name)) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn is_block_name(name: &str) -> bool {
    ["catalogue", "textures"].contains(&name)
        || name.strip_prefix("tiles-").unwrap_or(name).parse::<u32>().is_ok()
}

fn is_ours(page: &Path) -> bool {
    let mut start = [0; SIGNATURE.len()];
    let read = File::open(page).and_then(|mut file| file.read_exact(&mut start));
    read.is_ok() && start == SIGNATURE.as_bytes()
}

/// Writes `blocks`, and what `page` makes of their folder's name. Returns the size of it all.
pub fn write(
    folder: &Path,
    blocks: impl Iterator<Item = Result<(String, Vec<u8>)>>,
    page: impl FnOnce(&str) -> Result<Vec<u8>>,
) -> Result<u64> {
    let parent = folder.parent().filter(|parent| !parent.as_os_str().is_empty());
    let is_new = !folder.exists();
    let scratch =
        ScratchFolder::new(if is_new { parent.unwrap_or(Path::new(".")) } else { folder })?;
    let (staged, unnamed) = (scratch.path().join("site"), scratch.path().join("blocks"));
    fs::create_dir(&unnamed)?;
    let (mut hash, mut size) = (xxhash_rust::xxh3::Xxh3::new(), 0);
    for block in blocks {
        let (name, bytes) = block?;
        fs::write(unnamed.join(name + BLOCK_SUFFIX), &bytes)?;
        hash.update(&bytes);
        size += bytes.len() as u64;
    }
    let name = format!("{BLOCKS_PREFIX}{:016x}", hash.digest());
    let page = page(&name)?;

    // The work was long, and somebody may have put something there meanwhile.
    let old = check(folder)?;
    let site = if is_new { fs::create_dir(&staged).map(|()| &*staged)? } else { folder };
    let named = site.join(&name);
    if named.exists() {
        // The same blocks again, which mends any that were lost or damaged.
        for block in fs::read_dir(&unnamed)? {
            let block = block?;
            fs::rename(block.path(), named.join(block.file_name()))?;
        }
    } else {
        fs::rename(&unnamed, &named)?;
    }
    write_atomically(&site.join(PAGE), |out| Ok(out.write_all(&page)?))?;
    if is_new {
        fs::rename(&staged, folder)?;
    }
    old.iter().filter(|&blocks| *blocks != named).try_for_each(fs::remove_dir_all)?;
    Ok(size + page.len() as u64)
}
