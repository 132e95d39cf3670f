//! Walks the default scene. A node with a mesh is a part, and its named ancestors are its path.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion};
use serde_json::Value;

use super::accessor::Accessor;
use super::buffers::Buffers;
use super::document::{Document, Node, Whole};
use super::meshes::Meshes;
use crate::base::{Error, Result};
use crate::import::instances::{Expansion, Hierarchy, Placement};
use crate::scene::{Part, PartId, Surface, Vector};

/// The parts of the default scene, and where their shapes go.
pub(super) fn walk(buffers: &Buffers, meshes: &mut Meshes) -> Result<(Vec<Part>, Vec<Placement>)> {
    let document = buffers.document;
    let roots = roots(document)?;
    let graph = Graph { document, meshes };
    graph.check(roots.iter().copied())?;
    let nodes = document.nodes.len();
    let (parts, placements) = (Vec::with_capacity(nodes), Vec::with_capacity(nodes));
    let mut walk = Walk { buffers, meshes, groups: Vec::new(), parts, placements };
    roots.into_iter().try_for_each(|root| walk.visit(root, &Matrix4::identity()))?;
    Ok((walk.parts, walk.placements))
}

/// The default scene's nodes, or else the first scene's, or else all that have no parent.
fn roots(document: &Document) -> Result<Vec<usize>> {
    let mut orphan = vec![true; document.nodes.len()];
    for child in document.nodes.iter().flat_map(|node| &node.children) {
        child.of(&document.nodes, "node")?;
        orphan[child.index()] = false;
    }
    if document.scenes.is_empty() {
        let roots: Vec<_> = (0..orphan.len()).filter(|&node| orphan[node]).collect();
        // If every node has a parent there is a cycle, which the check will name.
        return Ok(if roots.is_empty() { (0..orphan.len()).collect() } else { roots });
    }
    let scene = document.scene.unwrap_or_default().of(&document.scenes, "scene")?;
    scene.nodes.iter().map(|root| root.of(&document.nodes, "node").map(|_| root.index())).collect()
}

struct Graph<'a> {
    document: &'a Document,
    meshes: &'a Meshes,
}

impl Hierarchy for Graph<'_> {
    const NODES: &'static str = "nodes";

    fn len(&self) -> usize {
        self.document.nodes.len()
    }

    fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        self.document.nodes[node].children.iter().map(|child| child.index())
    }

    fn own(&self, node: usize) -> Result<Expansion> {
        let node = &self.document.nodes[node];
        let mut own =
            Expansion { text: text_size(&node.name, &node.extras), ..Expansion::default() };
        if let Some(index) = node.mesh {
            let mesh = index.of(&self.document.meshes, "mesh")?;
            let copies = match node.instance_attributes().into_iter().flatten().next() {
                Some(accessor) => accessor.of(&self.document.accessors, "accessor")?.count.0,
                None => 1,
            };
            own.text += text_size(&mesh.name, &mesh.extras);
            own.instances = copies.saturating_mul(mesh.primitives.len() as u64);
            own.triangles = copies.saturating_mul(self.meshes.triangles(index));
        }
        Ok(own)
    }
}

/// About how much memory a name and some extras take in a part.
fn text_size(name: &Option<String>, extras: &Option<Box<Value>>) -> u64 {
    let mut size = name.as_ref().map_or(0, |name| name.len() + size_of::<String>());
    each_property(extras.as_deref(), "", &mut |name, value| {
        size += name.len() + value.len() + 2 * size_of::<String>();
    });
    size as u64
}

struct Walk<'a> {
    buffers: &'a Buffers<'a>,
    meshes: &'a mut Meshes,
    /// The nodes above the current one.
    groups: Vec<&'a Node>,
    parts: Vec<Part>,
    placements: Vec<Placement>,
}

impl<'a> Walk<'a> {
    fn visit(&mut self, index: usize, outer: &Matrix4<f64>) -> Result<()> {
        let node = &self.buffers.document.nodes[index];
        let visible = node.extensions.as_ref().and_then(|e| e.visibility.as_ref()?.visible);
        if visible == Some(false) {
            return Ok(());
        }
        let transform = outer * node.transform();
        if let Some(mesh) = node.mesh.filter(|&mesh| self.meshes.triangles(mesh) > 0) {
            self.place(node, mesh, &transform)?;
        }
        self.groups.push(node);
        node.children.iter().try_for_each(|child| self.visit(child.index(), &transform))?;
        self.groups.pop();
        Ok(())
    }

    // Kept out of `visit`, whose frames stand a thousand deep at the limit.
    #[inline(never)]
    fn place(&mut self, node: &'a Node, mesh: Whole, transform: &Matrix4<f64>) -> Result<()> {
        let part = PartId(self.parts.len() as u32);
        self.parts.push(self.part(node, mesh));
        let copies = node.instances(self.buffers)?;
        let primitives = self.meshes.use_primitives(mesh);
        let mut place = |transform: &Matrix4<f64>| {
            self.placements.extend(primitives.iter().map(|primitive| {
                Placement::new(
                    primitive.shape,
                    transform,
                    Surface { part, colour: primitive.colour },
                )
            }));
        };
        match copies {
            Some(copies) => copies.for_each(|copy| place(&(transform * copy))),
            None => place(transform),
        }
        Ok(())
    }

