//! How a cut is to look: everything about a picture that does not change the cut.

use std::sync::Arc;

use crate::camera::{Camera, Cap};
use crate::scene::{Bounds, Colour, PartId, Point, Up};

/// How much a picture may cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quality {
    /// With coarse ambient occlusion and outlines from the depths alone, for a moving camera.
    #[default]
    Fast,
    /// With outlines, screen-space ambient occlusion and anti-aliasing by supersampling.
    Fine,
}

/// What decides a triangle's colour.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Colouring {
    /// Its file.
    #[default]
    Material,
    /// The error of its corners on screen: grey for none, then blue at a quarter of a pixel, green
    /// at one, yellow at four and red at sixteen.
    Error,
    /// Its cull node.
    CullNode,
    /// Its part's group, such as the source file: an entry a part.
    Groups(Arc<[u32]>),
    /// Its part: a colour a part.
    Parts(Arc<[Colour]>),
}

/// A line in the model's coordinates, drawn over the picture. It is faint where the model hides it,
/// and sections do not clip it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    /// The ends.
    pub ends: [Point; 2],
    /// The colour.
    pub colour: Colour,
}

impl Line {
    /// The twelve edges between eight corners in the order of [`Bounds::corners`].
    pub fn edges(corners: [Point; 8], colour: Colour) -> impl Iterator<Item = Self> {
        let pairs = (0..8).flat_map(|from| [1, 2, 4].map(|bit| (from, from | bit)));
        let edges = pairs.filter(|(from, to)| from != to);
        edges.map(move |(from, to)| Self { ends: [corners[from], corners[to]], colour })
    }
}

/// How a cut is to look. Two equal styles give the same picture.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Style {
    /// The box around the whole model, which sets the range of depths.
    pub bounds: Bounds,
    /// The model's up axis, for the hemisphere light.
    pub up: Up,
    /// How much the picture may cost.
    pub quality: Quality,
    /// What decides colours.
    pub colouring: Colouring,
    /// Whether the triangles' edges are drawn over them.
    pub wireframe: bool,
    /// A plain background in place of the gradient.
    pub background: Option<Colour>,
    /// The parts to highlight, sorted. They show through what is in front of them.
    pub selection: Arc<[PartId]>,
    /// The camera that the cut was made for, if the picture is taken with another. It culls, and
    /// errors are shown as it sees them.
    pub frozen: Option<Camera>,
    /// Lines over the picture.
    pub lines: Vec<Line>,
    /// The faces that the sections cut.
    pub caps: Vec<Arc<Cap>>,
    /// The moment of a series that is drawn with the cut.
    #[cfg(feature = "cli")]
    pub(crate) slice: Option<Arc<crate::dynamic::Slice>>,
    /// How much that hides of what is behind it.
    pub series_opacity: f32,
}

impl Style {
    /// The plain, fast look of a model with these bounds and this up axis.
    pub fn new(bounds: Bounds, up: Up) -> Self {
        Self {
            bounds,
            up,
            quality: Quality::Fast,
            colouring: Colouring::Material,
            wireframe: false,
            background: None,
            selection: Arc::default(),
            frozen: None,
            lines: Vec::new(),
            caps: Vec::new(),
            #[cfg(feature = "cli")]
            slice: None,
            series_opacity: 1.0,
        }
    }
}
