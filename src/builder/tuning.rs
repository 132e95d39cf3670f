//! Every number that the builder could as well have had a little higher or lower.
//!
//! What the file format fixes, such as the children of a node or the precision of a leaf, is not
//! here. Only [`Tuning`]'s memory fields leave the bytes of a tree as they are.
//!
//! Two benchmarks show a better value. *Quality* is `cargo bench --bench quality`: the picture's
//! error at a triangle budget. *Tree* is `cargo bench --bench tree`: the time of a build and of a
//! walk.

/// The builder's constants. Each says what it trades against what, and names its benchmark.
pub struct Tuning {
    // Cells and rounds.
    /// The default size of a cell, and so of a page. Larger cells lock fewer edges and need fewer
    /// rounds, but outgrow a core's cache and make paging coarser. *Tree.*
    pub page_triangles: usize,
    /// A model of up to this many cells' triangles is built as one cell, which makes a small
    /// model's octree the paper's own. More gives that to larger models, on one thread. A guess;
    /// *tree.*
    pub single_cell_first_round: usize,
    /// The same for what a later round is given. More saves a round, but the last cell has only one
    /// thread. A guess; *tree.*
    pub single_cell_later_rounds: usize,
    /// A round has stalled if it removes less than one in this many of its triangles. Fewer makes
    /// cells grow sooner, which saves rounds and takes memory. A guess; *tree.*
    pub stall_divisor: usize,
    /// How much cells grow after a stalled round, with the same trade. A guess; *tree.*
    pub stall_cell_growth: usize,
    /// Samples for each cell of the first round's k-d tree. More makes the cells more even, and
    /// takes memory outside the cap. A guess; *tree.*
    pub first_round_samples: usize,
    /// The same for later rounds.
    pub later_round_samples: usize,
    /// The Euler angles, in radians, by which each round's k-d tree turns from the last. Any will
    /// do that never repeat; near 0, the same edges stay locked. A guess; *quality.*
    pub partition_rotation: [f64; 3],

    // Pages.
    /// The share of its merges that a cell of the hybrid builder keeps. More builds faster and gives
    /// a smaller file, but a page is then read for a smaller part of what is in it. *Tree.*
    pub hybrid_kept_share: f64,
    /// The same in a model that has tiers. With more, a far view of it unfolds a quarter more nodes
    /// for the same triangles, which is memory that its walk lacks. `hds replay --memory` shows it.
    pub hybrid_tiered_kept_share: f64,
    /// The same for the octree builder, which is chosen for its speed.
    pub octree_kept_share: f64,
    /// A model that fills more cells than this has tiers. Up to here, all its pages fit in 512 MiB.
    /// Fewer saves a walk's memory, and makes more files larger.
    pub most_untiered_cells: usize,
    /// Where one tier ends and the next begins, as shares of a cell's families. More tiers waste less
    /// of a walk's memory, and make a larger file and more lists to draw. `hds replay --memory` shows it.
    pub tier_shares: &'static [f64],
    /// The hybrid builder makes one node of a parent and a child that has at least this share of
    /// its error. Less gives a smaller tree and a worse picture. *Quality.*
    pub absorb_error_ratio: f32,

    // Edge collapse.
    /// An edge costs at least this share of its length squared, so that on flat ground short ones
    /// go first. More gives rounder triangles, but overrules real error. A guess; *quality.*
    pub edge_length_penalty: f64,
    /// An edge may collapse if it costs at most this many times the cheapest at either end. More
    /// needs fewer iterations, and strays further from the order of cost. *Quality* and *tree.*
    pub cost_tolerance: f32,
    /// The share of its children's quadric error that a merge is not charged for, since unfolding
    /// it would not win that back. At 1, error would pile up unseen. *Quality.*
    pub inherited_error_discount: f64,
    /// How firmly a repvert is held to its edge, against planes of weight 1. Less fits curved
    /// surfaces better, and lets vertices slide on flat ones. A guess; *quality.*
    pub regularization: f64,
    /// A repvert moves in steps of about its edge over this, a power of two. Fewer compress better
    /// and fit worse. A guess; *quality.*
    pub repvert_steps: f64,
    /// After this many iterations, what is left goes to the next round or the octree. It bounds the
    /// time that a pathological cell takes. A guess; *tree.*
    pub max_iterations: usize,
    /// Before the last round, collapsing stops once an iteration merges at most one in this many of
    /// the cell's clusters. More takes longer, and leaves less to the next round. A guess; *tree.*
    pub stop_divisor: usize,
    /// In the last round, the tolerance grows when an iteration merges less than one in this many
    /// vertices. Fewer gives a shallower tree and a worse order. A guess; *quality.*
    pub relax_divisor: usize,
    /// How much it then grows, with the same trade.
    pub tolerance_growth: f32,

    // Borders and cracks.
    /// Border vertices of one part lie across a crack if they are nearer than this share of their
    /// shortest border edge. Wider gaps are mostly meant, and closing them makes pictures worse.
    /// *Quality.*
    pub crack_width: f64,
    /// How many vertices that follow in the sweep are tried for that. More finds wide cracks among
    /// dense borders, and takes longer. A guess; *tree.*
    pub crack_neighbours: usize,
    /// The weight of an open border's constraint plane. More keeps outlines, at the expense of the
    /// surface within. A guess; *quality.*
    pub open_border_weight: f64,
    /// The same for a seam between colours.
    pub seam_weight: f64,

