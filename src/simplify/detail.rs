//! The criteria that say how much detail a view gets.

/// A length on the screen.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Pixels(pub f32);

/// The criteria, which combine: a node is unfolded if its error is too large and the budget
/// allows it. With neither an error nor a budget, the model is shown in full, or if memory does
/// not hold that, as well as it allows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Detail {
    /// The screen-space error below which nodes stay folded.
    pub error: Option<Pixels>,
    /// A tighter threshold for nodes that may lie on a silhouette. Without `error`, it weighs
    /// those nodes against an error of one pixel.
    pub silhouette: Option<Pixels>,
    /// Whether nodes that face away are folded.
    pub backface: bool,
    /// The most triangles that the cut may have, in view or not.
    pub budget: Option<u64>,
    /// Whether hidden regions get less detail than visible ones.
    pub occlusion: bool,
}

impl Detail {
    /// No simplification.
    pub const FULL: Self =
        Self { error: None, silhouette: None, backface: false, budget: None, occlusion: true };

    /// As many triangles as this error needs.
    pub fn error(error: Pixels) -> Self {
        Self { error: Some(error), ..Self::FULL }
    }

    /// The best picture that this many triangles give.
    pub fn budget(triangles: u64) -> Self {
        Self { budget: Some(triangles), ..Self::FULL }
    }

    /// Whether nothing is simplified.
    pub fn is_full(&self) -> bool {
        self.error.is_none() && self.budget.is_none()
    }
}
