//! 3MF, with the materials and production extensions.
//!
//! The root model part is read, and then each one that it refers to. Every use of an object with a
//! mesh is a part, and the objects that it is a component of are its path.

mod colours;
mod model;
mod slicers;
mod xml;

use std::collections::BTreeSet;

use model::{Model, Object, Reference};
use nalgebra::Matrix4;
use rustc_hash::FxHashMap;
use slicers::Helpers;
use xml::{Tag, Visitor};

use super::archive::Archive;
use super::contents::{Contents, Coordinates, FormerParts};
use super::hierarchy::{Hierarchy, NodeSize, size_of_properties};
use super::input::{ImportContext, Input};
use super::instances::{Instance, InstancedShapes};
use super::text::quoted;
use crate::base::{Error, Result, Warning, WarningKind};
use crate::scene::{Colour, Move, Part, PartId, Surface, Up};

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let mut archive = Archive::open(input)?;
    let root = root_part(&mut archive, context)?;
    let mut package = Package::default();
    let helpers = Helpers::read(&mut archive, &context.resources.progress)?;
    let (build, metres_per_unit) = package.load(&mut archive, root, &helpers, context)?;
    let mut link = |package: &mut Package, referrer, reference: Reference| -> Result<Link> {
        Ok((package.resolve(&mut archive, referrer, &reference, context)?, reference.transform))
    };
    let build = build.into_iter().map(|item| link(&mut package, root, item));
    let build: Vec<Link> = build.collect::<Result<_>>()?;
    // Resolving may load further objects, which are then resolved in their turn.
    while let Some((referrer, object)) = package.objects.get_mut(package.links.len()) {
        let (referrer, components) = (*referrer, std::mem::take(&mut object.components));
        let links = components.into_iter().map(|component| link(&mut package, referrer, component));
        let links = links.collect::<Result<_>>()?;
        package.links.push(links);
    }
    package.check(build.iter().map(|&(object, _)| object), context.resources.memory)?;
    let mut traversal = Traversal {
        package: &package,
        root,
        helpers: &helpers,
        groups: Vec::new(),
        parts: Vec::new(),
        former: FormerParts::default(),
        instances: Vec::new(),
    };
    build
        .iter()
        .for_each(|item| traversal.visit(item, &Matrix4::new_scaling(metres_per_unit), true));
    let Traversal { mut parts, former, instances, .. } = traversal;
    if package.has_other_unit {
        parts.iter_mut().for_each(|part| part.has_moved(Move::Unit));
    }
    if helpers.has_negative {
        let text = "a slicer's negative volumes are neither drawn nor cut out";
        package.warnings.insert(Warning::new(WarningKind::Ignored, text));
    }
    let shapes = package.objects.into_iter().map(|(_, object)| object.submeshes).collect();
    let batches = Box::new(InstancedShapes::new(shapes, instances)?);
    let warnings = package.warnings.into_iter().collect();
    let contents = Contents::new(parts, batches, Coordinates::Stated(Up::PlusZ), warnings);
    Ok(Contents { former_parts: Some(former), ..contents })
}

/// The entry that the package's relationships name as its model, or else the usual one.
fn root_part(archive: &mut Archive, context: &ImportContext) -> Result<usize> {
    struct Target(Option<String>);

    impl Visitor for Target {
        fn open(&mut self, _: &str, tag: &Tag) -> Result<()> {
            if let [Some(kind), Some(target)] = tag.values(["Type", "Target"])?
                && kind.ends_with("/3dmodel")
            {
                self.0.get_or_insert(target.into());
            }
            Ok(())
        }
    }

    let mut target = Target(None);
    if let Some(relationships) = archive.find("_rels/.rels") {
        xml::visit(archive, relationships, &mut target, &context.resources.progress)?;
    }
    find(archive, target.0.as_deref().unwrap_or("3D/3dmodel.model"))
}

fn find(archive: &Archive, path: &str) -> Result<usize> {
    archive
        .find(path)
        .ok_or_else(|| Error::malformed(format!("its model part {} is missing", quoted(path))))
}

/// An object's index in a package, and where it goes.
type Link = (usize, Matrix4<f64>);

#[derive(Default)]
struct Package {
    /// Each object, with the entry that it is from.
    objects: Vec<(usize, Object)>,
    /// Each object's components.
    links: Vec<Vec<Link>>,
    /// For each entry that has been read, its objects' indices by their identifiers.
    entries: FxHashMap<usize, FxHashMap<u32, usize>>,
    warnings: BTreeSet<Warning>,
    has_other_unit: bool,
}

