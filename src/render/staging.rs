//! Takes changed triangles to the slabs.
//!
//! A frame's changes lie all over the slabs, which the frame before may still be reading. So they
//! are gathered into one staging buffer, sent in one upload, and put in place by the card itself,
//! behind that frame: by a compute shader, or without one by a copy for each run.

use bytemuck::Zeroable;
use glium::buffer::Buffer;
use glium::uniform;

use super::gpu::{Gpu, StreamBuffer};
use super::gpu_vertex::GpuVertex;
use super::programs::Storage;
use crate::base::Result;

/// The triangles in one upload: 1.6 MiB.
const CAPACITY: usize = 1 << 15;
/// An address is a slab's number, above this many bits for a triangle's slot in it.
pub const SLOT_BITS: u32 = 21;
/// The vertices that one work group of `scatter.glsl` moves.
const GROUP_SIZE: u32 = 192;

/// An address's slab, and its slot in that.
pub fn slab_and_slot(address: impl Into<u64>) -> (usize, usize) {
    let address = address.into();
    ((address >> SLOT_BITS) as usize, (address % (1 << SLOT_BITS)) as usize)
}

/// The triangles that have not been sent yet.
#[derive(Default)]
pub struct Staging {
    vertices: Vec<GpuVertex>,
    addresses: Vec<u32>,
    buffer: StreamBuffer<GpuVertex>,
}

impl Staging {
    #[inline]
    pub fn push(&mut self, address: u32, triangle: [GpuVertex; 3]) {
        self.vertices.extend(triangle);
        self.addresses.push(address);
    }

    /// If so, a flush must come before the next push.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.addresses.len() == CAPACITY
    }

    pub fn flush(&mut self, gpu: &Gpu, slabs: &[Option<Buffer<[GpuVertex]>>]) -> Result<()> {
        let sent = if self.addresses.is_empty() { Ok(()) } else { self.send(gpu, slabs) };
        self.vertices.clear();
        self.addresses.clear();
        sent
    }

    fn send(&mut self, gpu: &Gpu, slabs: &[Option<Buffer<[GpuVertex]>>]) -> Result<()> {
        let Self { vertices, addresses, buffer } = self;
        let Some(compute) = &gpu.compute else {
            buffer.write(gpu, vertices)?;
            let mut from = 0;
            for run in addresses.chunk_by(|a, b| a + 1 == *b) {
                let (slab, slot) = slab_and_slot(run[0]);
                let (to, len) = (3 * slot, 3 * run.len());
                let source = buffer.buffer().slice(from..from + len).expect("it was written");
                let target = slabs[slab]
                    .as_ref()
                    .and_then(|slab| slab.slice(to..to + len))
                    .expect("it was allocated");
                source.copy_to(target).expect("OpenGL 3.1 copies buffers");
                from += len;
            }
            return Ok(());
        };
        // The addresses follow the vertices, four in the place of each.
        let count = vertices.len();
        vertices.resize(count + addresses.len().div_ceil(4), GpuVertex::zeroed());
        bytemuck::cast_slice_mut(&mut vertices[count..])[..addresses.len()]
            .copy_from_slice(addresses);
        buffer.write(gpu, vertices)?;
        for (number, slab) in (0u32..).zip(slabs) {
            let is_used = |_: &_| addresses.iter().any(|address| address >> SLOT_BITS == number);
            if let Some(slab) = slab.as_ref().filter(is_used) {
                let uniforms = uniform! {
                    Staged: Storage::of(buffer.buffer()),
                    Slab: Storage::of(slab),
                    count: count as u32,
                    slab_number: number,
                };
                compute.scatter.execute(uniforms, (count as u32).div_ceil(GROUP_SIZE), 1, 1);
            }
        }
        Ok(())
    }

    /// What its buffer holds.
    pub fn bytes(&self) -> u64 {
        self.buffer.bytes()
    }
}
