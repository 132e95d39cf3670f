//! An open series: its graph, and its nodes as they are needed.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use nalgebra::{Affine3, Translation3};

use super::file::{self, Description, Directory, NodeEntry};
use super::hypermesh::{Box4, Hypermesh};
use super::triangles::{DynamicTriangles, Moment};
use crate::base::{Error, ReadAt, Resources, Result, write_atomically};
use crate::patches::{Graph, NodeId};
use crate::scene::{Bounds, Colour, PartId, Surface};
use crate::simplify::{Detail, Filter};

pub struct Series {
    file: File,
    length: u64,
    path: Option<PathBuf>,
    pub description: Description,
    nodes: Vec<NodeEntry>,
    pub(super) graph: Graph<Box4>,
    /// From the nodes' coordinates to the scene's. It keeps lengths.
    pub to_scene: Affine3<f64>,
    /// The triangles of the static model that it is shown with, if there is one.
    pub beside: Option<u64>,
    /// The cap under which it was opened.
    pub(super) memory: u64,
}

impl Series {
    /// Opens a stored series, and reads only its directory.
    pub fn open(path: &Path, resources: &Resources) -> Result<Self> {
        let open = || Self::from_file(File::open(path)?, resources);
        Ok(Self { path: Some(path.into()), ..open().map_err(|error| error.in_file(path))? })
    }

    pub(super) fn from_file(file: File, resources: &Resources) -> Result<Self> {
        let length = file.metadata()?.len();
        let Directory { description, nodes } = Directory::read(&file, length)?;
        let mut graph = Graph::default();
        for node in &nodes {
            let patches = node.patches.iter().map(|&(child, count)| (child.map(NodeId), count));
            // One with no error would not be part of the full detail.
            graph.push(node.error.max(1e-20), node.bounds, patches);
        }
        let to_scene = nalgebra::convert(Translation3::from(description.origin));
        let memory = resources.memory;
        Ok(Self {
            file,
            length,
            path: None,
            description,
            nodes,
            graph,
            to_scene,
            beside: None,
            memory,
        })
    }

    /// Writes a copy to `path`, atomically.
    pub fn save(&self, path: &Path) -> Result<()> {
        write_atomically(path, |out| {
            let mut buffer = vec![0; 1 << 20];
            for offset in (0..self.length).step_by(buffer.len()) {
                buffer.truncate((self.length - offset).min(1 << 20) as usize);
                self.file.read_at(offset, &mut buffer).map_err(|e| self.with_path(e.into()))?;
                out.write_all(&buffer)?;
            }
            Ok(())
        })
    }

    /// Checks every checksum, without unpacking anything.
    pub fn verify(&self) -> Result<()> {
        self.graph.ids().try_for_each(|node| self.packed(node).map(drop))
    }

    /// The size of its file, in bytes.
    pub fn stored_size(&self) -> u64 {
        self.length
    }

    /// The first time and the last.
    pub fn times(&self) -> [f64; 2] {
        let keys = &self.description.keys;
        [keys[0], keys[keys.len() - 1]]
    }

    /// The box around all its moments, in the scene.
    pub fn bounds(&self) -> Bounds {
        self.in_scene(&self.description.bounds)
    }

    pub(super) fn in_scene(&self, own: &Box4) -> Bounds {
        Bounds::around(own.space().corners().map(|corner| self.to_scene * corner))
    }

    pub fn is_alone(&self) -> bool {
        self.beside.is_none()
    }

    /// What applies to it of the scene's `filter`, whose parts are its own only if it is alone.
    pub fn own_filter(&self, filter: &Filter) -> Filter {
        let parts = if self.is_alone() { filter.parts.clone() } else { Default::default() };
        Filter { parts, sections: filter.sections.clone() }
    }

    /// What the static model is sure of from `budget`: half, if it can use that.
    pub fn reserved(&self, budget: u64) -> u64 {
        self.beside.unwrap_or(0).min(budget / 2)
    }

    /// The static model's `detail`, once the series has `taken` so many triangles. It goes in steps,
    /// since each new budget makes work for the simplifier.
    pub fn rest_of(&self, detail: Detail, taken: u64) -> Detail {
        let rest = |budget: u64| {
            let taken = taken.next_multiple_of(budget.div_ceil(32).max(1));
            budget.saturating_sub(taken).max(self.reserved(budget)).max(1)
        };
        Detail { budget: detail.budget.map(rest), ..detail }
    }

    pub fn surface(&self, number: u32) -> Surface {
        let (part, colour) = self.description.surfaces[number as usize];
        Surface { part: PartId(part), colour: Colour(colour) }
    }

    /// The moment that is nearest to `time`.
    pub(super) fn moment(&self, time: f64) -> Moment {
        let keys = &self.description.keys;
        let (key, last) = (keys.partition_point(|&key| key <= time).max(1) - 1, keys.len() - 1);
        let share = keys.get(key + 1).map_or(0.0, |next| (time - keys[key]) / (next - keys[key]));
        let at = (key as f64 + share.max(0.0)) as f32;
        // Rounding must not show a step before its time.
        match (key + 1).min(last) as f32 {
            end if at >= end.next_down() => Moment { at: end, probe: end.next_down() },
            _ => Moment { at, probe: at },
        }
    }

    pub(super) fn hypermesh(&self, node: NodeId) -> Result<Hypermesh> {
        let entry = &self.nodes[node.index()];
        let mesh = file::unpack(&self.packed(node)?, entry, self.description.surfaces.len());
        mesh.ok_or_else(|| self.with_path(entry.block.damaged(&format!("node {}", node.0))))
    }

    pub(super) fn load(&self, node: NodeId) -> Result<DynamicTriangles> {
        let patches = self.nodes[node.index()].patches.iter().map(|patch| patch.1 as usize);
        Ok(DynamicTriangles::new(&self.hypermesh(node)?, patches))
    }

    fn packed(&self, node: NodeId) -> Result<Vec<u8>> {
        let block = self.nodes[node.index()].block;
        block
            .read(&self.file, self.length, &format!("node {}", node.0))
            .map_err(|e| self.with_path(e))
    }

    fn with_path(&self, error: Error) -> Error {
        self.path.iter().fold(error, Error::in_file)
    }
}
