//! The system's own dialogs to open and to save files. The window goes on drawing behind them.
//!
//! On Linux they come from the desktop portal or from zenity, and a plain X server has neither.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use raw_window_handle::{HasDisplayHandle, HasWindowHandle};
use rfd::{AsyncFileDialog, FileHandle};

use crate::base::file_name;

/// Whether the system is one on which a dialog may be missing.
const IS_FREEDESKTOP: bool = !cfg!(any(windows, target_vendor = "apple"));
/// rfd gives the same answer for a dialog that was cancelled and one that did not open. Nobody
/// cancels in less than this.
const QUICKEST_ANSWER: Duration = Duration::from_millis(300);

/// How a dialog ended, unless it was cancelled.
pub enum Answer {
    /// One file at least.
    Files(Vec<PathBuf>),
    /// The system has no dialog.
    NoDialog,
}

/// Shows one dialog at a time, over a window.
pub struct SystemDialog {
    /// `None` if the system has none.
    blank: Option<AsyncFileDialog>,
    is_open: Arc<AtomicBool>,
}

impl SystemDialog {
    pub fn over(window: &(impl HasWindowHandle + HasDisplayHandle)) -> Self {
        let is_declined = env::var_os("HDS_DIALOGS").is_some_and(|choice| choice == "builtin");
        let exists = !is_declined && (!IS_FREEDESKTOP || has_portal() || has_zenity());
        log::debug!("file dialogs: {}", if exists { "the system's" } else { "built in" });
        let blank = exists.then(|| AsyncFileDialog::new().set_parent(window));
        Self { blank, is_open: Arc::default() }
    }

    pub fn exists(&self) -> bool {
        self.blank.is_some()
    }

    /// Asks for files to open, and lists those with these `extensions`.
    pub fn open(
        &self,
        folder: Option<&Path>,
        extensions: &[&str],
        then: impl FnOnce(Answer) + Send + 'static,
    ) {
        self.ask(folder, then, |dialog| {
            // Only there does a filter mind the letter case.
            let capitals = extensions.iter().filter(|_| IS_FREEDESKTOP).map(|e| e.to_uppercase());
            let listed: Vec<_> = extensions.iter().map(|e| e.to_string()).chain(capitals).collect();
            let mut dialog = dialog.set_title("Open").add_filter("Models and reviews", &listed);
            // macOS has no choice of filters.
            if !cfg!(target_vendor = "apple") {
                dialog = dialog.add_filter("All files", &["*"]);
            }
            dialog.pick_files()
        });
    }

    /// Asks for the name of a file to write, and proposes `usual`.
    pub fn save(&self, usual: &Path, then: impl FnOnce(Answer) + Send + 'static) {
        let extension = usual.extension().unwrap_or_default().to_string_lossy();
        self.ask(usual.parent(), then, |dialog| {
            let dialog = dialog.set_title("Save as").set_file_name(file_name(usual));
            let chosen =
                dialog.add_filter(format!(".{extension} files"), &[&extension]).save_file();
            async { chosen.await.map(|file| vec![file]) }
        });
    }

    /// macOS wants the dialog begun on the main thread. Any thread may wait for it.
    fn ask<F: Future<Output = Option<Vec<FileHandle>>> + Send + 'static>(
        &self,
        folder: Option<&Path>,
        then: impl FnOnce(Answer) + Send + 'static,
        begin: impl FnOnce(AsyncFileDialog) -> F,
    ) {
        let Some(mut dialog) = self.blank.clone() else { return then(Answer::NoDialog) };
        if self.is_open.swap(true, Relaxed) {
            return;
        }
        if let Some(Ok(folder)) = folder.map(|f| std::path::absolute(Path::new(".").join(f))) {
            dialog = dialog.set_directory(folder);
        }
        let current = env::current_dir();
        let (began, is_open, chosen) = (Instant::now(), self.is_open.clone(), begin(dialog));
        std::thread::spawn(move || {
            let chosen = pollster::block_on(chosen).unwrap_or_default();
            // Windows' dialog takes the process to the folder that it shows, and a model may be named
            // from the one before.
            let _ = current.and_then(env::set_current_dir);
            is_open.store(false, Relaxed);
            if !chosen.is_empty() {
                then(Answer::Files(chosen.into_iter().map(PathBuf::from).collect()));
            } else if began.elapsed() < QUICKEST_ANSWER {
                then(Answer::NoDialog);
            }
        });
    }
}

/// Whether there is a session bus, and a portal that chooses files is installed.
fn has_portal() -> bool {
    let has_bus = env::var_os("DBUS_SESSION_BUS_ADDRESS").is_some()
        || dirs::runtime_dir().is_some_and(|folder| folder.join("bus").exists());
    let folders = env::var_os("XDG_DATA_DIRS").unwrap_or_default();
    let mut portals = (env::split_paths(&folders).chain(["/usr/share".into()]))
        .filter_map(|folder| folder.join("xdg-desktop-portal/portals").read_dir().ok())
        .flat_map(Iterator::flatten)
        .filter_map(|portal| std::fs::read_to_string(portal.path()).ok());
    has_bus && portals.any(|text| text.contains("org.freedesktop.impl.portal.FileChooser"))
}

fn has_zenity() -> bool {
    let folders = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&folders).any(|folder| folder.join("zenity").is_file())
}
