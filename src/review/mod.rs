//! What a reviewer does with a model, as plain logic that the window and the command line share.

#[cfg(feature = "opengl")]
pub mod part_tree;
#[cfg(feature = "opengl")]
pub mod search;
#[cfg(feature = "opengl")]
pub mod sections;
#[cfg(feature = "opengl")]
pub mod state;
pub mod views;
