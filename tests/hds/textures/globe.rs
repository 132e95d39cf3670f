use std::collections::BTreeMap;
use std::sync::Arc;

use vertex_tree::{Detail, Extract, Filter, Mesh, Model, Source};

use super::imagery::{MARK, site, write_picture};
use super::*;

/// By PROJ: the mark's longitude and latitude, and its Earth-centred coordinates at height 0.
pub const MARK_IN_DEGREES: [f64; 2] = [11.876291768, 51.415883590];
const MARK_ON_EARTH: [f64; 3] = [3900645.585, 820309.386, 4962531.254];

/// A grid of 10 degrees round the Earth, whose samples are the middles of cells or their corners.
fn write_earth(folder: &Folder, of_corners: bool) {
    let (columns, rows, origin) = if of_corners { (37, 19, "center") } else { (36, 18, "corner") };
    let header =
        format!("ncols {columns}\nnrows {rows}\nxll{origin} -180\nyll{origin} -90\ncellsize 10\n");
    let mut random = fastrand::Rng::with_seed(1);
    let heights =
        (0..columns * rows).map(|at| if at == 99 { -9999 } else { random.i32(-8000..8000) });
    folder.write(
        "earth.asc",
        header + &heights.map(|height| format!("{height} ")).collect::<String>(),
    );
    folder.write("earth.prj", "EPSG:4326");
}

#[test]
fn the_earth_has_no_open_edge_at_any_budget() {
    for of_corners in [false, true] {
        let (folder, mut model) = (Folder::new(), Model::default());
        write_earth(&folder, of_corners);
        (model.site.terrain, model.site.globe) = (Some(folder.path("earth.asc")), true);
        model.build.page_triangles = 100;
        let tree = Arc::new(vertex_tree::open(&model, &Default::default()).unwrap());
        assert_eq!(tree.summary().warnings, [""; 0]);
        assert!((tree.summary().area / 5.1e14 - 1.0).abs() < 0.01);
        for detail in [20, 100, 700].map(Detail::budget).into_iter().chain([Detail::FULL]) {
            let cut = Extract::new(tree.clone(), None, detail, Filter::default()).unwrap();
            let mut edges = BTreeMap::new();
            for batch in 0..cut.batches() {
                let mut mesh = Mesh::default();
                cut.read(batch, &mut mesh).unwrap();
                for (corners, _) in mesh.iter() {
                    let [a, b, c] = corners.map(|at| <[f64; 3]>::from(at).map(f64::to_bits));
                    for (from, to) in [(a, b), (b, c), (c, a)] {
                        *edges.entry((from.min(to), from.max(to))).or_insert(0) +=
                            if from < to { 1 } else { -1 };
                    }
                }
            }
            assert!(edges.len() > 20 && edges.values().all(|&sum| sum == 0), "{detail:?}");
        }
    }
}

#[test]
fn a_picture_without_a_position_covers_the_earth_with_no_seam_at_the_date_line_or_a_pole() {
    let folder = Folder::new();
    write_earth(&folder, false);
    folder.write(
        "earth.png",
        png(
            [720, 360],
            |x, y| if y < 30 { YELLOW } else { [RED, GREEN, BLUE, RED][x as usize / 180] },
        ),
    );
    let from = |eye: [f64; 3], up| {
        Picture::of(
            &folder,
            &format!(
                "--globe --terrain earth.asc --imagery earth.png --fast {}",
                camera(eye, [0.0; 3], up)
            ),
        )
    };
    let greenwich = from([1e7, 0.0, 0.0], [0.0, 0.0, 1.0]);
    assert_eq!([0.48, 0.52].map(|x| greenwich.hue_at([x, 0.5])), [Some(GREEN), Some(BLUE)]);
    assert_eq!(from([-7e6, 0.0, 0.0], [0.0, 0.0, 1.0]).pixels_of(RED).len(), SIDE * SIDE);
    assert_eq!(from([0.0, 0.0, 7e6], [1.0, 0.0, 0.0]).pixels_of(YELLOW).len(), SIDE * SIDE);
}

#[test]
fn a_mark_and_a_placed_model_are_where_proj_puts_them_and_north_is_up() {
    let folder = site();
    write_picture(&folder, "a", MARK);
    let [longitude, latitude] = MARK_IN_DEGREES;
    let [(east_sin, east_cos), (sin, cos)] = MARK_IN_DEGREES.map(|c| c.to_radians().sin_cos());
    let up = [cos * east_cos, cos * east_sin, sin];
    let [eye, target] = [4.0, 0.0]
        .map(|height| [0, 1, 2].map(|i| (MARK_ON_EARTH[i] + up[i] * height).to_string()).join(","));
    // A green slab, from 2 to 3 m east of the origin and 1 to 2 m north, as Y-up coordinates have it.
    folder.write(
        "slab.obj",
        "v 2 0 -1 0 1 0\nv 3 0 -1 0 1 0\nv 3 0 -2 0 1 0\nv 2 0 -2 0 1 0\nf 1 2 3 4\n",
    );
    let model = format!(
        "slab.obj --place {longitude},{latitude},0.02 --globe --terrain ground.asc --imagery a.png"
    );
    let view =
        format!("--camera-position={eye} --camera-focal-point={target} --camera-view-angle 90");
    let picture = Picture::of(&folder, &format!("{model} {view} --full"));
    let ([x, y], [east, north]) = (picture.middle_of(RED), picture.middle_of(GREEN));
    assert!(x.hypot(y) < 1.5 && (east - 40.0).hypot(north - 24.0) < 1.5, "{x} {y} {east} {north}");
    assert!(folder.ends(1, "info slab.obj --globe")[1].contains("--place LONGITUDE"));
}
