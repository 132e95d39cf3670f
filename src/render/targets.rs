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
use crate::base::{Error, Result};

/// A fine picture of more pixels than this is not supersampled, to spare GPU memory.
const MOST_SUPERSAMPLED: u64 = 3840 * 2400;
/// The most rows of a fast picture's SSAO. More give crisper shadows, at a cost that a software
/// rasteriser feels (`cargo bench --bench draw`).
const COARSE_SSAO_ROWS: u32 = 120;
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

    /// RGBA, row by row from the bottom.
    pub fn read(&self) -> Vec<u8> {
        self.colour.read::<glium::texture::RawImage2d<u8>>().data.into_owned()
    }
}

/// What SSAO is found in.
pub struct SsaoTargets {
    /// The depth buffer's texels along the side of one of these.
    pub stride: u32,
    /// With each texel's linear depth.
    pub raw: Texture2d,
    pub blurred: Texture2d,
}

impl SsaoTargets {
    /// For a fast picture of this size.
    pub fn coarse(gl: &Rc<Context>, size: [u32; 2]) -> Result<Self> {
        let stride = size[1].div_ceil(COARSE_SSAO_ROWS);
        Self::new(gl, size.map(|side| side.div_ceil(stride)), stride)
    }

    fn new(gl: &Rc<Context>, size: [u32; 2], stride: u32) -> Result<Self> {
        let raw = texture(gl, UncompressedFloatFormat::F32F32, size)?;
        Ok(Self { stride, raw, blurred: texture(gl, UncompressedFloatFormat::U8, size)? })
    }
}

/// What a fine picture is drawn into before it is resolved.
pub struct FineTargets {
    /// Samples along a pixel's side.
    pub scale: u32,
    pub samples: RenderTarget,
    /// Each sample's normal.
    pub normals: Texture2d,
    pub ssao: SsaoTargets,
}

impl FineTargets {
    pub fn new(gl: &Rc<Context>, [width, height]: [u32; 2]) -> Result<Self> {
        let fits = u64::from(width) * u64::from(height) <= MOST_SUPERSAMPLED
            && 2 * width.max(height) <= largest_side(gl);
        let scale = if fits { 2 } else { 1 };
        let size = [width * scale, height * scale];
        Ok(Self {
            scale,
            samples: RenderTarget::new(gl, size)?,
            normals: texture(gl, UncompressedFloatFormat::U8U8U8U8, size)?,
            ssao: SsaoTargets::new(gl, [width, height], scale)?,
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

fn texture(
    gl: &Rc<Context>,
    format: UncompressedFloatFormat,
    [width, height]: [u32; 2],
) -> Result<Texture2d> {
    Texture2d::empty_with_format(gl, format, NoMipmap, width, height).map_err(gl_error(HOLD))
}

fn largest_side(gl: &Rc<Context>) -> u32 {
    let (width, height) = gl.get_max_viewport_dimensions();
    width.min(height).min(gl.get_capabilities().max_texture_size as u32)
}
