//! ZIP archives, which hold 3MF, and packed IFC and STEP.

use std::fs::File;
use std::io::{BufReader, Read};

use flate2::bufread::MultiGzDecoder;
use rustc_hash::FxHashMap;
use zip::ZipArchive;
use zip::result::ZipError;

use super::input::Input;
use super::limits;
use super::text::quoted;
use crate::base::{Error, Result};

pub(super) struct Archive {
    zip: ZipArchive<BufReader<File>>,
    /// The entries' names, in lower case and with forward slashes but none in front. The
    /// resource forks that a Mac adds have empty ones.
    pub names: Vec<String>,
    indices: FxHashMap<String, usize>,
    /// How many more bytes may be unpacked.
    bytes_left: u64,
}

impl Archive {
    pub fn open(input: &Input) -> Result<Self> {
        let zip = ZipArchive::new(BufReader::new(File::open(&input.path)?)).map_err(damaged)?;
        let mut names: Vec<_> =
            zip.file_names_raw().map(|name| normalise(&String::from_utf8_lossy(name))).collect();
        names.iter_mut().filter(|name| is_resource_fork(name)).for_each(String::clear);
        strip_common_folder(&mut names);
        let indices = names.iter().cloned().zip(0..).collect();
        Ok(Self { zip, names, indices, bytes_left: limits::unpacked(input.len) })
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(&normalise(name)).copied()
    }

    /// The entries whose names have one of these endings.
    pub fn ending_in(&self, endings: &[&str]) -> Vec<usize> {
        let matches = |&index: &usize| endings.iter().any(|end| self.names[index].ends_with(end));
        (0..self.names.len()).filter(matches).collect()
    }

    /// The whole of an entry.
    pub fn read(&mut self, index: usize) -> Result<Vec<u8>> {
        read_packed(self.entry(index)?.1)
    }

    /// An entry's length and its bytes, which fail at their end if they are damaged.
    pub fn entry(&mut self, index: usize) -> Result<(u64, impl Read)> {
        let entry = self.zip.by_index(index).map_err(damaged)?;
        let len = entry.size();
        self.bytes_left = self.bytes_left.checked_sub(len).ok_or_else(|| {
            let name = quoted(&self.names[index]);
            Error::limit(format!(
                "{name} would unpack to {len} bytes, over the limit for an archive of this size"
            ))
        })?;
        // One byte more, so that the reader reaches the end and compares the checksum.
        Ok((len, entry.take(len + 1)))
    }
}

/// The first `len` bytes of what a gzip file holds, or all if there are fewer.
pub(super) fn gunzip(input: &Input, len: u64) -> Result<Vec<u8>> {
    let limit = limits::unpacked(input.len);
    let stream = MultiGzDecoder::new(BufReader::new(File::open(&input.path)?));
    let bytes = read_packed(stream.take(len.min(limit + 1)))?;
    if bytes.len() as u64 > limit {
        return Err(Error::limit("it unpacks to over the limit for an archive of this size"));
    }
    Ok(bytes)
}

fn read_packed(mut stream: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.read_to_end(&mut bytes).map_err(|error| match error.raw_os_error() {
        Some(_) => error.into(),
        // Unpacking reports bad data as an I/O error, but without a code of the system's.
        None => Error::malformed(format!("its archive is cut short or damaged ({error})"))
            .with_source(error),
    })?;
    Ok(bytes)
}

fn is_resource_fork(name: &str) -> bool {
    name.split('/').any(|step| step == "__macosx" || step == ".ds_store" || step.starts_with("._"))
}

/// Zipping a package's folder, and not what is in it, puts the folder before every name.
fn strip_common_folder(names: &mut [String]) {
    let folder = names.iter().find_map(|name| name.strip_suffix("_rels/.rels"));
    let folder = folder.unwrap_or_default().to_owned();
    if names.iter().all(|name| name.is_empty() || name.starts_with(&folder)) {
        names.iter_mut().for_each(|name| _ = name.drain(..folder.len().min(name.len())));
    }
}

/// Names in a package are URIs, and their letter case does not count.
fn normalise(name: &str) -> String {
    let name = percent_encoding::percent_decode_str(name).decode_utf8_lossy();
    name.replace('\\', "/").trim_start_matches("./").trim_start_matches('/').to_lowercase()
}

fn damaged(error: ZipError) -> Error {
    let worded = match &error {
        ZipError::UnsupportedArchive(cause) => {
            Error::unsupported(format!("its ZIP archive cannot be unpacked: {cause}"))
        }
        _ => Error::malformed(format!("its ZIP archive is cut short or damaged ({error})")),
    };
    worded.with_source(error)
}
