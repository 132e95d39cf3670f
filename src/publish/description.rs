//! What the page is told of the model besides its triangles, as JSON.

use std::borrow::Cow;

use serde::Serialize;

use super::streams::pack;
use crate::base::{Error, Result};
use crate::camera::{Camera, Projection};
use crate::patches::{Grid, Input};
use crate::review::properties::property_sets;
use crate::review::views::SavedView;
use crate::scene::{Bounds, PartId, Point};
use crate::simplify::Showing;

/// The version of everything that a page reads.
const VERSION: u32 = 1;

/// All that the first picture needs.
#[derive(Serialize)]
pub struct Header<'a> {
    version: u32,
    title: &'a str,
    step: f64,
    up: [f64; 3],
    globe: bool,
    bounds: Bounds,
    camera: Pose,
    parts: usize,
    pub triangles: u64,
    /// Whether there is a block of textures.
    pub textured: bool,
    /// The folder of the blocks, unless they are in the page.
    pub folder: Option<String>,
}

#[derive(Serialize)]
struct Pose {
    eye: [f64; 3],
    target: [f64; 3],
    up: [f64; 3],
    angle: f64,
    orthographic: bool,
}

impl From<&Camera> for Pose {
    fn from(camera: &Camera) -> Self {
        let (eye, target, up) = (camera.eye.into(), camera.target.into(), camera.up.into());
        let orthographic = camera.projection == Projection::Orthographic;
        Self { eye, target, up, angle: camera.angle, orthographic }
    }
}

/// The parts, a list for each field since that compresses best, and the saved views.
#[derive(Default, Serialize)]
struct Catalogue<'a> {
    names: Vec<&'a str>,
    ids: Vec<&'a str>,
    paths: Vec<&'a [String]>,
    files: Vec<&'a str>,
    /// Six numbers a part: its box's least corner and its size, in steps.
    boxes: Vec<i64>,
    properties: Vec<Vec<PropertySet<'a>>>,
    views: Vec<View<'a>>,
}

/// A set's name, and its properties' names and values.
type PropertySet<'a> = (&'a str, Vec<(&'a str, Cow<'a, str>)>);

#[derive(Serialize)]
struct View<'a> {
    name: &'a str,
    note: &'a str,
    camera: Pose,
    /// A point and a normal each.
    sections: Vec<[[f64; 3]; 2]>,
    /// A digit a part: 0 if it is solid, 1 if a ghost and 2 if hidden.
    showing: String,
    selected: Vec<usize>,
}

/// The parts that are published, which are numbered anew so that nothing tells of the others.
pub struct Description<'a> {
    input: Input<'a>,
    pub kept: Vec<PartId>,
}

impl<'a> Description<'a> {
    pub fn new(input: Input<'a>) -> Result<Self> {
        let all = (0..input.tree.extents()?.len() as u32).map(PartId);
        let kept = all.filter(|&part| input.filter.showing(part) != Showing::Hidden).collect();
        Ok(Self { input, kept })
    }

    /// Each of the tree's parts' new number, if it has one.
    pub fn numbers(&self) -> Vec<u32> {
        let mut numbers = vec![0; self.input.tree.summary().parts as usize];
        self.kept.iter().zip(0..).for_each(|(part, number)| numbers[part.index()] = number);
        numbers
    }

    /// The header of a page that starts at `camera`, or nearer if parts are left out.
    pub fn header(&self, title: &'a str, camera: Camera) -> Result<Header<'a>> {
        let Input { tree, grid, .. } = self.input;
        let extents = tree.extents()?;
        let kept = || self.kept.iter().map(|part| &extents[part.index()]);
        let bounds = kept().fold(Bounds::EMPTY, |all, part| all.union(part.bounds));
        let is_whole = bounds == tree.summary().bounds;
        let camera = if is_whole || bounds.is_empty() { camera } else { camera.framing(&bounds) };
        Ok(Header {
            version: VERSION,
            title,
            step: grid.step(),
            up: tree.summary().up.vector().into(),
            globe: tree.summary().globe,
            bounds,
            camera: (&camera).into(),
            parts: self.kept.len(),
            triangles: kept().map(|part| part.triangles).sum(),
            textured: false,
            folder: None,
        })
    }

    /// The block of the parts and `views`.
    pub fn catalogue(&self, views: &[SavedView]) -> Result<Vec<u8>> {
        let (scene, extents) = (self.input.tree.scene()?, self.input.tree.extents()?);
        let mut catalogue = Catalogue::default();
        for (part, extent) in
            self.kept.iter().map(|n| (&scene.parts[n.index()], extents[n.index()]))
        {
            catalogue.names.push(&part.name);
            // An identity often ends the name, and is then left to be found there.
            let is_last_word = part.name.rsplit(' ').next() == Some(&part.id);
            catalogue.ids.push(if is_last_word { "" } else { &part.id });
            catalogue.paths.push(&part.path);
            catalogue.files.push(scene.files.get(part.file as usize).map_or("", String::as_str));
            catalogue.boxes.extend(corner_and_size(&extent.bounds, self.input.grid));
            let sets = property_sets(part, usize::MAX).into_iter();
            catalogue.properties.push(sets.map(|set| (set.name, set.properties)).collect());
        }
        for view in views {
            let (filter, selection) = (view.filter(scene).0, view.selection(scene));
            let digit = |&part: &PartId| match filter.showing(part) {
                Showing::Solid => '0',
                Showing::Ghost => '1',
                Showing::Hidden => '2',
            };
            let sections = filter.sections.iter();
            catalogue.views.push(View {
                name: &view.name,
                note: &view.note,
                camera: (&view.camera).into(),
                sections: sections.map(|plane| [plane.point.into(), plane.normal.into()]).collect(),
                showing: self.kept.iter().map(digit).collect(),
                selected: selection
                    .iter()
                    .filter_map(|n| self.kept.binary_search(n).ok())
                    .collect(),
            });
        }
        pack(&[json(&catalogue)?.as_bytes()])
    }
}

/// A size of −1 is an empty box.
fn corner_and_size(bounds: &Bounds, grid: Grid) -> [i64; 6] {
    if bounds.is_empty() {
        return [0, 0, 0, -1, -1, -1];
    }
    let ([x, y, z], size) = (grid.steps(bounds.min), grid.steps(Point::from(bounds.size())));
    [x, y, z, size[0], size[1], size[2]]
}

pub fn json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value)
        .map_err(|error| Error::new(format!("cannot describe the model: {error}")))
}
