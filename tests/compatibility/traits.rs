//! The traits that the released types have, the automatic ones included. The compiler is the test.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use bytemuck::Pod;
use serde::Serialize;
use serde::de::DeserializeOwned;
use vertex_tree::{
    ActiveList, ActiveLists, Bounds, BuildOptions, Builder, Camera, Colour, Detail, Error, Extract,
    Filter, Frame, Frustum, Hit, ImportOptions, Level, ListId, Mesh, Model, Part, PartExtent,
    PartId, Pixels, Progress, Projection, Query, Ray, Resources, Scene, Section, Showing, Site,
    Soup, Source, Status, Summary, Surface, Up, Vertex, VertexTree, View, Walk,
};

/// Each of the types meets the bounds in brackets.
macro_rules! implemented {
    ($([$($bounds:tt)*] for $($type:ty),*;)*) => {
        $(const _: () = {
            const fn check<T: $($bounds)*>() {}
            $(check::<$type>();)*
        };)*
    };
}

/// What a struct of plain data has.
trait Data: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}
impl<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Data for T {}

implemented! {
    [Data] for Error, Soup;
    [Data + Copy] for Frustum;
    [Data + PartialEq] for BuildOptions, Filter, ImportOptions, Mesh, Model, Part, Scene, Site,
        Summary, View;
    [Data + Copy + PartialEq] for Bounds, Camera, Detail, Frame, Hit, Level, PartExtent, Ray,
        Section, Status, Vertex;
    [Data + Copy + PartialOrd] for Pixels;
    [Data + Copy + Eq] for Projection, Showing;
    [Data + Copy + Eq + Hash] for Builder, Up;
    [Data + Copy + Ord + Hash] for Colour, ListId, PartId, Surface;

    [Clone + Debug + Send + Sync + Unpin] for Progress, Resources;
    [Send + Sync + Unpin + UnwindSafe + RefUnwindSafe] for ActiveList, ActiveLists;
    [Send + Sync + Unpin] for Box<dyn Source>, Extract, VertexTree, Walk;
    [Unpin] for Query<'static>;

    [Default] for BuildOptions, Builder, Filter, Frame, ImportOptions, Level, Mesh, Model, Part,
        PartId, Pixels, Progress, Projection, Resources, Scene, Showing, Site, Soup, Up;
    [Display + std::error::Error + From<std::io::Error>] for Error;
    [Source] for Extract, Soup;
    [Pod] for Bounds, Colour, PartExtent, PartId, Surface, Vertex;
    [Serialize + DeserializeOwned] for Bounds, Builder, Part, Summary, Up;
    [Serialize] for Level;
}
