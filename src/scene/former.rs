//! Where the first release read a part otherwise. Views that were saved then know it that way.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Former {
    /// Its identity then, if that was another; empty if it was not read at all. Parts that were
    /// one share it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub moved: Option<Move>,
}

/// What is now heeded in a part's file, and gives it other coordinates.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Move {
    Unit,
    MapConversion,
    /// Or whatever else says where on the Earth it lies.
    #[serde(other)]
    CoordinateSystem,
}
