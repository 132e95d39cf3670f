//! Reads a source from end to end, a few batches at a time.

use rayon::prelude::*;

use crate::base::{Resources, Result};
use crate::scene::{Mesh, Point, Source};

/// A generous guess at what one batch takes on its way into a file.
const BYTES_PER_BATCH: u64 = 16 << 20;

/// Runs `encode` on all cores over the finite triangles of every batch, and hands the results to
/// `take` in order, a few at a time. The next few are encoded while `take` waits for the disk.
pub(super) fn stream<T: Send>(
    source: &dyn Source,
    phase: &'static str,
    resources: &Resources,
    encode: impl Fn(Mesh) -> Result<T> + Sync,
    mut take: impl FnMut(Vec<T>) -> Result<()> + Send,
) -> Result<()> {
    let batches = source.batches();
    resources.progress.begin(phase, batches as u64);
    let affordable = (resources.memory / 8 / BYTES_PER_BATCH) as usize;
    let window = affordable.clamp(1, 4 * rayon::current_num_threads());
    let encode_batch = |batch| {
        let mut mesh = Mesh::default();
        source.read(batch, &mut mesh)?;
        mesh.check_mappings(source.scene());
        keep_finite(&mut mesh);
        resources.progress.advance(1)?;
        encode(mesh)
    };
    let mut ready = Vec::new();
    for first in (0..batches).step_by(window) {
        let next = (first..batches.min(first + window)).into_par_iter().map(encode_batch);
        let (taken, next) = rayon::join(|| take(ready), || next.collect::<Result<_>>());
        taken?;
        ready = next?;
    }
    take(ready)
}

fn keep_finite(mesh: &mut Mesh) {
    // Half of the formats have only single precision, and any other reader may.
    let finite = |point: &Point| point.iter().all(|&c| (c as f32).is_finite());
    if !mesh.positions.iter().all(finite) {
        let is_kept = |&index: &usize| {
            mesh.triangles[index].iter().all(|&i| finite(&mesh.positions[i as usize]))
        };
        let kept: Vec<usize> = (0..mesh.triangles.len()).filter(is_kept).collect();
        mesh.mappings = mesh.mappings.select(kept.iter().copied());
        (mesh.triangles, mesh.surfaces) =
            kept.iter().map(|&i| (mesh.triangles[i], mesh.surfaces[i])).unzip();
    }
}
