//! The active lists' copies on the GPU.
//!
//! Lists share a few large buffers, the slabs, so that one call draws hundreds of them. A list has
//! a little room to grow, and gets a further span when it outgrows that, so it seldom moves and no
//! gap between lists is too small to use.

use std::ops::Range;

use glium::buffer::{Buffer, BufferMode};
use rustc_hash::FxHashMap;

use super::gpu::Gpu;
use super::gpu_vertex::{GpuVertex, PADDING, Streams, pack, pack_texture};
use super::staging::{SLOT_BITS, Staging, slab_and_slot};
use crate::base::{RangeAllocator, Result};
use crate::cut::{ActiveList, ActiveLists, Granularity, ListId};
use crate::scene::Vector;

/// The least and the most triangles in a slab: 1.5 and 96 MiB. Its last address is never used, so
/// that no range runs on into the next slab.
const SLAB: [u64; 2] = [1 << 15, (1 << SLOT_BITS) - 1];
/// A list that would have more spans than this is placed anew. Each is a draw command.
const MOST_SPANS: usize = 4;
/// The shortest gap that is used for a part of a list.
const LEAST_SPAN: u64 = 16;

/// A range of triangles in a slab.
#[derive(Clone, Debug)]
pub struct Span {
    pub slab: usize,
    pub triangles: Range<usize>,
    pub textured: bool,
}

/// One stream's buffer for each slab, once a triangle there has needed it.
#[derive(Default)]
struct Slabs {
    buffers: Vec<Option<Buffer<[GpuVertex]>>>,
    staging: Staging,
}

impl Slabs {
    /// Sends triangles to consecutive addresses from `first` on, in a slab for so many `triangles`.
    fn write(
        &mut self,
        gpu: &Gpu,
        (first, triangles): (u32, u64),
        packed: impl Iterator<Item = [GpuVertex; 3]>,
    ) -> Result<()> {
        let (slab, _) = slab_and_slot(first);
        self.buffers.resize_with(self.buffers.len().max(slab + 1), || None);
        if self.buffers[slab].is_none() {
            let vertices = 3 * triangles as usize + PADDING.len();
            self.buffers[slab] = Some(gpu.buffer(vertices, BufferMode::Immutable)?);
        }
        for (address, triangle) in (first..).zip(packed) {
            self.staging.push(address, triangle);
            if self.staging.is_full() {
                self.staging.flush(gpu, &self.buffers)?;
            }
        }
        Ok(())
    }

    fn buffer(&self, slab: usize) -> &Buffer<[GpuVertex]> {
        self.buffers[slab].as_ref().expect("what is drawn was written")
    }

    fn bytes(&self) -> u64 {
        let buffers = self.buffers.iter().flatten();
        buffers.map(|slab| slab.get_size() as u64).sum::<u64>() + self.staging.bytes()
    }
}

/// The slabs, and each list's addresses in them.
#[derive(Default)]
pub struct VertexPool {
    vertices: Slabs,
    textures: Slabs,
    /// The triangles that each slab has room for, and that all have.
    sizes: Vec<u64>,
    capacity: u64,
    allocator: RangeAllocator,
    allocations: FxHashMap<ListId, Vec<Range<u64>>>,
    changed: Vec<Range<usize>>,
}

