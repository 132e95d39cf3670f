//! The one error type: a cause, with the file and the place in it where they are known.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A place in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// A line of text, counted from 1.
    Line(u64),
    /// A byte, counted from 0.
    Offset(u64),
}

/// What went wrong, worded for the user.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    file: Option<PathBuf>,
    place: Option<Place>,
    cause: String,
}

impl Error {
    /// An error with this cause: lower case, no full stop, and what to do next if that is known.
    pub fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { file: None, place: None, cause: cause.into() }))
    }

    /// Names the file, unless an inner call has named one.
    pub fn in_file(mut self, file: impl AsRef<Path>) -> Self {
        self.0.file.get_or_insert_with(|| file.as_ref().to_owned());
        self
    }

    /// Names the place, unless an inner call has named one.
    pub(crate) fn at(mut self, place: Place) -> Self {
        self.0.place.get_or_insert(place);
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Details { file, place, cause } = &*self.0;
        let file = file.iter().map(|file| file.display().to_string());
        let place = place.iter().map(|place| match place {
            Place::Line(line) => format!("line {line}"),
            Place::Offset(offset) => format!("byte {offset}"),
        });
        match file.chain(place).collect::<Vec<_>>().join(", ").as_str() {
            "" => f.write_str(cause),
            location => write!(f, "{location}: {cause}"),
        }
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        let text = error.to_string();
        let mut cause = text.split(" (os error").next().unwrap_or_default().to_owned();
        if let Some(first) = cause.get_mut(..1) {
            first.make_ascii_lowercase();
        }
        Self::new(cause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_innermost_file_and_place_are_named() {
        let error = Error::new("no such vertex").at(Place::Line(4)).in_file("pump.mtl");
        let error = error.at(Place::Offset(9)).in_file("pump.obj");
        assert_eq!(error.to_string(), "pump.mtl, line 4: no such vertex");
    }
}
