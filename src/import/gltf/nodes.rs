//! Traverses the default scene. A node with a mesh is a part, and its named ancestors are its path.

use nalgebra::Matrix4;

use super::buffers::Buffers;
use super::document::{Document, JsonUint, Node};
use super::extras::{self, Properties};
use super::meshes::Meshes;
use crate::base::Result;
use crate::import::hierarchy::{Hierarchy, NodeSize, size_of_properties};
use crate::import::instances::Instance;
use crate::scene::{Part, PartId, Surface, Vector};

/// The parts of the default scene, and where their shapes go.
pub(super) fn traverse(
    buffers: &Buffers,
    meshes: &mut Meshes,
    origin: Vector,
) -> Result<(Vec<Part>, Vec<Instance>)> {
    let document = buffers.document;
    let roots = roots(document)?;
    let graph = NodeGraph { document, meshes };
    graph.check(roots.iter().copied(), buffers.context.resources.memory)?;
    let nodes = document.nodes.len();
    let (parts, instances) = (Vec::with_capacity(nodes), Vec::with_capacity(nodes));
    let mut traversal = Traversal { buffers, meshes, groups: Vec::new(), parts, instances };
    roots
        .into_iter()
        .try_for_each(|root| traversal.visit(root, &Matrix4::new_translation(&origin)))?;
    Ok((traversal.parts, traversal.instances))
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

struct NodeGraph<'a> {
    document: &'a Document,
    meshes: &'a Meshes,
}

impl Hierarchy for NodeGraph<'_> {
    const NODES: &'static str = "nodes";

    fn len(&self) -> usize {
        self.document.nodes.len()
    }

    fn children(&self, node: usize) -> impl Iterator<Item = usize> {
        self.document.nodes[node].children.iter().map(|child| child.index())
    }

    fn node_size(&self, node: usize) -> Result<NodeSize<'_>> {
        let node = &self.document.nodes[node];
        let inherited = size_of_properties(&extras::inherited_properties(&node.extras))
            * node.children.len() as u64;
        let text = size_of_properties(&extras::properties(&node.extras)) + inherited;
        let name = node.name.as_deref().unwrap_or_default();
        let mut own = NodeSize { name, text, instances: 0, triangles: 0 };
        if let Some(index) = node.mesh {
            let mesh = index.of(&self.document.meshes, "mesh")?;
            let copies = match node.instance_attributes().into_iter().flatten().next() {
                Some(accessor) => accessor.of(&self.document.accessors, "accessor")?.count.0,
                None => 1,
            };
            own.text += mesh.name.as_ref().map_or(0, String::len) as u64;
            own.text += size_of_properties(&extras::properties(&mesh.extras));
            own.instances = copies.saturating_mul(mesh.primitives.len() as u64);
            own.triangles = copies.saturating_mul(self.meshes.triangles(index));
        }
        Ok(own)
    }
}

struct Traversal<'a> {
    buffers: &'a Buffers<'a>,
    meshes: &'a mut Meshes,
    /// The nodes above the current one, and the properties that they hand down.
    groups: Vec<(&'a Node, Properties)>,
    parts: Vec<Part>,
    instances: Vec<Instance>,
}

impl<'a> Traversal<'a> {
    fn visit(&mut self, index: usize, outer: &Matrix4<f64>) -> Result<()> {
        let node = &self.buffers.document.nodes[index];
        let visible = node.extensions.as_ref().and_then(|e| e.visibility.as_ref()?.visible);
        if visible == Some(false) {
            return Ok(());
        }
        let transform = outer * node.transform();
        if let Some(mesh) = node.mesh.filter(|&mesh| self.meshes.triangles(mesh) > 0) {
            self.add_instances(node, mesh, &transform)?;
        }
        self.groups.push((node, extras::inherited_properties(&node.extras)));
        node.children.iter().try_for_each(|child| self.visit(child.index(), &transform))?;
        self.groups.pop();
        Ok(())
    }

    // Kept out of `visit`, whose frames stand a thousand deep at the limit.
    #[inline(never)]
    fn add_instances(
        &mut self,
        node: &'a Node,
        mesh: JsonUint,
        transform: &Matrix4<f64>,
    ) -> Result<()> {
        let part = PartId(self.parts.len() as u32);
        self.parts.push(self.part(node, mesh));
        let copies = node.instances(self.buffers)?;
        let primitives = self.meshes.use_primitives(mesh);
        let mut add = |transform: &Matrix4<f64>| {
            self.instances.extend(primitives.iter().map(|primitive| {
                Instance::new(
                    primitive.shape,
                    transform,
                    Surface { part, colour: primitive.colour },
                )
            }));
        };
        match copies {
            Some(copies) => copies.for_each(|copy| add(&(transform * copy))),
            None => add(transform),
        }
        Ok(())
    }

    fn part(&self, node: &Node, mesh: JsonUint) -> Part {
        let mesh = &self.buffers.document.meshes[mesh.index()];
        let given = |name: &Option<String>| name.clone().filter(|name| !name.is_empty());
        let mut path: Vec<String> =
            self.groups.iter().filter_map(|(group, _)| given(&group.name)).collect();
        // Exporters often hang a nameless node with the mesh under the node that has the name.
        let lone_parent = self.groups.last().map(|&(parent, _)| parent);
        let lone_parent =
            lone_parent.filter(|parent| parent.mesh.is_none() && parent.children.len() == 1);
        let name = given(&node.name)
            .or_else(|| lone_parent.and_then(|parent| given(&parent.name)).and_then(|_| path.pop()))
            .or_else(|| given(&mesh.name))
            .or_else(|| path.last().cloned());
        let mut properties = match (&node.extras, self.groups.last()) {
            (None, Some((_, inherited))) => inherited.clone(),
            _ => extras::properties(&node.extras),
        };
        properties.extend(extras::properties(&mesh.extras));
        let id = properties.iter().find(|(name, _)| name.eq_ignore_ascii_case("GlobalId"));
        let id = id.map(|(_, id)| id.clone()).unwrap_or_default();
        Part { id, name: name.unwrap_or_default(), path, properties, ..Part::default() }
    }
}
