//! Every number that was chosen by trial, and what it trades against what.
//!
//! `cargo bench --bench quality` shows what a change does to the picture, at rest and in motion, and
//! `hds replay --sync` what it does to the time.

use std::time::Duration;

use super::Pixels;

/// The simplifier's tuning. It is a constant, so that the SIMD kernels are compiled with it.
pub struct Tuning {
    // Visibility: what a node's error is multiplied by. In plain view it is 1.
    /// Of what is wholly occluded. Less leaves more budget for what is seen; more makes a node less
    /// wrong when it comes out from behind a wall, or when the depth pyramid was mistaken.
    pub occluded_visibility: f32,
    /// Of what is just outside the frustum. It trades the same, for a turn of the head.
    pub outside_visibility: f32,
    /// How quickly that falls off with the sine of the angle from the frustum.
    pub outside_falloff: f32,
    /// Of what only a change of course would show. More covers a hand's surprises better, and takes
    /// budget from what is seen.
    pub possible_visibility: f32,
    /// In motion, the share of the way that a node's visibility goes to its new value in a step, up
    /// and down. More makes what is seen through gaps flicker; less is slow to follow.
    pub visibility_rise: f32,
    pub visibility_fall: f32,

    // The area that a node sweeps, with the hybrid builder.
    /// How much of it is lost on a long node that points at the eye. At 1, such a pipe never unfolds.
    pub foreshortening: f32,
    /// The thickness over length below which slivers count alike. Less favours rails and pipes
    /// further over compact things.
    pub thin_member: f32,

    // Prediction.
    /// A move is a jump if it differs from the last by this share of the model's size, or turns by
    /// this many radians. Less gives up on a fast flight; more guesses from a change of view. Guesses.
    pub jump_translation: f64,
    pub jump_rotation: f64,
    /// The least and the most that the eye may stray from its course, as a share of its speed. More
    /// covers surprises, and hides less.
    pub least_spread: f64,
    pub most_spread: f64,
    /// The same for turns: the least in radians a frame, and as a share of the rate of turn.
    pub least_turn: f64,
    pub turn_spread: f64,
    /// What is left of a surprise after a step. More is ready for the next for longer.
    pub spread_decay: f64,
    /// The most frames that are looked ahead. More covers a slower thread, with a worse guess.
    pub longest_lead: f64,

    // Occlusion.
    /// The samples in the depth pyramid's finest level. More cost time and make pictures no better.
    pub depth_samples: f64,
    /// How far around a box samples count, in samples. More finds narrow gaps, and hides less.
    pub box_margin: f32,
    /// The share of its error by which a node's box is moved towards the eye for the test. With
    /// less, a node's own coarse triangles can hide it; with more, less is hidden behind thin walls.
    pub depth_bias: f32,
    /// In motion, only triangles that cover this many samples occlude. Smaller ones hide little,
    /// take most of the time, and make what is behind them come and go.
    pub least_moving_occluder: f32,
    /// How many triangles a step searches for such occluders. More finds them sooner, and costs time.
    pub occluder_search: u32,
    /// While the cut grows, the pyramid is redrawn each time it has grown by this factor, from this
    /// many triangles. Sooner costs time; later unfolds nodes that turn out to be hidden.
    pub redraw_growth: u64,
    pub redraw_from: u64,
    /// The passes that redraw the pyramid once the camera rests. More make pictures no better.
    pub refinements: u32,

    // When a segment of the boundary path is evaluated again.
    /// How far the eye may move, as a share of its distance from the nearest node, and how far it
    /// may turn, in radians. More saves time, and lets priorities go further out of date.
    pub stale_translation: f64,
    pub stale_rotation: f64,
    /// Those are multiplied by this outside the frustum. A guess.
    pub stale_outside_factor: f64,

