//! What textured triangles carry from cell to cell, beside the triangles themselves.

use bytemuck::Pod;

use crate::base::{Result, SideStream, SpillArray, SpillStore};

/// The values beside a bucket's or a cell's inner triangles, and beside its crossing ones.
pub struct SideStreams<T> {
    pub inner: SideStream<T>,
    pub crossing: SideStream<T>,
}

/// The same in a spill store. It is small while there are none, since buckets are many.
pub struct SpilledStreams<T>(Option<Box<[SpillArray<T>; 2]>>);

impl<T> Default for SideStreams<T> {
    fn default() -> Self {
        Self { inner: SideStream::default(), crossing: SideStream::default() }
    }
}

impl<T: Pod> SideStreams<T> {
    pub fn spill(&self, spill: &SpillStore) -> Result<SpilledStreams<T>> {
        if self.inner.is_empty() && self.crossing.is_empty() {
            return Ok(SpilledStreams(None));
        }
        Ok(SpilledStreams(Some([spill.put(&self.inner.0)?, spill.put(&self.crossing.0)?].into())))
    }

    /// Adds a bucket's, whose triangles follow so many `inner` and `crossing` ones.
    pub fn append(
        &mut self,
        bucket: SpilledStreams<T>,
        [inner, crossing]: [usize; 2],
    ) -> Result<()> {
        if let Some(arrays) = bucket.0 {
            self.inner.append(inner, &arrays[0].read()?);
            self.crossing.append(crossing, &arrays[1].read()?);
        }
        Ok(())
    }

    /// One stream, for a list in which the crossing triangles follow so many `inner` ones.
    pub fn joined(mut self, inner: usize) -> SideStream<T> {
        self.inner.append(inner, &self.crossing.0);
        self.inner
    }
}
