//! The model as it is shown, in a form that other threads can ask about.

use std::sync::Arc;

use crate::app::motion::lens::Spot;
use crate::base::Result;
use crate::camera::Camera;
use crate::query::{Hit, Query};
use crate::scene::PartId;
use crate::simplify::{Filter, Showing};
use crate::tree::VertexTree;

/// A model, and what is left out of it.
#[derive(Clone)]
pub struct Subject {
    pub tree: Arc<VertexTree>,
    pub filter: Filter,
}

impl Subject {
    /// The solid parts, which is what stops the cursor and the body. Ghosts are there to be looked
    /// and reached through.
    pub fn solid(&self) -> Query<'_> {
        self.query(|part| self.filter.showing(part) == Showing::Solid)
    }

    fn query<'a>(&'a self, takes: impl Fn(PartId) -> bool + 'a) -> Query<'a> {
        let whole = Query::new(&self.tree).of_parts(takes);
        self.filter.sections.iter().fold(whole, |query, cut| query.cut_away(cut.point, cut.normal))
    }

    /// The solid part at `spot`, or else the ghost.
    pub fn pick(&self, camera: &Camera, spot: Spot) -> Result<Option<Hit>> {
        let ray = camera.ray(spot, &self.tree.summary().bounds);
        match self.solid().pick(&ray)? {
            None if self.filter.parts.contains(&Showing::Ghost) => {
                self.query(|part| self.filter.showing(part) == Showing::Ghost).pick(&ray)
            }
            hit => Ok(hit),
        }
    }
}
