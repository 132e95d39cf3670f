//! The error metric: a node's priority for a view, from its screen-space error (section 4.1),
//! silhouettes and backfaces (section 4.2), and visibility.

use nalgebra::Vector3;

use super::pyramid::DepthPyramid;
use super::simd::{LANES, Lanes, array_from_fn, lanes, length, max, min, nearest};
use super::{TUNING, View};
use crate::camera::{Camera, Frustum, Projection, Section};
use crate::scene::{Point, Vector};
use crate::tree::Builder;

/// The priority of a node without error. It still unfolds if the budget has room for everything.
const LEAST_PRIORITY: f32 = 1e-30;

/// What the metric reads of eight nodes, relative to some point nearby.
#[derive(Clone, Copy, Default)]
pub struct NodeBatch {
    /// The middle of the support, and half its size.
    pub centre: [Lanes; 3],
    pub half: [Lanes; 3],
    /// Negative for a node that moves only hidden parts.
    pub error: Lanes,
}

/// The normal cones of eight nodes.
#[derive(Clone, Copy, Default)]
pub struct NormalCones {
    pub axis: [Lanes; 3],
    pub sine: Lanes,
}

/// A priority is `relative_error × visibility`.
pub struct Priority {
    /// The error on screen over the error allowed, as if the node were in plain view.
    pub relative_error: Lanes,
    /// 1 in plain view, and less for what is hidden or out of view.
    pub visibility: Lanes,
    /// From the eye, and no less than the node's error.
    pub distance: Lanes,
}

/// A view, in the form that the kernel needs.
pub struct ErrorMetric {
    pub camera: Camera,
    /// Right, up and ahead.
    axes: [Vector3<f32>; 3],
    /// The frustum's sides: outward unit normals, and distances from the eye.
    sides: [(Vector3<f32>, f32); 4],
    /// For an orthographic projection, the distance at which perspective has its scale.
    orthographic: Option<f32>,
    /// The cosine of the angle between the line of sight and the picture's corners.
    corner_cosine: f32,
    /// Relative error per unit of error at unit depth; `None` for the model in full.
    scale: Option<f32>,
    /// How much more urgent a node is that may lie on a silhouette.
    silhouette: f32,
    backface: bool,
    /// Whether errors are bounds on how far a vertex moves, rather than estimates of an area.
    bounded: bool,
    pub sections: Vec<Section>,
}

impl ErrorMetric {
    pub fn new(
        View { camera, detail, filter }: &View,
        builder: Builder,
        mut sections: Vec<Section>,
    ) -> Self {
        let orthographic = camera.projection == Projection::Orthographic;
        let allowed = detail.error.map_or(1.0, |pixels| f64::from(pixels.0)).max(1e-9);
        let focal = f64::from(camera.resolution[1]) / 2.0 / camera.slopes()[1];
        let bounded = builder == Builder::Octree;

        // A bound must hold until the next evaluation, and for the whole way that a vertex moves.
        let margin = |slope: f64| match bounded {
            true => {
                (slope.atan() + TUNING.stale_rotation + TUNING.stale_translation).min(1.57).tan()
                    + allowed.min(focal) / focal
            }
            false => slope,
        };
        let slopes = camera.slopes().map(margin);
        let corner_cosine =
            if orthographic { 1.0 } else { 1.0 / slopes[0].hypot(slopes[1]).hypot(1.0) };
        // Towards the corners, a step across the line of sight looks longer than it is.
        let stretch = if bounded {
            (1.0 + 2.0 * (TUNING.stale_translation + TUNING.stale_rotation) / corner_cosine)
                / corner_cosine
        } else {
            1.0
        };

        let axes = camera.axes();
        let sides = Frustum::with_slopes(camera, slopes).sides();
        let sides = sides.map(|(normal, distance)| (normal.cast(), distance as f32));
        let tighter =
            detail.silhouette.map_or(1.0, |pixels| allowed / f64::from(pixels.0).max(1e-9));
        sections.clone_from(&filter.sections);
        Self {
            camera: *camera,
            axes: array_from_fn(|row| axes.row(row).transpose().cast()),
            sides,
            orthographic: orthographic.then_some(camera.focus() as f32),
            corner_cosine: corner_cosine as f32,
            scale: (!detail.is_full()).then_some((focal * stretch / allowed) as f32),
            silhouette: tighter.max(1.0) as f32,
            backface: detail.backface,
            bounded,
            sections,
        }
    }

    /// Whether [`Self::evaluate`] reads its cones.
    fn needs_cones(&self) -> bool {
        self.scale.is_some() && (self.backface || self.silhouette > 1.0)
    }

    /// The relative error of a node straight ahead, from its error and its distance.
    pub fn relative_error(&self, error: f32, distance: f64) -> f32 {
        error * self.scale.unwrap_or(f32::MAX)
            / self.orthographic.unwrap_or(distance as f32).max(error)
    }

