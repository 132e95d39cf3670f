//! A small picture of a view, for a BCF topic.
//!
//! It is drawn on the processor, with a depth buffer and flat shading, so that it needs no OpenGL and
//! many can be drawn at once. What is transparent is blended in any order, without a sort.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::{Error, Result};
use crate::camera::{Camera, Projection, Section};
use crate::scene::{Mesh, PartId, Point, Source, Vector};
use crate::simplify::{Detail, Filter, Pixels, Showing};
use crate::tree::VertexTree;
use crate::walk::Extract;

pub const RESOLUTION: [u32; 2] = [720, 480];
/// Each pixel is the mean of this many samples along each side.
const SAMPLES: usize = 2;
const WIDTH: usize = SAMPLES * RESOLUTION[0] as usize;
const HEIGHT: usize = SAMPLES * RESOLUTION[1] as usize;
const BUDGET: u64 = 400_000;
/// These are in sRGB, from 0 to 1.
const BACKGROUND: [f32; 3] = [0.93, 0.94, 0.96];
const GHOST: [f32; 4] = [0.55, 0.58, 0.63, 0.1];
const LINE: [f32; 3] = [1.0, 0.84, 0.1];

/// What to draw.
pub struct Snapshot {
    /// Its resolution is not used.
    pub camera: Camera,
    pub filter: Filter,
    /// The parts that are not in their own colours, with theirs in sRGB.
    pub colours: FxHashMap<PartId, [u8; 3]>,
    /// They are drawn over everything.
    pub lines: Vec<[Point; 2]>,
}

impl Snapshot {
    /// The picture of `tree`, as a PNG file.
    pub fn png(&self, tree: &Arc<VertexTree>) -> Result<Vec<u8>> {
        let (mut bytes, [width, height]) = (Vec::new(), RESOLUTION);
        let pixels = self.pixels(tree)?;
        let mut encoder = png::Encoder::new(&mut bytes, width, height);
        encoder.set_color(png::ColorType::Rgb);
        let written = encoder.write_header().and_then(|mut writer| {
            writer.write_image_data(pixels.as_flattened())?;
            writer.finish()
        });
        written.map_err(|error| Error::from(std::io::Error::from(error))).map(|()| bytes)
    }

    fn pixels(&self, tree: &Arc<VertexTree>) -> Result<Vec<[u8; 3]>> {
        let camera = Camera { resolution: RESOLUTION, ..self.camera };
        let detail = Detail { budget: Some(BUDGET), ..Detail::error(Pixels(0.5)) };
        let cut = Extract::new(tree.clone(), Some(camera), detail, self.filter.clone())?;
        let (mut canvas, mut mesh, mut transparent) =
            (Canvas::new(camera), Mesh::default(), Vec::new());
        for batch in 0..cut.batches() {
            mesh.clear();
            cut.read(batch, &mut mesh)?;
            for (corners, surface) in mesh.iter() {
                let colour = match self.colours.get(&surface.part) {
                    Some(&[red, green, blue]) => {
                        [red, green, blue, 255].map(|own| f32::from(own) / 255.0)
                    }
                    None if self.filter.showing(surface.part) == Showing::Ghost => GHOST,
                    None => surface.colour.srgb(),
                };
                match colour[3] < 0.99 {
                    true => transparent.push((corners, colour)),
                    false => canvas.triangle(corners, colour, surface.part),
                }
            }
        }
        canvas.outline_parts();
        transparent.into_iter().for_each(|(corners, own)| canvas.triangle(corners, own, PartId(0)));
        self.lines.iter().for_each(|&ends| canvas.line(ends));
        Ok(canvas.resolve())
    }
}

#[derive(Clone, Copy)]
struct Sample {
    colour: [f32; 3],
    /// It is linear across the picture, and larger for what is nearer.
    nearness: f32,
    part: Option<PartId>,
}

