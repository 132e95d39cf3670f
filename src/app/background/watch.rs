//! Notices that a model's files were written again.
//!
//! It looks at their sizes and times a few times a second, which costs next to nothing, works on
//! network drives and survives a file being replaced. A change counts once the files have stayed
//! the same from one look to the next, since an export takes a while.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, SystemTime};

use super::task::Waker;

const INTERVAL: Duration = Duration::from_millis(400);

/// Watches files until it is dropped.
pub struct Watch {
    changes: Receiver<()>,
    _alive: Sender<()>,
}

impl Watch {
    pub fn new(files: Vec<PathBuf>, wake: Waker) -> Self {
        let ((alive, dropped), (report, changes)) = (channel(), channel());
        std::thread::spawn(move || {
            let mut history = History::new(look(&files));
            while dropped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if history.has_settled_anew(look(&files)) && report.send(()).is_ok() {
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

/// Each file's size and time; nothing if one is missing.
type Look = Option<Vec<(u64, Option<SystemTime>)>>;

fn look(files: &[PathBuf]) -> Look {
    files.iter().map(|file| file.metadata().ok().map(|m| (m.len(), m.modified().ok()))).collect()
}

struct History {
    reported: Look,
    last: Look,
}

impl History {
    fn new(look: Look) -> Self {
        Self { reported: look.clone(), last: look }
    }

    fn has_settled_anew(&mut self, look: Look) -> bool {
        let settled = look.is_some() && look == self.last && look != self.reported;
        if settled {
            self.reported.clone_from(&look);
        }
        self.last = look;
        settled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_vanishes_and_grows_is_reported_once_when_it_stops() {
        let of_size = |size: Option<u64>| size.map(|size| vec![(size, None)]);
        let mut history = History::new(of_size(Some(9)));
        let sizes = [Some(9), None, None, Some(1), Some(5), Some(5), Some(5)];
        let reports = sizes.map(|size| history.has_settled_anew(of_size(size)));
        assert_eq!(reports, [false, false, false, false, false, true, false]);
    }
}
