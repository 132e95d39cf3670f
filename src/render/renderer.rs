//! The renderer: the state that lasts from one picture to the next.

use glium::backend::Facade;
use glium::{Api, Surface, Version};

use super::cap_buffers::CapBuffer;
use super::capabilities::MAX_SECTIONS;
use super::context;
use super::draw_list::DrawList;
#[cfg(feature = "cli")]
use super::dynamic_buffers::DynamicBuffers;
use super::gpu::Gpu;
use super::part_table::PartTable;
use super::passes::Passes;
use super::picture::Picture;
use super::programs::Programs;
use super::projection::ClipTransform;
use super::style::{Quality, Style};
use super::targets::{FineTargets, RenderTarget, SsaoTargets};
use super::texturing::{Texturing, Wake};
use crate::base::{Error, Result};
use crate::camera::Camera;
use crate::cut::{ActiveLists, Drawn};
use crate::simplify::View;

/// Shaders, the lists' copies on the GPU, and the last picture.
pub struct Renderer {
    pub(super) gpu: Gpu,
    programs: Programs,
    pub(super) draw_list: DrawList,
    caps: Vec<CapBuffer>,
    #[cfg(feature = "cli")]
    dynamic: DynamicBuffers,
    parts: Option<PartTable>,
    texturing: Texturing,
    output: Option<RenderTarget>,
    coarse_ssao: Option<([u32; 2], SsaoTargets)>,
    fine: Option<([u32; 2], FineTargets)>,
}

impl Renderer {
    /// A renderer in a window's context. The window needs no depth buffer and no multisampling.
    pub fn new(facade: &impl Facade) -> Result<Self> {
        let gl = facade.get_context().clone();
        log::debug!(
            "OpenGL vendor: {}; renderer: {}; version: {}",
            gl.get_opengl_vendor_string(),
            gl.get_opengl_renderer_string(),
            gl.get_opengl_version_string()
        );
        if !(*gl.get_opengl_version()).ge(&Version(Api::Gl, 3, 3)) {
            return Err(context::no_opengl(format!(
                "the driver has {}",
                gl.get_opengl_version_string()
            )));
        }
        Ok(Self {
            gpu: Gpu::new(gl),
            programs: Programs::default(),
            draw_list: DrawList::default(),
            caps: Vec::new(),
            #[cfg(feature = "cli")]
            dynamic: DynamicBuffers::default(),
            parts: None,
            texturing: Texturing::default(),
            output: None,
            coarse_ssao: None,
            fine: None,
        })
    }

    /// A renderer with a context of its own, which needs no display.
    pub fn off_screen() -> Result<Self> {
        Self::new(&context::off_screen()?)
    }

    /// OpenGL's renderer string: the name of the GPU, or of the software rasteriser.
    pub fn name(&self) -> &str {
        self.gpu.gl.get_opengl_renderer_string()
    }

    /// Whether OpenGL is a software rasteriser.
    pub fn is_software(&self) -> bool {
        self.gpu.capabilities.software
    }

    /// Drops the copies of the lists. Call it before drawing those of another walk.
    pub fn forget_lists(&mut self) {
        self.draw_list = DrawList::default();
        self.texturing.forget_lists();
    }

    /// From now on no picture waits for a texture's tiles. They are loaded on a thread, which calls
    /// `wake` when [`stream_tiles`](Self::stream_tiles) has work to do.
    pub fn load_tiles_in_background(&mut self, wake: Wake) {
        self.texturing = Texturing::streaming(wake);
    }

    /// From now on it draws with the tiles that `other` has.
    pub fn share_tiles(&mut self, other: &Self) {
        self.texturing = Texturing::sharing(&other.texturing);
    }

    /// If tiles are loaded in the background, asks for those that `camera` needs and uploads those
    /// that have come. Returns whether that changes the picture.
    pub fn stream_tiles(&mut self, lists: &ActiveLists, camera: &Camera) -> Result<bool> {
        Ok(self.texturing.is_streaming() && self.texturing.update(&self.gpu, lists, camera)?)
    }

    /// Whether more tiles are to come for that camera.
    pub fn is_loading_tiles(&self) -> bool {
        self.texturing.is_loading()
    }

