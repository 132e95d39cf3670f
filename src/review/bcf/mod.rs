//! The BIM Collaboration Format (BCF): views and clashes as topics that other programs open.
//!
//! An archive is read into one loose form that is the same for versions 2.0, 2.1 and 3.0, and in
//! which nothing is required and nothing is dropped. Writing makes that valid for one version. What
//! the version's schema has no place for goes into XML comments, from which it is read back.
//!
//! | file | job |
//! | --- | --- |
//! | `xml` | a tree of elements, and its text |
//! | `schema` | what each version allows, and making an element conform |
//! | `archive` | the loose form: topics, their viewpoints and their files |
//! | `read`, `write` | the ZIP file |
//! | `viewpoint` | a viewpoint to a saved view, and back |
//! | `exchange` | importing and exporting a model's views; exporting clashes |
//!
//! Reference: buildingSMART, *BCF-XML*, releases 2.1 and 3.0.

mod archive;
mod exchange;
mod read;
mod schema;
#[cfg(test)]
mod tests;
mod viewpoint;
mod write;
mod xml;

pub use exchange::{EXTENSIONS, Exporter, import, read_views, topics_without_camera};
pub use schema::Version;
