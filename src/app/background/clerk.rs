//! Reads and writes the reviewer's own files: views, paths and screenshots.
//!
//! One thread does the errands in their order, and they are all done before the program ends, so
//! a view that is saved just before closing the window is not lost.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use super::task::Waker;
use crate::base::Result;
use crate::replay::CameraPath;
use crate::review::views::{SavedView, SavedViews};

/// What an errand brings back.
pub enum Receipt {
    /// This file now holds these views.
    Views {
        file: PathBuf,
        views: SavedViews,
        news: Option<String>,
    },
    /// A view to go to.
    Recall(Option<SavedView>),
    Path(CameraPath),
    Written(PathBuf),
}

type Errand = Box<dyn FnOnce() -> Result<Receipt> + Send>;

/// The thread that does the errands.
pub struct Clerk {
    errands: Option<Sender<Errand>>,
    receipts: Receiver<Result<Receipt>>,
    thread: Option<JoinHandle<()>>,
}

impl Clerk {
    pub fn new(wake: Waker) -> Self {
        let ((errands, to_do), (done, receipts)) = (channel::<Errand>(), channel());
        let thread = std::thread::spawn(move || {
            for errand in to_do {
                done.send(errand()).into_iter().for_each(|()| wake());
            }
        });
        Self { errands: Some(errands), receipts, thread: Some(thread) }
    }

    pub fn send(&self, errand: impl FnOnce() -> Result<Receipt> + Send + 'static) {
        // The thread ends only with the clerk.
        let _ = self.errands.as_ref().map(|errands| errands.send(Box::new(errand)));
    }

    /// Has `write` write the first free file `stem-N.extension` of the current folder.
    pub fn write_new(
        &self,
        stem: String,
        extension: &'static str,
        write: impl FnOnce(&std::path::Path) -> Result<()> + Send + 'static,
    ) {
        self.send(move || {
            let folder = std::env::current_dir()?;
            let mut files = (1..).map(|number| folder.join(format!("{stem}-{number}.{extension}")));
            let file = files.find(|file| file.symlink_metadata().is_err()).unwrap_or_default();
            write(&file).map(|()| Receipt::Written(file))
        });
    }

    pub fn receipt(&self) -> Option<Result<Receipt>> {
        self.receipts.try_recv().ok()
    }
}

impl Drop for Clerk {
    fn drop(&mut self) {
        self.errands = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
