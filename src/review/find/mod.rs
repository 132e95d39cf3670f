//! Finding parts by a query: `gate valve`, `Size="DN 50" and not (Level=Roof or Width>0.2)`.
//!
//! `syntax` needs no model, so a faulty query is refused before one is opened. `index` holds a
//! model's texts in a form that answers any query in milliseconds, and `evaluate` does that.

#[cfg(feature = "opengl")]
mod complete;
mod evaluate;
mod index;
mod syntax;
#[cfg(test)]
mod tests;

#[cfg(feature = "opengl")]
pub use complete::Completion;
#[cfg(feature = "opengl")]
pub use evaluate::Found;
pub use index::{SearchIndex, number};
pub use syntax::PartQuery;