impl Package {
    /// Adds an entry's objects, and gives its build and its unit.
    fn load(
        &mut self,
        archive: &mut Archive,
        entry: usize,
        helpers: &Helpers,
        context: &ImportContext,
    ) -> Result<(Vec<Reference>, f64)> {
        let mut model = Model::new(&context.spill, helpers);
        xml::visit(archive, entry, &mut model, &context.resources.progress)?;
        let indices = model.objects.iter().map(|object| object.id).zip(self.objects.len()..);
        let indices: FxHashMap<_, _> = indices.collect();
        if indices.len() < model.objects.len() {
            return Err(Error::malformed(format!(
                "two objects in {} have one id",
                quoted(&archive.names[entry])
            )));
        }
        self.has_other_unit |= model.has_other_unit;
        self.entries.insert(entry, indices);
        self.objects.extend(model.objects.into_iter().map(|object| (entry, object)));
        self.warnings.extend(model.warnings.into_iter().chain(model.groups.warnings));
        Ok((model.build, model.metres_per_unit))
    }

    /// The index of the object that a reference in the entry `referrer` means.
    fn resolve(
        &mut self,
        archive: &mut Archive,
        referrer: usize,
        reference: &Reference,
        context: &ImportContext,
    ) -> Result<usize> {
        let entry = reference.path.as_ref().map_or(Ok(referrer), |path| find(archive, path))?;
        if !self.entries.contains_key(&entry) {
            self.load(archive, entry, &Helpers::default(), context)?;
        }
        self.entries[&entry].get(&reference.id).copied().ok_or_else(|| {
            Error::malformed(format!(
                "it uses object {}, which {} lacks",
                reference.id,
                quoted(&archive.names[entry])
            ))
        })
    }
}

impl Hierarchy for Package {
    const NODES: &'static str = "objects";

    fn len(&self) -> usize {
        self.objects.len()
    }

    fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        self.links[node].iter().map(|&(object, _)| object)
    }

    fn node_size(&self, node: usize) -> Result<NodeSize<'_>> {
        let (_, Object { name, properties, triangles, .. }) = &self.objects[node];
        Ok(NodeSize {
            name,
            text: size_of_properties(properties),
            instances: 1,
            triangles: *triangles,
        })
    }
}

struct Traversal<'a> {
    package: &'a Package,
    /// The entry that a slicer's settings refer to.
    root: usize,
    helpers: &'a Helpers,
    /// The objects above the current one.
    groups: Vec<&'a Object>,
    parts: Vec<Part>,
    former: FormerParts,
    instances: Vec<Instance>,
}

impl Traversal<'_> {
    fn visit(&mut self, &(index, ref inner): &Link, outer: &Matrix4<f64>, is_drawn: bool) {
        let (entry, object) = &self.package.objects[index];
        let is_drawn = is_drawn && !object.properties.iter().any(Helpers::is_cura_setting);
        let transform = outer * inner;
        if object.triangles_read > 0 {
            self.add(index, &transform, is_drawn);
        }
        self.groups.push(object);
        for link in &self.package.links[index] {
            let ids = [object.id, self.package.objects[link.0].1.id];
            let is_helper = *entry == self.root && self.helpers.components.contains(&ids);
            self.visit(link, &transform, is_drawn && !is_helper);
        }
        self.groups.pop();
    }

    // Kept out of `visit`, whose frames stand a thousand deep at the limit.
    #[inline(never)]
    fn add(&mut self, index: usize, transform: &Matrix4<f64>, is_drawn: bool) {
        let (_, object) = &self.package.objects[index];
        let part = |name: fn(&Object) -> &String| {
            let path: Vec<_> = self
                .groups
                .iter()
                .map(|group| name(group))
                .filter(|n| !n.is_empty())
                .cloned()
                .collect();
            let name =
                path.last().filter(|_| name(object).is_empty()).unwrap_or(name(object)).clone();
            Part { name, path, ..Part::default() }
        };
        if is_drawn && object.triangles > 0 {
            let surface =
                Surface { part: PartId(self.parts.len() as u32), colour: Colour([u16::MAX; 4]) };
            self.instances.push(Instance::new(index, transform, surface));
            self.parts.push(Part {
                properties: object.properties.clone(),
                ..part(|object| &object.name)
            });
            self.former.indices.push(Some(self.former.parts.len()));
        }
        self.former.parts.push(part(|object| &object.former_name));
    }
}
