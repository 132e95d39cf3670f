//! Records the camera's path, and plays it.
//!
//! A path has a camera a frame and no times, so it is recorded and played at one fixed rate,
//! whatever the window's own. Pauses are left out.

use super::navigator::interpolate;
use crate::camera::Camera;
use crate::replay::CameraPath;

/// Cameras a second.
pub const RATE: f64 = 30.0;

#[derive(Clone, Copy, Default)]
enum Mode {
    #[default]
    Stopped,
    /// With the last camera seen, and the frames that have passed since the last one taken.
    Recording(Camera, f64),
    /// At this frame.
    Playing(f64),
}

/// A path, and what is being done with it.
#[derive(Default)]
pub struct PathRecorder {
    pub path: CameraPath,
    mode: Mode,
}

impl PathRecorder {
    pub fn is_recording(&self) -> bool {
        matches!(self.mode, Mode::Recording(..))
    }

    pub fn is_playing(&self) -> bool {
        matches!(self.mode, Mode::Playing(_))
    }

    pub fn record(&mut self, camera: Camera) {
        self.path.cameras = vec![camera];
        self.mode = Mode::Recording(camera, 0.0);
    }

    pub fn play(&mut self) {
        self.mode = Mode::Playing(0.0);
    }

    pub fn stop_playing(&mut self) {
        if self.is_playing() {
            self.stop();
        }
    }

    pub fn stop(&mut self) {
        if let Mode::Recording(last, _) = self.mode
            && self.path.cameras.last() != Some(&last)
        {
            self.path.cameras.push(last);
        }
        self.mode = Mode::Stopped;
    }

    /// Advances by `seconds`, at whose end the camera is `camera`. Returns the camera that is
    /// played.
    pub fn advance(&mut self, camera: Camera, seconds: f64) -> Option<Camera> {
        let (frames, cameras) = (seconds * RATE, &mut self.path.cameras);
        match &mut self.mode {
            Mode::Recording(last, passed) if *last != camera => {
                *passed += frames;
                while *passed >= 1.0 {
                    *passed -= 1.0;
                    cameras.push(interpolate(last, &camera, 1.0 - *passed / frames));
                }
                *last = camera;
                None
            }
            Mode::Playing(frame) => {
                let played = match cameras.get(*frame as usize..) {
                    Some([from, to, ..]) => Some(interpolate(from, to, frame.fract())),
                    _ => None,
                };
                *frame += frames;
                played.or_else(|| {
                    self.mode = Mode::Stopped;
                    self.path.cameras.last().copied()
                })
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::{Point, Vector};

    fn at(x: f64) -> Camera {
        Camera::new(Point::new(x, 0.0, 5.0), Point::new(x, 0.0, 0.0), Vector::y())
    }

    #[test]
    fn a_path_keeps_its_speed_at_any_frame_rate_and_has_no_pauses() {
        for fps in [8, 30, 144] {
            let (mut recorder, seconds) = (PathRecorder::default(), 1.0 / f64::from(fps));
            recorder.record(at(0.0));
            for frame in 1..=fps {
                recorder.advance(at(f64::from(frame) * seconds), seconds);
                recorder.advance(at(f64::from(frame) * seconds), 9.0);
            }
            recorder.stop();
            let places = recorder.path.cameras.iter().map(|camera| camera.eye.x * RATE);
            assert!(
                places.take(31).map(|x| (x * 1e3).round() as u32).eq((0..31).map(|n| n * 1000))
            );
            recorder.play();
            let played: Vec<_> = std::iter::from_fn(|| recorder.advance(at(7.0), 0.25)).collect();
            assert!((played[2].eye.x - 0.5).abs() < 1e-9 && played.len() <= 6);
            assert!((played[played.len() - 1].eye.x - 1.0).abs() < 1e-9);
        }
    }
}
