//! The active lists' copies on the GPU.
//!
//! Lists share a few large buffers, the slabs, so that one call draws hundreds of them. Each has
//! some room to grow, and moves only when it outgrows that or leaves most of it empty. Nothing is
//! mapped or read back, so the driver can queue every upload behind the frame before.

use std::ops::Range;
use std::rc::Rc;

use glium::VertexBuffer;
use glium::backend::Context;

use super::error::gl_error;
use super::gpu_vertex::{GpuVertex, pack};
use super::range_allocator::RangeAllocator;
use crate::base::Result;
use crate::cut::{ActiveLists, ListId, Vertex};

/// The least and the most vertices in a slab: 24 and 192 MiB.
const SLAB: [usize; 2] = [3 << 18, 3 << 21];

struct Slab {
    buffer: VertexBuffer<GpuVertex>,
    allocator: RangeAllocator,
}

/// A range of vertices in a slab. It starts at a multiple of three, which the wireframe relies on.
#[derive(Clone, Debug)]
pub struct Span {
    pub slab: usize,
    pub vertices: Range<usize>,
}

/// The slabs, and each list's allocation in them.
#[derive(Default)]
pub struct VertexPool {
    slabs: Vec<Option<Slab>>,
    allocations: Vec<Option<Span>>,
    packed: Vec<GpuVertex>,
}

impl VertexPool {
    /// The buffer of a slab that a span names.
    pub fn buffer(&self, slab: usize) -> &VertexBuffer<GpuVertex> {
        &self.slabs[slab].as_ref().expect("a slab outlives its spans").buffer
    }

    /// Frees the allocations that no longer suit their lists, in view or not, and the slabs left
    /// unused.
    pub fn reclaim(&mut self, lists: &ActiveLists) {
        for (id, allocation) in (0..).map(ListId).zip(&mut self.allocations) {
            let unfit = |allocation: &mut Span| {
                let (len, size) = (lists.list(id).vertices().len(), allocation.vertices.len());
                len == 0 || len > size || 2 * capacity_for(len) < size
            };
            if let Some(Span { slab, vertices }) = allocation.take_if(unfit) {
                let owner = self.slabs[slab].as_mut().expect("a slab outlives its spans");
                owner.allocator.free(vertices);
                if owner.allocator.is_unused() && slab > 0 {
                    self.slabs[slab] = None;
                }
            }
        }
    }

    /// Brings the copy of a list up to date, and says where it is. [`VertexPool::reclaim`] comes
    /// first.
    pub fn upload(
        &mut self,
        gl: &Rc<Context>,
        lists: &mut ActiveLists,
        id: ListId,
    ) -> Result<Span> {
        let (len, index) = (lists.list(id).vertices().len(), id.0 as usize);
        self.allocations.resize(self.allocations.len().max(index + 1), None);
        let kept = self.allocations[index].clone();
        let is_new = kept.is_none();
        let allocation =
            kept.map_or_else(|| self.allocate(gl, capacity_for(len), lists.triangles()), Ok)?;
        let Span { slab, vertices } = self.allocations[index].insert(allocation).clone();

        let buffer = &self.slabs[slab].as_ref().expect("a slab outlives its spans").buffer;
        let mut write = |range: Range<usize>, changed: &[Vertex]| {
            self.packed.clear();
            pack(changed, id, &mut self.packed);
            let slice = buffer.slice(vertices.start + range.start..vertices.start + range.end);
            slice.expect("the list fits its allocation").write(&self.packed);
        };
        if is_new {
            lists.take_changes(id, |_, _| {});
            write(0..len, lists.list(id).vertices());
        } else {
            lists.take_changes(id, write);
        }
        Ok(Span { slab, vertices: vertices.start..vertices.start + len })
    }

    fn allocate(&mut self, gl: &Rc<Context>, len: usize, cut_triangles: u64) -> Result<Span> {
        for (slab, owner) in self.slabs.iter_mut().enumerate() {
            if let Some(vertices) = owner.as_mut().and_then(|owner| owner.allocator.allocate(len)) {
                return Ok(Span { slab, vertices });
            }
        }
        // Enough for the rest of the cut, so that most cuts lie in one slab.
        let held: usize = self.slabs.iter().flatten().map(|slab| slab.buffer.len()).sum();
        let wanted = (cut_triangles as usize * 4).saturating_sub(held).max(held / 4);
        let size = wanted.clamp(SLAB[0], SLAB[1]).max(len);
        let buffer = VertexBuffer::empty(gl, size).map_err(gl_error("hold this many triangles"))?;
        let slab = Some(Slab { buffer, allocator: RangeAllocator::new(size) });
        match self.slabs.iter_mut().find(|slab| slab.is_none()) {
            Some(vacant) => *vacant = slab,
            None => self.slabs.push(slab),
        }
        self.allocate(gl, len, cut_triangles)
    }
}

/// The capacity for a list of `len` vertices: whole triangles, and some to spare.
fn capacity_for(len: usize) -> usize {
    (len + len / 6 + 48).next_multiple_of(96)
}
