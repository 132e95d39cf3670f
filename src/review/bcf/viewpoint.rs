//! A viewpoint as a saved view, and a saved view as a viewpoint. Both are in BCF's axes, with Z up.
//!
//! BCF has no ghosts and no point that a camera looks at. Ghosts are parts with a transparent colour
//! or, if they are all the rest, hidden; what that loses goes into an element of our own, which ends
//! up in a comment.

use rustc_hash::{FxHashMap, FxHashSet};

use super::schema::{boolean, is_ifc_guid, number};
use super::xml::Element;
use crate::camera::{Camera, Projection, Section};
use crate::review::views::{MOST_SECTIONS, SavedView, global_id};
use crate::scene::{Part, Point, Vector};
use crate::simplify::Showing;

pub const CAMERAS: [&str; 2] = ["PerspectiveCamera", "OrthogonalCamera"];
/// In metres: how far ahead a perspective camera looks, if it does not say.
const FOCUS: f64 = 10.0;
/// The name of our own element.
const OURS: &str = "hds";
/// Alpha, red, green and blue.
const GHOST: &str = "26BFBFBF";

fn read_vector(element: &Element, name: &str) -> Option<Vector> {
    let [x, y, z] = ["X", "Y", "Z"].map(|axis| number(element.child(name)?.text_of(axis)));
    Some(Vector::new(x?, y?, z?))
}

fn vector(name: &str, vector: Vector) -> Element {
    Element::new(name).with([0, 1, 2].map(|n| Element::leaf(["X", "Y", "Z"][n], vector[n] + 0.0)))
}

/// The camera in one of the [`CAMERAS`], if it is whole.
pub fn read_camera(element: &Element) -> Option<Camera> {
    let eye = Point::from(read_vector(element, "CameraViewPoint")?);
    let ahead = read_vector(element, "CameraDirection")?.try_normalize(0.0)?;
    let ups = [read_vector(element, "CameraUpVector")?, Vector::z(), Vector::y()];
    let up = ups.into_iter().find(|up| ahead.cross(up).norm() > 1e-6 * up.norm())?;
    let ours = |name| element.child(OURS)?.attribute(name).and_then(number);
    let angle =
        |given: Option<f64>| given.filter(|own| (1e-3..=179.0).contains(own)).unwrap_or(60.0);
    let (projection, angle, focus) = if element.name == CAMERAS[0] {
        let focus = ours("Focus").filter(|&focus| focus > 0.0).unwrap_or(FOCUS);
        (Projection::Perspective, angle(number(element.text_of("FieldOfView"))), focus)
    } else {
        let (height, angle) = (number(element.text_of("ViewToWorldScale"))?, angle(ours("Angle")));
        let height = if height > 0.0 { height } else { FOCUS };
        (Projection::Orthographic, angle, height / 2.0 / (angle.to_radians() / 2.0).tan())
    };
    let camera = Camera { angle, projection, ..Camera::new(eye, eye + ahead * focus, up) };
    camera.check().is_ok().then_some(camera)
}

pub fn camera(camera: &Camera) -> Element {
    let ([wide, high], ours) = (camera.slopes(), Element::new(OURS));
    let (name, scale, ours) = match camera.projection {
        Projection::Perspective => {
            let angle = Element::leaf("FieldOfView", camera.angle);
            (CAMERAS[0], angle, ours.having("Focus", camera.focus()))
        }
        Projection::Orthographic => {
            let height = Element::leaf("ViewToWorldScale", 2.0 * high * camera.focus());
            (CAMERAS[1], height, ours.having("Angle", camera.angle))
        }
    };
    Element::new(name).with([
        vector("CameraViewPoint", camera.eye.coords),
        vector("CameraDirection", camera.ahead()),
        vector("CameraUpVector", camera.axes().row(1).transpose()),
        scale,
        Element::leaf("AspectRatio", (wide / high * 1e6).round() / 1e6),
        ours,
    ])
}

/// The identities of the components in `list`.
fn identities(list: Option<&Element>) -> impl Iterator<Item = String> {
    list.into_iter().flat_map(|list| list.all("Component")).filter_map(|component| {
        let (tool, own) =
            (component.text_of("OriginatingSystem"), component.text_of("AuthoringToolId"));
        let guid = component.attribute("IfcGuid").filter(|guid| !guid.is_empty());
        let own = Some(own).filter(|own| !own.is_empty());
        if tool == OURS { own.or(guid) } else { guid.or(own) }.map(String::from)
    })
}

