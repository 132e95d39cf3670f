//! The numbers that were chosen by trial. `cargo bench --bench patches` shows what each does to the
//! size and the time, and `cargo bench --bench quality` with `--patches` to the picture.

/// The constants of a surface's multi-triangulation.
#[derive(Clone, Copy)]
pub struct Tuning {
    /// The triangles in a cell. Fewer follow a view more closely, but lock more vertices, compress
    /// worse and take more draw calls.
    pub cell_triangles: usize,
    /// Cells grow until the finest level has no more than this many, since a page loads the whole
    /// graph before its first picture.
    pub most_cells: usize,
    /// They grow no further than this, which a phone still decodes in a few milliseconds.
    pub largest_cell: usize,
    /// Samples for each cell of a partition. More make the cells more even. A guess.
    pub samples_per_cell: usize,
    /// The share of its triangles that a level aims to keep. More gives finer steps, and a larger file.
    pub level_ratio: f64,
    /// The least and the most that the error grows from one level to the next. A guess.
    pub error_growth: [f32; 2],
    /// A cell that keeps more than this share of its triangles is not worth storing as a node.
    pub most_kept: f64,
    /// A part of up to this many times a cell's triangles goes into one cell whole. More locks fewer
    /// vertices, and makes the cells less even.
    pub whole_part: f64,
    /// A level has stalled if it keeps more than this share, and the next has larger cells. A guess.
    pub stalled: f64,
    /// A root of more than this share of a cell is simplified further. Less serves smaller budgets.
    pub root_share: f64,
}

/// The values in use.
pub const TUNING: Tuning = Tuning {
    cell_triangles: 2048,
    most_cells: 8192,
    largest_cell: 16_384,
    samples_per_cell: 64,
    level_ratio: 0.5,
    error_growth: [1.2, 4.0],
    most_kept: 0.8,
    whole_part: 2.0,
    stalled: 0.9,
    root_share: 0.125,
};
