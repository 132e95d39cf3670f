//! Words glium's errors for the user.

use crate::base::Error;

/// Makes the error that OpenGL cannot do `what`, with glium's as its source.
pub fn gl_error<E>(what: &'static str) -> impl Fn(E) -> Error
where
    E: std::error::Error + Send + Sync + 'static,
{
    move |error| Error::unavailable(format!("OpenGL cannot {what}: {error}")).with_source(error)
}
