//! Chooses the cut for a view, with no threads and no clock: a step takes a view, and gives updates
//! and page requests.
//!
//! Sections cited in this module are those of David Luebke, *View-Dependent Simplification of
//! Arbitrary Polygonal Environments*, PhD thesis, University of North Carolina at Chapel Hill, 1998.
//!
//! Every criterion comes down to one number a node, its *priority*: its screen-space error over the
//! error that is allowed there. `metric` works it out, `boundary_path` keeps it current, `queue`
//! orders the nodes by it, and a `pass` unfolds the highest and folds the lowest. `simplifier`
//! decides how much of that a change of view calls for.
//!
//! Two things are added to the paper. `prediction` says where the eye may be when the cut is drawn,
//! and `occlusion` what may be seen from there.

mod boundary_path;
mod detail;
mod evaluator;
mod executor;
mod filter;
mod kernel;
mod metric;
mod occluders;
mod occlusion;
mod paging;
mod pass;
mod prediction;
mod pyramid;
mod queue;
mod rasteriser;
mod relevance;
mod screen;
mod segment;
mod simplifier;
#[cfg(test)]
pub(crate) mod tests;
mod tuning;
mod view;
mod working_set;

pub use detail::{Detail, Pixels};
pub(crate) use executor::{Executor, Sequential};
pub use filter::Filter;
pub(crate) use paging::Fetch;
pub use paging::{LoadedPage, PageRequest};
pub(crate) use pass::UpdateSink;
pub use prediction::Timing;
pub use simplifier::{PassStatus, Simplifier, Step};
pub(crate) use tuning::TUNING;
pub use view::View;

pub use crate::cut::Showing;
