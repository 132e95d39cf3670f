//! What the window has to tell the user.

use std::time::{Duration, Instant};

use crate::base::Error;

/// No more are shown at once, so that a run of errors cannot bury the model.
const MOST_SHOWN: usize = 4;

/// What kind of news a notice is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    /// A result: a measurement, a file that was written.
    Result,
    /// Something that the user should know.
    Warning,
    /// Something failed.
    Error,
}

/// Gets each notice besides the window, to print it or to log it.
pub type Echo = Box<dyn Fn(Tone, &str)>;

/// A message on the screen.
pub struct Notice {
    pub tone: Tone,
    pub text: String,
    /// When it goes; an error stays until it is dismissed.
    pub until: Option<Instant>,
}

/// The messages on the screen.
pub struct Notices {
    pub shown: Vec<Notice>,
    echo: Echo,
}

impl Notices {
    pub fn new(echo: Echo) -> Self {
        Self { shown: Vec::new(), echo }
    }

    /// A result that the window shows in its own way.
    pub fn record(&self, text: String) {
        (self.echo)(Tone::Result, &text);
    }

    /// A warning that is not worth a place on the screen.
    pub fn log(&self, text: &str) {
        (self.echo)(Tone::Warning, text);
    }

    pub fn done(&mut self, text: String) {
        self.show(Tone::Result, text, Some(4));
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.show(Tone::Warning, text.into(), Some(10));
    }

    pub fn fail(&mut self, error: &Error) {
        self.show(Tone::Error, error.to_string(), None);
    }

    /// The value, or nothing and a message.
    pub fn unless_failed<T>(&mut self, outcome: Result<T, Error>) -> Option<T> {
        outcome.inspect_err(|error| self.fail(error)).ok()
    }

    fn show(&mut self, tone: Tone, text: String, seconds: Option<u64>) {
        let is_new = self.shown.extract_if(.., |notice| notice.text == text).count() == 0;
        if is_new || tone == Tone::Result {
            (self.echo)(tone, &text);
        }
        if self.shown.len() == MOST_SHOWN {
            self.shown.remove(self.shown.iter().position(|n| n.tone != Tone::Error).unwrap_or(0));
        }
        let until = seconds.map(|seconds| Instant::now() + Duration::from_secs(seconds));
        self.shown.push(Notice { tone, text, until });
    }

    /// Takes the errors away. Returns whether there were any.
    pub fn dismiss_errors(&mut self) -> bool {
        self.shown.extract_if(.., |notice| notice.tone == Tone::Error).count() > 0
    }
}
