//! Pictures of tiny scenes, held against what they must show.

mod card;

use std::sync::Arc;

use super::picture::Picture;
use super::renderer::Renderer;
use super::style::{Colouring, Line, Quality, Style};
use crate::base::{ErrorKind, Resources};
use crate::builder::{BuildOptions, build};
use crate::camera::{Camera, Projection, Section};
use crate::scene::{self, Colour, Mesh, Part, PartId, Point, Soup, Source, Vector};
use crate::simplify::{Detail, Showing, View};
use crate::tree::VertexTree;
use crate::walk::Walk;

const SIDE: u32 = 96;
const RED: [u8; 4] = [220, 30, 30, 255];
const GREEN: [u8; 4] = [30, 220, 30, 255];
const GREY: [u8; 4] = [200, 200, 200, 255];
const BLUE: [u8; 3] = [0, 0, 255];

/// A parallelogram about a point, with half its sides.
type Plate = ([f64; 3], [[f64; 3]; 2], [u8; 4]);

/// A square that faces +Z.
fn square(centre: [f64; 3], half: f64, colour: [u8; 4]) -> Plate {
    (centre, [[half, 0.0, 0.0], [0.0, half, 0.0]], colour)
}

/// A model, seen from 0,0,2 down -Z over 90 degrees: the picture spans -2 to 2 where z is 0.
struct Fixture {
    renderer: Renderer,
    tree: Arc<VertexTree>,
    walk: Walk,
    view: View,
    style: Style,
}

impl Fixture {
    /// Each plate is a part.
    fn of(plates: &[Plate]) -> Self {
        let (mut soup, mut mesh) = (Soup::default(), Mesh::default());
        for (part, &(centre, sides, colour)) in (0..).zip(plates) {
            let (centre, [u, v]) = (Point::from(centre), sides.map(Vector::from));
            let surface = scene::Surface { part: PartId(part), colour: Colour::from_srgb8(colour) };
            mesh.push([centre - u - v, centre + u - v, centre + u + v], surface);
            mesh.push([centre - u - v, centre + u + v, centre - u + v], surface);
            soup.scene.parts.push(Part::new(part.to_string(), "plate"));
        }
        soup.meshes.push(mesh);
        Self::with(&soup)
    }

    fn with(source: &dyn Source) -> Self {
        let tree =
            Arc::new(build(source, &BuildOptions::default(), &Resources::default()).unwrap());
        let camera = Camera::new(Point::new(0.0, 0.0, 2.0), Point::origin(), Vector::y());
        let style = Style::new(tree.summary().bounds, tree.summary().up);
        Self {
            renderer: Renderer::off_screen().unwrap(),
            walk: Walk::new(tree.clone()).unwrap(),
            tree,
            view: View::new(Camera { angle: 90.0, resolution: [SIDE; 2], ..camera }, Detail::FULL),
            style: Style { background: Some(Colour::from_srgb8([0, 0, 255, 255])), ..style },
        }
    }

    fn picture(&mut self) -> Picture {
        self.walk.settle(&self.view).unwrap();
        self.renderer.draw(self.walk.lists_mut(), &self.view, &self.style).unwrap();
        self.renderer.picture().unwrap()
    }

    /// The pixel that shows the point `x`, `y`, 0.
    fn at(&mut self, x: f64, y: f64) -> [u8; 3] {
        let [column, row] = [2.0 + x, 2.0 - y].map(|c| (c / 4.0 * f64::from(SIDE)) as usize);
        self.picture().pixels[row * SIDE as usize + column]
    }

    fn count(&mut self, is_one: impl Fn([u8; 3]) -> bool) -> usize {
        self.picture().pixels.into_iter().filter(|&pixel| is_one(pixel)).count()
    }

    fn covered(&mut self) -> usize {
        self.count(|pixel| pixel != BLUE)
    }
}

fn is_red([r, g, b]: [u8; 3]) -> bool {
    r > 100 && g < r / 2 && b < r / 2
}

fn is_green([r, g, b]: [u8; 3]) -> bool {
    is_red([g, r, b])
}

