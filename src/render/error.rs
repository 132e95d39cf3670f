//! Words glium's errors for the user.

use std::fmt;

use crate::base::Error;

/// Makes the error that OpenGL cannot do `what`, with glium's as its source.
pub fn gl_error<E>(what: &'static str) -> impl Fn(E) -> Error
where
    E: std::error::Error + Send + Sync + 'static,
{
    move |error| Error::unavailable(format!("OpenGL cannot {what}: {error}")).with_source(error)
}

/// What the card had no memory for. It is the source of the error that says so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutOfMemory {
    Triangles,
    Picture,
}

impl OutOfMemory {
    /// The one that caused `error`, if any did.
    #[cfg(feature = "cli")]
    pub fn behind(error: &Error) -> Option<Self> {
        std::error::Error::source(error)?.downcast_ref().copied()
    }
}

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Triangles => "OpenGL has no memory for this many triangles",
            Self::Picture => "OpenGL has no memory for a picture of this size",
        })
    }
}

impl std::error::Error for OutOfMemory {}

impl From<OutOfMemory> for Error {
    fn from(shortage: OutOfMemory) -> Self {
        let advice = match shortage {
            OutOfMemory::Triangles => "ask for less detail, or free some memory",
            OutOfMemory::Picture => "make it smaller, or free some memory",
        };
        Self::limit(format!("{shortage}; {advice}")).with_source(shortage)
    }
}
