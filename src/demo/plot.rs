//! A plot of the site: its size, and what lies beside it.

/// A plot's length along its rack.
pub(super) const PLOT_WIDTH: f64 = 36.0;
/// From the middle of the rack to the middle of the road behind the plot.
pub(super) const PLOT_DEPTH: f64 = 39.5;
/// The width of the grass round the site.
pub(super) const VERGE: f64 = 12.0;

/// The width of the road across each end of the site.
pub(super) const END_ROAD: f64 = 7.0;

/// Where a plot lies.
pub(super) struct Plot {
    pub street: u32,
    pub column: u32,
    /// Whether the site ends on its −X and on its +X side, as it sees them.
    pub ends: [bool; 2],
    /// Whether the site ends behind it.
    pub outermost: bool,
    /// Whether the road behind it runs on through the verge on its −X side.
    pub gate: bool,
}