#[test]
fn a_square_covers_exactly_its_pixels_the_right_way_up_in_both_qualities() {
    let mut fixture = Fixture::of(&[square([1.0, 0.5, 0.0], 0.5, RED)]);
    for quality in [Quality::Fast, Quality::Fine] {
        fixture.style.quality = quality;
        for (index, &pixel) in fixture.picture().pixels.iter().enumerate() {
            let inside = (60..84).contains(&(index % 96)) && (24..48).contains(&(index / 96));
            assert!(if inside { is_red(pixel) } else { pixel == BLUE }, "{index} {pixel:?}");
        }
    }
}

#[test]
fn every_background_byte_comes_out_exactly() {
    let mut fixture = Fixture::of(&[square([0.0; 3], 0.5, RED)]);
    fixture.view.camera.resolution = [8, 8];
    for quality in [Quality::Fast, Quality::Fine] {
        for [r, g, b] in (0..=85).map(|low| [low, low + 85, low + 170]) {
            let background = Some(Colour::from_srgb8([r, g, b, 255]));
            fixture.style = Style { quality, background, ..fixture.style.clone() };
            assert_eq!(fixture.picture().pixels[0], [r, g, b]);
        }
    }
}

#[test]
fn both_sides_of_a_triangle_are_lit_alike_and_in_both_qualities() {
    let back = ([1.0, 0.0, 0.0], [[0.0, 0.5, 0.0], [0.5, 0.0, 0.0]], GREY);
    let mut fixture = Fixture::of(&[square([-1.0, 0.0, 0.0], 0.5, GREY), back]);
    let fast = fixture.at(-1.0, 0.0);
    assert!(fast[0] > 150 && fast == fixture.at(1.0, 0.0));
    fixture.style.quality = Quality::Fine;
    assert!(fixture.at(1.0, 0.0)[0].abs_diff(fast[0]) <= 4);
}

#[test]
fn a_pipe_shades_smoothly_and_a_square_duct_has_crisp_faces() {
    let shades = |sides: u32| {
        let corner =
            |i: u32| (std::f64::consts::TAU * f64::from(i % sides) / f64::from(sides)).sin_cos();
        let (mut soup, mut mesh) = (Soup::default(), Mesh::default());
        let surface = scene::Surface { part: PartId(0), colour: Colour::DEFAULT };
        for ((x0, z0), (x1, z1)) in (0..sides).map(|i| (corner(i), corner(i + 1))) {
            let [a, b, c, d] =
                [[x0, -3.0, z0], [x1, -3.0, z1], [x1, 3.0, z1], [x0, 3.0, z0]].map(Point::from);
            mesh.push([a, b, c], surface);
            mesh.push([a, c, d], surface);
        }
        soup.scene.parts.push(Part::new("pipe", "pipe"));
        soup.meshes.push(mesh);
        let mut row =
            Fixture::with(&soup).picture().pixels[(SIDE * SIDE / 2) as usize..][..96].to_vec();
        row.retain(|&pixel| pixel != BLUE);
        row.dedup();
        row.len()
    };
    assert_eq!(shades(4), 2);
    assert!(shades(16) > 20);
}

#[test]
fn transparent_triangles_blend_back_to_front_in_linear_light() {
    let [far, near] = [[0, 255, 0, 128], [255, 0, 0, 128]];
    let plates = [square([0.0, 0.0, 0.5], 0.3, near), square([0.0; 3], 1.0, far)];
    let mut fixture = Fixture::of(&plates);
    let linear = |[r, g, b]: [u8; 3]| Colour::from_srgb8([r, g, b, 255]).linear();
    for quality in [Quality::Fast, Quality::Fine] {
        fixture.style.quality = quality;
        let [one, two] = [fixture.at(0.8, 0.0), fixture.at(0.1, 0.0)].map(linear);
        assert!((one[2] - 0.5).abs() < 0.02 && (two[2] - 0.25).abs() < 0.02, "{one:?} {two:?}");
        assert!(two[0] > 1.8 * two[1]);
    }
}