/// The view of a `VisualizationInfo`, if that has a camera.
pub fn read_view(name: &str, info: &Element) -> Option<SavedView> {
    let camera = CAMERAS.iter().find_map(|name| read_camera(info.child(name)?))?;
    let section = |plane: &Element| {
        let normal = read_vector(plane, "Direction").filter(|normal| normal.norm() > 0.0)?;
        Some(Section { point: read_vector(plane, "Location")?.into(), normal })
    };
    let sections = info.all("ClippingPlane").filter_map(section).take(MOST_SECTIONS);
    let mut view = SavedView::of(name, camera, sections.collect());
    let Some(components) = info.child("Components") else { return Some(view) };
    view.selected = identities(components.child("Selection")).collect();
    let visibility = components.child("Visibility");
    let shows = visibility.and_then(|own| boolean(own.attribute("DefaultVisibility")?));
    let exceptions = identities(visibility.and_then(|own| own.child("Exceptions")));
    let exception = if shows == Some(false) { Showing::Solid } else { Showing::Hidden };
    let mut listed: Vec<_> = exceptions.map(|id| (exception, id)).collect();
    let colours = components.all("Coloring").flat_map(|all| all.all("Color"));
    let is_faint = |colour: &&Element| {
        colour.attribute("Color").is_some_and(|own| own.len() == 8 && ("01".."80").contains(&own))
    };
    let ghosts: Vec<_> = colours.filter(is_faint).flat_map(|own| identities(Some(own))).collect();
    if exception == Showing::Solid {
        let ghosts: FxHashSet<_> = ghosts.iter().collect();
        listed
            .iter_mut()
            .filter(|own| ghosts.contains(&own.1))
            .for_each(|own| own.0 = Showing::Ghost);
        let ours = components.child(OURS);
        view.others = if ours.is_some() { Showing::Ghost } else { Showing::Hidden };
        listed.extend(identities(ours).map(|id| (Showing::Hidden, id)));
    } else {
        // Of two lines for one part, the later holds.
        listed.splice(..0, ghosts.into_iter().map(|id| (Showing::Ghost, id)));
    }
    view.listed = listed;
    Some(view)
}

/// Writes viewpoints of a model with these parts, by their identities.
pub struct Viewpoints<'a>(pub FxHashMap<&'a str, &'a Part>);

impl Viewpoints<'_> {
    fn component(&self, id: &str) -> Element {
        let mut component = Element::new("Component");
        let guid = self.0.get(id).map_or(Some(id), |part| global_id(part));
        let guid = guid.filter(|guid| is_ifc_guid(guid));
        guid.into_iter().for_each(|guid| component.set("IfcGuid", guid));
        let own = [("OriginatingSystem", OURS), ("AuthoringToolId", id)].into_iter();
        component.with(own.filter(|_| guid != Some(id)).map(|(name, own)| Element::leaf(name, own)))
    }

    fn list<'a>(&self, name: &str, ids: impl Iterator<Item = &'a String>) -> Element {
        Element::new(name).with(ids.map(|id| self.component(id)))
    }

    /// The `VisualizationInfo` of `view`, with some parts in these sRGB `colours`.
    pub fn info(&self, view: &SavedView, colours: &[(&String, [u8; 3])]) -> Element {
        let shown = |how: &'static [Showing]| {
            view.listed.iter().filter(move |own| how.contains(&own.0)).map(|own| &own.1)
        };
        let shows = view.others == Showing::Solid;
        let exceptions =
            shown(if shows { &[Showing::Hidden] } else { &[Showing::Solid, Showing::Ghost] });
        let visibility = Element::new("Visibility").having("DefaultVisibility", shows);
        let ghosts = self.list("Color", shown(&[Showing::Ghost])).having("Color", GHOST);
        let colour = |&(id, [red, green, blue]): &(&String, [u8; 3])| {
            self.list("Color", [id].into_iter())
                .having("Color", format!("{red:02X}{green:02X}{blue:02X}"))
        };
        let colours =
            colours.iter().map(colour).chain(Some(ghosts).filter(|own| !own.children.is_empty()));
        let components = Element::new("Components").with([
            self.list("Selection", view.selected.iter()),
            visibility.with([self.list("Exceptions", exceptions)]),
            Element::new("Coloring").with(colours),
        ]);
        let ours =
            (view.others == Showing::Ghost).then(|| self.list(OURS, shown(&[Showing::Hidden])));
        let plane = |Section { point, normal }: &Section| {
            let ends = [vector("Location", point.coords), vector("Direction", normal.normalize())];
            Element::new("ClippingPlane").with(ends)
        };
        let line = |[from, to]: [Point; 2]| {
            Element::new("Line")
                .with([vector("StartPoint", from.coords), vector("EndPoint", to.coords)])
        };
        Element::new("VisualizationInfo")
            .with([components.with(ours), camera(&view.camera)])
            .with(view.measurements.iter().flat_map(|own| own.lines()).map(line))
            .with(view.sections.iter().map(plane))
    }
}
