//! The error metric: a node's priority for a view, from its screen-space error (section 4.1),
//! silhouettes and backfaces (section 4.2), and visibility.

use super::occlusion::Occlusion;
use super::prediction::Prediction;
use super::{TUNING, View};
use crate::base::array_from_fn;
use crate::base::simd::*;
use crate::camera::{Camera, Frustum, Projection, Section};
use crate::scene::Point;
use crate::tree::{Builder, Cone};

/// The priority of a node without error. It still unfolds if the budget has room for everything.
const LEAST_PRIORITY: f32 = 1e-30;

/// Keeps some detail far out of an orthographic view, where nothing else bounds the falloff.
const LEAST_FALLOFF: f32 = 0.01;

/// What the metric reads of eight nodes, relative to some point nearby.
#[derive(Clone, Copy, Default)]
pub struct NodeBatch {
    /// The middle of the support, and half its size.
    pub centre: [Lanes; 3],
    pub half: [Lanes; 3],
    /// Negative for a node that moves only hidden parts.
    pub error: Lanes,
}

/// The normal cones of eight nodes: in each number's low bytes, those of a [`Cone`].
#[derive(Clone, Copy, Default)]
pub struct NormalCones {
    pub packed: [i32; LANES],
}

impl NormalCones {
    pub fn set(&mut self, lane: usize, cone: Cone) {
        let [x, y, sine] = cone.bytes();
        self.packed[lane] = i32::from_le_bytes([x, y, sine, 0]);
    }

    /// The unit axes, and the sines of the half angles.
    #[inline(always)]
    fn unpack<S: Simd>(&self, simd: S) -> (Vectors<S>, f32x8<S>) {
        let lanes = |field: fn(i32) -> f32| load(simd, &array_from_fn(|i| field(self.packed[i])));
        let x = lanes(|packed| f32::from(packed as i8) / 127.0);
        let y = lanes(|packed| f32::from((packed >> 8) as i8) / 127.0);
        let z = splat(simd, 1.0) - x.abs() - y.abs();
        let folded = z.min(0.0);
        let axis = Vectors { x: x - folded.copysign(x), y: y - folded.copysign(y), z };
        (axis * axis.length().recip(), lanes(|packed| (packed >> 16) as f32 / 255.0))
    }
}

/// A priority is the product of the first three.
pub struct Priority<S: Simd> {
    /// The error on screen over the error allowed, as if the node were in plain view.
    pub relative_error: f32x8<S>,
    /// 1 in the frustum, and less outside it.
    pub in_view: f32x8<S>,
    /// 1 with nothing in front of it, and 0 if it is hidden from wherever the eye may be.
    pub unoccluded: f32x8<S>,
    /// From the eye, and no less than the node's error.
    pub distance: f32x8<S>,
}

/// The point that some nodes are relative to, and the current eye from there.
pub struct LocalFrame {
    origin: Point,
    eye: [f32; 3],
}

/// A camera's pose and frustum.
struct Viewpoint {
    /// From the current eye.
    eye: [f32; 3],
    ahead: [f32; 3],
    /// The frustum's sides: outward unit normals, and distances from the eye.
    sides: [([f32; 3], f32); 4],
}

/// How eight boxes lie to a [`Viewpoint`].
struct Placement<S: Simd> {
    distance: f32x8<S>,
    /// The least depth that a part of the box can have where it is in view.
    depth: f32x8<S>,
    /// 1 if any of it may be in the frustum, and less otherwise.
    weight: f32x8<S>,
    /// Whether it is in the frustum, or a change of course would bring it there.
    possible: mask32x8<S>,
}

impl<S: Simd> Placement<S> {
    /// For each box, the placement in which its error counts for more, but the lesser distance.
    #[inline(always)]
    fn more_urgent(self, other: Self) -> Self {
        let own = (self.weight * other.depth).simd_gt(other.weight * self.depth);
        Self {
            distance: self.distance.min(other.distance),
            depth: own.select(self.depth, other.depth),
            weight: own.select(self.weight, other.weight),
            possible: (own & self.possible) | (!own & other.possible),
        }
    }
}

