//! Occlusion, for all the places that the eye may be.
//!
//! Testing each node from every such place would multiply the work. So their depth pictures are
//! merged into one, which keeps the farthest surface in each direction.

use super::executor::Executor;
use super::occluders::Occluders;
use super::prediction::Prediction;
use super::pyramid::DepthPyramid;
use super::screen::Screen;
use super::{Filter, TUNING};
use crate::base::simd::*;
use crate::camera::{Camera, Projection};
use crate::cut::Cut;

/// The widest angle from a pyramid's middle to its side, in radians. Beyond it, samples would crowd
/// at the edges.
const WIDEST: f64 = 1.25;

#[derive(Default)]
pub struct Occlusion {
    /// From the expected eye.
    expected: DepthPyramid,
    /// The same at half the size, with `others` merged into it, if there are any.
    possible: DepthPyramid,
    has_possible: bool,
    /// From the current eye and from the four possible ones.
    others: [DepthPyramid; 5],
    /// The expected eye, from the current one.
    offset: [f32; 3],
    occluders: Occluders,
}

impl Occlusion {
    /// The visibility of the `wanted` boxes, which are given from the current eye, each with its
    /// depth bias. It is 1 for the others. Those that the pyramids do not cover may well be hidden,
    /// and count as possible.
    #[inline(always)]
    pub fn visible_shares<S: Simd>(
        &self,
        simd: S,
        (boxes, bias): (Boxes<S>, f32x8<S>),
        wanted: mask32x8<S>,
    ) -> f32x8<S> {
        let boxes = boxes.relative_to(self.offset);
        let (rects, on_screen) = self.expected.screen().project_boxes(simd, boxes, bias);
        let tested = wanted & on_screen;
        let (mut share, mut open) = (splat(simd, 0.0), tested);
        if self.has_possible {
            share = self.possible.visible_shares(simd, &rects, tested) * TUNING.possible_visibility;
            open &= share.simd_gt(0.0);
        }
        if open.any_true() {
            share = share.max(self.expected.visible_shares(simd, &rects, open));
        }
        let uncovered = wanted.select(splat(simd, TUNING.possible_visibility), splat(simd, 1.0));
        tested.select(share, uncovered)
    }

    /// Draws the pyramids. For a `resting` camera, small triangles occlude too.
    pub fn draw(
        &mut self,
        cut: &Cut,
        filter: &Filter,
        prediction: &Prediction,
        resting: bool,
        executor: &impl Executor,
    ) {
        let Prediction { current, expected, turn, .. } = prediction;
        let (camera, slopes) = enclosing(expected, current, *turn);
        let screen = Screen::new(&camera, slopes, TUNING.depth_samples);
        self.offset = (expected.eye - current.eye).cast().into();
        self.expected.clear(screen);
        self.occluders.choose(cut, filter, resting, &mut self.expected);
        self.occluders
            .draw(&mut self.expected, if resting { 0.0 } else { TUNING.least_moving_occluder });
        dispatch!(Level::new(), simd => self.expected.update(simd));

        // In an orthographic view a step uncovers nothing, and only a turn does.
        let from_current = match screen.orthographic {
            true => {
                prediction.is_moving().then(|| Screen::new(current, slopes, TUNING.depth_samples))
            }
            false => (current.eye != expected.eye).then(|| screen.moved_to(current.eye)),
        };
        let possible = prediction.possible_eyes().filter(|_| !screen.orthographic);
        let screens = from_current.into_iter().chain(possible.map(|eye| screen.moved_to(eye)));
        let mut count = 0;
        for (pyramid, screen) in self.others.iter_mut().zip(screens) {
            pyramid.clear(screen.halved());
            count += 1;
        }
        let others = &mut self.others[..count];
        executor
            .for_each(others, |pyramid| self.occluders.draw(pyramid, TUNING.least_moving_occluder));
        self.has_possible = count > 0;
        if self.has_possible {
            self.possible.copy_halved(&self.expected);
            dispatch!(Level::new(), simd => {
                for other in others {
                    self.possible.merge(simd, other);
                }
                self.possible.update(simd);
            });
        }
    }
}

/// A camera at the eye of `main`, with slopes that take in the directions that either camera sees,
/// and those that a further `turn` would show.
fn enclosing(main: &Camera, other: &Camera, turn: f64) -> (Camera, [f64; 2]) {
    if main.projection == Projection::Orthographic || (main == other && turn == 0.0) {
        return (*main, main.slopes());
    }
    let target = main.eye + (main.ahead() + other.ahead()) * main.focus();
    let up = (main.axes().row(1) + other.axes().row(1)).transpose();
    let camera = Camera { target, up, ..*main };
    let (aside, own) = (camera.axes() * other.ahead(), main.slopes());
    let slope = |axis: usize| {
        let angle = own[axis].atan();
        let wider = angle + (aside[axis].abs().asin() + turn).min(angle);
        wider.min(WIDEST).tan().max(own[axis])
    };
    (camera, [slope(0), slope(1)])
}
