//! Reads one model part of a 3MF package: its objects, with their meshes split into submeshes as
//! they stream by, and its build.

use std::borrow::Cow;
use std::collections::BTreeSet;

use nalgebra::{Matrix3x4, Matrix4};

use super::colours::PropertyGroups;
use super::slicers::Helpers;
use super::xml::{Tag, Visitor, index, is_standard, number, numbers};
use crate::base::{Error, Result, SpillStore, Warning, WarningKind, units};
use crate::import::instances::Submesh;
use crate::import::spill_vec::SpillVec;
use crate::import::text::quoted;
use crate::scene::{BATCH_TRIANGLES, Colour, Point};

/// Extensions that are read, or that leave the meshes as they are, by their namespaces.
const ACCEPTED_EXTENSIONS: [&str; 4] = ["core/", "material/", "production", "trianglesets/"];
/// The namespaces whose elements are read or warned of. The last is the core's first draft.
const KNOWN: [&str; 4] = ["core/", "material/", "beamlattice/", "2013/01"];

#[derive(Default)]
pub(super) struct Object {
    pub id: u32,
    pub name: String,
    /// What a vendor's attribute had named it in the first release.
    pub former_name: String,
    pub properties: Vec<(String, String)>,
    pub submeshes: Vec<Submesh>,
    pub triangles: u64,
    /// Those that the file has, a slicer's helpers included.
    pub triangles_read: u32,
    pub components: Vec<Reference>,
}

/// A component of an object, or an item of the build.
pub(super) struct Reference {
    /// The model part that has the object, if it is another.
    pub path: Option<String>,
    pub id: u32,
    pub transform: Matrix4<f64>,
}

pub(super) struct Model<'a> {
    pub metres_per_unit: f64,
    /// Whether a vendor has an attribute with the unit's name and another value.
    pub has_other_unit: bool,
    pub objects: Vec<Object>,
    pub build: Vec<Reference>,
    pub groups: PropertyGroups,
    pub warnings: BTreeSet<Warning>,
    spill: &'a SpillStore,
    helpers: &'a Helpers,
    /// The object that is being read, with its own group and colour.
    object: Option<(Object, Option<u32>, Colour)>,
    in_mesh: bool,
    in_metadata: bool,
    vertices: SpillVec<Point>,
    corners: Vec<u32>,
    colours: Vec<Colour>,
}

impl<'a> Model<'a> {
    pub fn new(spill: &'a SpillStore, helpers: &'a Helpers) -> Self {
        Self {
            metres_per_unit: units::MILLIMETRE,
            objects: Vec::new(),
            build: Vec::new(),
            groups: PropertyGroups::default(),
            warnings: BTreeSet::new(),
            spill,
            helpers,
            has_other_unit: false,
            object: None,
            in_mesh: false,
            in_metadata: false,
            vertices: SpillVec::default(),
            corners: Vec::new(),
            colours: Vec::new(),
        }
    }

    fn model(&mut self, tag: &Tag) -> Result<()> {
        let [unit, required] = tag.values(["unit", "requiredextensions"])?;
        self.has_other_unit = tag.values_where(["unit"], |_| true)?[0] != unit;
        self.metres_per_unit = match unit.as_deref().unwrap_or("millimeter") {
            "micron" => units::MICROMETRE,
            "millimeter" => units::MILLIMETRE,
            "centimeter" => units::CENTIMETRE,
            "inch" => units::INCH,
            "foot" => units::FOOT,
            "meter" => units::METRE,
            other => return Err(Error::malformed(format!("3MF has no unit {}", quoted(other)))),
        };
        for prefix in required.iter().flat_map(|prefixes| prefixes.split_whitespace()) {
            if let Some(name) =
                tag.namespace(prefix).filter(|name| !is_standard(name, &ACCEPTED_EXTENSIONS))
            {
                let name = quoted(name);
                return Err(Error::unsupported(format!(
                    "it needs the extension {name}, which hds lacks; export plain meshes"
                )));
            }
        }
        Ok(())
    }

    fn object(&mut self, tag: &Tag) -> Result<()> {
        let [id, name, number, group, entry] =
            tag.values(["id", "name", "partnumber", "pid", "pindex"])?;
        let group = group.map(|group| index(Some(group))).transpose()?;
        let colour = group.and_then(|group| self.groups.colour(group, index(entry).unwrap_or(0)));
        let colour = colour.unwrap_or(Colour::DEFAULT);
        let name = name.or(number.clone()).unwrap_or_default().into();
        let [former_name, former_number] = tag.values_where(["name", "partnumber"], |_| true)?;
        let former_name = former_name.or(former_number).unwrap_or_default().into();
        let properties = Vec::from_iter(number.map(|number| ("Part number".into(), number.into())));
        self.object = Some((
            Object { id: index(id)?, name, former_name, properties, ..Object::default() },
            group,
            colour,
        ));
        Ok(())
    }

