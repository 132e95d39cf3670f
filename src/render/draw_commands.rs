//! The draw commands of one picture, and the calls that send them: one for all that follow each
//! other in a slab, or without multi-draw one for each.

use std::ops::Range;

use glium::buffer::Buffer;
use glium::index::{DrawCommandNoIndices, IndicesSource, NoIndices, PrimitiveType::TrianglesList};
use glium::uniforms::Uniforms;
use glium::{DrawError, Surface};

use super::gpu::{Gpu, StreamBuffer};
use super::gpu_vertex::Shading;
use super::vertex_pool::{Span, VertexPool};
use crate::base::Result;

/// A software rasteriser transforms on one thread and fills pixels on others, but only once it is
/// flushed. A flush after this many vertices lets the two overlap.
const FLUSH_INTERVAL: usize = 3 * 10_000;
/// The most vertices in one command to a software rasteriser. Where a command has a triangle to
/// clip, Mesa's time grows with the square of its length.
pub const MAX_SOFTWARE_DRAW: usize = 3 * 192;

#[derive(Default)]
pub struct DrawCommands {
    commands: Vec<DrawCommandNoIndices>,
    /// Each command's slab, and whether it is drawn with textures.
    slabs: Vec<(usize, bool)>,
    buffer: StreamBuffer<DrawCommandNoIndices>,
}

impl DrawCommands {
    pub fn clear(&mut self) {
        self.commands.clear();
        self.slabs.clear();
    }

    pub fn len(&self) -> usize {
        self.commands.len()
    }

    /// Adds the commands that draw a span, and says which they are.
    pub fn push(&mut self, gpu: &Gpu, span: &Span) -> Range<usize> {
        let (first, start, end) = (self.len(), 3 * span.triangles.start, 3 * span.triangles.end);
        let most = if gpu.capabilities.software { MAX_SOFTWARE_DRAW } else { end - start };
        self.commands.extend((start..end).step_by(most).map(|from| DrawCommandNoIndices {
            count: most.min(end - from) as u32,
            instance_count: 1,
            first_index: from as u32,
            base_instance: 0,
        }));
        self.slabs.resize(self.len(), (span.slab, span.textured));
        first..self.len()
    }

    /// Makes these commands draw nothing, unless the card switches them on again.
    pub fn switch_off(&mut self, commands: Range<usize>) {
        self.commands[commands].iter_mut().for_each(|command| command.instance_count = 0);
    }

    pub fn upload(&mut self, gpu: &Gpu) -> Result<()> {
        self.buffer.write(gpu, if gpu.capabilities.multi_draw { &self.commands } else { &[] })
    }

    /// The commands on the card.
    pub fn buffer(&self) -> &Buffer<[DrawCommandNoIndices]> {
        self.buffer.buffer()
    }

    pub fn bytes(&self) -> u64 {
        self.buffer.bytes()
    }

    pub fn draw(
        &self,
        (gpu, pool): (&Gpu, &VertexPool),
        Range { mut start, end }: Range<usize>,
        target: &mut impl Surface,
        shading: Shading<impl Uniforms>,
    ) -> Result<(), DrawError> {
        let interval = if gpu.capabilities.software { FLUSH_INTERVAL } else { usize::MAX };
        let mut unflushed = 0;
        while start < end {
            let (first, streams) = (start, pool.streams(self.slabs[start].0, self.slabs[start].1));
            while start < end
                && unflushed < interval
                && (start == first || gpu.capabilities.multi_draw)
                && self.slabs[start] == self.slabs[first]
            {
                unflushed += self.commands[start].count as usize;
                start += 1;
            }
            let (used, indices) = if gpu.capabilities.multi_draw {
                let commands = self.buffer().slice(first..start).expect("they were uploaded");
                let buffer = commands.as_slice_any();
                (
                    0..streams.0.len(),
                    IndicesSource::MultidrawArray { buffer, primitives: TrianglesList },
                )
            } else {
                let DrawCommandNoIndices { first_index: from, count, .. } = self.commands[first];
                (from as usize..(from + count) as usize, NoIndices(TrianglesList).into())
            };
            streams.draw((used, indices), target, shading)?;
            gpu.count_draw_call();
            if unflushed >= interval {
                gpu.gl.flush();
                unflushed = 0;
            }
        }
        Ok(())
    }

    /// The triangles that the card left undrawn.
    #[cfg(test)]
    pub fn undrawn(&self) -> usize {
        let commands = self.buffer().read().unwrap().into_iter().take(self.len());
        commands.filter(|command| command.instance_count == 0).map(|c| c.count as usize / 3).sum()
    }
}
