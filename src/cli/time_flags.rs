//! The flags for a model that changes with time.

use std::sync::Arc;

use clap::Args;

use super::terminal;
use crate::base::Result;
use crate::dynamic::{Clock, Pager, Request, Series, Slice};
use crate::model::SeriesOptions;
use crate::replay::Playback;
use crate::simplify::{Detail, Filter};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Time")]
pub struct TimeFlags {
    /// The value whose surface is taken from a series of volumes [default: the middle of a step's range]
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, value_parser = finite)]
    iso: Option<f64>,
    /// The volumes' scalar, if they have several
    #[arg(long, value_name = "NAME")]
    field: Option<String>,
    /// The moment to show, in the series' own unit [default: the first]
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = finite)]
    pub time: Option<f64>,
    /// Play this many times as fast as usual, in the window and in a replay
    #[arg(long, value_name = "N", default_value = "1", allow_hyphen_values = true)]
    #[arg(value_parser = speed)]
    pub speed: f64,
    /// Play a generated gas leak in the demo plant
    #[arg(long, conflicts_with_all = ["files", "terrain", "surface", "place"])]
    pub leak: bool,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or("expected a number")
}

fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = finite(text).ok().filter(|speed| Clock::SPEEDS.contains(speed));
    speed.ok_or("expected a number from 0.01 to 100")
}

pub fn opacity(text: &str) -> Result<f32, &'static str> {
    let share = finite(text).ok().filter(|share| (0.0..=1.0).contains(share));
    share.map(|share| share as f32).ok_or("expected a number from 0 to 1")
}

impl TimeFlags {
    /// What the flags say, over the options of a saved scene.
    pub fn options(&self, saved: Option<&SeriesOptions>) -> SeriesOptions {
        let saved = saved.cloned().unwrap_or_default();
        SeriesOptions {
            iso: self.iso.or(saved.iso),
            field: self.field.clone().or(saved.field),
            leak: self.leak || saved.leak,
        }
    }

    /// Warns of flags that have nothing to act on.
    pub fn warn_if_idle(&self, series: Option<&Series>, is_stored: bool) {
        let shapes = self.iso.is_some() || self.field.is_some();
        terminal::warn(match series {
            None if shapes || self.time.is_some() => {
                Some("the model has no series, so --iso, --field and --time are not used")
            }
            Some(own) if is_stored && shapes && own.description.iso != self.iso => {
                Some("--iso and --field do not change a stored series")
            }
            _ => None,
        });
    }

    /// The clock of `series`, standing at --time or else at a saved view's time.
    pub fn clock(&self, series: &Series, saved: Option<f64>) -> Clock {
        let (asked, [first, last]) = (self.time.or(saved), series.times());
        let mut clock = Clock::new(series, asked);
        clock.speed = self.speed;
        let shown = clock.time();
        terminal::warn(asked.filter(|&asked| asked as f32 != shown as f32).map(|asked| {
            format!(
                "the series runs from {first} to {last}, so it is shown at {shown}, not {asked}"
            )
        }));
        clock
    }

    /// What plays `series` in a replay.
    pub fn playback(&self, series: Option<Arc<Series>>) -> Playback {
        Playback::new(series.map(|series| (self.clock(&series, None), series)))
    }

    /// The slice that `view` settles on. The view is left with the rest of the budget.
    #[cfg(feature = "opengl")]
    pub fn slice(
        &self,
        series: Option<Arc<Series>>,
        saved: Option<f64>,
        view: &mut crate::simplify::View,
    ) -> Result<Option<Arc<Slice>>> {
        let Some(series) = series else { return Ok(None) };
        let clock = self.clock(&series, saved);
        let (slice, rest) = settled(series, Request::of(view, &clock), None)?;
        view.detail = rest;
        Ok(Some(Arc::new(slice)))
    }
}

/// The slice that `request` settles on, and the detail that it leaves for the static model. If it is
/// to be `clipped`, which splits some triangles in two, the budget holds for what is written.
pub fn settled(
    series: Arc<Series>,
    mut request: Request,
    clipped: Option<&Filter>,
) -> Result<(Slice, Detail)> {
    let (detail, mut pager) = (request.detail, Pager::new(series.clone()));
    let clipped = clipped.filter(|own| !own.sections.is_empty()).map(|own| series.own_filter(own));
    loop {
        let slice = pager.settle(&request)?;
        let count = |filter: &Filter| {
            let kept = slice.meshes().map(|mut mesh| {
                filter.apply(&mut mesh);
                mesh.triangles.len() as u64
            });
            kept.sum::<u64>().max(slice.alive())
        };
        let taken = detail.budget.and(clipped.as_ref()).map_or(slice.alive(), count);
        let excess =
            detail.budget.map_or(0, |all| (taken + series.reserved(all)).saturating_sub(all));
        match request.detail.budget {
            Some(budget) if excess > 0 && taken > slice.alive() && budget > 0 => {
                request.detail.budget = Some(budget.saturating_sub(excess.max(budget / 50)));
            }
            _ => {
                terminal::warn_if_short_of_memory(slice.is_short_of_memory, detail);
                terminal::warn((excess > 0).then(|| {
                    format!(
                        "the series has {taken} triangles at its coarsest, which is over its budget"
                    )
                }));
                return Ok((slice, series.rest_of(detail, taken)));
            }
        }
    }
}
