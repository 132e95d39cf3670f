//! All integration tests, in one program so that they link once.

mod cli;
mod coordination;
mod demo;
mod export;
mod import;
mod program;
mod publish;
mod released;
#[cfg(feature = "opengl")]
mod render;
mod replay;
mod review;
mod terrain;
#[cfg(all(feature = "opengl", feature = "images"))]
mod textures;
mod time;
mod views;
mod warnings;
#[cfg(feature = "opengl")]
mod window;
