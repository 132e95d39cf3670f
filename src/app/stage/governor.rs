//! Chooses the detail that holds a frame rate.
//!
//! The budget follows whole frames' times, the wait for the screen included, so nothing has to
//! stall the graphics card to time it. That wait rounds times up, so the budget creeps up while
//! frames are on time and drops when two in a row are late.

use std::time::Duration;

use crate::simplify::{Detail, Pixels};

/// The error at which the picture stops getting better at rest.
pub const FINE: Pixels = Pixels(0.25);
/// The error at which a moving picture is good enough.
const SMOOTH: Pixels = Pixels(0.5);
/// Below this, frames are slow for other reasons than their triangles, and the picture is lost.
const LEAST_BUDGET: f64 = 40_000.0;
const FIRST_BUDGET: f64 = 150_000.0;
/// With this many triangles to spend, shading is worth more than further ones.
const AMPLE_BUDGET: f64 = 1_500_000.0;
/// What a triangle of a cut takes in the simplifier, the lists and the driver together.
const TRIANGLE_BYTES: u64 = 400;
const MOST_TRIANGLES: u64 = 12_000_000;

/// The budget and the shading that moving frames can afford.
pub struct Governor {
    /// Seconds a frame.
    target: f64,
    budget: f64,
    ceiling: f64,
    previous: f64,
    polished: bool,
    /// Frames in a row that spoke for changing `polished`, and how many it takes to turn it on.
    votes: u32,
    patience: u32,
}

impl Governor {
    /// One that aims at `fps`, and whose two cuts together take half of `memory` at the most.
    pub fn new(fps: f64, memory: u64) -> Self {
        let ceiling =
            (memory / 4 / TRIANGLE_BYTES).clamp(LEAST_BUDGET as u64, MOST_TRIANGLES) as f64;
        let budget = FIRST_BUDGET.min(ceiling);
        let target = 1.0 / fps;
        Self { target, budget, ceiling, previous: target, polished: false, votes: 0, patience: 10 }
    }

    pub fn fps(&self) -> f64 {
        1.0 / self.target
    }

    pub fn set_fps(&mut self, fps: f64) {
        self.target = 1.0 / fps;
    }

    /// The detail of a moving picture.
    pub fn moving(&self) -> Detail {
        // In steps of 4%, since each new budget makes work for the simplifier.
        let budget = 1.04f64.powf(self.budget.log(1.04).floor());
        Detail { budget: Some(budget as u64), ..Detail::error(SMOOTH) }
    }

    /// The detail of a picture at rest.
    pub fn resting(&self) -> Detail {
        Detail { budget: Some(self.ceiling as u64), ..Detail::error(FINE) }
    }

    /// Whether moving frames can afford outlines, shadows in corners and smooth edges.
    pub fn polishes(&self) -> bool {
        self.polished
    }

    /// Learns from a moving frame that took `time` with a cut of `active` triangles.
    pub fn observe(&mut self, time: Duration, active: u64) {
        let (time, active) = (time.as_secs_f64(), active as f64);
        // One late frame is somebody else's doing.
        let load = time.min(std::mem::replace(&mut self.previous, time)) / self.target;
        let binding = active > 0.85 * self.budget;
        if load > 1.05 {
            self.budget = self.budget.min(active * load.powf(-0.5).max(0.6));
        } else if binding && time < 1.05 * self.target {
            self.budget *= (self.target / time).powf(0.25).clamp(1.005, 1.25);
        }
        self.budget = self.budget.clamp(LEAST_BUDGET, self.ceiling);
        let change = match self.polished {
            true => load > 1.05 && self.budget < AMPLE_BUDGET / 2.0,
            false => self.budget > AMPLE_BUDGET || (!binding && time < 0.55 * self.target),
        };
        self.votes = if change { self.votes + 1 } else { 0 };
        if self.votes >= if self.polished { 3 } else { self.patience } {
            // Each failed try makes the next one rarer, or the shading would blink.
            self.patience = self.patience.saturating_mul(4);
            (self.polished, self.votes) = (!self.polished, 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The times of 600 frames of a model of `model` triangles, given what a frame costs.
    fn fly(governor: &mut Governor, model: u64, cost: impl Fn(f64, bool) -> f64) -> Vec<f64> {
        let frame = |_| {
            let active = governor.moving().budget.unwrap().min(model);
            let time = cost(active as f64, governor.polishes());
            governor.observe(Duration::from_secs_f64(time), active);
            time
        };
        (0..600).map(frame).collect()
    }

    #[test]
    fn slow_and_fast_machines_settle_on_the_frame_rate() {
        for (fps, rate) in [(30.0, 3e6), (30.0, 2e8), (60.0, 5e7), (10.0, 1e7)] {
            let mut governor = Governor::new(fps, 64 << 30);
            let times = fly(&mut governor, u64::MAX, |triangles, _| 0.004 + triangles / rate);
            assert!(
                times[60..].iter().all(|time| (0.85..1.15).contains(&(time * fps))),
                "{times:?}"
            );
        }
    }

    #[test]
    fn waiting_for_the_screen_does_not_starve_the_budget() {
        let mut governor = Governor::new(60.0, 64 << 30);
        let times = fly(&mut governor, u64::MAX, |triangles, _| (triangles / 4e5).ceil() / 60.0);
        assert!(governor.moving().budget.unwrap() > 200_000);
        assert!(times.iter().filter(|&&time| time > 0.02).count() < 30);
    }

    #[test]
    fn one_late_frame_changes_nothing() {
        let mut governor = Governor::new(30.0, 64 << 30);
        let before = governor.moving();
        governor.observe(Duration::from_secs(2), before.budget.unwrap());
        assert_eq!(governor.moving(), before);
    }

    #[test]
    fn no_cut_outgrows_the_memory() {
        let mut governor = Governor::new(30.0, 512 << 20);
        fly(&mut governor, u64::MAX, |_, _| 0.001);
        let both = governor.moving().budget.unwrap() + governor.resting().budget.unwrap();
        assert!((128 << 20..=256 << 20).contains(&(both * TRIANGLE_BYTES)));
    }

    #[test]
    fn shading_stays_on_where_it_is_cheap_and_is_seldom_tried_where_it_is_dear() {
        let mut governor = Governor::new(30.0, 64 << 30);
        fly(&mut governor, 1000, |_, _| 1.0 / 60.0);
        assert!(governor.polishes());
        let times = fly(&mut governor, 1000, |_, polished| if polished { 0.2 } else { 0.01 });
        assert!(times.iter().filter(|&&time| time > 0.1).count() <= 10);
    }
}