    // Folding and unfolding.
    /// How many ranks, at 16 an octave, a node must be below one that it is folded for. Fewer keep
    /// the cut nearer the best one; more keep it from flickering, and save updates.
    pub resting_hysteresis: u16,
    pub moving_hysteresis: u16,
    /// In motion, a node with less error than this is not tested for occlusion, and nothing is folded
    /// to make room for it. Less keeps a large budget busy with errors that no moving picture shows;
    /// more lets them show.
    pub negligible_error: Pixels,
    /// How many nodes in a row are tried for the last few triangles of a budget. More fill it more
    /// exactly, and cost time in every pass.
    pub last_tries: usize,

    // Memory and paging.
    /// The share of the memory cap for the cut and its working set of pages. The rest is for spare
    /// pages, the update queue, the occluders, the allocator's gaps and the program.
    pub cut_and_pages_memory_share: f64,
    /// The most of the cap that the cut alone takes. More gives triangles, and has pages read more often.
    pub cut_memory_share: f64,
    /// What is left after a pass of the uses that keep a page in the working set. More remembers the
    /// way that the eye came for longer. A guess.
    pub page_use_decay: f32,
    /// The most pages asked for at once. More keep a fast disk busy, and go out of date on a slow one.
    pub page_requests: usize,
    /// Pages are prefetched for where the eye will be after this many more frames like its last. More
    /// hides a slower disk, and guesses worse. A guess.
    pub prefetch_frames: f64,

    // The threads in `walk`.
    /// The changes in a batch, which is applied whole: about 0.1 ms of work. More lock less often,
    /// and overrun the render thread's time limit further.
    pub batch_changes: usize,
    /// The most changes in the update queue: what the render thread applies in a frame or two. More
    /// would only go stale there.
    pub queue_changes: usize,
    /// A pass gives way to a newer view once it has been making changes for this long. Less follows
    /// the camera more closely, and spends more of the time on evaluation.
    pub time_slice: Duration,
    /// The camera counts as resting when no new view has come for twice as long as the last one took
    /// to come, within these limits. With less, slow frames pass for rests and are made slower
    /// still; with more, the picture is slow to sharpen.
    pub shortest_rest: Duration,
    pub longest_rest: Duration,
    /// The weight of the last step in the mean of the simplify thread's delay. More follows a
    /// change of load sooner, and lets one slow step widen the next one's view. A guess.
    pub latency_smoothing: f64,
    /// A cut of this many triangles is evaluated on further threads, up to this many. For a smaller
    /// one, waking them costs more than they save; more threads find too few jobs. Guesses.
    pub parallel_from: u64,
    pub most_workers: usize,
}

pub const TUNING: Tuning = Tuning {
    occluded_visibility: 0.05,
    outside_visibility: 0.05,
    outside_falloff: 5.0,
    possible_visibility: 0.2,
    visibility_rise: 0.7,
    visibility_fall: 0.3,

    foreshortening: 0.8,
    thin_member: 0.1,

    jump_translation: 0.1,
    jump_rotation: 1.2,
    least_spread: 0.2,
    most_spread: 2.0,
    least_turn: 0.03,
    turn_spread: 1.2,
    spread_decay: 0.98,
    longest_lead: 12.0,

    depth_samples: 320.0 * 180.0,
    box_margin: 0.3,
    depth_bias: 0.2,
    least_moving_occluder: 0.3,
    occluder_search: 200_000,
    redraw_growth: 3,
    redraw_from: 5_000,
    refinements: 3,

    stale_translation: 0.01,
    stale_rotation: 0.004,
    stale_outside_factor: 10.0,

    resting_hysteresis: 4,
    moving_hysteresis: 8,
    negligible_error: Pixels(0.3),
    last_tries: 512,

    cut_and_pages_memory_share: 0.72,
    cut_memory_share: 0.695,
    page_use_decay: 0.9,
    page_requests: 256,
    prefetch_frames: 10.0,

    batch_changes: 4096,
    queue_changes: 1 << 18,
    time_slice: Duration::from_millis(25),
    shortest_rest: Duration::from_millis(50),
    longest_rest: Duration::from_millis(400),
    latency_smoothing: 0.25,
    parallel_from: 20_000,
    most_workers: 8,
};
