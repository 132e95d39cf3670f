//! Hierarchical dynamic simplification: one vertex tree over a whole CAD model, folded and
//! unfolded for every view.

#[cfg(feature = "opengl")]
pub mod app;
pub mod base;
pub mod build;
#[cfg(feature = "cli")]
pub mod cli;
pub mod cut;
pub mod demo;
pub mod export;
pub mod import;
pub mod query;
#[cfg(feature = "opengl")]
pub mod render;
pub mod replay;
pub mod scene;
pub mod simplify;
pub mod terrain;
pub mod tree;

pub mod views;
pub mod walk;
