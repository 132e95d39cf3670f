//! ZIP archives, which hold 3MF and packed IFC.

use std::fs::File;
use std::io::{BufReader, Read};

use rustc_hash::FxHashMap;
use zip::ZipArchive;
use zip::result::ZipError;

use super::input::Input;
use super::limits;
use super::text::quoted;
use crate::base::{Error, Result};

pub(super) struct Archive {
    zip: ZipArchive<BufReader<File>>,
    /// The entries' names, in lower case and with forward slashes but none in front.
    pub names: Vec<String>,
    indices: FxHashMap<String, usize>,
    /// How many more bytes may be unpacked.
    bytes_left: u64,
}

impl Archive {
    pub fn open(input: &Input) -> Result<Self> {
        let zip = ZipArchive::new(BufReader::new(File::open(&input.path)?)).map_err(damaged)?;
        let names: Vec<_> =
            zip.file_names_raw().map(|name| normalise(&String::from_utf8_lossy(name))).collect();
        let indices = names.iter().cloned().zip(0..).collect();
        Ok(Self { zip, names, indices, bytes_left: limits::unpacked(input.len) })
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(&normalise(name)).copied()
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
