//! FBX, binary or text, which `ufbx` parses.
//!
//! A node with a mesh is a part, and the nodes above it are its path. The parsed file is in memory
//! until its meshes are in the spill store.

use std::collections::{BTreeMap, BTreeSet};

use nalgebra::{Matrix3x4, Matrix4};
use rustc_hash::FxHashMap;
use ufbx::{CoordinateAxis, ErrorType, Material, Node, PropFlags, PropType};

use super::contents::{Contents, Coordinates};
use super::fbx_textures::{self, MeshTexture};
use super::hierarchy::{inherit, size_of_properties};
use super::input::{ImportContext, Input};
use super::instances::{Instance, InstancedShapes, Submesh, submesh_ranges};
use super::limits;
use super::polygon::Triangulator;
use super::text::{Lines, narrow, quoted};
use super::textures::FileTextures;
use crate::base::{Error, Result, Warning, WarningKind};
use crate::scene::{Colour, Mapping, Part, PartId, Point, Surface, Up, Vector};

pub(super) fn read(input: &Input, context: &ImportContext) -> Result<Contents> {
    let scene = parse(input)?;
    context.resources.progress.advance(input.len)?;
    let (up, to_metres) = axes(&scene.settings)?;
    let mut reader = Reader { input, context, to_metres, model: Model::default() };
    let mut ahead: Vec<(&Node, usize)> = vec![(&scene.root_node, 0)];
    let mut groups: Vec<&Node> = Vec::new();
    while let Some((node, depth)) = ahead.pop() {
        context.resources.progress.advance(0)?;
        groups.truncate(depth);
        if !node.visible {
            reader.model.warn(WarningKind::Ignored, "nodes that are marked as hidden are left out");
            continue;
        }
        reader.add(node, &groups)?;
        groups.push(node);
        // A group of levels of detail has the finest first.
        let drawn = if node.attrib_type == ufbx::ElementType::LodGroup { 1 } else { usize::MAX };
        ahead.extend(node.children.iter().take(drawn).rev().map(|child| (&**child, depth + 1)));
    }
    let mut model = reader.model;
    if scene.nurbs_surfaces.len() + scene.nurbs_trim_surfaces.len() > 0 {
        model.warn(
            WarningKind::MissingGeometry,
            "NURBS surfaces were passed over; export them as meshes",
        );
    }
    use ufbx::WarningType::{DuplicateObjectId, MissingGeometryData, TruncatedArray};
    let mut faults = scene.metadata.warnings.iter();
    if let Some(fault) =
        faults.find(|w| [DuplicateObjectId, MissingGeometryData, TruncatedArray].contains(&w.type_))
    {
        let text =
            format!("it may be incomplete, for its parser said {}", quoted(&*fault.description));
        model.warn(WarningKind::PossibleDamage, &text);
    }
    let batches = Box::new(InstancedShapes::new(model.shapes, model.instances)?);
    let (textures, mut warnings) = model.textures.finish();
    warnings.extend(model.warnings);
    Ok(Contents {
        textures,
        ..Contents::new(model.parts, batches, Coordinates::Stated(up), warnings)
    })
}

fn parse(input: &Input) -> Result<ufbx::SceneRoot> {
    let allocator = || ufbx::AllocatorOpts {
        memory_limit: limits::unpacked(input.len) as usize,
        ..Default::default()
    };
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        file_format: ufbx::FileFormat::Fbx,
        ignore_animation: true,
        skip_skin_vertices: true,
        skip_mesh_parts: true,
        index_error_handling: ufbx::IndexErrorHandling::AbortLoading,
        node_depth_limit: limits::NESTING.max as u32,
        ..Default::default()
    };
    let bytes = input.head(input.len)?;
    // The parser takes a file that ends early for a smaller scene.
    let bytes = if bytes.starts_with(b"Kaydara") {
        check_binary(&bytes, input).map(|()| bytes)?
    } else {
        let mut text = narrow(&bytes).into_owned();
        drop(bytes);
        check_text(&text)?;
        // Only a line feed ends a comment for it.
        text.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
        text
    };
    ufbx::load_memory(&bytes, options).map_err(|error| match error.type_ {
        ErrorType::MemoryLimit | ErrorType::AllocationLimit | ErrorType::OutOfMemory => {
            Error::limit("it would unpack to over the limit for a file of this size")
        }
        ErrorType::NodeDepthLimit => limits::NESTING.error(),
        ErrorType::UnsupportedVersion => {
            Error::unsupported("its version of FBX is not known; export it as FBX 2020")
        }
        ErrorType::TruncatedFile => Error::malformed("the file is cut short"),
        ErrorType::Unknown => Error::malformed("it is damaged or cut short"),
        _ => {
            let cause = format!("{} {}", &*error.description, error.info());
            Error::malformed(format!("it is damaged or cut short: {}", quoted(cause.trim())))
        }
    })
}