impl VertexPool {
    /// The buffers of a slab that a span names.
    pub fn streams(&self, slab: usize, textured: bool) -> Streams<'_> {
        Streams(self.vertices.buffer(slab), textured.then(|| self.textures.buffer(slab)))
    }

    /// What its buffers hold.
    pub fn bytes(&self) -> u64 {
        self.vertices.bytes() + self.textures.bytes()
    }

    /// Frees the room that lists no longer need, in view or not. If the cut has shrunk to a
    /// fraction, the slabs go.
    pub fn reclaim(&mut self, lists: &ActiveLists) {
        if self.capacity > 3 * lists.triangles() + 4 * SLAB[0] {
            *self = Self::default();
        }
        self.allocations.retain(|&id, spans| {
            let (len, held) = (lists.list(id).triangles().len() as u64, total(spans));
            if len == 0 || held > with_room(with_room(len)) {
                let kept = if len == 0 { 0 } else { with_room(len) };
                shorten(spans, held - kept, &mut self.allocator);
            }
            len > 0
        });
    }

    /// Makes every list be uploaded again.
    pub fn forget_lists(&mut self) {
        for span in self.allocations.drain().flat_map(|(_, spans)| spans) {
            self.allocator.free(span);
        }
    }

    /// Brings the copy of a list up to date, with `shift` added to its positions.
    /// [`VertexPool::flush`] must follow before it is drawn.
    pub fn upload(
        &mut self,
        gpu: &Gpu,
        lists: &mut ActiveLists,
        id: ListId,
        shift: Vector,
    ) -> Result<()> {
        let len = lists.list(id).triangles().len();
        let is_new = self.make_room(id, len as u64, lists.triangles());
        let Self { vertices, textures, sizes, allocations, changed, .. } = self;
        // A copy for each run makes a few long runs cheaper than many short ones.
        let granularity =
            if gpu.compute.is_some() { Granularity::Exact } else { Granularity::Runs };
        changed.clear();
        lists.take_changed_triangles(id, granularity, |range| changed.push(range));
        if is_new {
            changed.clear();
            changed.push(0..len);
        }

        let (list, mut spans) = (lists.list(id), allocations[&id].iter());
        // The span in hand ends at this slot of the list, and at this address.
        let (mut end_slot, mut end_address) = (0, 0);
        for Range { mut start, end } in changed.drain(..) {
            while start < end {
                while end_slot <= start {
                    let span = spans.next().expect("the list fits its spans");
                    (end_slot, end_address) = (end_slot + length(span) as usize, span.end as usize);
                }
                let (until, first) = (end.min(end_slot), (end_address - (end_slot - start)) as u32);
                let place = (first, sizes[slab_and_slot(first).0]);
                let triangles = list.triangles()[start..until].iter();
                vertices.write(gpu, place, triangles.map(|triangle| pack(triangle, id, shift)))?;
                if !list.textures().is_empty() {
                    textures.write(
                        gpu,
                        place,
                        (start..until).map(|at| pack_texture(list.textures().get(at))),
                    )?;
                }
                start = until;
            }
        }
        Ok(())
    }

    /// Sends what is left of the uploads.
    pub fn flush(&mut self, gpu: &Gpu) -> Result<()> {
        [&mut self.vertices, &mut self.textures]
            .into_iter()
            .try_for_each(|own| own.staging.flush(gpu, &own.buffers))
    }

    /// Where an uploaded list lies.
    pub fn spans(&self, id: ListId, list: &ActiveList) -> impl Iterator<Item = Span> {
        let (mut len, textured) = (list.triangles().len(), !list.textures().is_empty());
        self.allocations[&id].iter().map_while(move |span| {
            let (slab, start) = slab_and_slot(span.start);
            let used = len.min(length(span) as usize);
            len -= used;
            (used > 0).then_some(Span { slab, triangles: start..start + used, textured })
        })
    }

    /// Gives a list spans for `len` triangles. Returns whether none of it is there yet.
    fn make_room(&mut self, id: ListId, len: u64, cut_triangles: u64) -> bool {
        let spans = self.allocations.entry(id).or_default();
        let held = total(spans);
        if held >= len {
            return false;
        }
        if spans.len() >= MOST_SPANS {
            shorten(spans, held, &mut self.allocator);
        }
        let is_new = spans.is_empty();
        while total(spans) < len {
            if let Some(span) = self.allocator.allocate(with_room(len) - total(spans), LEAST_SPAN) {
                match spans.last_mut().filter(|last| last.end == span.start) {
                    Some(last) => last.end = span.end,
                    None => spans.push(span),
                }
                continue;
            }
            // Enough for the rest of the cut, so that most cuts lie in one slab.
            let wanted = (cut_triangles + cut_triangles / 7).saturating_sub(self.capacity);
            let size = wanted.max(self.capacity / 8).clamp(SLAB[0], SLAB[1]);
            let start = (self.sizes.len() as u64) << SLOT_BITS;
            self.sizes.push(size);
            self.allocator.free(start..start + size);
            self.capacity += size;
        }
        is_new
    }
}

/// The capacity for a list of `len` triangles.
fn with_room(len: u64) -> u64 {
    len + len / 16 + 8
}

fn length(span: &Range<u64>) -> u64 {
    span.end - span.start
}

fn total(spans: &[Range<u64>]) -> u64 {
    spans.iter().map(length).sum()
}

/// Frees the last `excess` addresses of `spans`.
fn shorten(spans: &mut Vec<Range<u64>>, mut excess: u64, allocator: &mut RangeAllocator) {
    while let Some(last) = spans.last_mut().filter(|_| excess > 0) {
        let freed = excess.min(length(last));
        allocator.free(last.end - freed..last.end);
        (last.end, excess) = (last.end - freed, excess - freed);
        spans.pop_if(|last| last.is_empty());
    }
}
