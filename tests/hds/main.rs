//! All integration tests, in one program so that they link once.

#[cfg(feature = "cli")]
mod cli;
mod demo;
mod export;
mod import;
mod paging;
#[cfg(feature = "cli")]
mod program;
#[cfg(all(feature = "cli", feature = "opengl"))]
mod render;
#[cfg(feature = "cli")]
mod replay;
mod terrain;
mod tree;
#[cfg(feature = "cli")]
mod views;
mod walk;
#[cfg(all(feature = "cli", feature = "opengl"))]
mod window;
