//! What has changed between two revisions of a model, part by part.
//!
//! | file | job |
//! | --- | --- |
//! | `matching` | which old part is which new one |
//! | `motion` | whether a shape is the same, has moved or is another |
//! | `edits` | names and properties |
//! | `compare` | all three, for whole models |
//! | `overlay` | both revisions as one model, for the window |

mod compare;
mod edits;
mod matching;
mod motion;
#[cfg(feature = "opengl")]
mod overlay;
#[cfg(test)]
mod tests;

pub use compare::{Change, Comparison, Kind, TOLERANCE};
pub use edits::Edit;
#[cfg(feature = "opengl")]
pub use overlay::Overlay;
