//! The clock that plays a series.

use super::series::Series;

/// The steps that are played in a second, unless the series' times are known to be seconds.
const STEPS_A_SECOND: f64 = 5.0;
/// The least and the most seconds that such a series takes.
const DURATION: [f64; 2] = [3.0, 120.0];
/// Nodes are loaded for this many seconds of playing ahead.
const LEAD: f64 = 0.4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    /// In the series' own unit.
    time: f64,
    pub times: [f64; 2],
    /// What passes in a second at the usual speed.
    rate: f64,
    /// The mean time between two steps.
    step: f64,
    pub speed: f64,
    pub is_playing: bool,
    pub loops: bool,
}

impl Clock {
    pub const SPEEDS: std::ops::RangeInclusive<f64> = 0.01..=100.0;

    /// A clock that stands at `time`, or else at the first.
    pub fn new(series: &Series, time: Option<f64>) -> Self {
        let (times @ [first, last], own) = (series.times(), &series.description);
        let spans = own.steps.max(2) as f64 - 1.0;
        let duration = (spans / STEPS_A_SECOND).clamp(DURATION[0], DURATION[1]);
        Self {
            time: time.unwrap_or(first).clamp(first, last),
            times,
            rate: if own.is_in_seconds { 1.0 } else { (last - first) / duration },
            step: (last - first) / spans,
            speed: 1.0,
            is_playing: false,
            loops: true,
        }
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn set(&mut self, time: f64) {
        self.time = time.clamp(self.times[0], self.times[1]);
    }

    /// Pauses, and goes on by so many mean steps.
    #[cfg(feature = "opengl")]
    pub fn step_by(&mut self, steps: f64) {
        self.is_playing = false;
        self.set(self.time + steps * self.step);
    }

    /// Takes the time and the settings of the clock of an older export.
    #[cfg(feature = "opengl")]
    pub fn go_on_from(&mut self, older: &Self) {
        (self.speed, self.loops) = (older.speed, older.loops);
        self.is_playing = older.is_playing && self.step > 0.0;
        self.set(older.time);
    }

    /// Plays or pauses. At the end, playing starts again.
    pub fn toggle(&mut self) {
        self.is_playing = !self.is_playing && self.step > 0.0;
        if self.is_playing && self.time == self.times[1] {
            self.time = self.times[0];
        }
    }

    /// Lets `seconds` pass.
    pub fn advance(&mut self, seconds: f64) {
        let ([first, last], time) = (self.times, self.after(seconds));
        if time > last && self.loops {
            self.set(first + (time - first) % (last - first));
        } else {
            self.set(time);
            self.is_playing &= self.loops || time < last;
        }
    }

    fn after(&self, seconds: f64) -> f64 {
        self.time + if self.is_playing { seconds * self.speed * self.rate } else { 0.0 }
    }

    /// The times that it is about to pass: from now on, and after a loop from the first on.
    pub(super) fn ahead(&self) -> impl Iterator<Item = [f64; 2]> {
        let ([first, last], end) = (self.times, self.after(LEAD));
        let again = (self.loops && end > last).then_some([first, first + end - last]);
        std::iter::once([self.time, end]).chain(again)
    }
}
