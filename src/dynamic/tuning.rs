//! The numbers that were chosen by trial. `cargo bench --bench time` shows what they cost.

pub struct Tuning {
    /// The tetrahedra in a cell. Fewer leave too many vertices locked, since a cell's border is a
    /// far larger share of it than in three dimensions; more make a budget coarse.
    pub cell_tetrahedra: usize,
    /// A cell's width in space over its length in time, both in tetrahedra. A node is loaded whole, so
    /// a shorter one brings less of other times along, but has more locked vertices.
    pub cell_aspect: f64,
    /// One in so many tetrahedra is sampled to make a partition.
    pub sample_stride: usize,
    /// Simplifying ends with this many tetrahedra.
    pub root_tetrahedra: u64,
    /// The most of its free vertices that a cell gives up. The last would cost far more than the
    /// next level pays for them.
    pub most_collapsed: f64,
    /// A level that keeps more than this share of its tetrahedra has stalled.
    pub stalled: f64,
    /// An error below this share of the series' size is rounding, and loses nothing.
    pub lossless: f64,
    /// A step within this share of the mesh's size from a straight line is left out. It forgives the
    /// six digits of text formats.
    pub linear: f64,
    /// The share of its area that a slice may gain from the creases between a prism's tetrahedra,
    /// before the slab is divided.
    pub creased_area: f64,
    /// The cells that an isosurface may pass in a slab, on average, before the slab is divided.
    pub cells_in_a_slab: f64,
    pub most_substeps: usize,
    /// The longest lifespan in a band, over the shortest. Wider bands draw more dead triangles, and
    /// narrower ones take more commands.
    pub band_ratio: f32,
    /// What waits in memory between levels. The rest goes to the scratch file, which the system
    /// caches, so the peak does not grow with the number of steps.
    pub scratch_memory: u64,
    /// What a thread needs for its cells.
    pub memory_per_thread: u64,
    /// Loaded nodes that are not needed now.
    pub spare_memory: u64,
}

pub const TUNING: Tuning = Tuning {
    cell_tetrahedra: 24_000,
    cell_aspect: 3.0,
    sample_stride: 256,
    root_tetrahedra: 300,
    most_collapsed: 0.7,
    stalled: 0.85,
    lossless: 1e-6,
    linear: 1e-5,
    creased_area: 0.003,
    cells_in_a_slab: 1.5,
    most_substeps: 8,
    band_ratio: 1.5,
    scratch_memory: 4 << 20,
    memory_per_thread: 48 << 20,
    spare_memory: 16 << 20,
};