struct Canvas {
    camera: Camera,
    axes: nalgebra::Matrix3<f64>,
    /// Samples for a unit of slope.
    scale: f64,
    /// What is too near the eye to project.
    near: Option<Section>,
    samples: Vec<Sample>,
}

impl Canvas {
    fn new(camera: Camera) -> Self {
        let point = camera.eye + camera.ahead() * (1e-3 * camera.focus());
        let near = Section { point, normal: -camera.ahead() };
        let empty = Sample { colour: BACKGROUND, nearness: f32::MIN, part: None };
        Self {
            camera,
            axes: camera.axes(),
            scale: HEIGHT as f64 / 2.0 / camera.slopes()[1],
            near: (camera.projection == Projection::Perspective).then_some(near),
            samples: vec![empty; WIDTH * HEIGHT],
        }
    }

    /// The places of the corners of a polygon among the samples, with their nearness.
    fn project(&self, corners: &[Point]) -> Vec<Vector> {
        let kept = self.near.iter().fold(corners.to_vec(), |kept, near| near.clip(kept));
        let project = |point: Point| {
            let seen = self.axes * (point - self.camera.eye);
            let (distance, nearness) = match self.near {
                Some(_) => (seen.z, 1.0 / seen.z),
                None => (self.camera.focus(), -seen.z),
            };
            let [x, y] = [seen.x, -seen.y].map(|own| own * self.scale / distance);
            Vector::new(WIDTH as f64 / 2.0 + x, HEIGHT as f64 / 2.0 + y, nearness)
        };
        kept.into_iter().map(project).collect()
    }

    fn triangle(&mut self, corners @ [a, b, c]: [Point; 3], colour: [f32; 4], part: PartId) {
        let normal = self.axes * (b - a).cross(&(c - a)).try_normalize(0.0).unwrap_or_default();
        // Both sides are lit, from over the viewer's left shoulder.
        let light = 0.5 + 0.5 * normal.dot(&Vector::new(-0.3, 0.5, -0.81)).abs() as f32;
        let ([.., alpha], lit) = (colour, [0, 1, 2].map(|channel| colour[channel] * light));
        let polygon = self.project(&corners);
        for last in 2..polygon.len() {
            self.fill([polygon[0], polygon[last - 1], polygon[last]], |sample, nearness| {
                if alpha >= 0.99 {
                    *sample = Sample { colour: lit, nearness, part: Some(part) };
                } else {
                    (0..3).for_each(|n| sample.colour[n] += (lit[n] - sample.colour[n]) * alpha);
                }
            });
        }
    }

    /// Paints the samples whose middles are in a triangle, unless something is in front of it.
    fn fill(&mut self, mut corners: [Vector; 3], paint: impl Fn(&mut Sample, f32)) {
        corners.sort_unstable_by(|a, b| a.y.total_cmp(&b.y));
        let [top, middle, bottom] = corners;
        let range = |from: f64, to: f64, size: usize| {
            (from - 0.5).ceil() as usize..((to - 0.5).ceil() as usize).min(size)
        };
        for row in range(top.y, bottom.y, HEIGHT) {
            let y = row as f64 + 0.5;
            let on_edge =
                |from: Vector, to: Vector| from + (to - from) * ((y - from.y) / (to.y - from.y));
            let long = on_edge(top, bottom);
            let short = if y < middle.y { on_edge(top, middle) } else { on_edge(middle, bottom) };
            let (left, right) = if long.x < short.x { (long, short) } else { (short, long) };
            let slope = (right.z - left.z) / (right.x - left.x);
            for column in range(left.x, right.x, WIDTH) {
                let nearness = (left.z + slope * (column as f64 + 0.5 - left.x)) as f32;
                let sample = &mut self.samples[row * WIDTH + column];
                if nearness > sample.nearness {
                    paint(sample, nearness);
                }
            }
        }
    }

    /// Darkens the samples at which one part ends.
    fn outline_parts(&mut self) {
        for index in (0..WIDTH * (HEIGHT - 1)).filter(|index| (index + 1) % WIDTH != 0) {
            let part = self.samples[index].part;
            if self.samples[index + 1].part != part || self.samples[index + WIDTH].part != part {
                self.samples[index].colour.iter_mut().for_each(|channel| *channel *= 0.45);
            }
        }
    }