    // Textures. *Textures* is `cargo bench --bench textures`.
    /// Coordinates that differ by less than this are the same. More closes the seams that rounding
    /// made, and real ones in a large atlas. A guess.
    pub uv_tolerance: f32,
    /// A triangle counts this many times in the fit of its own gradient, and each neighbour once.
    /// More is truer nearby, and lets a sliver's rounding show far off. *Textures.*
    pub own_gradient_weight: f64,
    /// A chart has one gradient if that leaves no more than this share of its edges' coordinates
    /// unexplained. More takes coarser rounding for flat, and real distortion too. A guess.
    pub flat_chart_error: f64,
    /// A seam between charts has the whole `seam_weight` if the sRGB colours on its sides differ by
    /// this much. More spends fewer triangles on seams. *Textures.*
    pub full_contrast: f64,
    /// Its weight if they do not differ at all, with the opposite trade. *Textures.*
    pub least_texture_seam_weight: f64,
    /// The weight of an edge within a chart across which the gradient changes by its own size. More
    /// keeps the texture stiller, and the shape less true. *Textures.*
    pub distortion_weight: f64,
    /// The weight of a seam between the tints of a grid that has pictures on it. More keeps them
    /// crisp where no picture has data, and wastes triangles elsewhere. A guess.
    pub draped_seam_weight: f64,

    // Normals.
    /// The cosine of the crease angle, 40°: a ten-sided pipe is smooth and a chamfer is crisp.
    /// Judge it by eye, with `hds render`.
    pub crease_cosine: f32,
    /// A normal whose cosine with its triangle's own is above this is not stored. Less gives a
    /// smaller file and shows facets. A guess; judge it by eye.
    pub flat_cosine: f32,
    /// At a vertex of higher valence, a corner is compared with only about this many others. More
    /// gives truer normals there, in quadratic time. A guess; *tree.*
    pub max_normal_neighbours: usize,

    // The tight octree.
    /// The importance of a vertex on flat ground, where one at a right-angled crease has about 1
    /// more. More prefers large triangles to silhouettes. A guess; *quality.*
    pub flat_importance: f32,
    /// An isolated root's parent gets this many times the error of the node that the root depends
    /// on, since the two are not seen from quite the same distance. Less saves triangles and risks
    /// spikes. A guess; *quality.*
    pub dependency_margin: f32,
    /// Before the last round, at most this many isolated roots are joined into one. More leaves
    /// less to the next round, but a root for a whole cell is partly in view from everywhere, and
    /// keeps its page in memory. A guess; *tree.*
    pub max_joined_roots: usize,

    // Memory. These are guesses, to be checked by the peak memory of `hds build --memory`.
    /// The most that a thread needs for one cell, with a margin. Less runs more threads under a
    /// cap, and risks passing it.
    pub memory_per_thread: u64,
    /// Data between rounds gets the cap over this, and the rest goes to a scratch file. Fewer
    /// spares the disk, and leaves less to the threads.
    pub spill_memory_divisor: u64,
    /// A tree that is not saved stays in memory if its file would take less than the cap over
    /// this. Fewer spares the disk, and leaves less to the walk.
    pub file_memory_divisor: u64,
    /// A high estimate of a compressed file's bytes a triangle, for that choice.
    pub file_bytes_per_triangle: u64,
    /// How many cells' pages are finished in parallel, and held until they are written.
    pub cells_in_flight: usize,
    /// The source's batches are distributed in groups, while that leaves this many tasks. Without
    /// groups, a large file in no spatial order would make millions of tiny buckets.
    pub min_distribute_tasks: usize,
    /// The most batches in such a group, which a thread holds all at once.
    pub max_batches_per_task: usize,
}

/// The values in use.
pub const TUNING: Tuning = Tuning {
    page_triangles: 1 << 14,
    single_cell_first_round: 5,
    single_cell_later_rounds: 2,
    stall_divisor: 5,
    stall_cell_growth: 4,
    first_round_samples: 64,
    later_round_samples: 128,
    partition_rotation: [0.61, 0.83, 0.47],

    hybrid_kept_share: 0.98,
    hybrid_tiered_kept_share: 0.85,
    octree_kept_share: 0.94,
    most_untiered_cells: 512,
    tier_shares: &[0.55, 0.8, 0.93],
    absorb_error_ratio: 0.95,

    edge_length_penalty: 1e-6,
    cost_tolerance: 2.0,
    inherited_error_discount: 0.8,
    regularization: 0.005,
    repvert_steps: 65_536.0,
    max_iterations: 100,
    stop_divisor: 200,
    relax_divisor: 50,
    tolerance_growth: 4.0,

    crack_width: 0.004,
    crack_neighbours: 32,
    open_border_weight: 0.5,
    seam_weight: 1.0,

    uv_tolerance: 2e-5,
    own_gradient_weight: 10.0,
    flat_chart_error: 0.02,
    full_contrast: 0.25,
    least_texture_seam_weight: 0.2,
    distortion_weight: 0.3,
    draped_seam_weight: 0.002,

    crease_cosine: 0.766,
    flat_cosine: 0.9999,
    max_normal_neighbours: 16,

    flat_importance: 0.1,
    dependency_margin: 2.0,
    max_joined_roots: 48,

    memory_per_thread: 48 << 20,
    spill_memory_divisor: 5,
    file_memory_divisor: 16,
    file_bytes_per_triangle: 32,
    cells_in_flight: 16,
    min_distribute_tasks: 256,
    max_batches_per_task: 8,
};
