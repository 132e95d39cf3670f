//! The active lists' copies on the graphics card.
//!
//! Lists share a few large buffers, the slabs, so that one call draws hundreds of them. Each has
//! some room to grow, and moves only when it outgrows that or leaves most of it empty. Nothing is
//! mapped or read back, so the driver can queue every upload behind the frame before.

use std::ops::Range;
use std::rc::Rc;

use glium::VertexBuffer;
use glium::backend::Context;

use super::corner::{Corner, pack};
use super::refused;
use super::space::Space;
use crate::base::Result;
use crate::cut::{ActiveLists, ListId, Vertex};

/// The least and the most corners in a slab: 24 and 192 MiB.
const SLAB: [usize; 2] = [3 << 18, 3 << 21];

struct Slab {
    buffer: VertexBuffer<Corner>,
    space: Space,
}

/// Some corners in a slab. They start at a multiple of three, which the wireframe relies on.
#[derive(Clone, Debug)]
pub struct Span {
    pub slab: usize,
    pub corners: Range<usize>,
}

/// The slabs, and each list's room in them.
#[derive(Default)]
pub struct Store {
    slabs: Vec<Option<Slab>>,
    rooms: Vec<Option<Span>>,
    packed: Vec<Corner>,
}

impl Store {
    /// The buffer of a slab that a span names.
    pub fn buffer(&self, slab: usize) -> &VertexBuffer<Corner> {
        &self.slabs[slab].as_ref().expect("a slab outlives its spans").buffer
    }

    /// Frees the rooms that no longer suit their lists, in view or not, and the slabs left unused.
    pub fn tidy(&mut self, lists: &ActiveLists) {
        for (id, room) in (0..).map(ListId).zip(&mut self.rooms) {
            let unfit = |room: &mut Span| {
                let (len, size) = (lists.list(id).vertices().len(), room.corners.len());
                len == 0 || len > size || 2 * room_for(len) < size
            };
            if let Some(Span { slab, corners }) = room.take_if(unfit) {
                let home = self.slabs[slab].as_mut().expect("a slab outlives its spans");
                home.space.give_back(corners);
                if home.space.is_unused() && slab > 0 {
                    self.slabs[slab] = None;
                }
            }
        }
    }

    /// Brings the copy of a list up to date, and says where it is. [`Store::tidy`] comes first.
    pub fn upload(
        &mut self,
        gl: &Rc<Context>,
        lists: &mut ActiveLists,
        id: ListId,
    ) -> Result<Span> {
        let (len, index) = (lists.list(id).vertices().len(), id.0 as usize);
        self.rooms.resize(self.rooms.len().max(index + 1), None);
        let kept = self.rooms[index].clone();
        let is_new = kept.is_none();
        let room = kept.map_or_else(|| self.find_room(gl, room_for(len), lists.triangles()), Ok)?;
        let Span { slab, corners } = self.rooms[index].insert(room).clone();

        let buffer = &self.slabs[slab].as_ref().expect("a slab outlives its spans").buffer;
        let mut write = |range: Range<usize>, vertices: &[Vertex]| {
            self.packed.clear();
            pack(vertices, id, &mut self.packed);
            let place = buffer.slice(corners.start + range.start..corners.start + range.end);
            place.expect("the list fits its room").write(&self.packed);
        };
        if is_new {
            lists.take_changes(id, |_, _| {});
            write(0..len, lists.list(id).vertices());
        } else {
            lists.take_changes(id, write);
        }
        Ok(Span { slab, corners: corners.start..corners.start + len })
    }

    fn find_room(&mut self, gl: &Rc<Context>, len: usize, cut_triangles: u64) -> Result<Span> {
        for (slab, home) in self.slabs.iter_mut().enumerate() {
            if let Some(corners) = home.as_mut().and_then(|home| home.space.take(len)) {
                return Ok(Span { slab, corners });
            }
        }
        // Enough for the rest of the cut, so that most cuts lie in one slab.
        let held: usize = self.slabs.iter().flatten().map(|slab| slab.buffer.len()).sum();
        let wanted = (cut_triangles as usize * 4).saturating_sub(held).max(held / 4);
        let size = wanted.clamp(SLAB[0], SLAB[1]).max(len);
        let buffer = VertexBuffer::empty(gl, size).map_err(refused("hold this many triangles"))?;
        let slab = Some(Slab { buffer, space: Space::new(size) });
        match self.slabs.iter_mut().find(|slab| slab.is_none()) {
            Some(vacant) => *vacant = slab,
            None => self.slabs.push(slab),
        }
        self.find_room(gl, len, cut_triangles)
    }
}

/// The room for a list of `len` corners: whole triangles, and some to spare.
fn room_for(len: usize) -> usize {
    (len + len / 6 + 48).next_multiple_of(96)
}
