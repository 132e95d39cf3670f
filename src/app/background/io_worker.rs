//! Reads and writes the reviewer's own files: views, paths and screenshots.
//!
//! One thread runs the jobs in order, and they are all done before the program ends, so a view that
//! is saved just before closing the window is not lost.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use super::task::Waker;
use crate::base::Result;
use crate::replay::CameraPath;
use crate::review::views::{SavedView, SavedViews};

/// What a job returns.
pub enum JobResult {
    /// This file now holds these views.
    Views {
        file: PathBuf,
        views: SavedViews,
        message: Option<String>,
    },
    /// The scene has been saved in this file, with these views.
    Scene(PathBuf, SavedViews),
    /// A view to go to.
    Recall(Option<SavedView>),
    Path(CameraPath),
    Written(PathBuf),
}

type Job = Box<dyn FnOnce() -> Result<JobResult> + Send>;

/// The thread that runs the jobs.
pub struct IoWorker {
    jobs: Option<Sender<Job>>,
    results: Receiver<Result<JobResult>>,
    thread: Option<JoinHandle<()>>,
}

impl IoWorker {
    pub fn new(wake: Waker) -> Self {
        let ((jobs, pending), (done, results)) = (channel::<Job>(), channel());
        let thread = std::thread::spawn(move || {
            for job in pending {
                done.send(job()).into_iter().for_each(|()| wake());
            }
        });
        Self { jobs: Some(jobs), results, thread: Some(thread) }
    }

    pub fn send(&self, job: impl FnOnce() -> Result<JobResult> + Send + 'static) {
        // The thread ends only with the worker.
        let _ = self.jobs.as_ref().map(|jobs| jobs.send(Box::new(job)));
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
            write(&file).map(|()| JobResult::Written(file))
        });
    }

    pub fn next_result(&self) -> Option<Result<JobResult>> {
        self.results.try_recv().ok()
    }
}

impl Drop for IoWorker {
    fn drop(&mut self) {
        self.jobs = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}
