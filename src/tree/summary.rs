//! What a tree says of itself without reading a page.

use bytemuck::{Pod, Zeroable};
use nalgebra::Matrix3;
use serde::{Deserialize, Serialize};

use crate::base::{Warning, WarningKinds};
use crate::scene::{Bounds, OnSite, Point, Up, Vector, ellipsoid};

/// How a tree's vertices were clustered, which decides what its errors mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Builder {
    /// Edge collapses by the quadric error metric, then a tight octree. The best pictures; errors
    /// are estimates.
    #[default]
    Hybrid,
    /// The tight octree alone. The fastest build; errors are hard bounds.
    Octree,
}

/// The statistics of a model and its tree.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// The builder.
    pub builder: Builder,
    /// Triangles as read.
    pub triangles: u64,
    /// Of those, how many were not finite or had two equal corners.
    pub dropped: u64,
    /// Leaves: the distinct positions that triangles use.
    pub vertices: u64,
    /// Nodes, leaves included.
    pub nodes: u64,
    /// The number of edges on the longest path from the root to a leaf.
    pub depth: u32,
    /// The number of parts.
    pub parts: u32,
    /// The triangles' area.
    pub area: f64,
    /// The box around all triangles.
    pub bounds: Bounds,
    /// The box around the bulk of the model, without stray parts: what cameras are fitted to.
    pub bulk: Bounds,
    /// Which way is up.
    pub up: Up,
    /// What the user should know about how the model was read.
    pub warnings: Vec<String>,
    /// The file does not store these.
    #[serde(skip)]
    pub(crate) warning_kinds: WarningKinds,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) on_site: Option<OnSite>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) mixed_up: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) globe: bool,
}

impl Summary {
    /// The unit vector towards the sky at `point`. It is [`up`](Self::up) everywhere, but on a globe.
    pub fn up_at(&self, point: Point) -> Vector {
        self.basis_at(point).column(1).into()
    }

    /// The rotation whose columns are right, up and towards the viewer there: on a globe, east, up
    /// and south.
    pub(crate) fn basis_at(&self, point: Point) -> Matrix3<f64> {
        if self.globe { ellipsoid::axes_at(point) * Up::PlusZ.basis() } else { self.up.basis() }
    }

    /// The warnings, each with its kind. The file stores only their texts, so those that a
    /// caller's own [`Source`](crate::Source) added are of the kind `Other`.
    pub fn warnings_with_kinds(&self) -> impl Iterator<Item = Warning> {
        self.warning_kinds.attach(&self.warnings)
    }
}

/// How much of the model a part is, and where.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct PartExtent {
    /// Its triangles, without dropped ones.
    pub triangles: u64,
    /// The box around them.
    pub bounds: Bounds,
}

/// The nodes at one depth, as in the tables of Luebke's section 7.6.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Level {
    /// Nodes.
    pub nodes: u64,
    /// Of those, the leaves.
    pub leaves: u64,
    /// Mean children of an interior node.
    pub children: f64,
    /// Mean tris of a node: triangles with exactly one corner in it.
    pub tris: f64,
    /// Mean subtris of an interior node.
    pub subtris: f64,
}
