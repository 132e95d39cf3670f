//! What the card is asked to do, and that no way of asking changes the picture.

use super::*;
use crate::cut::Drawn;
use crate::demo::demo;
use crate::replay::CameraPath;
use crate::scene::Bounds;

/// Renderers as for a card with all extensions, for one with no compute shaders, and for a Mac's.
fn cards() -> [Renderer; 3] {
    [(true, true), (true, false), (false, false)].map(|(multi_draw, compute)| {
        let mut renderer = Renderer::off_screen().unwrap();
        let gpu = &mut renderer.gpu;
        (gpu.capabilities.software, gpu.least_culled) = (false, 0);
        gpu.capabilities.multi_draw &= multi_draw;
        gpu.compute.take_if(|_| !compute);
        renderer
    })
}

/// A renderer with all extensions, where the machine has them. Mesa does.
fn full_card() -> Option<Renderer> {
    let [card, ..] = cards();
    let has_all = card.gpu.capabilities.multi_draw && card.gpu.compute.is_some();
    assert!(has_all || !card.name().contains("llvmpipe"));
    has_all.then_some(card)
}

impl Fixture {
    fn draw(&mut self) -> Drawn {
        self.renderer.draw(self.walk.lists_mut(), &self.view, &self.style).unwrap()
    }

    fn look_anywhere(&mut self, random: &mut fastrand::Rng) {
        let bounds = self.tree.summary().bulk;
        let mut anywhere = || bounds.min + bounds.size().map(|side| side * random.f64());
        (self.view.camera.eye, self.view.camera.target) = (anywhere(), anywhere());
    }
}

#[test]
fn uploading_only_changes_gives_the_picture_of_uploading_everything_on_every_card() {
    let (mut fixture, mut afresh) =
        (Fixture::with(&*demo(40_000)), Renderer::off_screen().unwrap());
    let (mut random, mut covered) = (fastrand::Rng::with_seed(5), 0);
    for card in cards() {
        fixture.renderer = card;
        for _ in 0..12 {
            fixture.look_anywhere(&mut random);
            fixture.view.detail = Detail::budget(random.u64(500..20_000));
            let patched = fixture.picture();
            afresh.forget_lists();
            afresh.draw(fixture.walk.lists_mut(), &fixture.view, &fixture.style).unwrap();
            assert!(patched == afresh.picture().unwrap());
            covered += patched.pixels.iter().filter(|&&pixel| pixel != BLUE).count();
        }
    }
    assert!(covered > 36 * 1000);
}

#[test]
fn a_cut_that_grows_through_several_slabs_is_drawn_whole_and_gives_them_back() {
    let mut fixture = Fixture::with(&*demo(250_000));
    let overview = Camera::overlooking(&fixture.style.bounds, fixture.style.up);
    fixture.view.camera = Camera { resolution: [SIDE; 2], ..overview };
    for card in cards() {
        fixture.renderer = card;
        let mut bytes = Vec::new();
        for budget in [20_000, 60_000, 200_000] {
            fixture.view.detail = Detail::budget(budget);
            fixture.walk.settle(&fixture.view).unwrap();
            bytes.push(fixture.draw().gpu_bytes);
        }
        let patched = fixture.renderer.picture().unwrap().pixels;
        let mut afresh = Renderer::off_screen().unwrap();
        afresh.draw(fixture.walk.lists_mut(), &fixture.view, &fixture.style).unwrap();
        // Slabs change the order, which decides between faces in one plane.
        let pixels = patched.iter().zip(afresh.picture().unwrap().pixels);
        assert!(pixels.filter(|&(&a, b)| a != b).count() < 10);

        fixture.view.detail = Detail::budget(20_000);
        fixture.walk.settle(&fixture.view).unwrap();
        assert!(bytes[2] > 3 * bytes[0] && fixture.draw().gpu_bytes < 2 * bytes[0], "{bytes:?}");
    }
}

