//! Series: ParaView's lists of files, and the VTK XML files in them.
//!
//! Reference: Kitware, *VTK File Formats*, "XML File Formats".

mod files;
mod list;
mod poly_data;
#[cfg(test)]
mod tests;
mod volume;
mod vtk;
mod xml;

pub use files::{EXTENSIONS, FileSteps};
