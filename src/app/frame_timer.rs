//! Times frames as the user feels them: from the start of one to the start of the next.
//!
//! The card draws after the calls have returned. Where a frame waits for it depends on the system:
//! in the swap, in the next frame's first call, or on Wayland between the two frames, when the
//! compositor holds back its call for the next. Only the whole period has the wait in every case.

use std::time::{Duration, Instant};

#[derive(Default)]
pub struct FrameTimer {
    began: Option<Instant>,
    /// When the last frame ended, if nothing followed it at once.
    idle_since: Option<Instant>,
}

impl FrameTimer {
    /// Begins a frame, and returns the time that the last one took.
    pub fn begin(&mut self, now: Instant) -> Option<Duration> {
        Some(self.idle_since.take().unwrap_or(now) - self.began.replace(now)?)
    }

    /// Ends the frame's work. Unless it `continues` with the next at once, its time ends here.
    pub fn end(&mut self, now: Instant, continues: bool) {
        self.idle_since = (!continues).then_some(now);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::app::viewport::governor::Governor;

    /// Where a frame waits for the card and the screen.
    #[derive(Clone, Copy, Debug)]
    enum Wait {
        /// The swap returns once the frame before is on the screen.
        InSwap,
        /// The swap returns at once, and the next frame is called for once this one is shown.
        BetweenFrames,
    }

    /// Flies with a card that draws `rate` triangles a second behind the processor's back. Returns
    /// the frames a second that reach the screen in the end, and the budget.
    fn fly(fps: f64, hertz: f64, rate: f64, wait: Wait) -> (f64, f64) {
        let (mut governor, mut timer) = (Governor::new(fps, 64 << 30, None), FrameTimer::default());
        governor.set_refresh(Some(Duration::from_secs_f64(1.0 / hertz)));
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs_f64(seconds);
        let (mut now, mut card_free, mut budget, mut shown) = (0.0, 0.0, 0, vec![0.0]);
        for _ in 0..1500 {
            if let Some(time) = timer.begin(at(now)) {
                governor.observe(time, budget);
            }
            budget = governor.moving().budget.unwrap();
            now += 0.001;
            card_free = f64::max(card_free, now) + budget as f64 / rate;
            let before: f64 = shown[shown.len() - 1];
            let refresh = (card_free * hertz).ceil().max((before * hertz).round() + 1.0) / hertz;
            shown.push(refresh);
            if let Wait::InSwap = wait {
                now = now.max(before);
            }
            timer.end(at(now), true);
            if let Wait::BetweenFrames = wait {
                now = refresh;
            }
        }
        (500.0 / (shown[1500] - shown[1000]), budget as f64)
    }

    #[test]
    fn the_governor_holds_the_frame_rate_wherever_the_wait_for_the_card_is() {
        for wait in [Wait::InSwap, Wait::BetweenFrames] {
            for rate in [3e6, 1e8] {
                let (fps, budget) = fly(30.0, 60.0, rate, wait);
                assert!(fps > 26.0 && budget > 0.5 * rate / 30.0, "{wait:?}: {fps}, {budget}");
            }
        }
    }

    #[test]
    fn a_frame_rate_above_the_screens_is_taken_as_the_screens() {
        for wait in [Wait::InSwap, Wait::BetweenFrames] {
            for hertz in [30.0, 60.0, 144.0] {
                let (fps, budget) = fly(240.0, hertz, 1e8, wait);
                assert!(fps > 0.85 * hertz && budget > 0.5e8 / hertz, "{wait:?}: {fps}, {budget}");
            }
        }
    }

    #[test]
    fn idle_time_is_not_a_frames() {
        let (mut timer, start) = (FrameTimer::default(), Instant::now());
        assert_eq!(timer.begin(start), None);
        timer.end(start + Duration::from_millis(5), false);
        assert_eq!(timer.begin(start + Duration::from_secs(9)), Some(Duration::from_millis(5)));
    }
}