    /// Why a tile could not be loaded in the background, once. A coarser one stands in for it.
    pub fn take_damage(&mut self) -> Option<Error> {
        self.texturing.take_damage()
    }

    /// Uploads what changed and draws the lists as `view`'s camera sees them, clipped by its
    /// sections and with its ghosts faint. Hidden lists are left undrawn if its detail goes by
    /// occlusion.
    pub fn draw(&mut self, lists: &mut ActiveLists, view: &View, style: &Style) -> Result<Drawn> {
        let Self { gpu, programs, draw_list, .. } = self;
        let (camera, resolution) = (&view.camera, view.camera.resolution);
        camera.check()?;
        if view.filter.sections.len() > MAX_SECTIONS {
            return Err(Error::limit(format!(
                "a picture can have {MAX_SECTIONS} sections at the most"
            )));
        }
        let triangles = draw_list.cull(lists, style.frozen.as_ref().unwrap_or(camera));
        let seen = draw_list.bounds(lists);
        #[cfg(feature = "cli")]
        let seen = seen.chain(self.dynamic.prepare(gpu, view, style)?);
        let transform = ClipTransform::new(camera, &style.bounds, seen);
        // Changes may have been taken from the lists and not sent.
        draw_list.prepare(gpu, lists, (view, &transform), style).inspect_err(|_| {
            *draw_list = DrawList::default();
        })?;
        self.caps = CapBuffer::of(gpu, &style.caps, std::mem::take(&mut self.caps))?;
        let parts = PartTable::of(gpu, &view.filter, style, self.parts.take())?;
        let output = match self.output.take().filter(|output| output.resolution() == resolution) {
            Some(output) => self.output.insert(output),
            None => self.output.insert(RenderTarget::new(gpu, resolution)?),
        };
        if !self.texturing.is_streaming() {
            self.texturing.update(gpu, lists, camera)?;
        }
        let textures = self.texturing.bind(gpu, camera.eye)?;
        let mut passes = Passes {
            textures: textures.as_ref(),
            globe: lists.globe,
            gpu,
            programs,
            draw_list,
            caps: &self.caps,
            #[cfg(feature = "cli")]
            dynamic: &self.dynamic,
            parts: self.parts.insert(parts),
            view,
            style,
            transform,
        };
        match style.quality {
            Quality::Fast => {
                let ssao = match self.coarse_ssao.take().filter(|(size, _)| *size == resolution) {
                    Some(ssao) => ssao,
                    None => (resolution, SsaoTargets::coarse(gpu, resolution)?),
                };
                passes.fast(&self.coarse_ssao.insert(ssao).1, output)?;
            }
            Quality::Fine => {
                let fine = match self.fine.take().filter(|(size, _)| *size == resolution) {
                    Some(fine) => fine,
                    None => (resolution, FineTargets::new(gpu, resolution)?),
                };
                passes.fine(&self.fine.insert(fine).1, output)?;
            }
        }
        let drawn = Drawn { triangles, gpu_bytes: draw_list.bytes(), ..gpu.take_calls() };
        #[cfg(feature = "cli")]
        let drawn = self.dynamic.count(drawn);
        Ok(drawn)
    }

    /// Waits until the last picture is complete.
    pub fn finish(&self) {
        self.gpu.gl.finish();
    }

    /// Copies the last picture over all of `target`, stretched if their sizes differ. It is black
    /// if there is none.
    pub fn present(&self, target: &mut impl Surface) {
        if self.output.as_ref().is_none_or(|output| output.copy_to(&self.gpu, target).is_err()) {
            target.clear_color(0.0, 0.0, 0.0, 1.0);
        }
    }

    /// Reads the last picture back.
    pub fn picture(&self) -> Result<Picture> {
        self.raw_picture().map(|(resolution, bytes)| Picture::from_raw(resolution, &bytes))
    }

    /// The same in the least time: its size, and the bytes for [`Picture::from_raw`].
    pub(crate) fn raw_picture(&self) -> Result<([u32; 2], Vec<u8>)> {
        let nothing = || Error::invalid_argument("nothing has been drawn");
        let output = self.output.as_ref().ok_or_else(nothing)?;
        Ok((output.resolution(), output.read(&self.gpu)?))
    }
}
