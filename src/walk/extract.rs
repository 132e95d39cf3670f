//! A cut as a stream of triangles, for the writers.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;

use crate::base::Result;
use crate::camera::Camera;
use crate::cut::{Cut, NodeId, TriangleId};
use crate::scene::{BATCH_TRIANGLES, Mesh, Scene, Source, Surface};
use crate::simplify::{Detail, Filter, Simplifier, View};
use crate::tree::{PageId, VertexTree};

/// A settled cut, or the whole model, as a [`Source`]. A part's triangles may come in any batches.
pub struct Extract {
    tree: Arc<VertexTree>,
    filter: Filter,
    /// `None` for the model in full, which is read a page at a time.
    cut: Option<Vec<Mesh>>,
    short_of_memory: bool,
    gave_triangles: AtomicBool,
}

impl Extract {
    /// The cut that `camera` settles on from the root. Without a camera, detail is spread evenly.
    /// Hidden parts are left out, and triangles are clipped to the sections.
    pub fn new(
        tree: Arc<VertexTree>,
        camera: Option<Camera>,
        detail: Detail,
        filter: Filter,
    ) -> Result<Self> {
        tree.scene()?;
        let mut view = match camera {
            Some(camera) => View { camera, detail, filter },
            None => {
                let camera = Camera::seeing_evenly(&tree.summary().bounds, tree.summary().up);
                let detail =
                    Detail { occlusion: false, backface: false, silhouette: None, ..detail };
                View { camera, detail, filter }
            }
        };
        view.check()?;
        if detail.is_full() {
            return Ok(Self {
                tree,
                filter: view.filter,
                cut: None,
                short_of_memory: false,
                gave_triangles: false.into(),
            });
        }
        let mut simplifier = Simplifier::new(tree.clone(), &view)?;
        loop {
            let short_of_memory = simplifier.settle(&view)?.short_of_memory;
            let meshes = meshes(simplifier.cut(), &view.filter);
            // Clipping splits some triangles in two, and the budget holds for what is written.
            let count: u64 = meshes.iter().map(|mesh| mesh.triangles.len() as u64).sum();
            match detail.budget.and_then(|budget| count.checked_sub(budget)) {
                Some(excess @ 1..) => {
                    view.detail.budget = Some(simplifier.cut().shown().saturating_sub(excess))
                }
                _ => {
                    return Ok(Self {
                        tree,
                        filter: view.filter,
                        cut: Some(meshes),
                        short_of_memory,
                        gave_triangles: false.into(),
                    });
                }
            }
        }
    }

    /// Whether the memory cap allowed less detail than was asked for.
    pub fn is_short_of_memory(&self) -> bool {
        self.short_of_memory
    }

    /// Whether any batch that has been read had a triangle.
    #[cfg(feature = "cli")]
    pub(crate) fn gave_triangles(&self) -> bool {
        self.gave_triangles.load(Ordering::Relaxed)
    }
}

impl Source for Extract {
    fn scene(&self) -> &Scene {
        self.tree.scene().expect("it was read when the extract was made")
    }

    fn batches(&self) -> usize {
        self.cut.as_ref().map_or(self.tree.pages().len(), Vec::len)
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        match &self.cut {
            Some(meshes) => mesh.clone_from(&meshes[batch]),
            None => {
                self.tree.read_exact(PageId(batch as u32), mesh)?;
                self.filter.apply(mesh);
            }
        }
        self.gave_triangles.fetch_or(!mesh.triangles.is_empty(), Ordering::Relaxed);
        Ok(())
    }
}

/// The cut's triangles, part by part.
fn meshes(cut: &Cut, filter: &Filter) -> Vec<Mesh> {
    let mut triangles: Vec<_> = cut.shown_triangles().collect();
    triangles
        .sort_unstable_by_key(|&(proxies, surface, _)| (surface, proxies.map(|proxy| proxy.0)));
    let mesh = |triangles: &[([NodeId; 3], Surface, TriangleId)]| {
        let (mut mesh, mut indices) = (Mesh::default(), FxHashMap::default());
        for &(proxies, surface, id) in triangles {
            let corners = proxies.map(|proxy| {
                *indices.entry(proxy.0).or_insert_with(|| {
                    mesh.positions.push(cut.repverts()[proxy.index()]);
                    mesh.positions.len() as u32 - 1
                })
            });
            mesh.mappings.push(mesh.triangles.len(), cut.mapping(id).as_ref());
            mesh.triangles.push(corners);
            mesh.surfaces.push(surface);
        }
        filter.apply(&mut mesh);
        mesh
    };
    triangles.chunks(BATCH_TRIANGLES).map(mesh).collect()
}
