//! The frame-rate governor: a feedback controller that sets the triangle budget and the shading.
//!
//! The budget follows whole frames' times, the wait for vsync included, so nothing has to stall the
//! graphics card to time it. That wait rounds times up, so the budget creeps up while frames are on
//! time and drops when two in a row are late, or the last few on average: a card that works a frame
//! behind is late only now and then.

use std::collections::VecDeque;
use std::time::Duration;

use crate::simplify::{Detail, Pixels};

/// The error at which the picture stops getting better at rest.
pub const RESTING_ERROR: Pixels = Pixels(0.25);
/// The error at which a moving picture is good enough.
const MOVING_ERROR: Pixels = Pixels(0.5);
/// Below this, frames are slow for other reasons than their triangles, and the picture is lost.
const MIN_BUDGET: f64 = 40_000.0;
const INITIAL_BUDGET: f64 = 150_000.0;
/// With this many triangles to spend, shading is worth more than further ones.
const FINE_SHADING_BUDGET: f64 = 1_500_000.0;
/// What a triangle of a cut takes in the simplifier, the lists and the driver together.
const TRIANGLE_BYTES: u64 = 440;
/// And on the card, with its slack.
const TRIANGLE_VIDEO_BYTES: u64 = 64;
const MAX_BUDGET: u64 = 12_000_000;
/// The frames whose times are averaged.
const RECENT_FRAMES: usize = 8;
/// The seconds between two refreshes of a screen that does not say.
const USUAL_REFRESH: f64 = 1.0 / 60.0;

/// The budget and the shading that moving frames can afford.
pub struct Governor {
    fps: f64,
    /// The seconds between two refreshes of the screen. No frame can take less.
    refresh: f64,
    budget: f64,
    max_budget: f64,
    /// The times of the last frames since the budget dropped.
    recent: VecDeque<f64>,
    fine_shading: bool,
    /// Consecutive frames that favour switching `fine_shading`, and how many it takes to switch it
    /// on.
    streak: u32,
    required_streak: u32,
}

impl Governor {
    /// One that aims at `fps`, and whose two cuts together take at the most half of `memory`, and
    /// half of the card's free `video_memory` if that is known.
    pub fn new(fps: f64, memory: u64, video_memory: Option<u64>) -> Self {
        let on_card = video_memory.filter(|&bytes| bytes > 0).unwrap_or(u64::MAX);
        let fitting = (memory / TRIANGLE_BYTES).min(on_card / TRIANGLE_VIDEO_BYTES) / 4;
        let max_budget = fitting.clamp(MIN_BUDGET as u64, MAX_BUDGET) as f64;
        let budget = INITIAL_BUDGET.min(max_budget);
        log::debug!(
            "governor: aiming at {fps} frames a second, from a budget of {budget} triangles; \
             memory allows {max_budget}"
        );
        Self {
            fps,
            refresh: USUAL_REFRESH,
            budget,
            max_budget,
            recent: VecDeque::new(),
            fine_shading: false,
            streak: 0,
            required_streak: 10,
        }
    }

    pub fn fps(&self) -> f64 {
        self.fps
    }

    pub fn set_fps(&mut self, fps: f64) {
        self.fps = fps;
    }

    /// Takes the time between two refreshes of the screen, if that is known.
    pub fn set_refresh(&mut self, refresh: Option<Duration>) {
        self.refresh = refresh.map_or(USUAL_REFRESH, |refresh| refresh.as_secs_f64());
    }

    /// The detail of a moving picture.
    pub fn moving(&self) -> Detail {
        // In steps of 4%, since each new budget makes work for the simplifier.
        let budget = 1.04f64.powf(self.budget.log(1.04).floor());
        Detail { budget: Some(budget as u64), ..Detail::error(MOVING_ERROR) }
    }

    /// The detail of a picture at rest.
    pub fn resting(&self) -> Detail {
        Detail { budget: Some(self.max_budget as u64), ..Detail::error(RESTING_ERROR) }
    }

    /// Whether moving frames can afford outlines, SSAO and supersampling.
    pub fn affords_fine_shading(&self) -> bool {
        self.fine_shading
    }