#[test]
fn a_moving_frame_takes_a_few_uploads_and_draw_calls_and_a_still_one_sends_no_triangle() {
    let Some(renderer) = full_card() else { return };
    let mut fixture = Fixture { renderer, ..Fixture::with(&*demo(250_000)) };
    fixture.view.detail = Detail::budget(100_000);
    fixture.picture();
    let mut uploaded = 0;
    for camera in &CameraPath::canonical(fixture.tree.summary()).cameras[250..265] {
        fixture.view.camera = Camera { resolution: [640, 360], ..*camera };
        fixture.walk.advance_in_step(&fixture.view).unwrap();
        let drawn @ Drawn { uploads, draw_calls, gpu_bytes, .. } = fixture.draw();
        assert!(uploads <= 8 && (5..=12).contains(&draw_calls), "{drawn:?}");
        // The staging buffer is the same for any cut.
        assert!((48 * 100_000..60 * 100_000 + (3 << 20)).contains(&gpu_bytes), "{drawn:?}");
        uploaded += drawn.uploaded_bytes;
    }
    assert!(uploaded > 1 << 20 && fixture.draw().uploaded_bytes < 10_000 + 48 * 2_000);
}

/// The demo, with a sheet far enough under most of it to hide whole lists.
fn plant_above_a_sheet() -> Soup {
    let plant = demo(400_000);
    let read = |batch| {
        let mut mesh = Mesh::default();
        plant.read(batch, &mut mesh).map(|()| mesh).unwrap()
    };
    let mut meshes: Vec<Mesh> = (0..plant.batches()).map(read).collect();
    let Bounds { min, max } = Bounds::around(meshes.iter().flat_map(|m| m.positions.clone()));
    let at = |x: f64, z: f64| Point::new(x, min.y - (max.x - min.x) / 5.0, z);
    let [a, b, c, d] =
        [at(min.x, min.z), at(max.x / 2.0, min.z), at(max.x / 2.0, max.z), at(min.x, max.z)];
    let mut sheet = Mesh::default();
    [[a, b, c], [a, c, d]].into_iter().for_each(|own| sheet.push(own, meshes[0].surfaces[0]));
    meshes.push(sheet);
    Soup { scene: plant.scene().clone(), meshes }
}

#[test]
fn leaving_hidden_lists_undrawn_never_changes_a_pixel() {
    let Some(renderer) = full_card() else { return };
    let mut fixture = Fixture { renderer, ..Fixture::with(&plant_above_a_sheet()) };
    fixture.view.camera.resolution = [200, 130];
    fixture.picture();
    let (mut random, mut undrawn) = (fastrand::Rng::with_seed(3), 0);
    let path = CameraPath::canonical(fixture.tree.summary());
    for round in 0..8 {
        let camera = path.cameras[random.usize(200..path.cameras.len())];
        fixture.view.camera = Camera { resolution: [200, 130], ..camera };
        if round % 2 == 0 {
            // From under the sheet.
            let (bulk, up) = (fixture.tree.summary().bulk, fixture.style.up.vector());
            let eye = bulk.centre() - up * bulk.size().norm() * (0.4 + random.f64()) + Vector::x();
            (fixture.view.camera.eye, fixture.view.camera.target) = (eye, bulk.centre());
        }
        if round % 4 == 2 {
            fixture.view.camera.projection = Projection::Orthographic;
        }
        fixture.style.quality = if round % 3 == 0 { Quality::Fine } else { Quality::Fast };
        fixture.renderer.gpu.capabilities.software = true;
        let [culled, all] = [Detail::budget(u64::MAX), Detail::FULL].map(|detail| {
            fixture.view.detail = detail;
            fixture.draw();
            (fixture.renderer.picture().unwrap(), fixture.renderer.draw_list.commands.undrawn())
        });
        assert!(culled.0 == all.0 && all.1 == 0, "round {round}");
        undrawn += culled.1;
    }
    assert!(undrawn > 200_000, "{undrawn}");
}

#[test]
fn a_centimetre_part_is_steady_wherever_the_eye_has_been_before() {
    let places = [[0.0; 3], [54_321.123, -98_765.432, -7.7], [-4e6 + 0.1, 5e5, 3.3]];
    let sides = [[0.005, 0.001, 0.0], [-0.001, 0.005, 0.002]];
    let mut fixture = Fixture::of(&places.map(|place| (place, sides, RED)));
    let pictures = [0, 1, 0, 2].map(|place| {
        fixture.view.camera.target = Point::from(places[place]);
        fixture.view.camera.eye = Point::from(places[place]) + Vector::z() * 0.01;
        // Twice, as when the camera has come to rest.
        fixture.picture();
        fixture.picture().pixels
    });
    assert!(pictures[0].iter().filter(|&&pixel| is_red(pixel)).count() > 2000);
    for picture in &pictures[1..] {
        let pixels = pictures[0].iter().zip(picture);
        assert!(pixels.filter(|&(&a, &b)| is_red(a) != is_red(b)).count() < 30);
    }
}