#[test]
fn nothing_z_fights_or_is_clipped_from_a_bolt_at_hand_to_ten_kilometres_away() {
    let mut plates = vec![square([0.0, 0.0, 1.98], 0.002, GREEN)];
    plates.push(square([0.0, 0.0, 1.97999], 0.002, RED));
    // Tilted, so that depths are interpolated, and 10 cm apart.
    let sides = [[4e3, 0.0, 900.0], [0.0, 4e3, 300.0]];
    plates.extend([([0.0, 0.0, -1e4 - 0.1], sides.map(|s| s.map(|c| c * 0.9)), RED)]);
    plates.push(([0.0, 0.0, -1e4], sides, GREEN));
    let mut fixture = Fixture::of(&plates);
    for clip_control in [fixture.renderer.gpu.capabilities.clip_control, false] {
        fixture.renderer.gpu.capabilities.clip_control = clip_control;
        assert!(fixture.count(is_green) > 1000);
        assert_eq!(fixture.count(is_red), 0);
    }
    fixture.view.filter.parts =
        [Showing::Solid, Showing::Solid, Showing::Hidden, Showing::Hidden].into();
    assert_eq!(fixture.count(is_green), 100);
}

#[test]
fn a_sheet_of_two_faces_back_to_back_shows_the_one_that_faces_the_eye() {
    let (u, v) = ([1.0, 0.1, 0.3], [-0.1, 1.0, 0.2]);
    let mut fixture = Fixture::of(&[([0.0; 3], [u, v], RED), ([0.0; 3], [v, u], GREEN)]);
    for clip_control in [fixture.renderer.gpu.capabilities.clip_control, false] {
        fixture.renderer.gpu.capabilities.clip_control = clip_control;
        for projection in [Projection::Perspective, Projection::Orthographic] {
            for (z, facing) in [(2.0, is_red as fn(_) -> _), (-2.0, is_green)] {
                let eye = Point::new(0.3, 0.4, z);
                fixture.view.camera = Camera { eye, projection, ..fixture.view.camera };
                assert_eq!(fixture.count(facing), fixture.covered(), "{projection:?} from {z}");
            }
        }
    }
}

#[test]
fn a_centimetre_part_looks_the_same_far_from_the_rest_of_the_model() {
    let picture = |[x, y, z]: [f64; 3]| {
        let tilted = ([x, y, z], [[0.005, 0.001, 0.0], [-0.001, 0.005, 0.002]], RED);
        let mut fixture = Fixture::of(&[tilted, square([0.0, 0.0, 50.0], 9.0, GREY)]);
        fixture.view.camera.target = Point::new(x, y, z);
        fixture.view.camera.eye = Point::new(x, y, z + 0.01);
        fixture.picture().pixels
    };
    let (near, far) = (picture([0.0; 3]), picture([54_321.123, -98_765.432, -7.7]));
    assert!(near.iter().filter(|&&pixel| is_red(pixel)).count() > 2000);
    assert!(near.iter().zip(far).filter(|&(&a, b)| is_red(a) != is_red(b)).count() < 5);
}

#[test]
fn eight_sections_clip_and_a_ninth_is_refused() {
    let mut fixture = Fixture::of(&[square([0.0; 3], 1.9, RED)]);
    let around = |side: u32| {
        let (y, x) = (f64::from(side) * std::f64::consts::FRAC_PI_4).sin_cos();
        Section { point: Point::new(x, y, 0.0), normal: Vector::new(x, y, 0.0) * 3.0 }
    };
    fixture.view.filter.sections = (0..8).map(around).collect();
    let octagon = 8.0 * std::f64::consts::FRAC_PI_8.tan() * 24.0 * 24.0;
    assert!((fixture.covered() as f64 - octagon).abs() < 25.0);
    fixture.view.filter.sections.push(around(8));
    let refusal = fixture.renderer.draw(fixture.walk.lists_mut(), &fixture.view, &fixture.style);
    let refusal = refusal.unwrap_err();
    assert!(refusal.kind() == ErrorKind::Limit && refusal.to_string().contains("8 sections"));
}

#[test]
fn an_orthographic_camera_keeps_sizes_and_sees_behind_itself() {
    let plates = [square([-1.0, 0.0, -90.0], 0.5, RED), square([1.0, 0.0, 40.0], 0.5, GREEN)];
    let mut fixture = Fixture::of(&plates);
    fixture.view.camera.projection = Projection::Orthographic;
    for (quality, clip_control) in
        [(Quality::Fast, true), (Quality::Fine, true), (Quality::Fast, false)]
    {
        fixture.style.quality = quality;
        fixture.renderer.gpu.capabilities.clip_control &= clip_control;
        assert_eq!([fixture.count(is_red), fixture.count(is_green)], [24 * 24; 2]);
    }
}

