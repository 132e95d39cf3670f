//! A small program over the released library, with a `Source` of its own.

use std::mem::offset_of;
use std::sync::Arc;

use vertex_tree::{
    BATCH_TRIANGLES, Bounds, BuildOptions, Camera, Colour, Detail, Error, Extract, Filter, Frustum,
    Mesh, Model, Part, PartExtent, PartId, Point, Query, Ray, Resources, Result, Scene, Source,
    Surface, Up, Vector, Vertex, View, Walk, build, build_file, export, open,
};

const SIDE: usize = 20;
const TRIANGLES: u64 = 2 * (SIDE * SIDE) as u64;
const RED: [u8; 4] = [200, 30, 30, 255];

/// A bumpy floor of unit squares, a row a batch. It has only the methods that the release asks for.
struct Floor {
    scene: Scene,
    broken: bool,
}

impl Floor {
    fn new(broken: bool) -> Self {
        let mut scene = Scene::default();
        scene.parts.push(Part::new("floor-1", "floor"));
        Self { scene, broken }
    }
}

impl Source for Floor {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        SIDE
    }

    fn read(&self, row: usize, mesh: &mut Mesh) -> Result<()> {
        if self.broken {
            return Err(Error::new("the row is lost").in_file("floor.db"));
        }
        let at = |x: usize, z: usize| Point::new(x as f64, (x * z % 3) as f64 / 4.0, z as f64);
        let surface = Surface { part: PartId(0), colour: Colour::from_srgb8(RED) };
        for x in 0..SIDE {
            mesh.push([at(x, row), at(x, row + 1), at(x + 1, row)], surface);
            mesh.push([at(x + 1, row), at(x, row + 1), at(x + 1, row + 1)], surface);
        }
        Ok(())
    }
}

#[test]
fn a_source_of_the_user_s_is_built_stored_walked_picked_and_exported() -> Result<()> {
    let (folder, resources) = (tempfile::tempdir()?, Resources::default());
    let opened = |name: &str| {
        let mut model = Model::default();
        model.files.push(folder.path().join(name));
        open(&model, &resources)
    };
    let file = folder.path().join("floor.hds");
    build_file(&Floor::new(false), &BuildOptions::default(), &resources, &file)?;
    let tree = Arc::new(opened("floor.hds")?);
    let bounds = Bounds { min: Point::origin(), max: Point::new(SIDE as f64, 0.5, SIDE as f64) };
    assert_eq!((tree.summary().triangles, tree.summary().bounds), (TRIANGLES, bounds));
    assert_eq!(tree.scene()?.parts[0].id, "floor-1");

    let camera = Camera::overlooking(&bounds, Up::PlusY);
    let mut walk = Walk::new(tree.clone())?;
    let frame = walk.settle(&View::new(camera, Detail::budget(200)))?;
    assert!(frame.settled && (190..=200).contains(&frame.active), "{frame:?}");
    assert_eq!(walk.settle(&View::new(camera, Detail::FULL))?.active, TRIANGLES);
    let (frustum, mut seen, mut vertices) = (Frustum::new(&camera), Vec::new(), Vec::new());
    walk.lists().cull(|bounds| frustum.touches(bounds), &mut seen);
    for list in seen {
        walk.lists_mut().take_changes(list, |_, changed| vertices.extend_from_slice(changed));
    }
    assert_eq!(vertices.len() as u64, 3 * TRIANGLES);
    assert!(vertices.iter().all(|vertex| vertex.colour == RED && vertex.part == 0));
    assert_eq!(Bounds::around(vertices.iter().map(|v| v.point(walk.lists().origin()))), bounds);

    // The triangle at the origin is level, at height 0.
    let hit = Query::new(&tree).pick(&Ray::new(Point::new(0.25, 5.0, 0.25), -Vector::y()))?;
    assert!(hit.is_some_and(|hit| hit.part == PartId(0) && (hit.distance - 5.0).abs() < 1e-9));

    let whole = Extract::new(tree, None, Detail::FULL, Filter::default())?;
    export(&whole, &folder.path().join("floor.glb"), &resources)?;
    assert_eq!(opened("floor.glb")?.summary().triangles, TRIANGLES);
    Ok(())
}

#[test]
fn an_error_of_the_user_s_source_comes_back_as_it_was_worded() {
    let built = build(&Floor::new(true), &BuildOptions::default(), &Resources::default());
    assert_eq!(built.err().unwrap().to_string(), "floor.db: the row is lost");
}

/// An engine uploads these bytes, and its shaders know the offsets.
#[test]
fn plain_data_keeps_its_layout_and_constants_their_values() {
    let offsets = [
        offset_of!(Vertex, position),
        offset_of!(Vertex, residue),
        offset_of!(Vertex, normal),
        offset_of!(Vertex, colour),
        offset_of!(Vertex, part),
        offset_of!(Vertex, error),
    ];
    assert_eq!((offsets, size_of::<Vertex>()), ([0, 12, 18, 20, 24, 28], 32));
    assert_eq!([size_of::<Colour>(), size_of::<Surface>()], [8, 12]);
    assert_eq!([size_of::<Bounds>(), size_of::<PartExtent>()], [48, 56]);
    assert_eq!(BATCH_TRIANGLES, 32_768);
    assert_eq!(Colour::DEFAULT, Colour::from_linear([0.6, 0.6, 0.6, 1.0]));
    assert!(Bounds::EMPTY.is_empty() && Detail::FULL.is_full());
}
