//! Moving the camera. The `controller` turns gestures into moves of the `navigator`, or into steps
//! in `walk_mode`.

pub mod controller;
pub mod navigator;
pub mod path_recorder;
pub mod screen_space;
mod walk_mode;
