//! All integration tests, in one program so that they link once.

#[cfg(feature = "cli")]
mod cli;
mod demo;
mod export;
mod import;
mod paging;
mod query;
#[cfg(feature = "opengl")]
mod render;
mod replay;
mod terrain;
mod tree;
mod walk;
#[cfg(all(feature = "cli", feature = "opengl"))]
mod window;
