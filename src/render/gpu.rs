//! The OpenGL context as the renderer uses it: what it can do, its memory, and what it was asked.

use std::cell::Cell;
use std::rc::Rc;

use glium::backend::{Context, Facade};
use glium::buffer::{Buffer, BufferCreationError, BufferMode, BufferType};

use super::capabilities::Capabilities;
use super::error::{OutOfMemory, gl_error};
use super::programs::ComputeShaders;
use crate::base::Result;
use crate::cut::Drawn;

/// What a software rasteriser needs to work in, beside its buffers and textures.
const SOFTWARE_HEADROOM: u64 = 96 << 20;

/// A context, and the calls made of it since they were last taken.
pub struct Gpu {
    pub gl: Rc<Context>,
    pub capabilities: Capabilities,
    /// `None` where there are no compute shaders.
    pub compute: Option<ComputeShaders>,
    /// With fewer triangles in view than this, occlusion culling costs more than it saves.
    pub least_culled: usize,
    calls: Cell<Drawn>,
}

impl Facade for Gpu {
    fn get_context(&self) -> &Rc<Context> {
        &self.gl
    }
}

impl Gpu {
    pub fn new(gl: Rc<Context>) -> Self {
        let mut capabilities = Capabilities::of(&gl);
        let compile = || ComputeShaders::new(&gl).inspect_err(|error| log::debug!("{error}")).ok();
        let compute = capabilities.compute.then(compile).flatten();
        capabilities.compute = compute.is_some();
        log::debug!("{capabilities}");
        // In software the pass over the depths is slow, and its threads must wait for each other.
        let least_culled = if capabilities.software { 500_000 } else { 30_000 };
        Self { gl, capabilities, compute, least_culled, calls: Cell::default() }
    }

    pub fn count_upload(&self, bytes: usize) {
        self.calls.update(|calls| Drawn {
            uploads: calls.uploads + 1,
            uploaded_bytes: calls.uploaded_bytes + bytes as u64,
            ..calls
        });
    }

    pub fn count_draw_call(&self) {
        self.calls.update(|calls| Drawn { draw_calls: calls.draw_calls + 1, ..calls });
    }

    pub fn take_calls(&self) -> Drawn {
        self.calls.take()
    }

    /// Fails if a software rasteriser could not have so many bytes more. Its memory is the
    /// process's, and it crashes on what it cannot allocate later, so that is tried beforehand.
    pub fn check_room(&self, bytes: u64, shortage: OutOfMemory) -> Result<()> {
        let mut trial = Vec::<u8>::new();
        let bytes = usize::try_from(bytes + SOFTWARE_HEADROOM).unwrap_or(usize::MAX);
        let has_room = !self.capabilities.software || trial.try_reserve_exact(bytes).is_ok();
        // The compiler would leave out an allocation that nothing uses.
        std::hint::black_box(trial);
        if has_room { Ok(()) } else { Err(shortage.into()) }
    }

    /// A buffer of `len` items. An `Immutable` one stays on the card, and only the card can write
    /// to it. glium makes every other kind readable, which puts it in the computer's memory.
    pub fn buffer<T: Copy>(&self, len: usize, mode: BufferMode) -> Result<Buffer<[T]>> {
        self.check_room((len * size_of::<T>()) as u64, OutOfMemory::Triangles)?;
        Buffer::empty_array(self, BufferType::ArrayBuffer, len, mode).map_err(|error| match error {
            BufferCreationError::OutOfMemory => OutOfMemory::Triangles.into(),
            error => gl_error("make a buffer")(error),
        })
    }
}

/// A buffer that is written anew for each use. It is orphaned first, so a write never waits for
/// the frame that is reading what it held.
pub struct StreamBuffer<T: Copy>(Option<Buffer<[T]>>);

impl<T: Copy> Default for StreamBuffer<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Copy> StreamBuffer<T> {
    /// Puts `items` at its start.
    pub fn write(&mut self, gpu: &Gpu, items: &[T]) -> Result<()> {
        if items.is_empty() {
            return Ok(());
        }
        let buffer = match self.0.take().filter(|buffer| buffer.len() >= items.len()) {
            Some(buffer) => buffer,
            None => gpu.buffer(items.len() + items.len() / 4, BufferMode::Dynamic)?,
        };
        buffer.invalidate();
        buffer.slice(..items.len()).expect("it is long enough").write(items);
        gpu.count_upload(size_of_val(items));
        self.0 = Some(buffer);
        Ok(())
    }

    /// The buffer, which must have been written.
    pub fn buffer(&self) -> &Buffer<[T]> {
        self.0.as_ref().expect("it is written before it is used")
    }

    pub fn bytes(&self) -> u64 {
        self.0.as_ref().map_or(0, |buffer| buffer.get_size() as u64)
    }
}
