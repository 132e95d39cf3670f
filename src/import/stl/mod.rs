//! STL, binary and text.

pub(super) mod binary;
pub(super) mod text;

use super::contents::Frame;
use crate::scene::Up;

const FRAME: Frame = Frame::Usual(Up::PlusZ);
