//! All integration tests, in one program so that they link once.

#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod coordination;
mod demo;
mod export;
mod import;
#[cfg(feature = "cli")]
mod program;
#[cfg(feature = "cli")]
mod publish;
#[cfg(feature = "cli")]
mod released;
#[cfg(all(feature = "cli", feature = "opengl"))]
mod render;
#[cfg(feature = "cli")]
mod replay;
#[cfg(feature = "cli")]
mod review;
mod terrain;
#[cfg(all(feature = "cli", feature = "opengl", feature = "images"))]
mod textures;
#[cfg(feature = "cli")]
mod time;
#[cfg(feature = "cli")]
mod views;
mod warnings;
#[cfg(all(feature = "cli", feature = "opengl"))]
mod window;