    /// Learns from a moving frame that took `time` with a cut of `active` triangles.
    pub fn observe(&mut self, time: Duration, active: u64) {
        let (time, active) = (time.as_secs_f64(), active as f64);
        let target = self.refresh.max(1.0 / self.fps);
        // A single late frame is noise, such as another program's work.
        let twice = time.min(self.recent.front().copied().unwrap_or(0.0));
        self.recent.push_front(time);
        self.recent.truncate(RECENT_FRAMES);
        let slowest = self.recent.iter().copied().fold(0.0, f64::max);
        let mean = (self.recent.iter().sum::<f64>() - slowest) / (RECENT_FRAMES - 1) as f64;
        let load = twice.max(mean) / target;
        let before = self.moving().budget;
        let binding = active > 0.85 * self.budget;
        if load > 1.05 {
            self.budget = self.budget.min(active * load.powf(-0.5).max(0.6));
            self.recent.truncate(1);
        } else if binding && time < 1.05 * target {
            self.budget *= (target / time.max(mean)).powf(0.25).clamp(1.005, 1.25);
        }
        self.budget = self.budget.clamp(MIN_BUDGET, self.max_budget);
        let (ms, target_ms) = (1e3 * time, 1e3 * target);
        if let Some(budget) = self.moving().budget.filter(|&budget| Some(budget) != before) {
            let why = if load > 1.05 { "frames were late" } else { "a full cut was on time" };
            log::debug!("governor: budget {budget}, since {why} ({ms:.1} of {target_ms:.1} ms)");
        }
        // A frame that waited for the screen may have had any amount of time to spare.
        let to_spare = (0.55 * target).max(1.05 * self.refresh);
        let change = match self.fine_shading {
            true => load > 1.05 && self.budget < FINE_SHADING_BUDGET / 2.0,
            false => self.budget > FINE_SHADING_BUDGET || (!binding && time < to_spare),
        };
        self.streak = if change { self.streak + 1 } else { 0 };
        if self.streak >= if self.fine_shading { 3 } else { self.required_streak } {
            // Exponential backoff, or the shading would flicker.
            self.required_streak = self.required_streak.saturating_mul(4);
            (self.fine_shading, self.streak) = (!self.fine_shading, 0);
            let decision = match self.fine_shading {
                false => "off, since frames are late on a small budget",
                true if self.budget > FINE_SHADING_BUDGET => "on, since the budget is ample",
                true => "on, since frames have time to spare",
            };
            log::debug!("governor: fine shading {decision} ({ms:.1} of {target_ms:.1} ms)");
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
            let time = cost(active as f64, governor.affords_fine_shading());
            governor.observe(Duration::from_secs_f64(time), active);
            time
        };
        (0..600).map(frame).collect()
    }

    #[test]
    fn slow_and_fast_machines_settle_on_the_frame_rate() {
        for (fps, rate) in [(30.0, 3e6), (30.0, 2e8), (60.0, 5e7), (10.0, 1e7)] {
            let mut governor = Governor::new(fps, 64 << 30, None);
            let times = fly(&mut governor, u64::MAX, |triangles, _| 0.004 + triangles / rate);
            assert!(
                times[60..].iter().all(|time| (0.85..1.15).contains(&(time * fps))),
                "{times:?}"
            );
        }
    }

    #[test]
    fn waiting_for_the_screen_does_not_starve_the_budget() {
        let mut governor = Governor::new(60.0, 64 << 30, None);
        let times = fly(&mut governor, u64::MAX, |triangles, _| (triangles / 4e5).ceil() / 60.0);
        assert!(governor.moving().budget.unwrap() > 200_000);
        assert!(times.iter().filter(|&&time| time > 0.02).count() < 30);
    }

    #[test]
    fn one_late_frame_changes_nothing() {
        let mut governor = Governor::new(30.0, 64 << 30, None);
        let before = governor.moving();
        governor.observe(Duration::from_secs(2), before.budget.unwrap());
        assert_eq!(governor.moving(), before);
    }

    #[test]
    fn no_cut_outgrows_the_memory() {
        let mut governor = Governor::new(30.0, 512 << 20, None);
        fly(&mut governor, u64::MAX, |_, _| 0.001);
        let both = governor.moving().budget.unwrap() + governor.resting().budget.unwrap();
        assert!((128 << 20..=256 << 20).contains(&(both * TRIANGLE_BYTES)));
    }

    #[test]
    fn no_cut_outgrows_the_video_memory() {
        let mut governor = Governor::new(30.0, 64 << 30, Some(256 << 20));
        fly(&mut governor, u64::MAX, |_, _| 0.001);
        let both = governor.moving().budget.unwrap() + governor.resting().budget.unwrap();
        assert!((64 << 20..=128 << 20).contains(&(both * TRIANGLE_VIDEO_BYTES)));
    }

    #[test]
    fn shading_stays_on_where_it_is_cheap_and_is_seldom_tried_where_it_is_expensive() {
        let mut governor = Governor::new(30.0, 64 << 30, None);
        fly(&mut governor, 1000, |_, _| 1.0 / 60.0);
        assert!(governor.affords_fine_shading());
        let times =
            fly(&mut governor, 1000, |_, fine_shading| if fine_shading { 0.2 } else { 0.01 });
        assert!(times.iter().filter(|&&time| time > 0.1).count() <= 10);
    }
}
