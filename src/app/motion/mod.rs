//! Moving the camera. The `pilot` turns gestures into moves of the navigator, or into strides.

pub mod lens;
pub mod navigate;
pub mod pilot;
mod stride;
pub mod tape;
