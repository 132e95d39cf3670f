//! What a replay measured.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use super::plot;
use crate::base::{Result, write_atomically};
use crate::walk::Frame;

/// The measurements of one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The frame's number in the path.
    pub number: usize,
    /// What the walk did.
    pub frame: Frame,
    /// The triangles left after culling.
    pub triangles: u64,
    /// What drawing took, with the wait for it to finish.
    pub draw: Duration,
    /// What the whole frame took.
    pub total: Duration,
}

impl Sample {
    /// The triangles that came and went and the corners that moved, for every hundred triangles
    /// that were active in this frame or the last.
    fn changed_percent(&self) -> f64 {
        let Frame { active, added, removed, adjusted, .. } = self.frame;
        100.0 * (added + removed + adjusted) as f64 / (active + removed).max(1) as f64
    }
}

/// In milliseconds.
pub(super) fn ms(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}

/// The measurements of a whole replay.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// What drew the frames.
    pub renderer: String,
    /// The frames.
    pub samples: Vec<Sample>,
}

impl Report {
    /// The summary.
    pub fn figures(&self) -> Figures {
        let spread = |measure: fn(&Sample) -> f64| Spread::of(self.samples.iter().map(measure));
        Figures {
            frames: self.samples.len(),
            renderer: self.renderer.clone(),
            active: spread(|sample| sample.frame.active as f64),
            triangles: spread(|sample| sample.triangles as f64),
            changed_percent: spread(Sample::changed_percent),
            simplify_ms: spread(|sample| ms(sample.frame.simplify)),
            apply_ms: spread(|sample| ms(sample.frame.apply)),
            draw_ms: spread(|sample| ms(sample.draw)),
            frame_ms: spread(|sample| ms(sample.total)),
        }
    }

    /// Writes a CSV file with a row a frame, atomically.
    pub fn save_csv(&self, file: &Path) -> Result<()> {
        write_atomically(file, |out| {
            write!(out, "frame,active,triangles,added,removed,adjusted,error_px,")?;
            writeln!(out, "simplify_ms,apply_ms,draw_ms,frame_ms")?;
            for Sample { number, frame, triangles, draw, total } in &self.samples {
                let Frame { active, added, removed, adjusted, error, .. } = frame;
                let times = [frame.simplify, frame.apply, *draw, *total];
                let times = times.map(|time| format!("{:.4}", ms(time))).join(",");
                write!(out, "{number},{active},{triangles},{added},{removed},{adjusted},")?;
                writeln!(out, "{:.4},{times}", error.0)?;
            }
            Ok(())
        })
    }

    /// Writes an SVG plot of time and triangles along the path, atomically.
    pub fn save_plot(&self, file: &Path, title: &str) -> Result<()> {
        write_atomically(file, |out| Ok(plot::write(out, self, title)?))
    }
}

/// How a measure is spread over the frames. Percentiles are by nearest rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Spread {
    /// The mean.
    pub mean: f64,
    /// The median.
    pub p50: f64,
    /// What 99 frames of 100 stay within.
    pub p99: f64,
    /// The greatest.
    pub max: f64,
}

impl Spread {
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values.collect();
        values.sort_by(f64::total_cmp);
        let Some(&max) = values.last() else { return Self::default() };
        let percentile = |percent: usize| values[(values.len() * percent).div_ceil(100) - 1];
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Self { mean, p50: percentile(50), p99: percentile(99), max }
    }
}

/// The summary of a replay. It prints as a table.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Figures {
    /// The number of frames flown.
    pub frames: usize,
    /// What drew them.
    pub renderer: String,
    /// Triangles in the cut.
    pub active: Spread,
    /// Triangles left after culling.
    pub triangles: Spread,
    /// Triangles added and removed and corners moved, for every hundred active triangles.
    pub changed_percent: Spread,
    /// The simplify thread's time.
    pub simplify_ms: Spread,
    /// The time spent applying updates.
    pub apply_ms: Spread,
    /// The time spent drawing.
    pub draw_ms: Spread,
    /// The whole frame's time.
    pub frame_ms: Spread,
}

impl fmt::Display for Figures {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{} frames; renderer: {}\n", self.frames, self.renderer)?;
        writeln!(f, "{:18}{:>11}{:>11}{:>11}{:>11}", "", "mean", "p50", "p99", "max")?;
        for (name, spread, decimals) in [
            ("triangles active", self.active, 0),
            ("triangles in view", self.triangles, 0),
            ("changed, %", self.changed_percent, 2),
            ("simplify, ms", self.simplify_ms, 2),
            ("apply, ms", self.apply_ms, 2),
            ("draw, ms", self.draw_ms, 2),
            ("frame, ms", self.frame_ms, 2),
        ] {
            let Spread { mean, p50, p99, max } = spread;
            let cells = [mean, p50, p99, max].map(|value| format!("{value:11.decimals$}"));
            writeln!(f, "{name:18}{}", cells.concat())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let spread = Spread::of((1..=200).rev().map(f64::from));
        assert_eq!(spread, Spread { mean: 100.5, p50: 100.0, p99: 198.0, max: 200.0 });
        assert_eq!(
            Spread::of([7.0].into_iter()),
            Spread { mean: 7.0, p50: 7.0, p99: 7.0, max: 7.0 }
        );
    }
}
