//! Morph animations, as a series of meshes.
//!
//! The nodes whose weights the first such animation drives are the series. The other nodes stand
//! still, and are read as any model is.

use std::path::{Path, PathBuf};

use nalgebra::Matrix4;
use serde::Deserialize;

use super::accessor::Accessor;
use super::buffers::Buffers;
use super::document::{Attributes, Document, JsonUint};
use super::meshes::Meshes;
use super::{container, extras};
use crate::base::{Error, Resources, Result, Warning, WarningKind, file_name};
use crate::import::input::{ImportContext, Input};
use crate::import::steps::{Shape, Step, Steps};
use crate::import::text::decode;
use crate::import::{limits, run_reader};
use crate::scene::{Colour, Mesh, Part, PartId, Point, Scene, Surface, Up, Vector};

/// The steps that stand for each span of a cubic spline.
const SPLINE_STEPS: usize = 6;
/// The share of a span in which a `STEP` animation jumps.
const JUMP: f64 = 1e-4;

/// What [`Document`] leaves out.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Animations {
    animations: Vec<Animation>,
    meshes: Vec<MorphMesh>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Animation {
    channels: Vec<Channel>,
    samplers: Vec<Sampler>,
}

#[derive(Deserialize)]
struct Channel {
    sampler: JsonUint,
    target: Target,
}

#[derive(Deserialize)]
struct Target {
    node: Option<JsonUint>,
    path: String,
}