#[test]
fn parts_are_ghosted_selected_and_grouped_one_by_one() {
    let plates = [square([0.0, 0.0, 0.5], 0.3, RED), square([0.0; 3], 1.0, GREEN)];
    let mut fixture = Fixture::of(&plates);
    let plain = [fixture.at(0.1, 0.0), fixture.at(0.8, 0.0)];
    fixture.style.selection = [PartId(0)].into();
    let [r, g, b] = fixture.at(0.1, 0.0);
    assert!(r > g && g > 3 * b && fixture.at(0.8, 0.0) == plain[1]);
    fixture.style.selection = [PartId(1)].into();
    let through = fixture.at(0.1, 0.0);
    assert!(through[1] > plain[0][1] + 30, "the selection shows through: {through:?}");
    fixture.style.selection = [].into();
    fixture.view.filter.parts = [Showing::Ghost].into();
    assert!(is_green(fixture.at(0.1, 0.0)) && fixture.at(0.1, 0.0) != plain[1]);
    fixture.view.filter.parts = [].into();
    fixture.style.colouring = Colouring::Groups([3, 3].into());
    assert!(fixture.at(0.1, 0.0) == fixture.at(0.8, 0.0) && !plain.contains(&fixture.at(0.1, 0.0)));
}

#[test]
fn a_wireframe_draws_the_diagonal_and_not_the_face() {
    let mut fixture = Fixture::of(&[square([0.0; 3], 1.0, GREY)]);
    let plain = fixture.at(0.5, -0.5);
    fixture.style.wireframe = true;
    assert!(fixture.at(0.52, 0.52)[0] < plain[0] / 2 && fixture.at(0.5, -0.5) == plain);
}

#[test]
fn a_wireframe_leaves_the_face_of_a_floor_that_passes_the_eye() {
    let mut fixture = Fixture::of(&[([3.0, -1.0, 0.0], [[9.0, 0.0, 0.0], [0.0, 0.0, 9.0]], GREY)]);
    let (floor, covered) = (fixture.at(0.0, -1.5), fixture.covered());
    fixture.style.wireframe = true;
    assert!((covered * 8 / 10..covered).contains(&fixture.count(|pixel| pixel == floor)));
}

#[test]
fn a_line_is_faint_where_it_is_hidden_and_may_pass_the_eye() {
    let mut fixture = Fixture::of(&[square([1.0, 0.0, 0.5], 0.4, GREY)]);
    let colour = Colour::from_srgb8([255, 0, 0, 255]);
    let line = |ends: [[f64; 3]; 2]| Line { ends: ends.map(Point::from), colour };
    fixture.style.lines =
        vec![line([[-9.0, 0.0, 0.0], [9.0, 0.0, 0.0]]), line([[0.0, -1.0, 0.0], [0.0, -1.0, 9.0]])];
    assert_eq!([fixture.at(-1.0, 0.0), fixture.at(0.0, -1.5)], [[255, 0, 0]; 2]);
    assert_eq!(fixture.at(0.0, 1.5), BLUE);
    let [r, g, _] = fixture.at(1.3, 0.0);
    assert!(r > g + 20 && g > 100);
}

#[test]
fn both_qualities_have_outlines_and_ssao_and_a_fine_picture_has_anti_aliasing() {
    let floor = ([0.0, -1.0, 0.5], [[1.5, 0.0, 0.0], [0.0, 0.0, 0.5]], GREY);
    let slanted = ([0.0, 0.5, 1.0], [[0.2, 0.05, 0.0], [-0.05, 0.2, 0.0]], GREY);
    let mut fixture = Fixture::of(&[square([0.0; 3], 3.0, GREY), floor, slanted]);
    for quality in [Quality::Fast, Quality::Fine] {
        fixture.style.quality = quality;
        let wall = fixture.at(-1.5, 1.0)[0];
        let upper_half = &fixture.picture().pixels[..(SIDE * SIDE / 2) as usize];
        assert!(upper_half.iter().filter(|pixel| pixel[0] < wall - 15).count() > 30, "{quality:?}");
        assert!(fixture.at(0.0, -0.9)[0] < wall - 5, "{quality:?}");
    }
    fixture.view.filter.parts = [Showing::Hidden].into();
    assert!(fixture.count(|[r, _, b]| r > 0 && b - r > 40) > 20);
}

