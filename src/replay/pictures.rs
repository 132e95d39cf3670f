//! The pictures of a replay's frames.
//!
//! Encoding a PNG file takes about as long as a frame. A simplify thread that runs free would use
//! that time to catch up, and the pictures would be better than those of a real run. So the pixels
//! are only copied aside during the flight, as OpenGL gives them, and all else is done after it.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::base::{Progress, Resources, Result, SpillArray, SpillStore};
use crate::render::{Picture, Renderer};

/// The pictures may take one part in this many of the memory cap, which a walk leaves free.
const MEMORY_DIVISOR: u64 = 8;

/// Pictures that wait to be written.
pub struct FramePictures {
    folder: PathBuf,
    store: SpillStore,
    frames: Vec<StoredFrame>,
    copying: Duration,
}

struct StoredFrame {
    /// Its number in the path.
    number: usize,
    resolution: [u32; 2],
    pixels: SpillArray<u8>,
}

impl FramePictures {
    /// Pictures for `folder`, which also takes the scratch data.
    pub fn new(folder: &Path, resources: &Resources) -> Self {
        let store = SpillStore::new(resources.memory / MEMORY_DIVISOR, folder);
        Self { folder: folder.to_owned(), store, frames: Vec::new(), copying: Duration::ZERO }
    }

    /// The file in `folder` for the frame with this number in the path.
    pub fn file(folder: &Path, number: usize) -> PathBuf {
        folder.join(format!("{number:05}.png"))
    }

    /// Keeps the last picture of `renderer`, as the frame with this number in the path.
    pub fn keep(&mut self, number: usize, renderer: &Renderer) -> Result<()> {
        let began = Instant::now();
        let (resolution, pixels) = renderer.raw_picture()?;
        self.frames.push(StoredFrame { number, resolution, pixels: self.store.put(&pixels)? });
        self.copying += began.elapsed();
        Ok(())
    }

    /// Writes the files.
    pub fn save(self, progress: &Progress) -> Result<()> {
        log::debug!("copying {} pictures aside took {:.1?}", self.frames.len(), self.copying);
        progress.begin("writing", self.frames.len() as u64);
        self.frames.into_par_iter().try_for_each(|StoredFrame { number, resolution, pixels }| {
            let picture = Picture::from_raw(resolution, &pixels.read()?);
            picture.save(&Self::file(&self.folder, number))?;
            progress.advance(1)
        })
    }
}
