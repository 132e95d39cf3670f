use std::fmt::Write;

use base64::Engine;
use serde_json::{Value, json};

use super::*;

fn quarters(x: u32, y: u32) -> Rgba {
    [[RED, GREEN], [BLUE, YELLOW]][usize::from(y >= 32)][usize::from(x >= 32)]
}

fn folder_with(image: Vec<u8>) -> Folder {
    let folder = Folder::new();
    folder.write("paint.png", image);
    folder.write("paint.mtl", "newmtl paint\nmap_Kd paint.png\n");
    folder
}

/// The OBJ statements of a sheet of `cells` a side. `corner` takes a cell, and a corner's shares of
/// the sides.
fn sheet(cells: u32, corner: impl Fn([u32; 2], [f64; 2]) -> ([f64; 3], [f64; 2])) -> String {
    let mut text = "mtllib paint.mtl\nusemtl paint\n".to_owned();
    for cell @ [i, j] in (0..cells * cells).map(|at| [at % cells, at / cells]) {
        for [s, t] in [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]] {
            let ([x, y, z], [u, v]) = corner(cell, [s, t].map(|c| f64::from(c) / f64::from(cells)));
            writeln!(text, "v {x} {y} {z}\nvt {u:.5} {v:.5}").unwrap();
        }
        text += "f -4/-4 -3/-3 -2/-2 -1/-1\n";
    }
    text
}

fn front() -> String {
    camera([0.0, 0.0, 1.0], [0.0; 3], [0.0, 1.0, 0.0])
}

fn square() -> String {
    sheet(1, |_, [s, t]| ([2.0 * s - 1.0, 2.0 * t - 1.0, 0.0], [s, t]))
}

fn corners(picture: &Picture) -> [Option<Rgba>; 4] {
    [[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]].map(|at| picture.hue_at(at))
}

#[test]
fn a_tiled_floor_looks_the_same_with_60_triangles_as_with_30_000() {
    let folder = folder_with(png([64; 2], quarters));
    let view = camera([5.0, -1.0, 2.0], [5.0, 3.0, 0.0], [0.0, 0.0, 1.0]);
    let turned =
        sheet(124, |_, [s, t]| ([10.0 * s, 10.0 * t, 0.0], [7.0 * s + 2.0 * t, 7.0 * t - 2.0 * s]));
    let tile_by_tile = sheet(120, |cell, [s, t]| {
        (
            [10.0 * s, 10.0 * t, 0.0],
            [8.0 * s - f64::from(cell[0] / 15), 8.0 * t - f64::from(cell[1] / 15)],
        )
    });
    for floor in [turned, tile_by_tile] {
        folder.write("floor.obj", floor);
        let [full, coarse, plain] = ["--full", "--budget 60", "--budget 60 --no-textures"]
            .map(|flags| Picture::of(&folder, &format!("floor.obj {view} {flags}")));
        assert!(coarse.distance(&full) < 0.3, "{}", coarse.distance(&full));
        assert!(plain.distance(&full) > 10.0);
    }
}

#[test]
fn no_colour_bleeds_across_the_seams_of_an_atlas_at_any_budget_or_distance() {
    // A ball of six charts, each an island of one colour in magenta.
    let island = |x: u32, y: u32| {
        let inside = (16..112).contains(&(x % 128)) && (16..112).contains(&(y % 128));
        if inside && x < 384 && y < 256 { [RED, GREEN, BLUE][x as usize / 128] } else { MAGENTA }
    };
    let folder = folder_with(png([512; 2], island));
    let side = |number: usize| {
        sheet(24, |_, [s, t]| {
            let sign = if number < 3 { 1.0 } else { -1.0 };
            let mut point =
                [sign, sign * (2.0 * s - 1.0), 2.0 * t - 1.0].map(|c: f64| (c * 1e9).round());
            point.rotate_right(number % 3);
            let length = point.iter().map(|c| c * c).sum::<f64>().sqrt();
            let [u, v] = [(number % 3, s), (number / 3, t)]
                .map(|(at, c)| (at as f64 * 128.0 + 16.0 + 96.0 * c) / 512.0);
            (point.map(|c| (c / length) as f32 as f64), [u, 1.0 - v])
        })
    };
    folder.write("ball.obj", (0..6).map(side).collect::<String>());
    for (budget, distance) in [(7000, 1.1), (300, 1.1), (40, 1.1), (14, 1.1), (300, 7.0)] {
        let view = camera([distance; 3], [0.0; 3], [0.0, 1.0, 0.0]);
        let picture = Picture::of(&folder, &format!("ball.obj {view} --budget {budget} --fast"));
        assert!(
            [RED, GREEN, BLUE].iter().all(|&hue| !picture.pixels_of(hue).is_empty()),
            "{budget}"
        );
        let is_mixed = |&&[red, _, blue]: &&[u8; 3]| red.min(blue) > 45;
        assert_eq!(picture.0.iter().filter(is_mixed).count(), 0, "{budget}");
    }
}

