//! Clash detection between parts, on their exact triangles.
//!
//! | file | job |
//! | --- | --- |
//! | `crossing` | two triangles |
//! | `overlap` | how deeply two shapes overlap |
//! | `pair` | what counts as a clash |
//! | `search` | all the pairs of two sets, on all cores and under the memory cap |
//! | `record` | statuses and notes, and what is new or resolved since the last run |
//! | `groups` | the list by part or by place |
//! | `closeup` | a camera and an outline for one clash |
//! | `report` | CSV, and a summary |

mod closeup;
mod crossing;
#[cfg(feature = "opengl")]
mod groups;
mod overlap;
mod pair;
mod record;
mod report;
mod search;
#[cfg(test)]
mod tests;

pub use closeup::{COLOURS, Closeup};
#[cfg(feature = "opengl")]
pub use groups::{Group, by_part, by_place};
pub use pair::{Kind, Rules};
pub use record::{EXTENSION, Entry, Finding, Record, State, Status, micrometres};
pub use report::{save_csv, summary};
pub use search::Test;