/// Fails unless the file holds each of its outermost nodes, and the empty one that follows them.
fn check_binary(bytes: &[u8], input: &Input) -> Result<()> {
    let number = |at: u64, len: usize| -> Result<u64> {
        input.require(at, len as u64)?;
        let digits = &bytes[at as usize..][..len];
        let fold = |number: u64, &digit: &u8| number << 8 | u64::from(digit);
        let is_big_endian = bytes[22] != 0;
        Ok(if is_big_endian { digits.iter().fold(0, fold) } else { digits.iter().rfold(0, fold) })
    };
    let (mut start, width) = (27, if number(23, 4)? >= 7500 { 8 } else { 4 });
    loop {
        let end = number(start, width)?;
        if end <= start {
            return Ok(());
        }
        input.require(start, end - start)?;
        start = end;
    }
}

/// Fails unless every brace is closed, and the objects' connections are there.
fn check_text(bytes: &[u8]) -> Result<()> {
    let (mut lines, mut depth, mut is_connected) = (Lines::new(bytes), 0i64, false);
    for line in lines.by_ref() {
        let outside_quotes = line.split(|&byte| byte == b'"').step_by(2).flatten();
        for byte in outside_quotes.take_while(|&&byte| byte != b';') {
            depth += i64::from(*byte == b'{') - i64::from(*byte == b'}');
        }
        is_connected |= [&b"Connections:"[..], b"Takes:"]
            .iter()
            .any(|name| line.trim_ascii_start().starts_with(name));
    }
    if depth > 0 || !is_connected {
        return Err(lines.locate(Error::malformed("the file is cut short")));
    }
    Ok(())
}

/// The up axis, and the scaling to metres, which also mirrors a left-handed file.
fn axes(settings: &ufbx::SceneSettings) -> Result<(Up, Matrix4<f64>)> {
    let direction = |axis| match axis {
        CoordinateAxis::PositiveX => Up::PlusX,
        CoordinateAxis::NegativeX => Up::MinusX,
        CoordinateAxis::PositiveY | CoordinateAxis::Unknown => Up::PlusY,
        CoordinateAxis::NegativeY => Up::MinusY,
        CoordinateAxis::PositiveZ => Up::PlusZ,
        CoordinateAxis::NegativeZ => Up::MinusZ,
    };
    let [right, up, front] =
        [settings.axes.right, settings.axes.up, settings.axes.front].map(direction);
    if !(settings.unit_meters.is_normal() && settings.unit_meters > 0.0) {
        return Err(Error::malformed(
            "its unit of length, the UnitScaleFactor, cannot be understood",
        ));
    }
    let is_left_handed = right.vector().cross(&up.vector()).dot(&front.vector()) < 0.0;
    let scale = Vector::repeat(1.0) - front.vector().abs() * if is_left_handed { 2.0 } else { 0.0 };
    Ok((up, Matrix4::new_nonuniform_scaling(&(scale * settings.unit_meters))))
}

/// A mesh, and those of the materials that a node gives it that are textured.
type MeshKey = (u32, Vec<Option<u32>>);

#[derive(Default)]
struct Model {
    parts: Vec<Part>,
    shapes: Vec<Vec<Submesh>>,
    instances: Vec<Instance>,
    /// For each mesh that is in use: its materials' numbers, and the shape of each.
    meshes: FxHashMap<MeshKey, Vec<(u32, usize)>>,
    textures: FileTextures,
    text: u64,
    warnings: BTreeSet<Warning>,
}

impl Model {
    fn warn(&mut self, kind: WarningKind, text: &str) {
        self.warnings.insert(Warning::new(kind, text));
    }
}

