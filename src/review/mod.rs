//! What a reviewer does with a model, as plain logic that the window and the command line share.

pub mod building;
#[cfg(feature = "opengl")]
pub mod caps;
pub mod find;
#[cfg(feature = "opengl")]
pub mod legend;
pub mod lines;
pub mod measure;
mod natural;
pub mod part_list;
#[cfg(feature = "opengl")]
pub mod part_tree;
#[cfg(feature = "opengl")]
pub mod properties;
pub mod quantities;
#[cfg(feature = "opengl")]
pub mod sections;
#[cfg(feature = "opengl")]
pub mod state;
pub mod storeys;
#[cfg(feature = "opengl")]
pub mod units;
pub mod views;
