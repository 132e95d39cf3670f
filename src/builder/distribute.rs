//! Deals a source's triangles, or what a round left, out to the cells of a round.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::cell::{Cluster, Crossing, Parcel, Triangle};
use super::partition::Partition;
use super::scan::flaw;
use super::shuffle::Mail;
use crate::base::{Extent, Progress, Result, Spool, each};
use crate::scene::{Mesh, Point, Source, Surface};

/// What some batches send to one cell of the first round.
pub struct FirstParcel {
    pub positions: Extent<Point>,
    pub triangles: Extent<[u32; 3]>,
    pub runs: Extent<Run>,
    pub crossings: Extent<Crossing>,
}

/// Consecutive triangles with one surface.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Run {
    pub surface: Surface,
    pub triangles: u32,
}

#[derive(Default)]
struct FirstHeap {
    positions: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    runs: Vec<Run>,
    crossings: Vec<Crossing>,
}

#[derive(Default)]
struct Heap {
    clusters: Vec<Cluster>,
    triangles: Vec<Triangle>,
    crossings: Vec<Crossing>,
}

/// Reads the source into the first round's mail.
pub fn source(
    source: &dyn Source,
    partition: &Partition,
    spool: &Spool,
    progress: &Progress,
) -> Result<Mail<FirstParcel>> {
    let (mail, batches) = (Mail::new(partition.cells()), source.batches());
    progress.begin("sorting", batches as u64);
    // A large file in no spatial order would otherwise make millions of tiny parcels.
    let together = (batches / 256).clamp(1, 8);
    (0..batches.div_ceil(together)).into_par_iter().try_for_each_init(
        Mesh::default,
        |mesh, sender| {
            let mut heaps = BTreeMap::new();
            for batch in sender * together..batches.min((sender + 1) * together) {
                mesh.clear();
                source.read(batch, mesh)?;
                deal(mesh, batch, partition, &mut heaps);
                progress.advance(1)?;
            }
            heaps.into_iter().try_for_each(|(cell, heap): (u32, FirstHeap)| -> Result<()> {
                let parcel = FirstParcel {
                    positions: spool.put(&heap.positions)?,
                    triangles: spool.put(&heap.triangles)?,
                    runs: spool.put(&heap.runs)?,
                    crossings: spool.put(&heap.crossings)?,
                };
                mail.post(sender, cell, parcel);
                Ok(())
            })
        },
    )?;
    Ok(mail)
}

fn deal(mesh: &Mesh, batch: usize, partition: &Partition, heaps: &mut BTreeMap<u32, FirstHeap>) {
    let homes: Vec<u32> = partition.homes(mesh.positions.iter().copied()).collect();
    let mut copies = vec![u32::MAX; mesh.positions.len()];
    for (number, (corners, &surface)) in mesh.triangles.iter().zip(&mesh.surfaces).enumerate() {
        let positions = each(|corner| mesh.positions[corners[corner] as usize]);
        if flaw(&positions).is_some() {
            continue;
        }
        let homes = each(|corner| homes[corners[corner] as usize]);
        if homes != [homes[0]; 3] {
            let triangle = Triangle::new([0; 3], surface);
            let crossing = Crossing { positions, key: key(batch, number), triangle, homes };
            distinct(homes)
                .for_each(|home| heaps.entry(home).or_default().crossings.push(crossing));
            continue;
        }
        let heap = heaps.entry(homes[0]).or_default();
        let mut copied = [0; 3];
        for corner in 0..3 {
            let copy = &mut copies[corners[corner] as usize];
            if *copy == u32::MAX {
                *copy = heap.positions.len() as u32;
                heap.positions.push(positions[corner]);
            }
            copied[corner] = *copy;
        }
        heap.triangles.push(copied);
        match heap.runs.last_mut() {
            Some(run) if run.surface == surface => run.triangles += 1,
            _ => heap.runs.push(Run { surface, triangles: 1 }),
        }
    }
}

/// Posts the clusters that a cell left, and its living triangles with their corners' positions.
pub fn remains(
    sender: usize,
    clusters: &[Cluster],
    triangles: impl Iterator<Item = (Triangle, [Point; 3])>,
    partition: &Partition,
    spool: &Spool,
    mail: &Mail<Parcel>,
) -> Result<()> {
    let mut heaps: BTreeMap<u32, Heap> = BTreeMap::new();
    for (cluster, home) in clusters.iter().zip(partition.homes(clusters.iter().map(|c| c.repvert)))
    {
        heaps.entry(home).or_default().clusters.push(*cluster);
    }
    for (number, (triangle, positions)) in triangles.enumerate() {
        let mut found = partition.homes(positions.into_iter());
        let homes = [(); 3].map(|()| found.next().expect("three corners have three homes"));
        if homes == [homes[0]; 3] {
            heaps.entry(homes[0]).or_default().triangles.push(triangle);
        } else {
            let crossing = Crossing { positions, key: key(sender, number), triangle, homes };
            distinct(homes)
                .for_each(|home| heaps.entry(home).or_default().crossings.push(crossing));
        }
    }
    for (cell, Heap { clusters, triangles, crossings }) in heaps {
        let (clusters, triangles) = (spool.put(&clusters)?, spool.put(&triangles)?);
        mail.post(sender, cell, Parcel { clusters, triangles, crossings: spool.put(&crossings)? });
    }
    Ok(())
}

fn key(sender: usize, number: usize) -> u64 {
    (sender as u64) << 32 | number as u64
}

fn distinct([a, b, c]: [u32; 3]) -> impl Iterator<Item = u32> {
    [Some(a), (b != a).then_some(b), (c != a && c != b).then_some(c)].into_iter().flatten()
}
