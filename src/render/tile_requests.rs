//! The tiles that the active lists need, found a few lists at a time.

use rustc_hash::FxHashMap;

use crate::camera::Camera;
use crate::cut::{ActiveLists, ListId};
use crate::scene::Textures;
use crate::texture::{Pyramids, Requests, Selector, TileId};

/// The triangles that a frame looks at, give or take a list: about a millisecond's work.
const WORK_A_FRAME: usize = 12_000;
/// The frames that tiles are loaded ahead of the camera.
const LEAD: f64 = 12.0;

/// Each list's tiles, and the state that they were found for.
#[derive(Default)]
pub struct TileRequests {
    by_list: FxHashMap<ListId, (Requests, u64)>,
    /// The camera and the lists' version, and how often they have changed.
    last: Option<(Camera, u64)>,
    state: u64,
    is_complete: bool,
}

impl TileRequests {
    /// Whether every list's tiles are those for the last camera.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The tiles that are wanted now, the most urgent first, unless nothing has changed. When
    /// `streaming`, it looks ahead of the camera and takes only the lists that have waited longest.
    pub fn update(
        &mut self,
        images @ (textures, _): (&Textures, &Pyramids),
        (lists, camera): (&ActiveLists, &Camera),
        streaming: bool,
    ) -> Option<Vec<TileId>> {
        let before = self.last.replace((*camera, lists.version()));
        if before == self.last && self.is_complete {
            return None;
        }
        self.state += u64::from(before != self.last);
        let soon = streaming.then(|| expected(before.map_or(*camera, |(last, _)| last), camera));
        let (mut selector, mut seen) = (Selector::new(images, camera, soon.as_ref()), Vec::new());
        lists.cull(|bounds| selector.touches(bounds), &mut seen);
        seen.retain(|&id| textures.drape.is_some() || !lists.list(id).textures().is_empty());
        self.by_list.retain(|id, _| seen.binary_search(id).is_ok());
        // The coarsest lists come into a cut first, so they have the lowest numbers. They cover the most.
        let state_of = |id: &ListId| self.by_list.get(id).map_or(0, |&(_, state)| state);
        seen.retain(|id| state_of(id) < self.state);
        seen.sort_by_key(|id| (state_of(id), id.0));
        self.is_complete = true;
        for id in seen {
            if streaming && selector.work > WORK_A_FRAME {
                self.is_complete = false;
                break;
            }
            self.by_list.insert(id, (of_list(lists, id, textures, &mut selector), self.state));
        }
        let mut all = Requests::default();
        self.by_list.values().for_each(|(requests, _)| all.merge(requests));
        Some(all.by_urgency())
    }
}

fn of_list(
    lists: &ActiveLists,
    id: ListId,
    textures: &Textures,
    selector: &mut Selector,
) -> Requests {
    let (list, mut requests) = (lists.list(id), Requests::default());
    for (index, triangle) in list.triangles().iter().enumerate() {
        let corners = || triangle.map(|vertex| vertex.point(lists.origin()));
        if let Some(own) = list.textures().get(index) {
            selector.mapped(corners(), own.texture(), own.uvs, &mut requests);
        }
        if let Some(drape) = textures.drape.as_ref().filter(|d| d.parts.contains(&triangle[0].part))
        {
            selector.draped(corners(), drape, &mut requests);
        }
    }
    selector.work += list.triangles().len() / 16;
    requests
}

/// Where the camera will be if it goes on as from the `last` frame to `now`. It turns no further than
/// its own view is wide.
fn expected(last: Camera, now: &Camera) -> Camera {
    let turn = ((now.ahead() - last.ahead()) * LEAD).cap_magnitude(now.slopes()[0]);
    let eye = now.eye + (now.eye - last.eye) * LEAD;
    let soon = Camera { eye, target: eye + (now.ahead() + turn) * now.focus(), ..*now };
    if soon.check().is_ok() { soon } else { *now }
}
