//! Plays a series along with a camera path.

use std::sync::Arc;

use super::player::{Player, SyncMode};
use super::report::FrameSample;
use crate::base::Result;
use crate::cut::{ActiveLists, Drawn};
use crate::dynamic::{Clock, Pager, Request, Series, Slice};
#[cfg(feature = "opengl")]
use crate::render::{Renderer, Style};
use crate::simplify::View;
use crate::walk::Walk;

/// The frames of a path in a second of the clock's, however long they take to draw.
const FRAMES_A_SECOND: f64 = 60.0;

/// The series of a replay, if it has one.
pub struct Playback(Option<(Pager, Clock)>);

impl Playback {
    /// Plays a series from where its clock stands.
    pub fn new(series: Option<(Clock, Arc<Series>)>) -> Self {
        Self(series.map(|(mut clock, series)| {
            clock.toggle();
            (Pager::new(series), clock)
        }))
    }

    /// [`Player::step`], where `draw` is given the frame's slice too.
    pub fn step(
        &mut self,
        player: &mut Player,
        walk: &mut Walk,
        mut draw: impl FnMut(&mut ActiveLists, &View, &Option<Arc<Slice>>) -> Result<Drawn>,
    ) -> Result<Option<FrameSample>> {
        let slice = |number: usize, view: &mut View, sync_mode| {
            let Some((pager, mut clock)) = self.0.as_mut().map(|own| (&mut own.0, own.1)) else {
                return Ok(None);
            };
            clock.advance(number as f64 / FRAMES_A_SECOND);
            let request = Request::of(view, &clock);
            let slice = match sync_mode {
                SyncMode::Lockstep => pager.settle(&request)?,
                SyncMode::FreeRunning(_) => pager.advance(&request)?,
            };
            view.detail = slice.rest_of(view.detail);
            pager.take_damage().map_or(Ok(Some(Arc::new(slice))), Err)
        };
        let mut last = None;
        let sample = player.step_with(walk, slice, |lists, view, slice| {
            last.clone_from(slice);
            draw(lists, view, slice)
        })?;
        Ok(sample.map(|sample| {
            if let Some(slice) = last {
                let frame = &mut sample.frame;
                frame.active += slice.alive();
                frame.error.0 = frame.error.0.max(slice.error);
                frame.short_of_memory |= slice.is_short_of_memory;
            }
            *sample
        }))
    }

    /// A step that draws with `renderer`, and waits for the picture.
    #[cfg(feature = "opengl")]
    pub fn draw_step(
        &mut self,
        player: &mut Player,
        walk: &mut Walk,
        (renderer, style): (&mut Renderer, &Style),
    ) -> Result<Option<FrameSample>> {
        self.step(player, walk, |lists, view, slice| {
            let style = Style { slice: slice.clone(), ..style.clone() };
            renderer.draw(lists, view, &style).inspect(|_| renderer.finish())
        })
    }

    /// A step that needs no OpenGL: it counts the triangles that a renderer would be given.
    pub fn count_step(
        &mut self,
        player: &mut Player,
        walk: &mut Walk,
    ) -> Result<Option<FrameSample>> {
        let mut count = super::player::count_in_view();
        self.step(player, walk, |lists, view, slice| {
            let (mut drawn, frustum) =
                (count(lists, view)?, crate::camera::Frustum::new(&view.camera));
            let nodes = slice.iter().flat_map(|slice| slice.drawn());
            for node in nodes.filter(|node| frustum.touches(&node.bounds)) {
                drawn.dynamic_triangles +=
                    node.ranges.iter().map(|own| own.len() as u64).sum::<u64>();
                drawn.alive += node.alive;
            }
            Ok(Drawn { triangles: drawn.triangles + drawn.alive, ..drawn })
        })
    }
}