/// Those of one material. The other two lists are as long, or empty.
#[derive(Default)]
struct Triangles {
    corners: Vec<[u32; 3]>,
    colours: Vec<Colour>,
    mappings: Vec<Mapping>,
}

struct Reader<'a> {
    input: &'a Input,
    context: &'a ImportContext<'a>,
    to_metres: Matrix4<f64>,
    model: Model,
}

impl Reader<'_> {
    fn add(&mut self, node: &Node, groups: &[&Node]) -> Result<()> {
        let Some(mesh) = node.mesh.as_deref().filter(|mesh| mesh.num_triangles > 0) else {
            return Ok(());
        };
        let mut textures = Vec::new();
        for material in &node.materials {
            let files = (self.input, self.context);
            textures.push(fbx_textures::load(material, mesh, files, &mut self.model.textures)?);
        }
        let materials = node.materials.iter().zip(&textures);
        let mut textured: Vec<_> = materials
            .map(|(own, texture)| texture.as_ref().map(|_| own.element.element_id))
            .collect();
        while textured.pop_if(|id| id.is_none()).is_some() {}
        let key = (mesh.element.element_id, textured);
        if !self.model.meshes.contains_key(&key) {
            let shapes = self.store(mesh, &textures)?;
            self.model.meshes.insert(key.clone(), shapes);
        }
        let model = &mut self.model;
        if mesh.skin_deformers.len() + mesh.blend_deformers.len() > 0 {
            model.warn(WarningKind::Ignored, "skins and morph targets are not applied");
        }
        let m = &node.geometry_to_world;
        let mut transform = Matrix4::identity();
        transform.fixed_rows_mut::<3>(0).copy_from(&Matrix3x4::new(
            m.m00, m.m01, m.m02, m.m03, m.m10, m.m11, m.m12, m.m13, m.m20, m.m21, m.m22, m.m23,
        ));
        let part = PartId(model.parts.len() as u32);
        for &(number, shape) in &model.meshes[&key] {
            let material = node.materials.get(number as usize).map(|material| &**material);
            let plain =
                if mesh.vertex_color.exists { Colour([u16::MAX; 4]) } else { Colour::DEFAULT };
            let mut surface = Surface { part, colour: material.map_or(plain, colour) };
            // A texture takes the place of the colour.
            if textures.get(number as usize).is_some_and(Option::is_some) {
                surface.colour.0[..3].fill(u16::MAX);
            }
            model.instances.push(Instance::new(shape, &(self.to_metres * transform), surface));
        }
        let names = groups.iter().map(|group| &*group.element.name).filter(|name| !name.is_empty());
        let path: Vec<String> = names.map(String::from).collect();
        let name =
            [&node.element.name, &mesh.element.name].into_iter().find(|name| !name.is_empty());
        // Navisworks has an item's properties on the group above its shapes.
        let owners = [node].into_iter().chain(groups.iter().rev().copied());
        let properties = inherit(owners.flat_map(user_properties));
        model.text += size_of_properties(&properties)
            + path.iter().map(|n| (n.len() + size_of::<String>()) as u64).sum::<u64>();
        let name = name.map(|name| name.to_string()).unwrap_or_default();
        model.parts.push(Part { name, path, properties, ..Part::default() });
        limits::NAMES.check(model.text)?;
        limits::INSTANCES.check(model.instances.len() as u64)
    }

    /// Stores a shape for each of a mesh's materials.
    fn store(
        &mut self,
        mesh: &ufbx::Mesh,
        textures: &[Option<MeshTexture>],
    ) -> Result<Vec<(u32, usize)>> {
        let positions: Vec<_> =
            mesh.vertices.iter().map(|at| Point::new(at.x, at.y, at.z)).collect();
        let mut groups: BTreeMap<u32, Triangles> = BTreeMap::new();
        let mut triangulator = Triangulator::default();
        for (number, face) in
            mesh.faces.iter().enumerate().filter(|(_, face)| face.num_indices >= 3)
        {
            limits::CORNERS.check(face.num_indices.into())?;
            if mesh.face_hole.get(number) == Some(&true) {
                continue;
            }
            let first = face.index_begin as usize;
            let material = mesh.face_material.get(number).copied().unwrap_or(0);
            let Triangles { corners: triangles, colours, mappings } =
                groups.entry(material).or_default();
            let ring = &mesh.vertex_indices.as_ref()[first..][..face.num_indices as usize];
            triangulator.triangulate(ring, &positions, triangles);
            if let Some(Some(texture)) = textures.get(material as usize) {
                let places = triangulator.places(ring, &positions).into_iter();
                mappings.extend(places.map(|own| texture.mapping(own.map(|i| first + i as usize))));
            }
            if mesh.vertex_color.exists {
                let own = mesh
                    .vertex_color
                    .indices
                    .get(first)
                    .and_then(|&n| mesh.vertex_color.values.get(n as usize));
                let own = own.map_or([1.0; 4], |c| [c.x, c.y, c.z, 1.0].map(|value| value as f32));
                colours.resize(triangles.len(), Colour::from_srgb(own));
            }
        }
        let read = |range: std::ops::Range<usize>, out: &mut Vec<Point>| {
            out.extend_from_slice(&positions[range]);
            Ok(())
        };
        let store = |(material, Triangles { corners: mut triangles, colours, mappings })| {
            let spill = &self.context.spill;
            let submeshes = submesh_ranges(triangles.len()).into_iter().map(|range| {
                let colours = colours.get(range.clone()).unwrap_or_default();
                let mappings = mappings.get(range.clone()).unwrap_or_default();
                Submesh::extract(triangles[range].as_flattened_mut(), read, colours, spill)?
                    .textured(mappings, spill)
            });
            self.model.shapes.push(submeshes.collect::<Result<_>>()?);
            Ok((material, self.model.shapes.len() - 1))
        };
        groups.into_iter().map(store).collect()
    }
}

