//! STL, binary and text.

pub(super) mod binary;
pub(super) mod text;
