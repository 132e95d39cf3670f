//! How far the simplify thread lags behind the frames.

use crate::simplify::{TUNING, Timing};

/// The running mean of the frames that begin while a step is under way.
#[derive(Default)]
pub struct Latency(f64);

impl Latency {
    /// Notes that a step has ended, and that this many newer views came meanwhile.
    pub fn record(&mut self, frames: u64) {
        self.0 += (frames as f64 - self.0) * TUNING.latency_smoothing;
    }

    /// For a step whose view comes `elapsed` frames after the last.
    pub fn timing(&self, elapsed: u64) -> Timing {
        // Its cut is first drawn a frame after it ends, and stays until the next step has ended.
        Timing { elapsed: elapsed as f64, lead: (1.0 + self.0).max(2.0 * self.0) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lead_reaches_the_last_frame_that_shows_a_steps_cut() {
        // With three frames a step, the cut for frame 0 is drawn in frames 4 to 6.
        for (frames_a_step, last_frame) in [(0, 1.0), (1, 2.0), (3, 6.0)] {
            let mut latency = Latency::default();
            (0..50).for_each(|_| latency.record(frames_a_step));
            assert!((latency.timing(frames_a_step).lead - last_frame).abs() < 0.01);
        }
    }
}