    fn part(&self, node: &Node, mesh: Whole) -> Part {
        let mesh = &self.buffers.document.meshes[mesh.index()];
        let given = |name: &Option<String>| name.clone().filter(|name| !name.is_empty());
        let mut path: Vec<String> =
            self.groups.iter().filter_map(|group| given(&group.name)).collect();
        // Exporters often hang a nameless node with the mesh under the node that has the name.
        let lone_parent = self.groups.last().filter(|parent| parent.children.len() == 1);
        let lone_parent = lone_parent.filter(|parent| parent.mesh.is_none());
        let name = given(&node.name)
            .or_else(|| lone_parent.and_then(|parent| given(&parent.name)).and_then(|_| path.pop()))
            .or_else(|| given(&mesh.name))
            .or_else(|| path.last().cloned());
        let mut properties = Vec::new();
        let inherited = self.groups.last().and_then(|parent| parent.extras.as_deref());
        let inherited = inherited.filter(|_| node.extras.is_none());
        for extras in [node.extras.as_deref(), inherited, mesh.extras.as_deref()] {
            each_property(extras, "", &mut |name, value| properties.push((name.to_owned(), value)));
        }
        let id = properties.iter().find(|(name, _)| name.eq_ignore_ascii_case("GlobalId"));
        let id = id.map(|(_, id)| id.clone()).unwrap_or_default();
        Part { id, name: name.unwrap_or_default(), path, properties, ..Part::default() }
    }
}

/// Gives each value within `extras`, under the names that lead to it joined by dots.
fn each_property(extras: Option<&Value>, name: &str, give: &mut impl FnMut(&str, String)) {
    let or_default = if name.is_empty() { "extras" } else { name };
    match extras {
        None | Some(Value::Null) => {}
        Some(Value::Object(members)) => {
            for (key, value) in members {
                let name = if name.is_empty() { key } else { &format!("{name}.{key}") };
                each_property(Some(value), name, give);
            }
        }
        Some(Value::String(text)) => give(or_default, text.clone()),
        Some(other) => give(or_default, other.to_string()),
    }
}

impl Node {
    fn transform(&self) -> Matrix4<f64> {
        match (
            &self.matrix,
            self.translation.as_deref(),
            self.rotation.as_deref(),
            self.scale.as_deref(),
        ) {
            (Some(matrix), ..) => Matrix4::from_column_slice(&**matrix),
            (None, translation, rotation, scale) => compose(translation, rotation, scale),
        }
    }

    /// The accessors of its instances' translations, rotations and scales.
    fn instance_attributes(&self) -> [Option<Whole>; 3] {
        let instancing = self.extensions.as_ref().and_then(|e| e.instancing.as_ref());
        instancing
            .map(|i| &i.attributes)
            .map_or([None; 3], |a| [a.translation, a.rotation, a.scale])
    }

    /// The transforms of its instances, if it has any.
    fn instances(
        &self,
        buffers: &Buffers,
    ) -> Result<Option<impl Iterator<Item = Matrix4<f64>> + use<>>> {
        fn all<const N: usize>(index: Option<Whole>, buffers: &Buffers) -> Result<Vec<[f64; N]>> {
            let mut values = Vec::new();
            if let Some(index) = index {
                let accessor = Accessor::open(index, N..=N, buffers)?;
                accessor.read(0..accessor.count, &mut values, |value| value)?;
            }
            Ok(values)
        }
        let attributes @ [translations, rotations, scales] = self.instance_attributes();
        let counts =
            attributes.into_iter().flatten().map(|a| a.of(&buffers.document.accessors, "accessor"));
        let mut counts: Vec<_> =
            counts.map(|accessor| Ok(accessor?.count.index())).collect::<Result<_>>()?;
        counts.dedup();
        let count = match counts[..] {
            [] => return Ok(None),
            [count] => count,
            _ => return Err(Error::new("the attributes of a node's instances differ in length")),
        };
        let (moves, turns, scales) =
            (all(translations, buffers)?, all(rotations, buffers)?, all(scales, buffers)?);
        Ok(Some((0..count).map(move |i| compose(moves.get(i), turns.get(i), scales.get(i)))))
    }
}

fn compose(
    translation: Option<&[f64; 3]>,
    rotation: Option<&[f64; 4]>,
    scale: Option<&[f64; 3]>,
) -> Matrix4<f64> {
    let rotation = rotation.and_then(|&q| UnitQuaternion::try_new(Quaternion::from(q), 0.0));
    let mut matrix = rotation.map_or_else(Matrix4::identity, |rotation| rotation.to_homogeneous());
    if let Some(&scale) = scale {
        matrix.prepend_nonuniform_scaling_mut(&Vector::from(scale));
    }
    if let Some(translation) = translation {
        matrix.fixed_view_mut::<3, 1>(0, 3).copy_from_slice(translation);
    }
    matrix
}
