//! What the window has to tell the user.

use std::time::{Duration, Instant};

use crate::base::Error;

/// No more are shown at once, so that a run of errors cannot bury the model.
const MOST_SHOWN: usize = 4;

/// How serious a notice is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// A result: a measurement, a file that was written.
    Result,
    /// Something that the user should know.
    Warning,
    /// Something failed.
    Error,
}

/// Gets each notice besides the window, to print it or to log it.
pub type NoticeSink = Box<dyn Fn(Severity, &str)>;

/// A message on the screen.
pub struct Notice {
    pub severity: Severity,
    pub text: String,
    /// When it goes; an error stays until it is dismissed.
    pub until: Option<Instant>,
}

/// The messages on the screen.
pub struct Notices {
    pub shown: Vec<Notice>,
    sink: NoticeSink,
}

impl Notices {
    pub fn new(sink: NoticeSink) -> Self {
        Self { shown: Vec::new(), sink }
    }

    /// A result that the window shows in its own way.
    pub fn print_result(&self, text: String) {
        (self.sink)(Severity::Result, &text);
    }

    /// A warning that is not worth a place on the screen.
    pub fn print_warning(&self, text: &str) {
        (self.sink)(Severity::Warning, text);
    }

    pub fn done(&mut self, text: String) {
        self.show(Severity::Result, text, Some(4));
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.show(Severity::Warning, text.into(), Some(10));
    }

    pub fn fail(&mut self, error: &Error) {
        self.show(Severity::Error, error.to_string(), None);
    }

    /// The value, or nothing and a message.
    pub fn unless_failed<T>(&mut self, outcome: Result<T, Error>) -> Option<T> {
        outcome.inspect_err(|error| self.fail(error)).ok()
    }

    fn show(&mut self, severity: Severity, text: String, seconds: Option<u64>) {
        let is_new = self.shown.extract_if(.., |notice| notice.text == text).count() == 0;
        if is_new || severity == Severity::Result {
            (self.sink)(severity, &text);
        }
        if self.shown.len() == MOST_SHOWN {
            self.shown
                .remove(self.shown.iter().position(|n| n.severity != Severity::Error).unwrap_or(0));
        }
        let until = seconds.map(|seconds| Instant::now() + Duration::from_secs(seconds));
        self.shown.push(Notice { severity, text, until });
    }

    /// Takes the errors away. Returns whether there were any.
    pub fn dismiss_errors(&mut self) -> bool {
        self.shown.extract_if(.., |notice| notice.severity == Severity::Error).count() > 0
    }
}
