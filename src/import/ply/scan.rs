//! One pass over PLY's records, which finds where each batch of faces begins.

use std::ops::Range;

use super::body::{Body, Cursor};
use super::header::{Element, Encoding, Header};
use super::records::{FaceReader, Vertices};
use crate::base::{Error, Result};
use crate::import::faces::FaceStore;
use crate::import::input::ImportContext;
use crate::import::limits;
use crate::import::spill_vec::SpillVec;
use crate::scene::{BATCH_TRIANGLES, Colour, PartId, Surface};

/// Where things are in a body.
#[derive(Default)]
pub(super) struct Index {
    pub vertices: Option<Vertices>,
    /// A copy of the vertex records without their lists, if they have any.
    pub vertex_copy: Option<Body>,
    /// One for each element of faces.
    pub readers: Vec<FaceReader>,
    /// Each batch's reader and records.
    pub batches: Vec<(usize, Range<u64>)>,
    /// The triangles of strips, which are unrolled since one strip may be the whole model.
    pub strips: FaceStore,
    pub short_faces: u64,
}

impl Index {
    pub fn scan(header: &Header, cursor: &mut Cursor, context: &ImportContext) -> Result<Self> {
        let big_endian = header.encoding == Encoding::BigEndian;
        let vertices = header.elements.iter().find(|element| element.name == "vertex");
        let vertices = vertices.map_or(0, |element| element.count);
        let reader = |element| FaceReader::new(element, vertices, header.parts.len(), big_endian);
        let mut index = Self::default();
        for element in header.elements.iter().filter(|element| element.count > 0) {
            let counts = element.lists.iter().map(|list| list.count.size());
            let shortest = (element.scalars + counts.sum::<usize>()) as u64;
            cursor.require(element.count.saturating_mul(shortest))?;
            match element.name.as_str() {
                "vertex" if index.vertices.is_none() => {
                    index.vertices(element, cursor, big_endian, context)?
                }
                "vertex" => return Err(Error::malformed("it has two elements of vertices")),
                "face" => index.faces(reader(element)?, cursor, context)?,
                "tristrips" => index.strips(&reader(element)?, cursor, context)?,
                _ if element.lists.is_empty() => cursor.skip(element.count * shortest)?,
                _ => (0..element.count)
                    .try_for_each(|_| cursor.record(element, |_| {}, |_, _, _| Ok(false)))?,
            }
        }
        if header.encoding == Encoding::Text && cursor.left() > 0 {
            cursor.skip(1)?;
            return Err(Error::malformed("the file holds more than its header says"));
        }
        Ok(index)
    }

    fn vertices(
        &mut self,
        element: &Element,
        cursor: &mut Cursor,
        big_endian: bool,
        context: &ImportContext,
    ) -> Result<()> {
        limits::VERTICES.check(element.count)?;
        let vertices = self.vertices.insert(Vertices::new(element, cursor.offset(), big_endian)?);
        if element.lists.is_empty() {
            return cursor.skip(element.count * element.scalars as u64);
        }
        let (mut copy, mut scalars) = (SpillVec::default(), Vec::new());
        for _ in 0..element.count {
            scalars.clear();
            cursor.record(element, |run| scalars.extend_from_slice(run), |_, _, _| Ok(false))?;
            copy.extend(&scalars, &context.spill)?;
        }
        (vertices.start, self.vertex_copy) = (0, Some(Body::Spilled(copy)));
        Ok(())
    }

    fn faces(
        &mut self,
        reader: FaceReader,
        cursor: &mut Cursor,
        context: &ImportContext,
    ) -> Result<()> {
        let progress = &context.resources.progress;
        progress.begin("reading", cursor.left());
        let (mut start, mut triangles, mut ring) = (cursor.offset(), 0, Vec::new());
        for left in (0..reader.element.count).rev() {
            let count_corners = |cursor: &mut Cursor, list, corners: u64| {
                if list != reader.index_list {
                    return Ok(false);
                }
                limits::CORNERS.check(corners)?;
                triangles += corners.saturating_sub(2);
                self.short_faces += u64::from(corners < 3);
                reader.corners(cursor, corners, &mut ring).map(|()| true)
            };
            cursor.record(&reader.element, |_| {}, count_corners)?;
            if triangles >= BATCH_TRIANGLES as u64 || (left == 0 && triangles > 0) {
                progress.advance(cursor.offset() - start)?;
                self.batches.push((self.readers.len(), start..cursor.offset()));
                (start, triangles) = (cursor.offset(), 0);
            }
        }
        self.readers.push(reader);
        Ok(())
    }

    fn strips(
        &mut self,
        reader: &FaceReader,
        cursor: &mut Cursor,
        context: &ImportContext,
    ) -> Result<()> {
        let surface = Surface { part: PartId(0), colour: Colour::DEFAULT };
        let mut unroll = |cursor: &mut Cursor, list: usize, count| {
            if list != reader.index_list {
                return Ok(false);
            }
            let (mut a, mut b, mut length) = (0, 0, 0u64);
            for _ in 0..count {
                let index = cursor.number(reader.element.lists[list].item)?;
                if index == -1.0 || index == f64::from(u32::MAX) {
                    length = 0;
                    continue;
                }
                let c = reader.vertex(index)?;
                if length >= 2 {
                    let triangle = if length % 2 == 0 { [a, b, c] } else { [b, a, c] };
                    self.strips.push(&triangle, surface, &context.spill)?;
                }
                (a, b, length) = (b, c, length + 1);
            }
            Ok(true)
        };
        (0..reader.element.count)
            .try_for_each(|_| cursor.record(&reader.element, |_| {}, &mut unroll))?;
        self.strips.end_batch(&context.spill)
    }
}
