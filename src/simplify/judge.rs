//! A node's priority for a view: screen-space error, silhouettes, backfaces and visibility.

use nalgebra::Vector3;

use super::View;
use super::lanes::{LANES, Lanes, each, lanes, length, max, min, nearest};
use super::pyramid::Pyramid;
use crate::camera::{Camera, Projection, Section};
use crate::scene::{Point, Vector};
use crate::tree::Builder;

/// How far the eye may move, as a share of its distance from a node, before the node is judged
/// again; and how far it may turn, in radians.
pub const DRIFT: f64 = 0.01;
pub const TURN: f64 = 0.004;

/// The exposure of what is wholly hidden.
const HIDDEN: f32 = 0.05;
/// The exposure of what is just out of view, and how quickly it falls off with the sine of the angle
/// from there: to about a hundredth behind the eye.
const OUTSIDE: f32 = 0.1;
const FALLOFF: f32 = 12.0;
/// The share of its error by which a node's box is drawn towards the eye before it is tested, since
/// its own coarse triangles may stand in front of it.
const SELF_SHADOW: f32 = 0.2;

/// The priority of a node without error. It still unfolds if the budget has room for everything.
const FAINTEST: f32 = 1e-30;

/// What is judged of eight nodes, relative to some point nearby.
#[derive(Clone, Copy, Default)]
pub struct Subjects {
    /// The middle of the support, and half its size.
    pub centre: [Lanes; 3],
    pub half: [Lanes; 3],
    /// Negative for a node that moves only hidden parts.
    pub error: Lanes,
}

/// The normal cones of eight nodes.
#[derive(Clone, Copy, Default)]
pub struct Cones {
    pub axis: [Lanes; 3],
    pub sine: Lanes,
}

/// A priority is `urgency × exposure`.
pub struct Verdict {
    /// The error on screen over the error allowed, as if the node were in plain view.
    pub urgency: Lanes,
    /// 1 in plain view, and less for what is hidden or out of view.
    pub exposure: Lanes,
    /// From the eye, and no less than the node's error.
    pub distance: Lanes,
}

/// A view, digested.
pub struct Judge {
    pub camera: Camera,
    /// Right, up and ahead.
    axes: [Vector3<f32>; 3],
    /// The frustum's sides: outward unit normals, and distances from the eye.
    sides: [(Vector3<f32>, f32); 4],
    /// For a parallel projection, the distance at which perspective has its scale.
    parallel: Option<f32>,
    /// The cosine of the angle between the line of sight and the picture's corners.
    corner_cosine: f32,
    /// Urgency per unit of error at unit depth; `None` for the model in full.
    scale: Option<f32>,
    /// How much more urgent a node is that may lie on a silhouette.
    silhouette: f32,
    backface: bool,
    /// Whether errors are bounds on how far a vertex moves, rather than estimates of an area.
    bounded: bool,
    pub sections: Vec<Section>,
}

