//! Named views, which are kept in a text file beside the model.
//!
//! A view names parts by their identity, never by their number, so it holds after the model is
//! exported again. It lists only the parts that were singled out, so a view of one isolated pump
//! is a few lines long, and parts that a later export adds stay hidden in it.

mod edit;
mod file;
mod identities;
mod placement;
mod view;

pub use file::{EXTENSION, MOST_SECTIONS};
pub use identities::global_id;
pub use placement::Placement;
#[cfg(feature = "opengl")]
pub use view::SavedSet;
pub use view::{SavedView, SavedViews};
