//! A perspective camera in single precision, and its frustum.

use nalgebra::{Matrix3, Vector3};

/// The picture's size in pixels.
pub const WIDTH: usize = 1280;
pub const HEIGHT: usize = 720;

pub type Vec3 = Vector3<f32>;

/// `vector` at unit length, or zero if it has no direction.
pub fn normalised(vector: Vec3) -> Vec3 {
    let scale = vector.norm().recip();
    if scale.is_finite() && scale > 0.0 { vector * scale } else { Vec3::zeros() }
}

#[derive(Clone, Copy)]
pub struct Camera {
    pub eye: Vec3,
    pub target: Vec3,
    pub up: Vec3,
    /// The vertical angle of view, in degrees.
    pub angle: f32,
    /// From the world's axes to clip space, where the frustum is `|x| <= z` and `|y| <= z`.
    to_clip: Matrix3<f32>,
}

impl Camera {
    pub fn new(eye: Vec3, target: Vec3, up: Vec3, angle: f32) -> Self {
        let ahead = normalised(target - eye);
        let right = normalised(ahead.cross(&up));
        let zoom = 1.0 / (angle.to_radians() / 2.0).tan();
        let x = right * zoom * HEIGHT as f32 / WIDTH as f32;
        let to_clip = Matrix3::from_columns(&[x, right.cross(&ahead) * zoom, ahead]).transpose();
        Self { eye, target, up, angle, to_clip }
    }

    /// `point` in clip space.
    pub fn project(&self, point: Vec3) -> Vec3 {
        self.to_clip * (point - self.eye)
    }

    /// False if all three corners lie outside one plane of the frustum.
    pub fn sees(&self, corners: [Vec3; 3]) -> bool {
        let outcodes = corners.map(|corner| {
            let p = self.project(corner);
            u8::from(p.x > p.z)
                | u8::from(-p.x > p.z) << 1
                | u8::from(p.y > p.z) << 2
                | u8::from(-p.y > p.z) << 3
                | u8::from(p.z < 0.0) << 4
        });
        outcodes[0] & outcodes[1] & outcodes[2] == 0
    }

    /// The same camera for the library.
    pub fn for_library(&self) -> vertex_tree::Camera {
        let [eye, target, up] = [self.eye, self.target, self.up].map(Vec3::cast::<f64>);
        let mut camera = vertex_tree::Camera::new(eye.into(), target.into(), up);
        camera.angle = self.angle.into();
        camera.resolution = [WIDTH as u32, HEIGHT as u32];
        camera
    }
}
