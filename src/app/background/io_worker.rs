//! Reads and writes the reviewer's own files: views, paths and screenshots.
//!
//! One thread runs the jobs in order, and they are all done before the program ends, so a view that
//! is saved just before closing the window is not lost.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use super::system_dialog::{Answer, SystemDialog};
use super::task::Waker;
use crate::base::{Error, Result, has_extension};
use crate::replay::CameraPath;
use crate::review::bcf::Version;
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
    Recall(Option<Box<SavedView>>),
    Path(CameraPath),
    Written(PathBuf),
    /// Where the clashes are to be written as BCF.
    ClashTarget(PathBuf, Version),
    /// The end of [`IoWorker::choose_files`].
    Chosen(Answer),
}

type Job = Box<dyn FnOnce() -> Result<JobResult> + Send>;

/// The thread that runs the jobs.
pub struct IoWorker {
    jobs: Option<Arc<Sender<Job>>>,
    dialog: SystemDialog,
    results: Receiver<Result<JobResult>>,
    thread: Option<JoinHandle<()>>,
}

impl IoWorker {
    pub fn new(wake: Waker, dialog: SystemDialog) -> Self {
        let ((jobs, pending), (done, results)) = (channel::<Job>(), channel());
        let thread = std::thread::spawn(move || {
            for job in pending {
                done.send(job()).into_iter().for_each(|()| wake());
            }
        });
        Self { jobs: Some(jobs.into()), dialog, results, thread: Some(thread) }
    }

    pub fn send(&self, job: impl FnOnce() -> Result<JobResult> + Send + 'static) {
        // The thread ends only with the worker.
        let _ = self.jobs.as_ref().map(|jobs| jobs.send(Box::new(job)));
    }

    /// Whether the system has dialogs for files.
    pub fn has_dialog(&self) -> bool {
        self.dialog.exists()
    }

    /// Has the system's dialog ask for files to open. Nothing comes of it if it is cancelled.
    pub fn choose_files(&self, folder: Option<&Path>, extensions: &[&str]) {
        self.dialog.open(
            folder,
            extensions,
            self.on_answer(|answer| Ok(JobResult::Chosen(answer))),
        );
    }

    /// Has the system's dialog ask where to save, with `usual` proposed, and runs `job` on that file.
    /// Where there is no dialog, it is the first free name like `usual`.
    pub fn choose_target(
        &self,
        usual: PathBuf,
        job: impl FnOnce(PathBuf) -> Result<JobResult> + Send + 'static,
    ) {
        let proposed = usual.clone();
        let then = self.on_answer(move |answer| match answer {
            Answer::Files(mut files) => job(with_extension_of(&usual, files.swap_remove(0))?),
            Answer::NoDialog => job(first_free(&usual)),
        });
        self.dialog.save(&proposed, then);
    }

    /// Has `write` write the file that the user chooses, by default `stem.extension`.
    pub fn save_as(
        &self,
        stem: String,
        extension: &'static str,
        write: impl FnOnce(&Path) -> Result<()> + Send + 'static,
    ) {
        let usual = output_folder().join(format!("{stem}.{extension}"));
        self.choose_target(usual, move |file| write(&file).map(|()| JobResult::Written(file)));
    }

    /// Has `write` write the first free file `stem-N.extension`, without asking.
    pub fn write_new(
        &self,
        stem: String,
        extension: &'static str,
        write: impl FnOnce(&Path) -> Result<()> + Send + 'static,
    ) {
        self.send(move || {
            let file = first_free(&output_folder().join(format!("{stem}.{extension}")));
            write(&file).map(|()| JobResult::Written(file))
        });
    }

    /// Queues `job` when a dialog answers. A dialog that is still open does not hold up the program's end.
    fn on_answer<F>(&self, job: F) -> impl FnOnce(Answer) + Send + use<F>
    where
        F: FnOnce(Answer) -> Result<JobResult> + Send + 'static,
    {
        let jobs = self.jobs.as_ref().map(Arc::downgrade).unwrap_or_default();
        move |answer| _ = jobs.upgrade().map(|jobs| jobs.send(Box::new(move || job(answer))))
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

/// The current folder, or the user's documents if that cannot be written: a desktop starts a program
/// in a folder of the system's.
pub fn output_folder() -> PathBuf {
    let current = std::env::current_dir().ok().filter(|here| tempfile::tempfile_in(here).is_ok());
    current.or_else(dirs::document_dir).or_else(dirs::home_dir).unwrap_or_default()
}

/// `usual` with the least number after its stem that no file has.
fn first_free(usual: &Path) -> PathBuf {
    let [stem, extension] =
        [usual.file_stem(), usual.extension()].map(|part| part.unwrap_or_default().display());
    let mut files =
        (1..).map(|number| usual.with_file_name(format!("{stem}-{number}.{extension}")));
    files.find(|file| file.symlink_metadata().is_err()).unwrap_or_default()
}

/// Not every dialog adds the extension, and then it has not asked whether that file may be replaced.
fn with_extension_of(usual: &Path, chosen: PathBuf) -> Result<PathBuf> {
    let extension = usual.extension().unwrap_or_default().to_string_lossy();
    if has_extension(&chosen, &[&extension]) {
        return Ok(chosen);
    }
    let file = chosen.with_added_extension(&*extension);
    match file.exists() {
        true => {
            Err(Error::invalid_argument("it exists; choose it by its whole name to replace it")
                .in_file(file))
        }
        false => Ok(file),
    }
}
