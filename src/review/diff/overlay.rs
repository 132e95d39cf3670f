//! Two revisions as one model: the new one, and what the old one had where they differ.

use std::sync::Arc;

use nalgebra::Matrix3;

use super::compare::{Comparison, Kind, turn_between};
use crate::base::{Resources, Result};
use crate::builder::{BuildOptions, build};
use crate::review::legend::{Entry, Legend};
use crate::scene::{Colour, Mesh, Part, PartId, Scene, Source};
use crate::simplify::{Detail, Filter, Showing};
use crate::tree::VertexTree;
use crate::walk::Extract;

/// How much the old shape of a part that is still there hides of what is behind it.
const OLD_OPACITY: f32 = 0.35;

impl Kind {
    pub fn colour(self) -> Colour {
        let all = [[60, 190, 90], [230, 65, 60], [250, 210, 50], [190, 100, 235], [70, 150, 250]];
        let [red, green, blue] = all[self as usize];
        Colour::from_srgb8([red, green, blue, 255])
    }
}

/// The changes in an overlay, and how to show them.
pub struct Overlay {
    /// Its parts are those of the overlay's tree, in which an edited part has no old one.
    pub comparison: Comparison,
    /// What has not changed is a ghost.
    pub filter: Filter,
    pub legend: Legend,
}

impl Overlay {
    /// Compares the old one of `trees` with the new, and builds the tree that has both.
    pub fn build(
        trees: [Arc<VertexTree>; 2],
        tolerance: f64,
        options: &BuildOptions,
        resources: &Resources,
    ) -> Result<(Arc<VertexTree>, Self)> {
        let [old, new] = [&*trees[0], &*trees[1]];
        let mut comparison = Comparison::of([old, new], tolerance, resources)?;
        let (before, mut scene) = (old.scene()?, new.scene()?.clone());
        let (first_file, mut places) = (scene.files.len() as u32, vec![None; before.parts.len()]);
        scene.up = new.summary().up;
        scene.files.extend(before.files.iter().map(|file| format!("{file} (old)")));
        for change in &mut comparison.changes {
            let Some(part) = change.parts[0].take().filter(|_| change.kind != Kind::Edited) else {
                continue;
            };
            let (own, number) = (&before.parts[part.index()], PartId(scene.parts.len() as u32));
            let (id, file) = (format!("{} (old)", own.id), first_file + own.file);
            scene.parts.push(Part { id, file, former: None, ..own.clone() });
            (change.parts[0], places[part.index()]) = (Some(number), Some((number, change.kind)));
        }

        let mut showing = vec![Showing::Ghost; scene.parts.len()];
        let mut colours = vec![Colour::from_srgb8([190, 190, 190, 255]); scene.parts.len()];
        let mut entries = Vec::new();
        let mut paint = |label: &str, colour, parts: Vec<PartId>| {
            for part in &parts {
                (showing[part.index()], colours[part.index()]) = (Showing::Solid, colour);
            }
            entries.extend((!parts.is_empty()).then(|| Entry {
                label: label.into(),
                colour,
                parts,
            }));
        };
        for kind in Kind::ALL {
            let parts =
                comparison.of_kind(kind).iter().filter_map(|own| own.parts[1].or(own.parts[0]));
            paint(kind.word(), kind.colour(), parts.collect());
        }
        let former = comparison.changes.iter().filter_map(|own| own.parts[1].and(own.parts[0]));
        paint("as it was", Colour::from_srgb8([245, 140, 135, 255]), former.collect());
        let legend = Legend { key: "Changes".into(), entries, colours: colours.into() };
        // With nothing to stand out, ghosts would be all there is to see.
        let parts = if comparison.changes.is_empty() { Arc::default() } else { showing.into() };
        let overlay = Self { comparison, filter: Filter { parts, sections: Vec::new() }, legend };
        if places.iter().all(Option::is_none) {
            return Ok((trees[1].clone(), overlay));
        }
        let whole =
            |side: usize| Extract::new(trees[side].clone(), None, Detail::FULL, Filter::default());
        let both =
            Both { scene, old: whole(0)?, new: whole(1)?, places, turn: turn_between([old, new]) };
        Ok((Arc::new(build(&both, options, resources)?), overlay))
    }
}

/// The new revision's batches, and then the old one's.
struct Both {
    scene: Scene,
    old: Extract,
    new: Extract,
    /// For each old part that is kept, its number in the scene and how it has changed.
    places: Vec<Option<(PartId, Kind)>>,
    turn: Matrix3<f64>,
}

impl Source for Both {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        self.new.batches() + self.old.batches()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let Some(batch) = batch.checked_sub(self.new.batches()) else {
            return self.new.read(batch, mesh);
        };
        let mut old = Mesh::default();
        self.old.read(batch, &mut old)?;
        for (corners, mut surface) in old.iter() {
            let Some((part, kind)) = self.places[surface.part.index()] else { continue };
            let [red, green, blue, opacity] = surface.colour.linear();
            let opacity = if kind == Kind::Removed { opacity } else { OLD_OPACITY };
            (surface.part, surface.colour) =
                (part, Colour::from_linear([red, green, blue, opacity]));
            mesh.push(corners.map(|corner| self.turn * corner), surface);
        }
        Ok(())
    }
}