#[test]
fn masked_texels_show_what_is_behind_them_and_hide_nothing_from_the_occlusion_test() {
    let triangles_behind = |image: Vec<u8>| {
        let folder = folder_with(image);
        folder
            .write("wall.obj", sheet(1, |_, [s, t]| ([8.0 * s - 4.0, 8.0 * t - 4.0, 1.5], [s, t])));
        let view = format!(
            "sphere.obj wall.obj {} --error 1",
            camera([0.0, 0.0, 3.0], [0.0; 3], [0.0, 1.0, 0.0])
        );
        folder.run(&format!("export {view} -o cut.ply"));
        (folder.json("info cut.ply")["triangles"].as_u64().unwrap(), Picture::of(&folder, &view))
    };
    let (hidden, wall) = triangles_behind(png([64; 2], |_, _| RED));
    let (seen, fence) =
        triangles_behind(png([64; 2], |x, _| if (26..38).contains(&x) { CLEAR } else { RED }));
    assert!(seen > 4 * hidden, "{seen} and {hidden}");
    assert_eq!([wall.hue_at([0.5; 2]), fence.hue_at([0.1, 0.5])], [Some(RED); 2]);
    assert_eq!(fence.hue_at([0.5; 2]), Some([255; 4]));
}

/// A square that fills the front view. Its first coordinates span the image once, its second twice.
fn gltf(image: &[u8], texture: Value, sampler: Value) -> Value {
    let places: [[f32; 2]; 6] =
        [[0.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.0, 0.0], [1.0, 1.0], [1.0, 0.0]];
    let positions = places.map(|[u, v]| [2.0 * u - 1.0, 1.0 - 2.0 * v, 0.0]);
    let doubled = places.map(|uv| uv.map(|c| 2.0 * c));
    let floats = [positions.as_flattened(), places.as_flattened(), doubled.as_flattened()].concat();
    let uri = |bytes: &[u8]| {
        format!("data:;base64,{}", base64::engine::general_purpose::STANDARD.encode(bytes))
    };
    let accessor = |offset: u32, kind: &str| json!({"bufferView": 0, "byteOffset": offset, "componentType": 5126, "count": 6, "type": kind});
    json!({
        "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1, "TEXCOORD_1": 2}, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"baseColorTexture": texture}}],
        "textures": [{"source": 0, "sampler": 0}], "samplers": [sampler], "images": [{"uri": uri(image)}],
        "accessors": [accessor(0, "VEC3"), accessor(72, "VEC2"), accessor(120, "VEC2")],
        "bufferViews": [{"buffer": 0, "byteLength": 168}],
        "buffers": [{"byteLength": 168, "uri": uri(bytemuck::cast_slice(&floats))}],
    })
}

#[test]
fn samplers_transforms_and_the_second_set_are_heeded_and_survive_an_export() {
    let (folder, image) = (Folder::new(), png([64; 2], quarters));
    let quarter_turn = json!({"KHR_texture_transform": {"rotation": std::f64::consts::FRAC_PI_2, "offset": [0, 1]}});
    let second = json!({"index": 0, "texCoord": 1});
    // The hues at an eighth, three eighths, five eighths and seven eighths of the top row.
    for (texture, sampler, right) in [
        (json!({"index": 0}), json!({}), [RED, RED, GREEN, GREEN]),
        (second.clone(), json!({}), [RED, GREEN, RED, GREEN]),
        (second.clone(), json!({"wrapS": 33648}), [RED, GREEN, GREEN, RED]),
        (second, json!({"wrapS": 33071}), [RED, GREEN, GREEN, GREEN]),
        (json!({"index": 0, "extensions": quarter_turn}), json!({}), [BLUE, BLUE, RED, RED]),
    ] {
        folder.write("a.gltf", gltf(&image, texture, sampler).to_string());
        folder.run("export a.gltf --full -o b.glb");
        gltf::Gltf::from_slice(&folder.read("b.glb")).unwrap();
        let picture = Picture::of(&folder, &format!("b.glb {} --fast", front()));
        assert_eq!([1.0, 3.0, 5.0, 7.0].map(|x| picture.hue_at([x / 8.0, 0.125])), right.map(Some));
    }
}

