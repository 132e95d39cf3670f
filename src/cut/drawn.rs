//! What drawing the active lists once asked of the graphics card.

/// The counts of one picture. All but the first are of what OpenGL was asked to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Drawn {
    /// The triangles left after frustum culling.
    pub triangles: u64,
    /// The calls that sent data to the card.
    pub uploads: u64,
    /// What they sent.
    pub uploaded_bytes: u64,
    /// The calls that drew.
    pub draw_calls: u64,
    /// What the cut's buffers hold, in use or not.
    pub gpu_bytes: u64,
    /// The dynamic triangles of a series that were given to it.
    pub dynamic_triangles: u64,
    /// Those that were alive. They are among `triangles`.
    pub alive: u64,
}
