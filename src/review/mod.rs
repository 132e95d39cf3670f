//! What a reviewer does with a model, as plain logic that the window and the command line share.

pub mod bcf;
pub mod building;
#[cfg(feature = "opengl")]
pub mod caps;
pub mod clash;
mod csv;
pub mod diff;
pub mod find;
#[cfg(feature = "opengl")]
pub mod legend;
pub mod lines;
pub mod measure;
#[cfg(feature = "opengl")]
pub mod names;
mod natural;
pub mod part_list;
#[cfg(feature = "opengl")]
pub mod part_tree;
pub mod properties;
pub mod quantities;
#[cfg(feature = "opengl")]
pub mod sections;
mod shapes;
mod snapshot;
#[cfg(feature = "opengl")]
pub mod state;
pub mod storeys;
pub mod units;
pub mod views;