/// A view, in the form that the kernel needs.
pub struct ErrorMetric {
    pub prediction: Prediction,
    current: Viewpoint,
    /// `None` if it is the same.
    expected: Option<Viewpoint>,
    /// For an orthographic projection, the distance at which perspective has its scale.
    orthographic: Option<f32>,
    /// The cosine of the angle between the line of sight and the picture's corners.
    corner_cosine: f32,
    /// Relative error per unit of error at unit depth; `None` for the model in full.
    scale: Option<f32>,
    /// The relative error below which it does not matter whether a node is hidden.
    negligible: f32,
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
        prediction: Prediction,
        builder: Builder,
        mut sections: Vec<Section>,
    ) -> Self {
        let orthographic = camera.projection == Projection::Orthographic;
        let allowed = detail.error.map_or(1.0, |pixels| f64::from(pixels.0)).max(1e-9);
        let focal = f64::from(camera.resolution[1]) / 2.0 / camera.slopes()[1];
        let bounded = builder == Builder::Octree;

        // A bound must hold until the next evaluation, and for the whole way that a vertex moves.
        let drift = TUNING.stale_rotation + TUNING.stale_translation;
        let margin = |slope: f64| match bounded {
            true => (slope.atan() + drift).min(1.57).tan() + allowed.min(focal) / focal,
            false => slope,
        };
        let slopes = camera.slopes().map(margin);
        let corner_cosine =
            if orthographic { 1.0 } else { 1.0 / slopes[0].hypot(slopes[1]).hypot(1.0) };
        // Towards the corners, a step across the line of sight looks longer than it is.
        let stretch =
            if bounded { (1.0 + 2.0 * drift / corner_cosine) / corner_cosine } else { 1.0 };

        let viewpoint = |from: &Camera| Viewpoint {
            eye: (from.eye - camera.eye).cast().into(),
            ahead: from.ahead().cast().into(),
            sides: (Frustum::with_slopes(from, slopes).sides())
                .map(|(normal, distance)| (normal.cast().into(), distance as f32)),
        };
        let focus = camera.focus().min(prediction.expected.focus());
        let tighter =
            detail.silhouette.map_or(1.0, |pixels| allowed / f64::from(pixels.0).max(1e-9));
        sections.clear();
        sections.extend(
            filter
                .sections
                .iter()
                .map(|section| Section { normal: section.normal.normalize(), ..*section }),
        );
        Self {
            prediction,
            current: viewpoint(camera),
            expected: prediction.is_moving().then(|| viewpoint(&prediction.expected)),
            orthographic: orthographic.then_some(focus as f32),
            corner_cosine: corner_cosine as f32,
            scale: (!detail.is_full()).then_some((focal * stretch / allowed) as f32),
            // At half the error allowed, a node folds in any case.
            negligible: (TUNING.negligible_error.0 / allowed as f32).min(0.5),
            silhouette: tighter.max(1.0) as f32,
            backface: detail.backface,
            bounded,
            sections,
        }
    }

    /// The relative error of a node straight ahead, from its error and its distance.
    pub fn relative_error(&self, error: f32, distance: f64) -> f32 {
        error * self.scale.unwrap_or(f32::MAX)
            / self.orthographic.unwrap_or(distance as f32).max(error)
    }

    pub fn local_frame(&self, origin: Point) -> LocalFrame {
        LocalFrame { origin, eye: (self.prediction.current.eye - origin).cast().into() }
    }

    /// Only the `wanted` nodes are tested for occlusion, which cannot all be done eight at a time.
    /// Those with a negligible error keep the visibility that they had `before`, if that is given.
    #[inline(always)]
    pub fn evaluate<S: Simd>(
        &self,
        simd: S,
        frame: &LocalFrame,
        (batch, cones): (&NodeBatch, &NormalCones),
        occlusion: Option<&Occlusion>,
        (wanted, before): (mask32x8<S>, Option<f32x8<S>>),
    ) -> Priority<S> {
        // Measured to the triangles that the node moves, not to its vertices: a pipe's ends can be
        // far away while its middle passes the eye.
        let supports = Boxes {
            centre: Vectors::load(simd, &batch.centre),
            half: Vectors::load(simd, &batch.half),
        };
        let (boxes, error) = (supports.relative_to(frame.eye), load(simd, &batch.error));
        let mut place = self.place(simd, &self.current, boxes, error);
        if let Some(expected) = &self.expected {
            place = place.more_urgent(self.place(simd, expected, boxes, error));
        }

        let [mut relative_error, mut in_view, mut unoccluded] = [splat(simd, 1.0); 3];
        if let Some(scale) = self.scale {
            relative_error = error * scale / place.depth;
            if !self.bounded {
                relative_error *= self.area_factor(simd, boxes, error, place.depth).sqrt();
            }
            relative_error = relative_error.max(LEAST_PRIORITY);
            if self.backface || self.silhouette > 1.0 {
                relative_error *= self.silhouette_factor(simd, boxes, cones);
            }
            in_view = place.weight;
            let kept = relative_error.simd_lt(before.map_or(0.0, |_| self.negligible));
            let tested = place.possible & wanted & !kept;
            if let Some(occlusion) = occlusion
                && tested.any_true()
            {
                let bias = error * TUNING.depth_bias;
                unoccluded = occlusion.visible_shares(simd, (boxes, bias), tested);
            }
            if let Some(before) = before {
                unoccluded = kept.select(before, unoccluded);
            }
        }
        let mut left_out = error.simd_lt(0.0);
        for Section { point, normal } in &self.sections {
            let offset = normal.dot(&(point - frame.origin)) as f32;
            left_out |= supports.least_along(normal.cast().into()).simd_gt(offset);
        }
        let relative_error = left_out.select(splat(simd, 0.0), relative_error);
        Priority { relative_error, in_view, unoccluded, distance: place.distance }
    }

    #[inline(always)]
    fn place<S: Simd>(
        &self,
        simd: S,
        from: &Viewpoint,
        boxes: Boxes<S>,
        error: f32x8<S>,
    ) -> Placement<S> {
        let boxes = boxes.relative_to(from.eye);
        let mut distance = boxes.distance();
        let mut outside = splat(simd, 0.0);
        for (normal, offset) in from.sides {
            outside = (boxes.least_along(normal) - offset).max(outside);
        }
        let mut depth = boxes.least_along(from.ahead).max(distance * self.corner_cosine);
        if let Some(focus) = self.orthographic {
            (depth, distance) = (splat(simd, focus), splat(simd, focus));
        } else {
            (depth, distance) = (depth.max(error * 1e-3).max(1e-20), distance.max(error));
        }

        // What is out of view keeps a little detail: more if a change of course would show it, and
        // less the further the head must turn.
        let Prediction { spread, turn, .. } = self.prediction;
        let margin = distance * turn as f32 + spread as f32;
        let possible = outside.simd_le(margin);
        let falloff = distance / (distance + outside * TUNING.outside_falloff);
        let falloff = (falloff * falloff).max(LEAST_FALLOFF);
        let fade = outside / margin * (TUNING.outside_visibility - TUNING.possible_visibility);
        let weight =
            possible.select(fade + TUNING.possible_visibility, falloff * TUNING.outside_visibility);
        let weight = outside.simd_le(0.0).select(splat(simd, 1.0), weight);
        Placement { distance, depth, weight, possible }
    }

    /// What the area that a node sweeps counts for, beside as much in a patch that faces the eye at
    /// the node's least depth. The shape of its support is all that is known of that area.
    #[inline(always)]
    fn area_factor<S: Simd>(
        &self,
        simd: S,
        boxes: Boxes<S>,
        error: f32x8<S>,
        depth: f32x8<S>,
    ) -> f32x8<S> {
        let (one, radius) = (splat(simd, 1.0), boxes.half.length() + f32::MIN_POSITIVE);
        let (sight, recession) = match self.orthographic {
            Some(_) => (Vectors::splat(simd, self.current.ahead), one),
            // Little of a long node is as near as its nearest point.
            None => (boxes.nearest(), radius / depth + 1.0),
        };
        // A pipe that points at the eye is foreshortened.
        let (sight, shape) =
            (sight * (sight.length() + f32::MIN_POSITIVE).recip(), boxes.half * radius.recip());
        let along = Vectors { x: sight.x * shape.x, y: sight.y * shape.y, z: sight.z * shape.z };
        let foreshortening = one - along.dot(along) * TUNING.foreshortening;
        // A long sliver is a rail, a pipe or an edge, and is missed more than a speck of its area.
        let thickness = error.abs() / (radius * 2.0) + TUNING.thin_member;
        foreshortening / recession * (thickness.recip() * (0.5 + TUNING.thin_member)).sqrt()
    }

    /// The silhouette test of section 4.2: the normal cone against the cone from the eye around the
    /// node. It gives a factor for the relative error.
    #[inline(always)]
    fn silhouette_factor<S: Simd>(
        &self,
        simd: S,
        boxes: Boxes<S>,
        cones: &NormalCones,
    ) -> f32x8<S> {
        let (one, (axis, sine)) = (splat(simd, 1.0), cones.unpack(simd));
        let (facing, view_sine) = if self.orthographic.is_some() {
            (axis.along(self.current.ahead), splat(simd, 0.0))
        } else {
            let distance = boxes.centre.length();
            (axis.dot(boxes.centre) / distance, (boxes.half.length() / distance).min(one))
        };
        let (cosine, view_cosine) =
            ((one - sine * sine).sqrt(), (one - view_sine * view_sine).sqrt());
        // The sine of the two half angles' sum, if that is less than a right angle.
        let narrow = (cosine * view_cosine).simd_gt(sine * view_sine);
        let one_sided = narrow & facing.abs().simd_gt(sine * view_cosine + cosine * view_sine);
        let away = splat(simd, if self.backface { 0.0 } else { 1.0 });
        one_sided.select(facing.simd_gt(0.0).select(away, one), splat(simd, self.silhouette))
    }
}