    fn line(&mut self, ends: [Point; 2]) {
        // Clipping may give an end twice.
        let mut ends = self.project(&ends);
        ends.dedup();
        let [from, to, ..] = ends[..] else { return };
        let Some(along) = (to - from).xy().try_normalize(0.0) else { return };
        let [along, aside] =
            [along, [-along.y, along.x].into()].map(|own| own.push(0.0) * SAMPLES as f64);
        let [a, b, c, d] =
            [from - along - aside, from - along + aside, to + along - aside, to + along + aside]
                .map(|corner| Vector::new(corner.x, corner.y, f64::from(f32::MAX)));
        for half in [[a, b, c], [c, b, d]] {
            self.fill(half, |sample, _| sample.colour = LINE);
        }
    }

    fn resolve(&self) -> Vec<[u8; 3]> {
        let pixel = |x: usize, y: usize| {
            let mut sum = [0.0; 3];
            for row in self.samples[y * WIDTH..].chunks(WIDTH).take(SAMPLES) {
                row[x..x + SAMPLES]
                    .iter()
                    .for_each(|own| (0..3).for_each(|n| sum[n] += own.colour[n]));
            }
            sum.map(|channel| (channel * 255.0 / (SAMPLES * SAMPLES) as f32 + 0.5) as u8)
        };
        let row = |y| (0..WIDTH).step_by(SAMPLES).map(move |x| pixel(x, y));
        (0..HEIGHT).step_by(SAMPLES).flat_map(row).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::tests::blocks;
    use crate::query::{Query, Ray};

    #[test]
    fn a_pixel_has_the_colour_of_the_part_that_its_ray_meets() {
        // The floor reaches behind the eye.
        let boxes = [
            [[-9.0, -1.0, -9.0], [9.0, 0.0, 9.0]],
            [[-1.0; 3], [1.0; 3]],
            [[0.0; 3], [3.0, 0.5, 2.0]],
        ];
        let tree = Arc::new(blocks(&boxes));
        let colours = [[255, 0, 0], [0, 255, 0], [0, 0, 255]];
        let colours: FxHashMap<_, _> = (0..).map(PartId).zip(colours).collect();
        for projection in [Projection::Perspective, Projection::Orthographic] {
            let camera = Camera::new(Point::new(2.0, 2.0, 5.0), Point::origin(), Vector::y());
            let camera = Camera { projection, resolution: RESOLUTION, ..camera };
            let snapshot = Snapshot {
                camera,
                filter: Filter::default(),
                colours: colours.clone(),
                lines: vec![],
            };
            let (pixels, random) =
                (snapshot.pixels(&tree).unwrap(), &mut fastrand::Rng::with_seed(1));
            let agrees = |_: &u32| {
                let [x, y] = RESOLUTION.map(|size| random.u32(..size));
                let slope = |at: u32, axis: usize| {
                    (2.0 * (f64::from(at) + 0.5) / f64::from(RESOLUTION[axis]) - 1.0)
                        * camera.slopes()[axis]
                };
                let aside = camera.axes().transpose() * Vector::new(slope(x, 0), -slope(y, 1), 0.0);
                let ray = match projection {
                    Projection::Perspective => Ray::new(camera.eye, camera.ahead() + aside),
                    _ => Ray::new(
                        camera.eye + aside * camera.focus() - camera.ahead() * 99.0,
                        camera.ahead(),
                    ),
                };
                let pixel = pixels[(y * RESOLUTION[0] + x) as usize];
                let hit = Query::new(&tree).pick(&ray).unwrap();
                pixel.map(|own| own > 50)
                    == hit.map_or([true; 3], |hit| colours[&hit.part].map(|own| own > 0))
            };
            assert!((0..500).filter(agrees).count() > 490);
        }
    }
}
