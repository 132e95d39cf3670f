//! Lists of cameras, in the format of path files: eye, target, up and vertical angle on each line.

use std::path::Path;

use vertex_tree::{Bounds, Error, Result};

use crate::camera::{Camera, Vec3};

pub struct CameraPath {
    cameras: Vec<Camera>,
    fitted: bool,
}

impl CameraPath {
    pub fn canonical() -> Self {
        Self::parse(include_str!("../../paths/canonical.path")).expect("it is well formed")
    }

    pub fn read(file: &Path) -> Result<Self> {
        let read = || Self::parse(&std::fs::read_to_string(file)?);
        read().map_err(|error| error.in_file(file))
    }

    fn parse(text: &str) -> Result<Self> {
        let mut path = Self { cameras: Vec::new(), fitted: false };
        for (number, line) in (1..).zip(text.lines()) {
            let (numbers, comment) = line.split_once('#').unwrap_or((line, ""));
            let comment: String = comment.split_whitespace().collect();
            path.fitted |= comment.eq_ignore_ascii_case("coordinates:fitted");
            if !numbers.trim().is_empty() {
                let on_line = |error| Error::new(format!("line {number}: {error}"));
                path.cameras.push(parse_camera(numbers).map_err(on_line)?);
            }
        }
        if path.cameras.is_empty() { Err(Error::new("it has no camera")) } else { Ok(path) }
    }

    /// Only these frames.
    pub fn frames(self, frames: &[usize]) -> Self {
        Self { cameras: frames.iter().map(|&frame| self.cameras[frame]).collect(), ..self }
    }

    /// The cameras for a model that has Y up, by the manual's rule if the path is fitted.
    pub fn cameras(&self, bulk: &Bounds) -> Vec<Camera> {
        if !self.fitted {
            return self.cameras.clone();
        }
        let (centre, size) = (bulk.centre().coords.cast::<f32>(), bulk.size().cast::<f32>());
        let radius = size.norm() / 2.0;
        let inner = size.map(|side| (side / 2.0).max(radius / 200.0));
        let fit = |point: Vec3| {
            let outward = (point.norm() - 1.0).clamp(0.0, 1.0);
            let smoothstep = outward * outward * (3.0 - 2.0 * outward);
            centre + point.component_mul(&inner.lerp(&Vec3::repeat(radius), smoothstep))
        };
        self.cameras.iter().map(|c| Camera::new(fit(c.eye), fit(c.target), c.up, c.angle)).collect()
    }
}

fn parse_camera(line: &str) -> Result<Camera> {
    let numbers: Option<Vec<f32>> = line.split_whitespace().map(|word| word.parse().ok()).collect();
    let Some(numbers) = numbers.filter(|numbers| numbers.len() == 10) else {
        return Err(Error::new("a camera is ten numbers: eye, target, up and vertical angle"));
    };
    let [eye, target, up] = [0, 3, 6].map(|at| Vec3::from_column_slice(&numbers[at..at + 3]));
    let camera = Camera::new(eye, target, up, numbers[9]);
    camera.for_library().check().map(|()| camera)
}
