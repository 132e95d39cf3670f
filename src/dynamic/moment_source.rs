//! A slice as a [`Source`], together with what stands still, for the writers.

use super::slice::Slice;
use crate::base::Result;
use crate::scene::{Mesh, Scene, Source};
use crate::simplify::Filter;

pub struct MomentSource<'a> {
    still: Option<&'a dyn Source>,
    scene: Scene,
    meshes: Vec<Mesh>,
}

impl<'a> MomentSource<'a> {
    /// What `filter` keeps of `slice`, after the static `model`.
    pub fn new(model: &'a dyn Source, slice: &Slice, filter: &Filter) -> Self {
        let (series, mut scene) = (&slice.series, model.scene().clone());
        let still = (!series.is_alone()).then_some(model);
        let first_part = still.map_or(0, |_| scene.parts.len() as u32);
        if still.is_some() {
            let file = scene.files.len() as u32;
            scene.files.push(series.description.name.clone());
            scene.parts.extend(series.description.parts.iter().cloned());
            scene.parts[first_part as usize..].iter_mut().for_each(|part| part.file = file);
        }
        let filter = series.own_filter(filter);
        let mut meshes: Vec<_> = slice.meshes().collect();
        for mesh in &mut meshes {
            filter.apply(mesh);
            mesh.surfaces.iter_mut().for_each(|surface| surface.part.0 += first_part);
        }
        Self { still, scene, meshes }
    }

    /// Whether nothing is left of the slice.
    pub fn is_empty(&self) -> bool {
        self.meshes.iter().all(|mesh| mesh.triangles.is_empty())
    }
}

impl Source for MomentSource<'_> {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        self.still.map_or(0, Source::batches) + self.meshes.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        match self.still {
            Some(still) if batch < still.batches() => return still.read(batch, mesh),
            still => mesh.clone_from(&self.meshes[batch - still.map_or(0, Source::batches)]),
        }
        Ok(())
    }
}
