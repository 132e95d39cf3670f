//! The render targets.

use std::ops::Deref;

use glium::framebuffer::{MultiOutputFrameBuffer, SimpleFrameBuffer, ToColorAttachment};
use glium::texture::MipmapsOption::NoMipmap;
use glium::texture::{
    DepthFormat, DepthTexture2d, SrgbFormat, SrgbTexture2d, Texture2d, TextureAny,
    TextureCreationError, UncompressedFloatFormat,
};
use glium::uniforms::{MagnifySamplerFilter, MinifySamplerFilter, Sampler, SamplerWrapFunction};
use glium::{CapabilitiesSource, Rect, Surface};

use super::error::{OutOfMemory, gl_error};
use super::gpu::Gpu;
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
    pub fn new(gpu: &Gpu, [width, height]: [u32; 2]) -> Result<Self> {
        let most = largest_side(gpu);
        if width.max(height) > most {
            let cause = format!("this OpenGL draws at most {most} pixels each way");
            return Err(Error::limit(cause));
        }
        let colour = allocate(gpu, [width, height], || {
            SrgbTexture2d::empty_with_format(gpu, SrgbFormat::U8U8U8U8, NoMipmap, width, height)
        })?;
        let depth = allocate(gpu, [width, height], || {
            DepthTexture2d::empty_with_format(gpu, DepthFormat::F32, NoMipmap, width, height)
        })?;
        Ok(Self { colour, depth })
    }

    pub fn resolution(&self) -> [u32; 2] {
        [self.colour.width(), self.colour.height()]
    }

    pub fn with_depth(&self, gpu: &Gpu) -> Result<SimpleFrameBuffer<'_>> {
        SimpleFrameBuffer::with_depth_buffer(gpu, &self.colour, &self.depth).map_err(gl_error(HOLD))
    }

    pub fn without_depth(&self, gpu: &Gpu) -> Result<SimpleFrameBuffer<'_>> {
        SimpleFrameBuffer::new(gpu, &self.colour).map_err(gl_error(HOLD))
    }

    /// Copies the colours over all of `target`, as they are.
    pub fn copy_to(&self, gpu: &Gpu, target: &mut impl Surface) -> Result<()> {
        let source = self.without_depth(gpu)?;
        // Clearing nothing is the one way to have glium switch sRGB conversion off for the copy.
        target.clear(
            Some(&Rect { left: 0, bottom: 0, width: 0, height: 0 }),
            None,
            true,
            None,
            None,
        );
        let filter = match source.get_dimensions() == target.get_dimensions() {
            true => MagnifySamplerFilter::Nearest,
            false => MagnifySamplerFilter::Linear,
        };
        source.fill(target, filter);
        Ok(())
    }

    /// RGBA, row by row from the bottom.
    pub fn read(&self, gpu: &Gpu) -> Result<Vec<u8>> {
        // The bytes are copied once on their way to becoming a picture.
        let [width, height] = self.resolution().map(u64::from);
        gpu.check_room(8 * width * height, OutOfMemory::Picture)?;
        Ok(self.colour.read::<glium::texture::RawImage2d<u8>>().data.into_owned())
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
    pub fn coarse(gpu: &Gpu, size: [u32; 2]) -> Result<Self> {
        let stride = size[1].div_ceil(COARSE_SSAO_ROWS);
        Self::new(gpu, size.map(|side| side.div_ceil(stride)), stride)
    }

    fn new(gpu: &Gpu, size: [u32; 2], stride: u32) -> Result<Self> {
        let raw = texture(gpu, UncompressedFloatFormat::F32F32, size)?;
        Ok(Self { stride, raw, blurred: texture(gpu, UncompressedFloatFormat::U8, size)? })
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
    pub fn new(gpu: &Gpu, [width, height]: [u32; 2]) -> Result<Self> {
        let fits = u64::from(width) * u64::from(height) <= MOST_SUPERSAMPLED
            && 2 * width.max(height) <= largest_side(gpu);
        let scale = if fits { 2 } else { 1 };
        let size = [width * scale, height * scale];
        Ok(Self {
            scale,
            samples: RenderTarget::new(gpu, size)?,
            normals: texture(gpu, UncompressedFloatFormat::U8U8U8U8, size)?,
            ssao: SsaoTargets::new(gpu, [width, height], scale)?,
        })
    }

    /// The samples' colours, normals and depths together.
    pub fn g_buffer(&self, gpu: &Gpu) -> Result<MultiOutputFrameBuffer<'_>> {
        let outputs = [
            ("frag_colour", self.samples.colour.to_color_attachment()),
            ("frag_normal", self.normals.to_color_attachment()),
        ];
        MultiOutputFrameBuffer::with_depth_buffer(gpu, outputs, &self.samples.depth)
            .map_err(gl_error(HOLD))
    }
}

pub fn texture(
    gpu: &Gpu,
    format: UncompressedFloatFormat,
    [width, height]: [u32; 2],
) -> Result<Texture2d> {
    allocate(gpu, [width, height], || {
        Texture2d::empty_with_format(gpu, format, NoMipmap, width, height)
    })
}

/// The texture that `make` makes, if there is memory for it.
fn allocate<T: Deref<Target = TextureAny>>(
    gpu: &Gpu,
    [width, height]: [u32; 2],
    make: impl FnOnce() -> Result<T, TextureCreationError>,
) -> Result<T> {
    // No texel has more than eight bytes.
    gpu.check_room(8 * u64::from(width) * u64::from(height), OutOfMemory::Picture)?;
    let texture = make().map_err(gl_error(HOLD))?;
    // glium does not look for errors, but a texture that got no storage has no format.
    texture.get_internal_format().map_err(|_| OutOfMemory::Picture)?;
    Ok(texture)
}

/// A sampler that reads texels as they are.
pub fn nearest<T>(sampler: Sampler<'_, T>) -> Sampler<'_, T> {
    sampler
        .minify_filter(MinifySamplerFilter::Nearest)
        .magnify_filter(MagnifySamplerFilter::Nearest)
        .wrap_function(SamplerWrapFunction::Clamp)
}

fn largest_side(gpu: &Gpu) -> u32 {
    let (width, height) = gpu.gl.get_max_viewport_dimensions();
    width.min(height).min(gpu.gl.get_capabilities().max_texture_size as u32)
}