#[test]
fn the_back_of_a_one_sided_material_is_drawn_but_gives_way_to_what_is_just_behind_it() {
    let folder = Folder::new();
    let hue = |two_sided: bool, gap: f64| {
        let mut file = gltf(&png([1; 2], |_, _| RED), json!({"index": 0}), json!({}));
        file["nodes"][0]["rotation"] = json!([0, 1, 0, 0]);
        file["materials"][0]["doubleSided"] = two_sided.into();
        folder.write("a.gltf", file.to_string());
        folder.write(
            "b.obj",
            format!("v -1 -1 -{gap} 0 1 0\nv 1 -1 -{gap} 0 1 0\nv 0 1 -{gap} 0 1 0\nf 1 2 3\n"),
        );
        Picture::of(&folder, &format!("a.gltf b.obj {} --fast --full", front())).hue_at([0.5; 2])
    };
    assert_eq!([hue(true, 0.01), hue(false, 0.01), hue(false, 0.1)], [RED, GREEN, RED].map(Some));
}

#[test]
fn webp_jpeg_blending_and_the_factor_give_their_colours() {
    let folder = Folder::new();
    let texels: Vec<u8> = (0..64 * 64).flat_map(|at| quarters(at % 64, at / 64)).collect();
    let (mut webp, mut jpeg) = (Vec::new(), Vec::new());
    image_webp::WebPEncoder::new(&mut webp)
        .encode(&texels, 64, 64, image_webp::ColorType::Rgba8)
        .unwrap();
    jpeg_encoder::Encoder::new(&mut jpeg, 95)
        .encode(&texels, 64, 64, jpeg_encoder::ColorType::Rgba)
        .unwrap();
    let picture = |file: &Value| {
        folder.write("a.gltf", file.to_string());
        Picture::of(&folder, &format!("a.gltf {} --fast", front()))
    };
    let mut file = gltf(&webp, json!({"index": 0}), json!({}));
    file["textures"][0] = json!({"extensions": {"EXT_texture_webp": {"source": 0}}});
    assert_eq!(corners(&picture(&file)), [RED, GREEN, BLUE, YELLOW].map(Some));
    let mut file = gltf(&jpeg, json!({"index": 0}), json!({}));
    file["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = json!([0, 1, 1, 1]);
    assert_eq!(corners(&picture(&file)), [None, Some(GREEN), Some(BLUE), Some(GREEN)]);
    let mut file =
        gltf(&png([64; 2], |x, _| [255, 0, 0, 4 * x as u8]), json!({"index": 0}), json!({}));
    file["materials"][0]["alphaMode"] = "BLEND".into();
    let reds: Vec<u8> =
        picture(&file).0[60 * SIDE..][8..120].iter().map(|pixel| pixel[0]).step_by(8).collect();
    assert!(reds.is_sorted_by(|a, b| a < b), "{reds:?}");
}

#[test]
fn obj_and_fbx_have_their_images_upright_and_exports_keep_them_when_cut_by_a_section() {
    let folder = folder_with(png([64; 2], quarters));
    folder.write("square.obj", square());
    folder.write("square.fbx", include_str!("square.fbx"));
    let right = [RED, GREEN, BLUE, YELLOW].map(Some);
    for model in ["square.obj", "square.fbx"] {
        assert_eq!(
            corners(&Picture::of(&folder, &format!("{model} {}", front()))),
            right,
            "{model}"
        );
    }
    for copy in ["copy.obj", "copy.glb"] {
        folder.run(&format!("export square.obj --full --section 0.7,0,0,1,0,0 -o {copy}"));
        let picture = Picture::of(&folder, &format!("{copy} {}", front()));
        assert_eq!((corners(&picture), picture.hue_at([0.95, 0.25])), (right, None), "{copy}");
        assert_eq!([0.48, 0.52].map(|x| picture.hue_at([x, 0.25])), [Some(RED), Some(GREEN)]);
    }
}

#[test]
fn without_textures_a_triangle_has_its_mean_colour_and_the_tree_is_of_version_1() {
    let folder = folder_with(png([64; 2], |x, _| if x % 2 == 0 { RED } else { GREEN }));
    folder.write("square.obj", square());
    folder.run("build square.obj -o with.hds");
    folder.run("build square.obj -o without.hds --no-textures");
    assert_eq!([folder.read("with.hds")[8], folder.read("without.hds")[8]], [2, 1]);
    for model in ["with.hds --no-textures", "without.hds"] {
        let picture = Picture::of(&folder, &format!("{model} {} --fast", front()));
        assert!(picture.pixels_of(YELLOW).len() > SIDE * SIDE * 9 / 10, "{model}");
    }
    let mut damaged = folder.read("with.hds");
    let tile = damaged.windows(5).position(|bytes| bytes == b"\0\x28\xB5\x2F\xFD").unwrap();
    (tile..damaged.len()).step_by(7).for_each(|at| {
        damaged[at] ^= 1;
        folder.write("damaged.hds", &damaged);
        let tree = vertex_tree::VertexTree::open(&folder.path("damaged.hds"), &Default::default());
        assert!(tree.and_then(|tree| tree.verify()).is_err(), "byte {at}");
        damaged[at] ^= 1;
    });
}

#[test]
fn an_image_that_cannot_be_had_is_a_warning_and_its_material_keeps_its_colour() {
    let sound = png([64; 2], quarters);
    let mut huge = sound.clone();
    huge[16..24].copy_from_slice(&[40_000u32.to_be_bytes(); 2].concat());
    let checksum = crc32fast::hash(&huge[12..29]);
    huge[29..33].copy_from_slice(&checksum.to_be_bytes());
    for (image, cause) in [
        (None, "it is missing"),
        (Some(sound[..sound.len() / 2].to_vec()), "it is damaged or cut short"),
        (Some(b"DDS |.......".to_vec()), "it is not PNG, JPEG or WebP"),
        (Some(huge), "it has 40000 by 40000 pixels"),
    ] {
        let folder = Folder::new();
        image.into_iter().for_each(|image| folder.write("paint.png", image));
        folder.write("paint.mtl", "newmtl paint\nKd 0 0 1\nmap_Kd paint.png\n");
        folder.write("square.obj", square());
        let [_, warnings] = folder.ends(0, "export square.obj --full -o copy.obj");
        assert!(
            warnings
                .contains(&format!("square.obj: its texture \"paint.png\" is not drawn: {cause}")),
            "{warnings}"
        );
        assert!(folder.text("copy.mtl").contains("Kd 0 0 1"));
    }
    let folder = folder_with(sound);
    folder.write("square.obj", square() + "f 1/9 2/2 3/3\n");
    let [_, warnings] = folder.ends(0, "info square.obj");
    assert!(warnings.contains("line 12: the face uses `vt` 9"), "{warnings}");
}

#[test]
fn a_textured_tree_of_many_cells_is_the_same_under_any_cap_and_gives_back_its_coordinates() {
    let folder = folder_with(png([64; 2], quarters));
    let hill = |_, [s, t]: [f64; 2]| {
        ([s, t, (9.0 * s * t).sin() / 9.0].map(|c| c as f32 as f64), [s * s, t])
    };
    folder.write("hill.obj", sheet(60, hill));
    let mut options = vertex_tree::BuildOptions::default();
    options.page_triangles = 300;
    let build = |memory: u64, name: &str| {
        let mut resources = vertex_tree::Resources::default();
        resources.memory = memory;
        let source =
            vertex_tree::import(&[folder.path("hill.obj")], &Default::default(), &resources)
                .unwrap();
        vertex_tree::build_file(&*source, &options, &resources, &folder.path(name)).unwrap();
        folder.read(name)
    };
    assert!(build(1 << 30, "a.hds") == build(1 << 20, "b.hds"));
    folder.run("export b.hds --full -o copy.obj");
    let text = folder.text("copy.obj");
    let numbers = |keyword: &str| -> Vec<Vec<f64>> {
        let lines = text.lines().filter_map(|line| line.strip_prefix(keyword));
        lines
            .map(|line| line.split([' ', '/']).map(|word| word.parse().unwrap()).collect())
            .collect()
    };
    let (positions, uvs, faces) = (numbers("v "), numbers("vt "), numbers("f "));
    assert_eq!(faces.len(), 7200);
    for corner in faces.iter().flat_map(|face| face.chunks(2)) {
        let (at, uv) = (&positions[corner[0] as usize - 1], &uvs[corner[1] as usize - 1]);
        assert!((at[0] * at[0] - uv[0]).abs() + (at[1] - uv[1]).abs() < 2e-5, "{at:?} {uv:?}");
    }
}
