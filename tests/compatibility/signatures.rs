//! Every released function, field, variant and constant, with its type. The compiler is the test.

#![allow(dead_code, clippy::type_complexity)]

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use nalgebra::{Matrix3, Point3, Vector3};
use vertex_tree::{
    ActiveList, ActiveLists, BATCH_TRIANGLES, Bounds, BuildOptions, Builder, Camera, Colour,
    Detail, Error, Extract, Filter, Frame, Frustum, Hit, ImportOptions, Level, ListId, Mesh, Model,
    Part, PartExtent, PartId, Pixels, Point, Progress, Projection, Query, Ray, Resources, Result,
    Scene, Section, Showing, Site, Soup, Source, Status, Summary, Surface, Up, Vector, Vertex,
    VertexTree, View, Walk, build, build_file, demo, export, import, open,
};

/// Each item has exactly this type.
macro_rules! items {
    ($($item:expr => $type:ty;)*) => { $(const _: $type = $item;)* };
}

/// Each field is public and has exactly this type.
macro_rules! fields {
    ($($name:ident { $($field:tt: $type:ty),* $(,)? })*) => {
        $($(const _: fn($name) -> $type = |value| value.$field;)*)*
    };
}

/// The struct has these fields and no others, so that a literal makes one.
macro_rules! exhaustive {
    ($($name:ident { $($field:tt: $type:ty),* $(,)? })*) => {
        fields! { $($name { $($field: $type),* })* }
        $(const _: fn($name) -> $name = |value| $name { $($field: value.$field),* };)*
    };
}

