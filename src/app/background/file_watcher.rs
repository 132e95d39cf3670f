//! Notices that a model's files were written again.
//!
//! It polls their sizes and times a few times a second, which costs next to nothing, works on
//! network drives and survives a file being replaced. A change counts once the files have stayed
//! the same from one poll to the next, since an export takes a while.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::Duration;

use super::task::Waker;
use crate::base::{Resources, Stamp, stamp};
use crate::model::Model;

const INTERVAL: Duration = Duration::from_millis(400);

/// Watches files until it is dropped.
pub struct FileWatcher {
    changes: Receiver<()>,
    _alive: Sender<()>,
}

impl FileWatcher {
    /// Watches `model`, and its side files as a reading with `resources` finds them.
    pub fn new(model: Model, resources: Resources, wake: Waker) -> Self {
        let ((alive, dropped), (report, changes)) = (channel(), channel());
        std::thread::spawn(move || {
            let mut side_files = BTreeMap::new();
            let mut poll = || read_stamps(&model, &resources, &mut side_files);
            let mut debouncer = Debouncer::new(poll());
            while dropped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if debouncer.observe(poll()) && report.send(()).is_ok() {
                    wake();
                }
            }
        });
        Self { changes, _alive: alive }
    }

    pub fn saw_change(&self) -> bool {
        self.changes.try_iter().count() > 0
    }
}

/// The stamp of each named file, and of each side file that has changed since it was first seen;
/// nothing if a named file is missing.
type Stamps = Option<Vec<Stamp>>;

fn read_stamps(
    model: &Model,
    resources: &Resources,
    first_seen: &mut BTreeMap<PathBuf, Stamp>,
) -> Stamps {
    let changed = model.side_files(resources).into_iter().filter_map(|file| {
        let now = stamp(&file);
        (*first_seen.entry(file).or_insert(now) != now).then_some(now)
    });
    let named = model.inputs().map(|file| stamp(file).map(Some));
    named.chain(changed.map(Some)).collect()
}

struct Debouncer {
    reported: Stamps,
    last: Stamps,
}

impl Debouncer {
    fn new(stamps: Stamps) -> Self {
        Self { reported: stamps.clone(), last: stamps }
    }

    fn observe(&mut self, stamps: Stamps) -> bool {
        let settled = stamps.is_some() && stamps == self.last && stamps != self.reported;
        if settled {
            self.reported.clone_from(&stamps);
        }
        self.last = stamps;
        settled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_vanishes_and_grows_is_reported_once_when_it_stops() {
        let of_size = |size: Option<u64>| size.map(|size| vec![Some((size, None))]);
        let mut debouncer = Debouncer::new(of_size(Some(9)));
        let sizes = [Some(9), None, None, Some(1), Some(5), Some(5), Some(5)];
        let reports = sizes.map(|size| debouncer.observe(of_size(size)));
        assert_eq!(reports, [false, false, false, false, false, true, false]);
    }

    #[test]
    fn finding_a_side_file_is_no_change_but_writing_it_is() {
        let (folder, resources) = (tempfile::tempdir().unwrap(), Resources::default());
        let model = Model { files: vec![folder.path().join("a.obj")], ..Model::default() };
        std::fs::write(&model.files[0], "").unwrap();
        let mut first_seen = BTreeMap::new();
        let mut poll = || read_stamps(&model, &resources, &mut first_seen);
        let before = poll();
        let materials = resources.files.locate(&model.files[0], "a.mtl").path;
        assert_eq!(poll(), before);
        std::fs::write(materials, "").unwrap();
        assert_ne!(poll(), before);
    }
}
