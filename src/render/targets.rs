//! The render targets.

use std::rc::Rc;

use glium::backend::Context;
use glium::framebuffer::{MultiOutputFrameBuffer, SimpleFrameBuffer, ToColorAttachment};
use glium::texture::MipmapsOption::NoMipmap;
use glium::texture::{
    DepthFormat, DepthTexture2d, SrgbFormat, SrgbTexture2d, Texture2d, UncompressedFloatFormat,
};
use glium::{CapabilitiesSource, Rect, Surface};

use super::error::gl_error;
use super::picture::Picture;
use crate::base::{Error, Result};

/// A fine picture of more pixels than this is not supersampled, to spare GPU memory.
const MOST_SUPERSAMPLED: u64 = 3840 * 2400;
const HOLD: &str = "hold a picture of this size";

/// An sRGB colour buffer and a floating-point depth buffer.
pub struct RenderTarget {
    pub colour: SrgbTexture2d,
    pub depth: DepthTexture2d,
}

impl RenderTarget {
    pub fn new(gl: &Rc<Context>, [width, height]: [u32; 2]) -> Result<Self> {
        let most = largest_side(gl);
        if width.max(height) > most {
            let cause = format!("this OpenGL draws at most {most} pixels each way");
            return Err(Error::limit(cause));
        }
        let colour =
            SrgbTexture2d::empty_with_format(gl, SrgbFormat::U8U8U8U8, NoMipmap, width, height);
        let depth =
            DepthTexture2d::empty_with_format(gl, DepthFormat::F32, NoMipmap, width, height);
        Ok(Self { colour: colour.map_err(gl_error(HOLD))?, depth: depth.map_err(gl_error(HOLD))? })
    }

    pub fn resolution(&self) -> [u32; 2] {
        [self.colour.width(), self.colour.height()]
    }

    pub fn with_depth(&self, gl: &Rc<Context>) -> Result<SimpleFrameBuffer<'_>> {
        SimpleFrameBuffer::with_depth_buffer(gl, &self.colour, &self.depth).map_err(gl_error(HOLD))
    }

    pub fn without_depth(&self, gl: &Rc<Context>) -> Result<SimpleFrameBuffer<'_>> {
        SimpleFrameBuffer::new(gl, &self.colour).map_err(gl_error(HOLD))
    }

    /// Copies the colours over all of `target`, as they are.
    pub fn copy_to(&self, gl: &Rc<Context>, target: &mut impl Surface) -> Result<()> {
        let source = self.without_depth(gl)?;
        // Clearing nothing is the one way to have glium switch sRGB conversion off for the copy.
        target.clear(
            Some(&Rect { left: 0, bottom: 0, width: 0, height: 0 }),
            None,
            true,
            None,
            None,
        );
        let filter = match source.get_dimensions() == target.get_dimensions() {
            true => glium::uniforms::MagnifySamplerFilter::Nearest,
            false => glium::uniforms::MagnifySamplerFilter::Linear,
        };
        source.fill(target, filter);
        Ok(())
    }

    pub fn read(&self) -> Picture {
        let image: glium::texture::RawImage2d<u8> = self.colour.read();
        let rows = image.data.as_chunks::<4>().0.rchunks(image.width as usize);
        let pixels = rows.flatten().map(|&[r, g, b, _]| [r, g, b]).collect();
        Picture { resolution: self.resolution(), pixels }
    }
}

/// What a fine picture is drawn into before it is resolved.
pub struct FineTargets {
    /// Samples along a pixel's side.
    pub scale: u32,
    pub samples: RenderTarget,
    /// Each sample's normal.
    pub normals: Texture2d,
    /// Each pixel's SSAO: raw, with its linear depth; and blurred.
    pub ssao: [Texture2d; 2],
}

impl FineTargets {
    pub fn new(gl: &Rc<Context>, [width, height]: [u32; 2]) -> Result<Self> {
        let fits = u64::from(width) * u64::from(height) <= MOST_SUPERSAMPLED
            && 2 * width.max(height) <= largest_side(gl);
        let scale = if fits { 2 } else { 1 };
        let texture = |format, scale| {
            Texture2d::empty_with_format(gl, format, NoMipmap, width * scale, height * scale)
                .map_err(gl_error(HOLD))
        };
        Ok(Self {
            scale,
            samples: RenderTarget::new(gl, [width * scale, height * scale])?,
            normals: texture(UncompressedFloatFormat::U8U8U8U8, scale)?,
            ssao: [
                texture(UncompressedFloatFormat::F32F32, 1)?,
                texture(UncompressedFloatFormat::U8, 1)?,
            ],
        })
    }

    /// The samples' colours, normals and depths together.
    pub fn g_buffer(&self, gl: &Rc<Context>) -> Result<MultiOutputFrameBuffer<'_>> {
        let outputs = [
            ("frag_colour", self.samples.colour.to_color_attachment()),
            ("frag_normal", self.normals.to_color_attachment()),
        ];
        MultiOutputFrameBuffer::with_depth_buffer(gl, outputs, &self.samples.depth)
            .map_err(gl_error(HOLD))
    }
}

fn largest_side(gl: &Rc<Context>) -> u32 {
    let (width, height) = gl.get_max_viewport_dimensions();
    width.min(height).min(gl.get_capabilities().max_texture_size as u32)
}
