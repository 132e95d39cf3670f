//! What is drawn where a section plane cuts the model.

use super::section::Section;
use crate::scene::{Point, Surface};

/// The faces that one section cuts. The other sections have yet to clip them.
#[derive(Debug)]
pub struct Cap {
    /// The plane that they lie in.
    pub section: Section,
    /// Anticlockwise about its normal. Where they overlap, the later one shows.
    pub triangles: Vec<([Point; 3], Surface)>,
    /// The lines along which surfaces pass through the plane.
    pub outline: Vec<[Point; 2]>,
}

/// A cap never changes and is compared in every frame, so it equals only itself.
impl PartialEq for Cap {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}
