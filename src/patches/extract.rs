//! A cut through the patches as a stream of triangles, for the writers.

use std::time::{Duration, Instant};

use super::build::{Input, Multitriangulation, build};
use super::cut::{Cut, Target};
use super::fragment::Spilled;
use super::graph::PatchId;
use super::grid::Grid;
use super::metric::Metric;
use super::tuning::{TUNING, Tuning};
use crate::base::{Resources, Result, SpillStore};
use crate::camera::Camera;
use crate::scene::{Mesh, Scene, Source};
use crate::simplify::{Detail, Filter};
use crate::tree::VertexTree;

/// The nodes get the memory cap over this.
const MEMORY_DIVISOR: u64 = 5;

/// A multi-triangulation, and the patches that were last chosen of it. A batch is a node.
pub struct Extract<'a> {
    built: Multitriangulation<Spilled>,
    scene: &'a Scene,
    filter: &'a Filter,
    cut: Cut,
    batches: Vec<Vec<PatchId>>,
}

impl<'a> Extract<'a> {
    /// Builds the multi-triangulation, and chooses nothing yet.
    pub fn new(input: Input<'a>, tuning: Tuning, resources: &Resources) -> Result<Self> {
        let spill = SpillStore::new(resources.memory / MEMORY_DIVISOR, &resources.scratch);
        let built = build(input, tuning, resources, |fragment| fragment.spill(&spill))?;
        let (cut, scene) = (Cut::new(&built.graph), input.tree.scene()?);
        Ok(Self { built, scene, filter: input.filter, cut, batches: Vec::new() })
    }

    /// Chooses the cut for `camera`, and returns the triangles that are left when it is clipped.
    pub fn settle(&mut self, camera: &Camera, detail: Detail) -> Result<u64> {
        let error = detail.error.map_or(Target::FINEST.error, |pixels| pixels.0);
        let budget = detail.budget.unwrap_or(Target::FINEST.budget);
        let mut target = Target { error, budget };
        loop {
            let chosen = self.choose(camera, target);
            if self.filter.sections.is_empty() {
                return Ok(chosen);
            }
            // Clipping splits some triangles in two, and the budget holds for what is written.
            let (mut mesh, mut clipped) = (Mesh::default(), 0);
            for batch in 0..self.batches() {
                mesh.clear();
                self.read(batch, &mut mesh)?;
                clipped += mesh.triangles.len() as u64;
            }
            if clipped <= budget || chosen > target.budget || chosen == 0 {
                return Ok(clipped);
            }
            target.budget = chosen.saturating_sub(clipped - budget);
        }
    }

    /// Mends the cut for `camera`, and returns the triangles of its patches before they are clipped.
    pub fn choose(&mut self, camera: &Camera, target: Target) -> u64 {
        let graph = &self.built.graph;
        self.cut.update(graph, &Metric::new(graph, camera, &self.filter.sections), target);
        let mut patches: Vec<_> = self.cut.patches(graph).collect();
        patches.sort_unstable();
        let nodes = patches.chunk_by(|&a, &b| graph.patch(a).owner == graph.patch(b).owner);
        self.batches = nodes.map(Vec::from).collect();
        self.cut.cost()
    }
}

impl Source for Extract<'_> {
    fn scene(&self) -> &Scene {
        self.scene
    }

    fn batches(&self) -> usize {
        self.batches.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let (graph, patches) = (&self.built.graph, &self.batches[batch]);
        let node = self.built.nodes[graph.patch(patches[0]).owner.index()].read()?;
        mesh.positions.extend(node.vertices.iter().map(|vertex| vertex.position));
        for elements in patches.iter().map(|&patch| &graph.patch(patch).elements) {
            for triangle in &node.triangles[elements.start as usize..elements.end as usize] {
                let mapping = node.texture(triangle).map(|(map, uvs)| map.mapping_at(uvs));
                mesh.mappings.push(mesh.triangles.len(), mapping.as_ref());
                mesh.triangles.push(triangle.corners);
                mesh.surfaces.push(triangle.surface);
            }
        }
        self.filter.apply(mesh);
        Ok(())
    }
}

/// For the benchmark: the mean time to choose a cut for each of `cameras` in turn, and its triangles.
pub fn time_patch_cuts(
    tree: &VertexTree,
    cameras: &[Camera],
    budget: u64,
) -> Result<(Duration, u64)> {
    let input = Input { tree, filter: &Filter::default(), grid: Grid::new(tree, None)? };
    let mut cut = Extract::new(input, TUNING, &Resources::default())?;
    let (began, target) = (Instant::now(), Target { budget, ..Target::FINEST });
    let triangles: u64 = cameras.iter().map(|camera| cut.choose(camera, target)).sum();
    let frames = cameras.len().max(1) as u32;
    Ok((began.elapsed() / frames, triangles / u64::from(frames)))
}
