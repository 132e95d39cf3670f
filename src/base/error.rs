//! The one error type: a kind and a cause, with the file and the location in it where they are
//! known.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The result of anything that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A location in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    /// A line of text, counted from 1.
    Line(u64),
    /// A byte, counted from 0.
    Offset(u64),
}

/// What sort of thing went wrong. Match on this, never on an error's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not read or write a file. The source is the [`std::io::Error`].
    Io,
    /// A file is damaged, or breaks its format's rules.
    Malformed,
    /// A file is sound, but its format, version or content is not one that can be used.
    Unsupported,
    /// A stated limit would be passed.
    Limit,
    /// The caller asked for something that makes no sense, such as a camera with no direction.
    InvalidArgument,
    /// Something that the work needs is missing or failed: OpenGL, a display, a converter.
    Unavailable,
    /// The work was stopped by [`Progress::cancel`](super::Progress::cancel).
    Cancelled,
    /// None of these. Errors from [`Error::new`] have this kind.
    Other,
}

/// What went wrong, worded for the user.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    file: Option<PathBuf>,
    location: Option<Location>,
    cause: String,
    /// It is only ever read, so a panic cannot leave it half changed.
    source: Option<Arc<AssertUnwindSafe<Source>>>,
}

type Source = Box<dyn std::error::Error + Send + Sync>;

impl Error {
    /// An error with this cause: lower case, no full stop, and what to do next if that is known.
    pub fn new(cause: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Other, cause)
    }

    /// Like [`Error::new`], with a kind.
    pub fn of_kind(kind: ErrorKind, cause: impl Into<String>) -> Self {
        Self(Box::new(Details {
            kind,
            file: None,
            location: None,
            cause: cause.into(),
            source: None,
        }))
    }

    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Malformed, cause)
    }

    pub(crate) fn unsupported(cause: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Unsupported, cause)
    }

    /// For a file that is `what` only a Cargo `feature` reads.
    #[cfg(not(all(
        feature = "fbx",
        feature = "gis",
        feature = "ifc",
        feature = "images",
        feature = "rvm"
    )))]
    pub(crate) fn needs_feature(what: &str, feature: &str) -> Self {
        Self::unsupported(format!(
            "it is {what}, and this program was built without the `{feature}` feature"
        ))
    }

    pub(crate) fn limit(cause: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Limit, cause)
    }

    pub(crate) fn invalid_argument(cause: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::InvalidArgument, cause)
    }

    pub(crate) fn unavailable(cause: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Unavailable, cause)
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Keeps the lower-level error that this one words for the user, as its
    /// [`source`](std::error::Error::source).
    pub fn with_source(
        mut self,
        source: impl Into<Box<dyn std::error::Error + Send + Sync>>,
    ) -> Self {
        self.0.source = Some(Arc::new(AssertUnwindSafe(source.into())));
        self
    }

    /// Puts `context` before the whole text, and keeps the kind and the source.
    pub(crate) fn context(self, context: impl fmt::Display) -> Self {
        let cause = format!("{context}: {self}");
        Self(Box::new(Details { file: None, location: None, cause, ..*self.0 }))
    }

    /// The error for a file or folder that is not there, in words that say more than the system's.
    pub(crate) fn not_found(cause: impl Into<String>) -> Self {
        let source = std::io::Error::from(std::io::ErrorKind::NotFound);
        Self::of_kind(ErrorKind::Io, cause).with_source(source)
    }

    /// Names the file, unless an inner call has named one.
    pub fn in_file(mut self, file: impl AsRef<Path>) -> Self {
        self.0.file.get_or_insert_with(|| file.as_ref().to_owned());
        self
    }

    /// Names the location, unless an inner call has named one.
    pub(crate) fn at(mut self, location: Location) -> Self {
        self.0.location.get_or_insert(location);
        self
    }
}

impl Error {
    /// What went wrong, without the file and the place.
    pub(crate) fn cause(&self) -> &str {
        &self.0.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Details { file, location, cause, .. } = &*self.0;
        let file = file.iter().map(|file| file.display().to_string());
        let location = location.iter().map(|location| match location {
            Location::Line(line) => format!("line {line}"),
            Location::Offset(offset) => format!("byte {offset}"),
        });
        match file.chain(location).collect::<Vec<_>>().join(", ").as_str() {
            "" => f.write_str(cause),
            prefix => write!(f, "{prefix}: {cause}"),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&*self.0.source.as_ref()?.0)
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        // Windows has several wordings for it.
        let is_absent =
            error.raw_os_error().is_some() && error.kind() == std::io::ErrorKind::NotFound;
        let text =
            if is_absent { "no such file or directory".to_owned() } else { error.to_string() };
        let cause = text.split(" (os error").next().unwrap_or_default();
        // Windows ends its messages with a full stop.
        let mut cause = cause.trim_end().trim_end_matches('.').to_owned();
        if let Some(first) = cause.get_mut(..1) {
            first.make_ascii_lowercase();
        }
        Self::of_kind(ErrorKind::Io, cause).with_source(error)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_innermost_file_and_location_are_named() {
        let error = Error::new("no such vertex").at(Location::Line(4)).in_file("pump.mtl");
        let error = error.at(Location::Offset(9)).in_file("pump.obj");
        assert_eq!(error.to_string(), "pump.mtl, line 4: no such vertex");
    }

    #[test]
    fn an_io_error_keeps_its_kind_and_source_when_a_file_is_named() {
        let error = Error::from(std::io::Error::from(std::io::ErrorKind::NotFound)).in_file("a");
        let source = std::error::Error::source(&error).unwrap().downcast_ref::<std::io::Error>();
        assert_eq!(source.unwrap().kind(), std::io::ErrorKind::NotFound);
        assert_eq!(error.kind(), ErrorKind::Io);
    }
}
