//! A file that is being read, and what its reader may use.
//!
//! Files are read at offsets and never memory-mapped, so they cost no resident memory, and one that
//! is rewritten meanwhile gives an error and not a crash.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::{Error, ErrorKind, Location, ReadAt, Resources, Result, SpillStore, file_name};

/// An open regular file. Clones share it.
#[derive(Clone)]
pub(crate) struct Input {
    pub path: PathBuf,
    pub len: u64,
    file: Arc<File>,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            // Asked first, because opening a pipe would wait for ever.
            let metadata = fs::metadata(path)?;
            match metadata {
                _ if metadata.is_dir() => {
                    Err(Error::invalid_argument("it is a folder; name the files in it"))
                }
                _ if !metadata.is_file() => {
                    Err(Error::invalid_argument("it is not a regular file"))
                }
                _ => Ok(Self {
                    path: path.into(),
                    len: metadata.len(),
                    file: File::open(path)?.into(),
                }),
            }
        };
        open().map_err(|error| error.in_file(path))
    }

    /// Opens the file that this one calls `name`, if it is there and is a regular file.
    pub fn side_file(&self, name: &str, resources: &Resources) -> Result<Option<Self>> {
        let file = resources.files.locate(&self.path, name);
        file.stamp.map(|_| Self::open(&file.path)).transpose()
    }

    /// Opens the file that has this one's name with another extension, if it is there.
    pub fn sibling(&self, extension: &str, resources: &Resources) -> Result<Option<Self>> {
        self.side_file(&file_name(&self.path.with_extension(extension)), resources)
    }

    /// Fails unless the file has `len` bytes at `offset`.
    pub fn require(&self, offset: u64, len: u64) -> Result<()> {
        let end = offset.saturating_add(len);
        if end <= self.len {
            return Ok(());
        }
        let cause = format!("the file is cut short: it should have at least {end} bytes");
        Err(Error::malformed(cause).at(Location::Offset(self.len)).in_file(&self.path))
    }

    /// Appends the `len` bytes at `offset` to `out`.
    pub fn read_into(&self, offset: u64, len: u64, out: &mut Vec<u8>) -> Result<()> {
        self.require(offset, len)?;
        let start = out.len();
        out.resize(start + len as usize, 0);
        self.file.read_at(offset, &mut out[start..]).map_err(|error| {
            let error = match error.kind() {
                io::ErrorKind::UnexpectedEof => {
                    Error::of_kind(ErrorKind::Io, "the file changed while it was read")
                        .with_source(error)
                }
                _ => error.into(),
            };
            error.at(Location::Offset(offset)).in_file(&self.path)
        })
    }

    /// The `len` bytes at `offset`.
    pub fn bytes(&self, offset: u64, len: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read_into(offset, len, &mut bytes)?;
        Ok(bytes)
    }

    /// The first `len` bytes, or all if there are fewer.
    pub fn head(&self, len: u64) -> Result<Vec<u8>> {
        self.bytes(0, len.min(self.len))
    }
}

/// What the readers of one scene share.
pub(super) struct ImportContext<'a> {
    pub resources: &'a Resources,
    /// Holds what has been parsed, until the scene is dropped.
    pub spill: SpillStore,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub without_morphs: Option<&'a str>,
}

impl<'a> ImportContext<'a> {
    pub fn new(resources: &'a Resources) -> Self {
        // Readers may hold a quarter of the cap. The other half of that is for parts and buffers.
        let spill = SpillStore::new(resources.memory / 8, &resources.scratch);
        Self { resources, spill, without_morphs: None }
    }

    /// Opens the file that `owner` calls `name`, if it is there and is a regular file.
    pub fn side_file(&self, owner: &Input, name: &str) -> Result<Option<Input>> {
        owner.side_file(name, self.resources)
    }
}