#[test]
fn a_fast_picture_keeps_the_treads_of_a_stair_apart_from_above() {
    let tread = |n| ([0.0, 0.4 * n - 0.8, -0.2 * n], [[3.0, 0.0, 0.0], [0.0, 0.3, 0.0]], GREY);
    let mut fixture = Fixture::of(&[0.0, 1.0, 2.0, 3.0, 4.0].map(tread));
    for projection in [Projection::Perspective, Projection::Orthographic] {
        fixture.view.camera.projection = projection;
        let column = fixture.picture().pixels.into_iter().skip(48).step_by(SIDE as usize);
        let column: Vec<u8> = column.filter(|&pixel| pixel != BLUE).map(|pixel| pixel[0]).collect();
        let edges = column.windows(2).filter(|pair| pair[1] > pair[0].saturating_add(15));
        assert_eq!(edges.count(), 4, "{projection:?}: {column:?}");
    }
}

#[test]
fn a_fast_picture_is_as_bright_as_a_fine_one_inside_and_outside() {
    let mut fixture = Fixture::with(&*crate::demo::demo(40_000));
    let path = crate::replay::CameraPath::canonical(fixture.tree.summary());
    fixture.style.background = Some(Colour::from_srgb8([0, 0, 0, 255]));
    for frame in [0, 260, 400, 520] {
        fixture.view.camera = Camera { resolution: [426, 240], ..path.cameras[frame] };
        let [fast, fine] = [Quality::Fast, Quality::Fine].map(|quality| {
            fixture.style.quality = quality;
            fixture.picture().pixels.as_flattened().iter().map(|&c| f64::from(c)).sum::<f64>()
        });
        assert!((fast / fine - 1.0).abs() < 0.03, "frame {frame}: {}", fast / fine);
    }
}

#[test]
fn thin_members_keep_their_colour_in_both_qualities() {
    // Three layers of bars, each one to two pixels wide.
    let bar = |n: i32| {
        let (along, depth) = (f64::from(n) / 8.0, f64::from(n.rem_euclid(3)) * -0.2);
        match n % 2 {
            0 => ([along, 0.0, depth], [[0.03, 0.0, 0.0], [0.1, 1.8, 0.0]], GREY),
            _ => ([0.0, along, depth], [[1.8, 0.1, 0.0], [0.0, 0.03, 0.0]], GREY),
        }
    };
    let mut fixture = Fixture::of(&(-14..14).map(bar).collect::<Vec<_>>());
    let linear = |byte| f64::from(Colour::from_srgb8([byte; 4]).linear()[0]);
    let plain = linear(Fixture::of(&[square([0.0; 3], 1.0, GREY)]).at(0.0, 0.0)[0]);
    let whole = fixture.covered() as f64 * plain;
    for quality in [Quality::Fast, Quality::Fine] {
        fixture.style.quality = quality;
        let light: f64 = fixture.picture().pixels.iter().map(|pixel| linear(pixel[0])).sum();
        assert!(light > 0.75 * whole, "{quality:?} keeps {}", light / whole);
    }
}

#[test]
fn a_frozen_cut_is_culled_by_its_own_camera_and_coloured_by_its_errors() {
    let mut fixture = Fixture::with(&*crate::demo::demo(40_000));
    let overview = Camera::overlooking(&fixture.style.bounds, fixture.style.up);
    fixture.view.camera = Camera { resolution: [SIDE; 2], ..overview };
    fixture.style.colouring = Colouring::Error;
    let coloured = |pixel: [u8; 3]| pixel != BLUE && pixel[0] != pixel[2];
    assert!(fixture.covered() > 300 && fixture.count(coloured) == 0);
    fixture.view.detail = Detail::budget(100);
    assert!(fixture.count(coloured) > 30);
    let eye = overview.eye - overview.ahead() * 10.0 * overview.focus();
    fixture.style.frozen = Some(Camera { eye, target: eye - overview.ahead(), ..overview });
    assert_eq!(fixture.covered(), 0);
}