items! {
    |point| point => fn(Point) -> Point3<f64>;
    |vector| vector => fn(Vector) -> Vector3<f64>;
    |result| result => fn(Result<u8>) -> std::result::Result<u8, Error>;
    |result| result => fn(Result<u8, i8>) -> std::result::Result<u8, i8>;

    BATCH_TRIANGLES => usize;
    Bounds::EMPTY => Bounds;
    Colour::DEFAULT => Colour;
    Detail::FULL => Detail;
    [Builder::Hybrid, Builder::Octree] => [Builder; 2];
    [Showing::Solid, Showing::Ghost, Showing::Hidden] => [Showing; 3];
    ListId => fn(u32) -> ListId;
    PartId => fn(u32) -> PartId;
    Pixels => fn(f32) -> Pixels;

    build => fn(&dyn Source, &BuildOptions, &Resources) -> Result<VertexTree>;
    build_file => fn(&dyn Source, &BuildOptions, &Resources, &Path) -> Result<VertexTree>;
    demo => fn(u64) -> Box<dyn Source>;
    export => fn(&dyn Source, &Path, &Resources) -> Result<Vec<String>>;
    import => fn(&[PathBuf], &ImportOptions, &Resources) -> Result<Box<dyn Source>>;
    open => fn(&Model, &Resources) -> Result<VertexTree>;

    ActiveList::vertices => fn(&ActiveList) -> &[Vertex];
    ActiveList::is_glass => fn(&ActiveList) -> bool;
    ActiveList::bounds => fn(&ActiveList) -> Bounds;
    ActiveLists::origin => fn(&ActiveLists) -> Point;
    ActiveLists::triangles => fn(&ActiveLists) -> u64;
    ActiveLists::list => fn(&ActiveLists, ListId) -> &ActiveList;

    Bounds::is_empty => fn(&Bounds) -> bool;
    Bounds::with => fn(Bounds, Point) -> Bounds;
    Bounds::union => fn(Bounds, Bounds) -> Bounds;
    Bounds::centre => fn(&Bounds) -> Point;
    Bounds::size => fn(&Bounds) -> Vector;
    Bounds::corners => fn(&Bounds) -> [Point; 8];
    Bounds::distance => fn(&Bounds, Point) -> f64;
    Bounds::gap => fn(&Bounds, &Bounds) -> f64;

    Camera::new => fn(Point, Point, Vector) -> Camera;
    Camera::overlooking => fn(&Bounds, Up) -> Camera;
    Camera::framing => fn(Camera, &Bounds) -> Camera;
    Camera::check => fn(&Camera) -> Result<()>;
    Camera::ahead => fn(&Camera) -> Vector;
    Camera::axes => fn(&Camera) -> Matrix3<f64>;
    Camera::slopes => fn(&Camera) -> [f64; 2];
    Camera::focus => fn(&Camera) -> f64;

    Colour::from_linear => fn([f32; 4]) -> Colour;
    Colour::from_srgb => fn([f32; 4]) -> Colour;
    Colour::from_srgb8 => fn([u8; 4]) -> Colour;
    Colour::linear => fn(Colour) -> [f32; 4];
    Colour::srgb => fn(Colour) -> [f32; 4];
    Colour::srgb8 => fn(Colour) -> [u8; 4];
    Colour::is_glass => fn(Colour) -> bool;

    Detail::error => fn(Pixels) -> Detail;
    Detail::budget => fn(u64) -> Detail;
    Detail::is_full => fn(&Detail) -> bool;
    Extract::new => fn(Arc<VertexTree>, Option<Camera>, Detail, Filter) -> Result<Extract>;
    Extract::is_short_of_memory => fn(&Extract) -> bool;
    Filter::showing => fn(&Filter, PartId) -> Showing;
    Filter::keeps => fn(&Filter, Point) -> bool;
    Frustum::new => fn(&Camera) -> Frustum;
    Frustum::touches => fn(&Frustum, &Bounds) -> bool;
    Frustum::holds => fn(&Frustum, &Bounds) -> bool;
    Mesh::clear => fn(&mut Mesh);
    Mesh::push => fn(&mut Mesh, [Point; 3], Surface);
    Model::default_cache => fn() -> Option<PathBuf>;
    Model::source => fn(&Model, &Resources) -> Result<Box<dyn Source>>;
    PartId::index => fn(PartId) -> usize;
    Progress::cancel => fn(&Progress);
    Progress::status => fn(&Progress) -> Status;
    Ray::new => fn(Point, Vector) -> Ray;
    Ray::direction => fn(&Ray) -> Vector;
    Ray::at => fn(&Ray, f64) -> Point;
    Section::beyond => fn(&Section, Point) -> f64;
    Site::is_empty => fn(&Site) -> bool;
    Site::open => fn(&Site, Option<Box<dyn Source>>, &ImportOptions, &Resources)
        -> Result<Box<dyn Source>>;
    <Soup as Source>::scene => fn(&Soup) -> &Scene;
    <Soup as Source>::batches => fn(&Soup) -> usize;
    <Soup as Source>::read => fn(&Soup, usize, &mut Mesh) -> Result<()>;
    str::parse::<Up> => fn(&str) -> Result<Up>;
    Up::vector => fn(Up) -> Vector;
    Vertex::point => fn(&Vertex, Point) -> Point;
    View::new => fn(Camera, Detail) -> View;

    VertexTree::open => fn(&Path, &Resources) -> Result<VertexTree>;
    VertexTree::save => fn(&VertexTree, &Path) -> Result<()>;
    VertexTree::verify => fn(&VertexTree) -> Result<()>;
    VertexTree::stored_size => fn(&VertexTree) -> u64;
    VertexTree::summary => fn(&VertexTree) -> &Summary;
    VertexTree::scene => fn(&VertexTree) -> Result<&Scene>;
    VertexTree::extents => fn(&VertexTree) -> Result<&[PartExtent]>;
    VertexTree::levels => fn(&VertexTree) -> Result<Vec<Level>>;

    Walk::new => fn(Arc<VertexTree>) -> Result<Walk>;
    Walk::advance => fn(&mut Walk, &View, Duration) -> Result<Frame>;
    Walk::advance_in_step => fn(&mut Walk, &View) -> Result<Frame>;
    Walk::settle => fn(&mut Walk, &View) -> Result<Frame>;
    Walk::take_damage => fn(&mut Walk) -> Option<Error>;
    Walk::lists => fn(&Walk) -> &ActiveLists;
    Walk::lists_mut => fn(&mut Walk) -> &mut ActiveLists;
}

exhaustive! {
    Bounds { min: Point, max: Point }
    ListId { 0: u32 }
    PartId { 0: u32 }
    Pixels { 0: f32 }
    Section { point: Point, normal: Vector }
    Soup { scene: Scene, meshes: Vec<Mesh> }
    Surface { part: PartId, colour: Colour }
    Vertex {
        position: [f32; 3], residue: [i16; 3], normal: [i8; 2], colour: [u8; 4], part: u32,
        error: f32,
    }
}