    /// Evaluates nodes that are given relative to `origin`. Only those in `wanted` are looked up in the
    /// pyramid, which cannot be done eight at a time.
    #[inline(always)]
    pub fn evaluate(
        &self,
        origin: Point,
        (batch, cones): (&NodeBatch, &NormalCones),
        pyramid: Option<&DepthPyramid>,
        wanted: std::ops::Range<usize>,
    ) -> Priority {
        let NodeBatch { half, error, .. } = batch;
        let eye: [f32; 3] = array_from_fn(|axis| (self.camera.eye[axis] - origin[axis]) as f32);
        let centre: [Lanes; 3] = array_from_fn(|axis| lanes(|i| batch.centre[axis][i] - eye[axis]));

        // Measured to the triangles that the node moves, not to its vertices: a pipe's ends can be
        // far away while its middle passes the eye.
        let gap: [Lanes; 3] =
            array_from_fn(|axis| lanes(|i| max(centre[axis][i].abs() - half[axis][i], 0.0)));
        let gap = length(&gap);
        let front = nearest(self.axes[2], &centre, half);
        let depth = match self.orthographic {
            Some(focus) => [focus; LANES],
            None => lanes(|i| {
                max(max(front[i], gap[i] * self.corner_cosine), max(error[i] * 1e-3, 1e-20))
            }),
        };
        let mut priority = Priority {
            relative_error: [1.0; LANES],
            visibility: [1.0; LANES],
            distance: if self.orthographic.is_some() {
                depth
            } else {
                lanes(|i| max(gap[i], error[i]))
            },
        };
        if let Some(scale) = self.scale {
            // Little of a long node is as near as its nearest point, so its area looks smaller.
            let size = if self.bounded || self.orthographic.is_some() {
                [0.0; LANES]
            } else {
                length(half)
            };
            let mean = lanes(|i| depth[i] * (1.0 + size[i] / depth[i]).sqrt());
            priority.relative_error = lanes(|i| max(error[i] * scale / mean[i], LEAST_PRIORITY));
            if self.needs_cones() {
                let factor = self.silhouette_factor(&centre, half, cones);
                priority.relative_error = lanes(|i| priority.relative_error[i] * factor[i]);
            }
            priority.visibility = self.frustum_visibility(&centre, half, &priority.distance);
            if let Some(pyramid) = pyramid.filter(|_| priority.visibility.contains(&1.0)) {
                let front = if self.orthographic.is_some() { front } else { depth };
                let front = lanes(|i| front[i] - TUNING.depth_bias * error[i]);
                let rects = pyramid.project(&self.axes, &centre, half, &front);
                for i in wanted {
                    if priority.visibility[i] == 1.0 {
                        priority.visibility[i] =
                            max(pyramid.visible_share(&rects, i), TUNING.occluded_visibility);
                    }
                }
            }
        }
        priority.relative_error =
            lanes(|i| if error[i] < 0.0 { 0.0 } else { priority.relative_error[i] });
        for section in &self.sections {
            let normal: Vector = section.normal.normalize();
            let beyond = nearest(normal.cast(), &batch.centre, half);
            let offset = normal.dot(&(section.point - origin)) as f32;
            priority.relative_error =
                lanes(|i| if beyond[i] > offset { 0.0 } else { priority.relative_error[i] });
        }
        priority
    }

    /// What is out of view keeps a little detail, less the further the head must turn to see it.
    #[inline(always)]
    fn frustum_visibility(
        &self,
        centre: &[Lanes; 3],
        half: &[Lanes; 3],
        distance: &Lanes,
    ) -> Lanes {
        let mut outside = [0.0; LANES];
        for (normal, offset) in self.sides {
            let beyond = nearest(normal, centre, half);
            outside = lanes(|i| max(beyond[i] - offset, outside[i]));
        }

        let faded = lanes(|i| {
            TUNING.outside_visibility * distance[i]
                / (distance[i] + TUNING.outside_falloff * outside[i])
        });
        lanes(
            |i| {
                if outside[i] > 0.0 {
                    max(faded[i], TUNING.outside_visibility / 100.0)
                } else {
                    1.0
                }
            },
        )
    }

    /// The silhouette test of section 4.2: the normal cone against the cone from the eye around the
    /// node. It gives a factor for the relative error.
    #[inline(always)]
    fn silhouette_factor(
        &self,
        centre: &[Lanes; 3],
        half: &[Lanes; 3],
        cones: &NormalCones,
    ) -> Lanes {
        let (sight, view_sine): ([Lanes; 3], Lanes) = if self.orthographic.is_some() {
            (array_from_fn(|axis| [self.axes[2][axis]; LANES]), [0.0; LANES])
        } else {
            let (far, radius) = (length(centre), length(half));
            let sight = array_from_fn(|axis| lanes(|i| centre[axis][i] / far[i]));
            (sight, lanes(|i| min(radius[i] / far[i], 1.0)))
        };
        let away = if self.backface { 0.0 } else { 1.0 };
        lanes(|i| {
            let NormalCones { axis, sine } = cones;
            let facing =
                axis[0][i] * sight[0][i] + axis[1][i] * sight[1][i] + axis[2][i] * sight[2][i];
            let cosine = (1.0 - sine[i] * sine[i]).sqrt();
            let view_cosine = (1.0 - view_sine[i] * view_sine[i]).sqrt();
            // The sine of the two half angles' sum, if that is less than a right angle.
            let narrow = cosine * view_cosine > sine[i] * view_sine[i];
            let spread = if narrow { sine[i] * view_cosine + cosine * view_sine[i] } else { 2.0 };
            let one_sided = if facing > 0.0 { away } else { 1.0 };
            if facing.abs() > spread { one_sided } else { self.silhouette }
        })
    }
}
