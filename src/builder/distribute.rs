//! Distributes a source's triangles, or a round's output, to the cells of a round.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::cell::{Bucket, Cluster, CrossingTriangle, Triangle};
use super::partition::Partition;
use super::scan::drop_reason;
use super::shuffle::Shuffle;
use super::side_streams::{SideStreams, SpilledStreams};
use super::tuning::TUNING;
use crate::base::{Progress, Result, SideStream, SpillArray, SpillStore, array_from_fn};
use crate::scene::{Mapping, Mesh, Point, Source, Surface};
use crate::tree::TextureMap;

/// What some batches send to one cell of the first round.
pub struct SourceBucket {
    pub positions: SpillArray<Point>,
    pub triangles: SpillArray<[u32; 3]>,
    pub runs: SpillArray<SurfaceRun>,
    pub crossings: SpillArray<CrossingTriangle>,
    pub mappings: SpilledStreams<Mapping>,
}

/// Consecutive triangles with one surface.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct SurfaceRun {
    pub surface: Surface,
    pub triangles: u32,
}

/// A [`SourceBucket`] that is being filled.
#[derive(Default)]
struct SourceBuffer {
    positions: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    runs: Vec<SurfaceRun>,
    crossings: Vec<CrossingTriangle>,
    mappings: SideStreams<Mapping>,
}

/// A [`Bucket`] that is being filled.
#[derive(Default)]
struct Buffer {
    clusters: Vec<Cluster>,
    triangles: Vec<Triangle>,
    crossings: Vec<CrossingTriangle>,
    maps: SideStreams<TextureMap>,
}

/// Reads the source into the first round's buckets.
pub fn source(
    source: &dyn Source,
    partition: &Partition,
    spill: &SpillStore,
    progress: &Progress,
) -> Result<Shuffle<SourceBucket>> {
    let (shuffle, batches) = (Shuffle::new(partition.cells()), source.batches());
    progress.begin("sorting", batches as u64);
    let per_task = (batches / TUNING.min_distribute_tasks).clamp(1, TUNING.max_batches_per_task);
    (0..batches.div_ceil(per_task)).into_par_iter().try_for_each_init(
        Mesh::default,
        |mesh, sender| {
            let mut buffers = BTreeMap::new();
            for batch in sender * per_task..batches.min((sender + 1) * per_task) {
                mesh.clear();
                source.read(batch, mesh)?;
                mesh.check_mappings(source.scene());
                distribute_batch(mesh, batch, partition, &mut buffers);
                progress.advance(1)?;
            }
            buffers.into_iter().try_for_each(|(cell, buffer): (u32, SourceBuffer)| -> Result<()> {
                let bucket = SourceBucket {
                    positions: spill.put(&buffer.positions)?,
                    triangles: spill.put(&buffer.triangles)?,
                    runs: spill.put(&buffer.runs)?,
                    crossings: spill.put(&buffer.crossings)?,
                    mappings: buffer.mappings.spill(spill)?,
                };
                shuffle.send(sender, cell, bucket);
                Ok(())
            })
        },
    )?;
    Ok(shuffle)
}

fn distribute_batch(
    mesh: &Mesh,
    batch: usize,
    partition: &Partition,
    buffers: &mut BTreeMap<u32, SourceBuffer>,
) {
    let cells: Vec<u32> = partition.cells_of(mesh.positions.iter().copied()).collect();
    let mut copies = vec![u32::MAX; mesh.positions.len()];
    for (number, (corners, &surface)) in mesh.triangles.iter().zip(&mesh.surfaces).enumerate() {
        let positions = array_from_fn(|corner| mesh.positions[corners[corner] as usize]);
        if drop_reason(&positions).is_some() {
            continue;
        }
        let mapping = mesh.mappings.get(number);
        let cells = array_from_fn(|corner| cells[corners[corner] as usize]);
        if cells != [cells[0]; 3] {
            let triangle = Triangle::new([0; 3], surface);
            let crossing = CrossingTriangle { positions, key: key(batch, number), triangle, cells };
            for cell in distinct(cells) {
                let buffer = buffers.entry(cell).or_default();
                buffer.mappings.crossing.push(buffer.crossings.len(), mapping);
                buffer.crossings.push(crossing);
            }
            continue;
        }
        let buffer = buffers.entry(cells[0]).or_default();
        let mut copied = [0; 3];
        for corner in 0..3 {
            let copy = &mut copies[corners[corner] as usize];
            if *copy == u32::MAX {
                *copy = buffer.positions.len() as u32;
                buffer.positions.push(positions[corner]);
            }
            copied[corner] = *copy;
        }
        buffer.mappings.inner.push(buffer.triangles.len(), mapping);
        buffer.triangles.push(copied);
        match buffer.runs.last_mut() {
            Some(run) if run.surface == surface => run.triangles += 1,
            _ => buffer.runs.push(SurfaceRun { surface, triangles: 1 }),
        }
    }
}

/// Sends the clusters that a cell outputs, and its surviving triangles with their corners'
/// positions.
pub fn cell_output(
    sender: usize,
    clusters: &[Cluster],
    (triangles, maps): (impl Iterator<Item = (Triangle, [Point; 3])>, &SideStream<TextureMap>),
    partition: &Partition,
    spill: &SpillStore,
    shuffle: &Shuffle<Bucket>,
) -> Result<()> {
    let mut buffers: BTreeMap<u32, Buffer> = BTreeMap::new();
    for (cluster, cell) in
        clusters.iter().zip(partition.cells_of(clusters.iter().map(|c| c.repvert)))
    {
        buffers.entry(cell).or_default().clusters.push(*cluster);
    }
    for (number, (triangle, positions)) in triangles.enumerate() {
        let mut found = partition.cells_of(positions.into_iter());
        let cells = [(); 3].map(|()| found.next().expect("three corners have three cells"));
        if cells == [cells[0]; 3] {
            let buffer = buffers.entry(cells[0]).or_default();
            buffer.maps.inner.push(buffer.triangles.len(), maps.get(number));
            buffer.triangles.push(triangle);
        } else {
            let crossing =
                CrossingTriangle { positions, key: key(sender, number), triangle, cells };
            for cell in distinct(cells) {
                let buffer = buffers.entry(cell).or_default();
                buffer.maps.crossing.push(buffer.crossings.len(), maps.get(number));
                buffer.crossings.push(crossing);
            }
        }
    }
    for (cell, Buffer { clusters, triangles, crossings, maps }) in buffers {
        let (clusters, triangles) = (spill.put(&clusters)?, spill.put(&triangles)?);
        let (crossings, maps) = (spill.put(&crossings)?, maps.spill(spill)?);
        shuffle.send(sender, cell, Bucket { clusters, triangles, crossings, maps });
    }
    Ok(())
}

fn key(sender: usize, number: usize) -> u64 {
    (sender as u64) << 32 | number as u64
}

fn distinct([a, b, c]: [u32; 3]) -> impl Iterator<Item = u32> {
    [Some(a), (b != a).then_some(b), (c != a && c != b).then_some(c)].into_iter().flatten()
}