fn colour(material: &Material) -> Colour {
    let maps = [&material.pbr.base_color, &material.fbx.diffuse_color];
    let [red, green, blue, _] = match maps.into_iter().find(|map| map.has_value) {
        Some(map) => {
            [map.value_vec4.x, map.value_vec4.y, map.value_vec4.z, 1.0].map(|value| value as f32)
        }
        None => Colour::DEFAULT.srgb(),
    };
    let (tint, factor) = (&material.fbx.transparency_color, &material.fbx.transparency_factor);
    let tint = if tint.has_value {
        (tint.value_vec4.x + tint.value_vec4.y + tint.value_vec4.z) / 3.0
    } else {
        1.0
    };
    let stated = material.element.props.props.iter().find(|property| property.name == "Opacity");
    let alpha = match stated {
        _ if material.pbr.opacity.has_value => material.pbr.opacity.value_vec4.x,
        Some(opacity) => opacity.value_vec4.x,
        None if factor.has_value => 1.0 - tint * factor.value_vec4.x,
        None => 1.0,
    };
    Colour::from_srgb([red, green, blue, if alpha > 0.0 { alpha as f32 } else { 1.0 }])
}

fn user_properties(node: &Node) -> Vec<(String, String)> {
    let mut properties = Vec::new();
    for property in
        node.element.props.props.iter().filter(|p| p.flags.has_any(PropFlags::USER_DEFINED))
    {
        let (text, numbers) = (&*property.value_str, &property.value_vec4);
        // 3ds Max has all of them in one text, a line each.
        if property.name == "UDP3DSMAX" {
            let text = text.replace("&cr;", "\n").replace("&lf;", "\n");
            let pairs = text.split(['\n', '\r']).filter_map(|line| line.split_once('='));
            properties.extend(pairs.map(|(name, value)| (name.trim().into(), value.trim().into())));
            continue;
        }
        let value = match property.type_ {
            PropType::Compound | PropType::Blob | PropType::Reference => continue,
            PropType::String | PropType::DateTime => text.into(),
            PropType::Boolean => (property.value_int != 0).to_string(),
            // An enumeration has its names between tildes.
            PropType::Integer => {
                let name = text
                    .split('~')
                    .nth(property.value_int as usize)
                    .filter(|name| !name.is_empty());
                name.map_or_else(|| property.value_int.to_string(), String::from)
            }
            PropType::Number | PropType::Distance => numbers.x.to_string(),
            PropType::Unknown if !text.is_empty() => text.into(),
            PropType::Unknown => numbers.x.to_string(),
            _ => format!("{} {} {}", numbers.x, numbers.y, numbers.z),
        };
        properties.push((property.name.to_string(), value));
    }
    properties
}
