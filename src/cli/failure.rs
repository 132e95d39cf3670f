//! How a command ends badly.

use std::fmt;

use crate::base::Error;

/// The result of a command, or of a step in one.
pub type Outcome<T = ()> = Result<T, Failure>;

/// Why a command stopped.
#[derive(Debug)]
pub enum Failure {
    /// The flags make no sense, whatever the files hold.
    Usage(String),
    /// The work failed.
    Work(Error),
}

impl Failure {
    /// Bad usage, for this reason.
    pub fn usage(reason: impl ToString) -> Self {
        Self::Usage(reason.to_string())
    }

    /// The program's exit status.
    pub fn status(&self) -> u8 {
        match self {
            Self::Usage(_) => 2,
            Self::Work(_) => 1,
        }
    }

    /// That `what` is left out of this build of the program.
    #[cfg(not(feature = "opengl"))]
    pub fn no_opengl(what: &str) -> Self {
        Self::Work(Error::unavailable(format!(
            "{what} needs OpenGL, and this hds was built without its `opengl` feature; build, \
             info, export, clash, diff, views, demo and `replay --no-render` work"
        )))
    }

    /// As the library's error, for a window to show.
    #[cfg(feature = "opengl")]
    pub fn into_error(self) -> Error {
        match self {
            Self::Usage(reason) => Error::invalid_argument(reason),
            Self::Work(error) => error,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Usage(reason) => reason.fmt(f),
            Self::Work(error) => error.fmt(f),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Work(error)
    }
}