    fn triangle(&mut self, tag: &Tag) -> Result<()> {
        let [a, b, c, group, entry] = tag.values(["v1", "v2", "v3", "pid", "p1"])?;
        if let Some((object, ..)) = &mut self.object {
            let number = object.triangles_read;
            object.triangles_read = number.saturating_add(1);
            let helpers = self.helpers.triangles.get(&object.id).map_or(&[][..], Vec::as_slice);
            let before = &helpers[..helpers.partition_point(|range| *range.start() <= number)];
            if before.last().is_some_and(|range| range.contains(&number)) {
                return Ok(());
            }
        }
        for corner in [a, b, c] {
            let (corner, count) = (index(corner)?, self.vertices.len());
            if corner as usize >= count {
                return Err(Error::malformed(format!(
                    "a triangle uses vertex {corner}, but its mesh has only {count}"
                )));
            }
            self.corners.push(corner);
        }
        let Some((_, own_group, own_colour)) = self.object else { return Ok(()) };
        let group = if group.is_some() { Some(index(group)?) } else { own_group };
        let colour = match (group, &entry) {
            (Some(group), Some(_)) => self.groups.colour(group, index(entry)?),
            _ => None,
        };
        self.colours.push(colour.unwrap_or(own_colour));
        if self.colours.len() == BATCH_TRIANGLES { self.end_submesh() } else { Ok(()) }
    }

    fn end_submesh(&mut self) -> Result<()> {
        if let (Some((object, ..)), false) = (&mut self.object, self.colours.is_empty()) {
            let read = |range, out: &mut _| self.vertices.read(range, out);
            object.submeshes.push(Submesh::extract(
                &mut self.corners,
                read,
                &self.colours,
                self.spill,
            )?);
            object.triangles += self.colours.len() as u64;
        }
        self.corners.clear();
        self.colours.clear();
        Ok(())
    }
}

impl Visitor for Model<'_> {
    fn knows(&self, namespace: &str) -> bool {
        namespace.is_empty() || is_standard(namespace, &KNOWN)
    }

    fn open(&mut self, name: &str, tag: &Tag) -> Result<()> {
        match (name, &mut self.object) {
            ("vertex", _) if self.in_mesh => {
                let [x, y, z] = tag.values(["x", "y", "z"])?;
                self.vertices
                    .extend(&[Point::new(number(x)?, number(y)?, number(z)?)], self.spill)?;
            }
            ("triangle", _) if self.in_mesh => self.triangle(tag)?,
            ("mesh", Some(_)) => self.in_mesh = true,
            ("beamlattice", _) => {
                let text = "beam lattices were passed over";
                self.warnings.insert(Warning::new(WarningKind::MissingGeometry, text));
            }
            ("component", Some((object, ..))) => object.components.push(reference(tag)?),
            ("metadata", Some((object, ..))) => {
                let [name] = tag.values(["name"])?;
                object.properties.push((name.unwrap_or_default().into(), String::new()));
                self.in_metadata = true;
            }
            ("model", None) => self.model(tag)?,
            ("object", None) => self.object(tag)?,
            ("item", None) => self.build.push(reference(tag)?),
            _ => self.groups.open(name, tag)?,
        }
        Ok(())
    }

    fn close(&mut self, name: &str) -> Result<()> {
        match name {
            "mesh" => {
                self.end_submesh()?;
                (self.in_mesh, self.vertices) = (false, SpillVec::default());
            }
            "metadata" => self.in_metadata = false,
            "object" => self.objects.extend(self.object.take().map(|(object, ..)| object)),
            _ => {}
        }
        Ok(())
    }

    fn text(&mut self, text: &str) {
        let object = self.object.as_mut().filter(|_| self.in_metadata);
        if let Some((_, value)) = object.and_then(|(object, ..)| object.properties.last_mut()) {
            value.push_str(text);
        }
    }
}

fn reference(tag: &Tag) -> Result<Reference> {
    let [id, numbers_given] = tag.values(["objectid", "transform"])?;
    let in_production = |prefix: &str| {
        prefix.is_empty()
            || tag.namespace(prefix).is_none_or(|name| is_standard(name, &["production"]))
    };
    let [path] = tag.values_where(["path"], in_production)?;
    let mut transform = Matrix4::identity();
    match numbers(numbers_given)? {
        numbers if numbers.is_empty() => {}
        // 3MF multiplies rows by matrices, so its rows are our columns.
        numbers if numbers.len() == 12 => {
            transform.fixed_rows_mut::<3>(0).copy_from(&Matrix3x4::from_column_slice(&numbers));
        }
        _ => return Err(Error::malformed("a transform needs twelve numbers")),
    }
    Ok(Reference { path: path.map(Cow::into_owned), id: index(id)?, transform })
}
