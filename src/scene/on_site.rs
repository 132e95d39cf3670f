//! How a site has set its models down. A tree keeps this, so that saved views can follow.

use serde::{Deserialize, Serialize};

use super::Up;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct OnSite {
    /// Their up axis before they were stood upright.
    pub own_up: Up,
    /// Where their origin went, and their turn about the vertical in degrees.
    pub place: [f64; 4],
}