fields! {
    BuildOptions { builder: Builder, page_triangles: usize }
    Camera {
        eye: Point, target: Point, up: Vector, angle: f64, resolution: [u32; 2],
        projection: Projection,
    }
    Detail {
        error: Option<Pixels>, silhouette: Option<Pixels>, backface: bool, budget: Option<u64>,
        occlusion: bool,
    }
    Filter { parts: Arc<[Showing]>, sections: Vec<Section> }
    Frame {
        active: u64, added: u64, removed: u64, adjusted: u64, error: Pixels, simplify: Duration,
        apply: Duration, settled: bool, backlog: bool, short_of_memory: bool,
    }
    Hit { point: Point, distance: f64, normal: Vector, part: PartId }
    ImportOptions { up: Option<Up>, metres_per_unit: Option<f64> }
    Level { nodes: u64, leaves: u64, children: f64, tris: f64, subtris: f64 }
    Mesh { positions: Vec<Point>, triangles: Vec<[u32; 3]>, surfaces: Vec<Surface> }
    Model {
        files: Vec<PathBuf>, site: Site, valley: bool, import: ImportOptions, build: BuildOptions,
        cache: Option<PathBuf>,
    }
    Part {
        id: String, name: String, path: Vec<String>, file: u32, properties: Vec<(String, String)>,
    }
    PartExtent { triangles: u64, bounds: Bounds }
    Resources { memory: u64, scratch: PathBuf, progress: Progress }
    Scene { parts: Vec<Part>, files: Vec<String>, up: Up, warnings: Vec<String> }
    Site {
        terrain: Option<PathBuf>, surfaces: Vec<PathBuf>, terrain_scale: Option<[f64; 2]>,
        place: Option<[f64; 4]>,
    }
    Status { phase: &'static str, fraction: Option<f32>, left: Option<Duration> }
    Summary {
        builder: Builder, triangles: u64, dropped: u64, vertices: u64, nodes: u64, depth: u32,
        parts: u32, area: f64, bounds: Bounds, bulk: Bounds, up: Up, warnings: Vec<String>,
    }
    View { camera: Camera, detail: Detail, filter: Filter }
}

fn exhaustive_enums(up: Up, projection: Projection) {
    let (Up::PlusX | Up::MinusX | Up::PlusY | Up::MinusY | Up::PlusZ | Up::MinusZ) = up;
    let (Projection::Perspective | Projection::Orthographic) = projection;
}

// A generic function has no one pointer type. Each is called with no more than its released bounds.

fn around(points: impl IntoIterator<Item = Point>) -> Bounds {
    Bounds::around(points)
}

fn error(cause: impl Into<String>, file: impl AsRef<Path>) -> Error {
    Error::in_file(Error::new(cause), file)
}

fn part(id: impl Into<String>, name: impl Into<String>) -> Part {
    Part::new(id, name)
}

fn iter(mesh: &Mesh) -> impl Iterator<Item = ([Point; 3], Surface)> + Send + Sync {
    Mesh::iter(mesh)
}

fn cull(lists: &ActiveLists, touches: impl Fn(&Bounds) -> bool, seen: &mut Vec<ListId>) {
    ActiveLists::cull(lists, touches, seen)
}

fn take_changes(lists: &mut ActiveLists, id: ListId, upload: impl FnMut(Range<usize>, &[Vertex])) {
    ActiveLists::take_changes(lists, id, upload)
}

fn search(
    tree: &VertexTree,
    rank: impl FnMut(&Bounds, RangeInclusive<PartId>) -> Option<f64>,
    visit: impl FnMut([Point; 3], Surface) -> f64,
) -> Result<()> {
    VertexTree::search(tree, rank, visit)
}

fn with_waker(tree: Arc<VertexTree>, wake: impl Fn() + Send + 'static) -> Result<Walk> {
    Walk::with_waker(tree, wake)
}

fn query<'a>(tree: &'a VertexTree, takes: impl Fn(PartId) -> bool + 'a) -> Query<'a> {
    let _: fn(&'a VertexTree) -> Query<'a> = Query::new;
    let _: fn(Query<'a>, Point, Vector) -> Query<'a> = Query::cut_away;
    let _: fn(&Query<'a>, &Ray) -> Result<Option<Hit>> = Query::pick;
    let _: fn(&Query<'a>, Point, Up, f64) -> Result<Option<f64>> = Query::floor;
    Query::of_parts(Query::new(tree), takes)
}

/// The answer's type has no public name, but a caller can use it.
fn touch(query: &Query, segment: [Point; 2], radius: f64) -> Result<Option<(Point, Point, f64)>> {
    fn plain<T: Copy + std::fmt::Debug + PartialEq + Send + Sync>(value: T) -> T {
        value
    }
    Ok(Query::touch(query, segment, radius)?.map(plain).map(|gap| (gap.from, gap.to, gap.length())))
}