#[derive(Deserialize)]
struct Sampler {
    input: JsonUint,
    output: JsonUint,
    #[serde(default)]
    interpolation: Interpolation,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Interpolation {
    #[default]
    Linear,
    Step,
    CubicSpline,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct MorphMesh {
    primitives: Vec<MorphPrimitive>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct MorphPrimitive {
    targets: Vec<Attributes>,
}

impl Animations {
    /// `None` unless the file is glTF that speaks of weights. Damage is left to the model's reader.
    fn read(input: &Input) -> Option<Self> {
        let head = input.head(64).ok()?;
        let json = match head.starts_with(b"glTF") {
            true => container::chunks(input).ok()?.0,
            false => decode(&head).trim_start().starts_with('{').then_some(0..input.len)?,
        };
        limits::DECODED.check(json.end - json.start).ok()?;
        let bytes = input.bytes(json.start, json.end - json.start).ok()?;
        memchr::memmem::find(&bytes, b"\"weights\"")?;
        serde_json::from_str(decode(&bytes).trim_end_matches('\0')).ok()
    }

    /// The first animation that morphs, with its nodes and their samplers. Only plain lists of
    /// triangles morph.
    fn morphing(&self, document: &Document) -> Option<(&Animation, Vec<(usize, JsonUint)>)> {
        let driven = |Channel { sampler, target }: &Channel| {
            let node = target.node.filter(|_| target.path == "weights")?.index();
            let mesh = document.nodes.get(node)?.mesh?.index();
            let is_plain = document.meshes.get(mesh)?.primitives.iter().all(|primitive| {
                primitive.mode.is_none_or(|mode| mode.0 == 4)
                    && primitive.attributes.position.is_some()
                    && primitive.extensions.as_ref().is_none_or(|own| own.draco.is_none())
            });
            let primitives = &self.meshes.get(mesh)?.primitives;
            let moves =
                primitives.iter().flat_map(|own| &own.targets).any(|t| t.position.is_some());
            (is_plain && moves).then_some((node, *sampler))
        };
        self.animations.iter().find_map(|animation| {
            let mut nodes: Vec<_> = animation.channels.iter().filter_map(driven).collect();
            nodes.sort_by_key(|(node, _)| *node);
            nodes.dedup_by_key(|(node, _)| *node);
            (!nodes.is_empty()).then_some((animation, nodes))
        })
    }
}

/// `document`, less the nodes that morph if those play as a series.
pub(super) fn still_part(
    mut document: Document,
    input: &Input,
    context: &ImportContext,
) -> Document {
    if context.without_morphs == Some(&file_name(&input.path)) {
        remove_morphing(&mut document, input);
    }
    document
}

/// Takes the meshes off the nodes that morph. Returns whether there were any.
fn remove_morphing(document: &mut Document, input: &Input) -> bool {
    let Some(all) = Animations::read(input) else { return false };
    let Some((_, nodes)) = all.morphing(document) else { return false };
    nodes.into_iter().for_each(|(node, _)| document.nodes[node].mesh = None);
    true
}

/// How much of a file is a morph animation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Morphing {
    Nothing,
    Some,
    All,
}

impl Morphing {
    pub fn of(path: &Path) -> Self {
        let survey = || {
            let input = Input::open(path).ok()?;
            Animations::read(&input)?;
            let (mut document, _) = container::open(&input).ok()?;
            remove_morphing(&mut document, &input).then_some(())?;
            let has_more = document.nodes.iter().any(|node| node.mesh.is_some());
            Some(if has_more { Self::Some } else { Self::All })
        };
        survey().unwrap_or(Self::Nothing)
    }
}

/// The weights of a node's targets, over time.
struct Track {
    times: Vec<f64>,
    /// For each time, a weight a target; for a spline, the tangents before and after them too.
    values: Vec<f64>,
    targets: usize,
    interpolation: Interpolation,
    /// A target's number, the first vertex that it moves, and how far it moves each.
    displacements: Vec<(usize, usize, Vec<Vector>)>,
}

impl Track {
    fn new(sampler: &Sampler, targets: usize, buffers: &Buffers) -> Result<Self> {
        let times = read(sampler.input, buffers, |[time]| time)?;
        let values = read(sampler.output, buffers, |[value]| value)?;
        let interpolation = sampler.interpolation;
        let width = targets * if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        if times.is_empty() || !times.is_sorted() || times.iter().any(|time| !time.is_finite()) {
            return Err(Error::malformed("its animation has no times, or has them out of order"));
        } else if values.len() != times.len() * width {
            return Err(Error::malformed("its animation lacks a weight for each time and target"));
        }
        Ok(Self { times, values, targets, interpolation, displacements: Vec::new() })
    }

    /// The times between which the weights are as good as linear.
    fn step_times(&self) -> impl Iterator<Item = f64> {
        let shares = match self.interpolation {
            Interpolation::Linear => Vec::new(),
            Interpolation::Step => vec![1.0 - JUMP],
            Interpolation::CubicSpline => {
                (1..SPLINE_STEPS).map(|n| n as f64 / SPLINE_STEPS as f64).collect()
            }
        };
        let between = shares.into_iter().flat_map(|share| {
            self.times.windows(2).map(move |span| span[0] + share * (span[1] - span[0]))
        });
        self.times.iter().copied().chain(between)
    }

    fn weight(&self, target: usize, time: f64) -> f64 {
        let after = self.times.partition_point(|&key| key <= time);
        let (before, after) = (after.max(1) - 1, after.min(self.times.len() - 1));
        let span = self.times[after] - self.times[before];
        let s = if span > 0.0 { (time - self.times[before]) / span } else { 0.0 };
        let value = |row: usize| self.values[row * self.targets + target];
        match self.interpolation {
            Interpolation::Step => value(before),
            Interpolation::Linear => value(before) + s * (value(after) - value(before)),
            Interpolation::CubicSpline => {
                let (from, to) = (value(3 * before + 1), value(3 * after + 1));
                let tangents = (1.0 - s) * value(3 * before + 2) - s * value(3 * after);
                from + (to - from) * s * s * (3.0 - 2.0 * s) + span * s * (1.0 - s) * tangents
            }
        }
    }
}

/// A morph animation, with a step at each of its keys.
pub struct MorphSteps {
    path: PathBuf,
    times: Vec<f64>,
    scene: Scene,
    /// With all weights at zero.
    base: Mesh,
    tracks: Vec<Track>,
}

impl MorphSteps {
    pub fn open(path: &Path, resources: &Resources) -> Result<Self> {
        run_reader(path, || Self::new(&Input::open(path)?, &ImportContext::new(resources)))
    }

    fn new(input: &Input, context: &ImportContext) -> Result<Self> {
        let (document, binary_chunk) = container::open(input)?;
        let all = Animations::read(input).unwrap_or_default();
        let still = || Error::unsupported("it has no morph animation");
        let (animation, nodes) = all.morphing(&document).ok_or_else(still)?;
        let buffers = Buffers::new(&document, input, binary_chunk, context);
        let mut colours = Meshes::new(&buffers, Colour([u16::MAX; 4]))?;
        let (mut scene, mut base, mut tracks) = (Scene::default(), Mesh::default(), Vec::new());
        if all.animations.len() > 1 || animation.channels.len() > nodes.len() {
            let text = "only the morph weights of one animation are played";
            let name = file_name(&input.path);
            scene.warn(Warning::new(WarningKind::Ignored, text).in_file(&name));
        }
        if !std::mem::take(&mut colours.textures).finish().0.is_empty() {
            scene
                .warn(crate::import::contents::textures_warning().in_file(&file_name(&input.path)));
        }
        let mut parents = vec![None; document.nodes.len()];
        for (parent, node) in document.nodes.iter().enumerate() {
            for child in &node.children {
                child.of(&document.nodes, "node")?;
                parents[child.index()] = Some(parent);
            }
        }
        for (index, sampler) in nodes {
            let ancestors = std::iter::successors(Some(index), |&node| parents[node]);
            let ancestors: Vec<_> = ancestors.take(limits::NESTING.max as usize + 1).collect();
            limits::NESTING.check(ancestors.len() as u64)?;
            let transform: Matrix4<f64> =
                ancestors.iter().rev().map(|&node| document.nodes[node].transform()).product();
            let is_mirrored = transform.fixed_view::<3, 3>(0, 0).determinant() < 0.0;
            let (node, part) = (&document.nodes[index], PartId(scene.parts.len() as u32));
            let number = node.mesh.unwrap_or_default();
            let (mesh, morphs) = (&document.meshes[number.index()], &all.meshes[number.index()]);
            let name = node.name.clone().or(mesh.name.clone()).unwrap_or_default();
            let groups =
                ancestors[1..].iter().rev().filter_map(|&n| document.nodes[n].name.clone());
            let path: Vec<_> = groups.collect();
            let id = path.iter().map(|group| format!("{group}/")).collect::<String>() + &name;
            let properties = extras::properties(&node.extras);
            scene.parts.push(Part { path, properties, ..Part::new(id, name) });
            let targets = morphs.primitives.iter().map(|own| own.targets.len()).max().unwrap_or(0);
            let sampler = sampler.of(&animation.samplers, "sampler")?;
            let mut track = Track::new(sampler, targets, &buffers)?;
            let primitives = mesh.primitives.iter().zip(&morphs.primitives);
            for ((primitive, morph), shape) in primitives.zip(colours.use_primitives(number)) {
                let place = |at: [f64; 3]| transform.transform_point(&Point::from(at));
                let positions = primitive.attributes.position.unwrap_or_default();
                let (positions, first) = (read(positions, &buffers, place)?, base.positions.len());
                let corners = match primitive.indices {
                    Some(indices) => read(indices, &buffers, |[n]| n as i64 as u32)?,
                    None => (0..positions.len() as u32).collect(),
                };
                if corners.iter().any(|&corner| corner as usize >= positions.len()) {
                    return Err(Error::malformed("a triangle uses a vertex that is not there"));
                }
                for (target, attributes) in morph.targets.iter().enumerate() {
                    let Some(accessor) = attributes.position else { continue };
                    let turn = |by: [f64; 3]| transform.transform_vector(&Vector::from(by));
                    let moves = read(accessor, &buffers, turn)?;
                    if moves.len() != positions.len() {
                        return Err(Error::malformed(
                            "a morph target differs from its mesh in size",
                        ));
                    }
                    track.displacements.push((target, first, moves));
                }
                base.positions.extend(positions);
                base.triangles.extend(corners.as_chunks().0.iter().map(|&[a, b, c]| {
                    if is_mirrored { [a, c, b] } else { [a, b, c] }.map(|n| first as u32 + n)
                }));
                limits::STEP_TRIANGLES.check(base.triangles.len() as u64)?;
                base.surfaces.resize(base.triangles.len(), Surface { part, colour: shape.colour });
            }
            tracks.push(track);
        }
        let mut times: Vec<_> = tracks.iter().flat_map(Track::step_times).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        limits::STEPS.check(times.len() as u64)?;
        Ok(Self { path: input.path.clone(), times, scene, base, tracks })
    }
}

fn read<const N: usize, T>(
    index: JsonUint,
    buffers: &Buffers,
    convert: impl Fn([f64; N]) -> T,
) -> Result<Vec<T>> {
    let (accessor, mut values) = (Accessor::open(index, N..=N, buffers)?, Vec::new());
    accessor.read(0..accessor.count, &mut values, convert).map(|()| values)
}

impl Steps for MorphSteps {
    fn times(&self) -> &[f64] {
        &self.times
    }

    fn is_in_seconds(&self) -> bool {
        true
    }

    fn file(&self, _: usize) -> &Path {
        &self.path
    }

    fn read(&self, step: usize) -> Result<Step> {
        let mut mesh = self.base.clone();
        for track in &self.tracks {
            for (target, first, moves) in &track.displacements {
                let weight = track.weight(*target, self.times[step]);
                mesh.positions[*first..]
                    .iter_mut()
                    .zip(moves)
                    .for_each(|(at, by)| *at += by * weight);
            }
        }
        Ok(Step { shape: Shape::Mesh(mesh), scene: self.scene.clone(), up: Some(Up::PlusY) })
    }
}