impl Judge {
    pub fn new(
        View { camera, detail, filter }: &View,
        builder: Builder,
        mut sections: Vec<Section>,
    ) -> Self {
        let parallel = camera.projection == Projection::Orthographic;
        let allowed = detail.error.map_or(1.0, |pixels| f64::from(pixels.0)).max(1e-9);
        let focal = f64::from(camera.resolution[1]) / 2.0 / camera.slopes()[1];
        let bounded = builder == Builder::Octree;

        // A bound must hold until the next judgement, and for the whole way that a vertex moves.
        let margin = |slope: f64| match bounded {
            true => (slope.atan() + TURN + DRIFT).min(1.57).tan() + allowed.min(focal) / focal,
            false => slope,
        };
        let slopes = camera.slopes().map(margin);
        let corner_cosine =
            if parallel { 1.0 } else { 1.0 / slopes[0].hypot(slopes[1]).hypot(1.0) };
        // Towards the corners, a step across the line of sight looks longer than it is.
        let stretch = if bounded {
            (1.0 + 2.0 * (DRIFT + TURN) / corner_cosine) / corner_cosine
        } else {
            1.0
        };

        let axes = camera.axes();
        let sides = [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)].map(|(axis, sign)| {
            let outward = axes.row(axis).transpose() * sign;
            match parallel {
                false => ((outward - camera.ahead() * slopes[axis]).normalize().cast(), 0.0),
                true => (outward.cast(), (slopes[axis] * camera.focus()) as f32),
            }
        });
        let tighter =
            detail.silhouette.map_or(1.0, |pixels| allowed / f64::from(pixels.0).max(1e-9));
        sections.clone_from(&filter.sections);
        Self {
            camera: *camera,
            axes: each(|row| axes.row(row).transpose().cast()),
            sides,
            parallel: parallel.then_some(camera.focus() as f32),
            corner_cosine: corner_cosine as f32,
            scale: (!detail.is_full()).then_some((focal * stretch / allowed) as f32),
            silhouette: tighter.max(1.0) as f32,
            backface: detail.backface,
            bounded,
            sections,
        }
    }

    /// Whether [`Judge::judge`] reads its cones.
    pub fn needs_cones(&self) -> bool {
        self.scale.is_some() && (self.backface || self.silhouette > 1.0)
    }

    /// The urgency of an error at a distance, for a node straight ahead.
    pub fn urgency(&self, error: f32, distance: f64) -> f32 {
        error * self.scale.unwrap_or(f32::MAX) / self.parallel.unwrap_or(distance as f32).max(error)
    }

    /// Judges nodes that are given relative to `origin`. Only those in `wanted` are looked up in the
    /// pyramid, which cannot be done eight at a time.
    #[inline(always)]
    pub fn judge(
        &self,
        origin: Point,
        (subjects, cones): (&Subjects, &Cones),
        pyramid: Option<&Pyramid>,
        wanted: std::ops::Range<usize>,
    ) -> Verdict {
        let Subjects { half, error, .. } = subjects;
        let eye: [f32; 3] = each(|axis| (self.camera.eye[axis] - origin[axis]) as f32);
        let centre: [Lanes; 3] = each(|axis| lanes(|i| subjects.centre[axis][i] - eye[axis]));

        // Measured to the triangles that the node moves, not to its vertices: a pipe's ends can be
        // far away while its middle passes the eye.
        let gap: [Lanes; 3] =
            each(|axis| lanes(|i| max(centre[axis][i].abs() - half[axis][i], 0.0)));
        let gap = length(&gap);
        let front = nearest(self.axes[2], &centre, half);
        let depth = match self.parallel {
            Some(focus) => [focus; LANES],
            None => lanes(|i| {
                max(max(front[i], gap[i] * self.corner_cosine), max(error[i] * 1e-3, 1e-20))
            }),
        };
        let mut verdict = Verdict {
            urgency: [1.0; LANES],
            exposure: [1.0; LANES],
            distance: if self.parallel.is_some() {
                depth
            } else {
                lanes(|i| max(gap[i], error[i]))
            },
        };
        if let Some(scale) = self.scale {
            // Little of a long node is as near as its nearest point, so its area looks smaller.
            let size =
                if self.bounded || self.parallel.is_some() { [0.0; LANES] } else { length(half) };
            let mean = lanes(|i| depth[i] * (1.0 + size[i] / depth[i]).sqrt());
            verdict.urgency = lanes(|i| max(error[i] * scale / mean[i], FAINTEST));
            if self.needs_cones() {
                let factor = self.by_normals(&centre, half, cones);
                verdict.urgency = lanes(|i| verdict.urgency[i] * factor[i]);
            }
            verdict.exposure = self.by_frustum(&centre, half, &verdict.distance);
            if let Some(pyramid) = pyramid.filter(|_| verdict.exposure.contains(&1.0)) {
                let front = if self.parallel.is_some() { front } else { depth };
                let front = lanes(|i| front[i] - SELF_SHADOW * error[i]);
                let shadows = pyramid.shadows(&self.axes, &centre, half, &front);
                for i in wanted {
                    if verdict.exposure[i] == 1.0 {
                        verdict.exposure[i] = max(pyramid.open_share(&shadows, i), HIDDEN);
                    }
                }
            }
        }
        verdict.urgency = lanes(|i| if error[i] < 0.0 { 0.0 } else { verdict.urgency[i] });
        for section in &self.sections {
            let normal: Vector = section.normal.normalize();
            let beyond = nearest(normal.cast(), &subjects.centre, half);
            let offset = normal.dot(&(section.point - origin)) as f32;
            verdict.urgency = lanes(|i| if beyond[i] > offset { 0.0 } else { verdict.urgency[i] });
        }
        verdict
    }

    /// What is out of view keeps a little detail, less the further the head must turn to see it.
    #[inline(always)]
    fn by_frustum(&self, centre: &[Lanes; 3], half: &[Lanes; 3], distance: &Lanes) -> Lanes {
        let mut outside = [0.0; LANES];
        for (normal, offset) in self.sides {
            let beyond = nearest(normal, centre, half);
            outside = lanes(|i| max(beyond[i] - offset, outside[i]));
        }

        let faded = lanes(|i| OUTSIDE * distance[i] / (distance[i] + FALLOFF * outside[i]));
        lanes(|i| if outside[i] > 0.0 { max(faded[i], OUTSIDE / 100.0) } else { 1.0 })
    }

    /// The silhouette test of section 4.2: the normal cone against the cone from the eye around the
    /// node. It gives a factor for the urgency.
    #[inline(always)]
    fn by_normals(&self, centre: &[Lanes; 3], half: &[Lanes; 3], cones: &Cones) -> Lanes {
        let (sight, view_sine): ([Lanes; 3], Lanes) = if self.parallel.is_some() {
            (each(|axis| [self.axes[2][axis]; LANES]), [0.0; LANES])
        } else {
            let (far, radius) = (length(centre), length(half));
            let sight = each(|axis| lanes(|i| centre[axis][i] / far[i]));
            (sight, lanes(|i| min(radius[i] / far[i], 1.0)))
        };
        let away = if self.backface { 0.0 } else { 1.0 };
        lanes(|i| {
            let Cones { axis, sine } = cones;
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
