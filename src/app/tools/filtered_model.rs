//! The model as it is shown, in a form that other threads can query.

use std::sync::Arc;

use crate::app::navigation::screen_space::ScreenPoint;
use crate::base::Result;
use crate::camera::{Camera, Cap};
use crate::query::{Hit, Query};
use crate::review::caps;
use crate::scene::PartId;
use crate::simplify::{Filter, Showing};
use crate::tree::VertexTree;

/// A model, and what is left out of it.
#[derive(Clone)]
pub struct FilteredModel {
    pub tree: Arc<VertexTree>,
    pub filter: Filter,
    pub caps: Vec<Arc<Cap>>,
}

impl FilteredModel {
    /// The solid parts, which is what stops the cursor and the walker. Ghosts are there to be
    /// looked and reached through.
    pub fn solid(&self) -> Query<'_> {
        self.query(|part| self.filter.showing(part) == Showing::Solid)
    }

    fn query<'a>(&'a self, takes: impl Fn(PartId) -> bool + 'a) -> Query<'a> {
        let whole = Query::new(&self.tree).of_parts(takes);
        self.filter
            .sections
            .iter()
            .fold(whole, |query, plane| query.cut_away(plane.point, plane.normal))
    }

    /// The cap or the solid part at `cursor`, or else the ghost.
    pub fn pick(&self, camera: &Camera, cursor: ScreenPoint) -> Result<Option<Hit>> {
        let ray = camera.ray(cursor, &self.tree.summary().bounds);
        if let on_cap @ Some(_) = caps::pick(&self.caps, &self.filter, &ray) {
            return Ok(on_cap);
        }
        match self.solid().pick(&ray)? {
            None if self.filter.parts.contains(&Showing::Ghost) => {
                self.query(|part| self.filter.showing(part) == Showing::Ghost).pick(&ray)
            }
            hit => Ok(hit),
        }
    }
}
