//! What a replay measured.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use crate::base::{Result, write_atomically};
use crate::cut::Drawn;
use crate::walk::Frame;

/// The measurements of one frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FrameSample {
    /// The frame's number in the path.
    pub number: usize,
    /// What the walk did.
    pub frame: Frame,
    /// What was drawn.
    pub drawn: Drawn,
    /// What drawing took, with the wait for it to finish.
    pub draw: Duration,
    /// What the whole frame took.
    pub total: Duration,
}

impl FrameSample {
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
    pub samples: Vec<FrameSample>,
}

impl Report {
    /// The summary.
    pub fn summary(&self) -> ReplaySummary {
        let statistics =
            |measure: fn(&FrameSample) -> f64| Statistics::of(self.samples.iter().map(measure));
        let sum = |count: fn(&Drawn) -> u64| {
            self.samples.iter().map(|own| count(&own.drawn) as f64).sum()
        };
        let (alive, given): (f64, f64) = (sum(|own| own.alive), sum(|own| own.dynamic_triangles));
        ReplaySummary {
            alive_percent: (given > 0.0).then(|| 100.0 * alive / given),
            frames: self.samples.len(),
            renderer: self.renderer.clone(),
            active: statistics(|sample| sample.frame.active as f64),
            triangles: statistics(|sample| sample.drawn.triangles as f64),
            changed_percent: statistics(FrameSample::changed_percent),
            error_px: statistics(|sample| sample.frame.error.0.into()),
            simplify_ms: statistics(|sample| ms(sample.frame.simplify)),
            apply_ms: statistics(|sample| ms(sample.frame.apply)),
            draw_ms: statistics(|sample| ms(sample.draw)),
            frame_ms: statistics(|sample| ms(sample.total)),
            uploaded_bytes: statistics(|sample| sample.drawn.uploaded_bytes as f64),
            uploads: statistics(|sample| sample.drawn.uploads as f64),
            draw_calls: statistics(|sample| sample.drawn.draw_calls as f64),
            gpu_bytes: self.samples.iter().map(|sample| sample.drawn.gpu_bytes).max().unwrap_or(0),
        }
    }

    /// Whether the memory cap allowed any frame less detail than was asked for.
    pub fn is_short_of_memory(&self) -> bool {
        self.samples.iter().any(|sample| sample.frame.short_of_memory)
    }

    /// Writes a CSV file with a row a frame, atomically.
    pub fn save_csv(&self, file: &Path) -> Result<()> {
        write_atomically(file, |out| {
            write!(out, "frame,active,triangles,added,removed,adjusted,error_px,")?;
            writeln!(out, "simplify_ms,apply_ms,draw_ms,frame_ms")?;
            for FrameSample { number, frame, drawn: Drawn { triangles, .. }, draw, total } in
                &self.samples
            {
                let Frame { active, added, removed, adjusted, error, .. } = frame;
                let times = [frame.simplify, frame.apply, *draw, *total];
                let times = times.map(|time| format!("{:.4}", ms(time))).join(",");
                write!(out, "{number},{active},{triangles},{added},{removed},{adjusted},")?;
                writeln!(out, "{:.4},{times}", error.0)?;
            }
            Ok(())
        })
    }
}

/// The statistics of a measure over the frames. Percentiles are by nearest rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Statistics {
    /// The mean.
    pub mean: f64,
    /// The median.
    pub p50: f64,
    /// What 99 frames of 100 stay within.
    pub p99: f64,
    /// The greatest.
    pub max: f64,
}

impl Statistics {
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
pub struct ReplaySummary {
    /// The number of frames flown.
    pub frames: usize,
    /// What drew them.
    pub renderer: String,
    /// Triangles in the cut.
    pub active: Statistics,
    /// Triangles left after culling.
    pub triangles: Statistics,
    /// Triangles added and removed and corners moved, for every hundred active triangles.
    pub changed_percent: Statistics,
    /// The largest error that is left, in pixels.
    pub error_px: Statistics,
    /// The simplify thread's time.
    pub simplify_ms: Statistics,
    /// The time spent applying updates.
    pub apply_ms: Statistics,
    /// The time spent drawing.
    pub draw_ms: Statistics,
    /// The whole frame's time.
    pub frame_ms: Statistics,
    /// The bytes sent to the graphics card.
    pub uploaded_bytes: Statistics,
    /// The calls that sent them.
    pub uploads: Statistics,
    /// The calls that drew.
    pub draw_calls: Statistics,
    /// The most that the cut's buffers held.
    pub gpu_bytes: u64,
    /// Of every hundred dynamic triangles that were given to it, those that were alive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alive_percent: Option<f64>,
}

impl fmt::Display for ReplaySummary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{} frames; renderer: {}\n", self.frames, self.renderer)?;
        writeln!(f, "{:18}{:>11}{:>11}{:>11}{:>11}", "", "mean", "p50", "p99", "max")?;
        for (name, statistics, decimals) in [
            ("triangles active", self.active, 0),
            ("triangles in view", self.triangles, 0),
            ("changed, %", self.changed_percent, 2),
            ("error, px", self.error_px, 2),
            ("simplify, ms", self.simplify_ms, 2),
            ("apply, ms", self.apply_ms, 2),
            ("draw, ms", self.draw_ms, 2),
            ("frame, ms", self.frame_ms, 2),
        ] {
            let Statistics { mean, p50, p99, max } = statistics;
            let cells = [mean, p50, p99, max].map(|value| format!(" {value:10.decimals$}"));
            writeln!(f, "{name:18}{}", cells.concat())?;
        }
        if let Some(percent) = self.alive_percent {
            writeln!(f, "\n{percent:.1}% of the dynamic triangles drawn were alive")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let statistics = Statistics::of((1..=200).rev().map(f64::from));
        assert_eq!(statistics, Statistics { mean: 100.5, p50: 100.0, p99: 198.0, max: 200.0 });
        assert_eq!(
            Statistics::of([7.0].into_iter()),
            Statistics { mean: 7.0, p50: 7.0, p99: 7.0, max: 7.0 }
        );
    }
}
