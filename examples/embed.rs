//! What an engine with its own renderer does: build a tree, and each frame ask for a view, upload
//! what changed and draw what is seen.
//!
//! ```sh
//! cargo run --release --no-default-features --example embed [MODEL]
//! ```

use std::sync::Arc;
use std::time::Duration;

use nalgebra::{Rotation3, Unit};
use vertex_tree::{Camera, Detail, Frustum, Model, Resources, Result, View, Walk, open};

fn main() -> Result<()> {
    // With no file, this is the demo plant.
    let mut model = Model::default();
    model.files.extend(std::env::args_os().skip(1).map(Into::into));
    let tree = Arc::new(open(&model, &Resources::default())?);
    let (bulk, up) = (tree.summary().bulk, tree.summary().up);

    let mut walk = Walk::new(tree)?;
    let mut view = View::new(Camera::overlooking(&bulk, up), Detail::budget(100_000));
    let turn = Rotation3::from_axis_angle(&Unit::new_normalize(up.vector()), 0.01);
    let mut seen = Vec::new();
    for number in 1..=120 {
        view.camera.eye = view.camera.target + turn * (view.camera.eye - view.camera.target);
        let frame = walk.advance(&view, Duration::from_millis(4))?;

        let frustum = Frustum::new(&view.camera);
        walk.lists().cull(|bounds| frustum.touches(bounds), &mut seen);
        let (mut uploaded, mut drawn) = (0, 0);
        for &list in &seen {
            // An engine keeps a vertex buffer for each list, and writes `vertices` at `range`.
            walk.lists_mut()
                .take_changes(list, |_range, vertices| uploaded += size_of_val(vertices));
            drawn += walk.lists().list(list).vertices().len() / 3;
        }
        if number % 20 == 0 {
            let (calls, error) = (seen.len(), frame.error.0);
            println!(
                "frame {number}: {drawn} triangles in {calls} calls, {uploaded} bytes uploaded, error {error:.1} px"
            );
        }
        std::thread::sleep(Duration::from_millis(16));
    }
    Ok(())
}
