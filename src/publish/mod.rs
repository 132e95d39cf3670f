//! Publishes a model as a web page: its multi-triangulation, its parts, and the program in `web/`
//! that draws them. `docs/patch-format.md` gives the layout.

mod attributes;
mod description;
mod folder;
mod index;
mod node;
mod page;
mod streams;
mod tiles;
mod varint;

use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::base::{
    Error, Resources, Result, SpillArray, SpillStore, has_extension, write_atomically,
};
use crate::camera::Camera;
use crate::patches::{Fragment, Input, TUNING, build};
use crate::review::views::SavedView;
use description::{Description, Header, json};
use tiles::Tiles;

/// The most that one file may hold. A browser keeps all of its text in memory, and cannot fetch
/// the urgent patches first.
const MOST_FILE_BYTES: u64 = 256 << 20;
/// The encoded nodes get the memory cap over this.
const MEMORY_DIVISOR: u64 = 8;

/// What is published.
pub struct Publication<'a> {
    pub input: Input<'a>,
    pub title: &'a str,
    /// Where the page starts.
    pub camera: Camera,
    /// In the tree's coordinates.
    pub views: &'a [SavedView],
}

/// What was written.
pub struct Published {
    pub bytes: u64,
    pub triangles: u64,
}

/// Whether `output` names one page, and not a folder.
pub fn is_one_file(output: &Path) -> bool {
    has_extension(output, &["html", "htm"])
}

/// Fails if publishing into `folder` would overwrite what is not a publication.
pub fn check_folder(folder: &Path) -> Result<()> {
    folder::check(folder).map(drop)
}

/// Writes one page or a folder, atomically.
pub fn publish(
    publication: &Publication,
    output: &Path,
    resources: &Resources,
) -> Result<Published> {
    publish_within(MOST_FILE_BYTES, publication, output, resources)
}

fn publish_within(
    most_file_bytes: u64,
    &Publication { input, title, camera, views }: &Publication,
    output: &Path,
    resources: &Resources,
) -> Result<Published> {
    let description = Description::new(input)?;
    let (mut header, numbers) = (description.header(title, camera)?, description.numbers());
    let spill = SpillStore::new(resources.memory / MEMORY_DIVISOR, &resources.scratch);
    let stored = AtomicU64::new(0);
    let store = |bytes: &[u8]| {
        let before = stored.fetch_add(bytes.len() as u64, Relaxed);
        if is_one_file(output) && (before + bytes.len() as u64) / 3 * 4 > most_file_bytes {
            return Err(Error::limit(format!(
                "it would pass {} MiB, which is too much for one page; publish to a folder, by a \
                 name that does not end in .html",
                most_file_bytes >> 20
            ))
            .in_file(output));
        }
        spill.put(bytes)
    };
    let textures = &**input.tree.textures();
    let used: Vec<_> = textures.list.iter().map(|_| AtomicBool::new(false)).collect();
    let store_node = |fragment: &Fragment| {
        let mappings = fragment.triangles.iter().filter_map(|one| fragment.texture(one));
        mappings.for_each(|(map, _)| used[map.mapping.texture()].store(true, Relaxed));
        store(&node::encode(fragment, input.grid, (&numbers, textures))?)
    };
    let (built, catalogue) = rayon::join(
        || build(input, TUNING, resources, store_node),
        || store(&description.catalogue(views)?),
    );
    let (built, catalogue) = (built?, catalogue?);
    let used: Vec<bool> = used.into_iter().map(AtomicBool::into_inner).collect();
    let mapped = used.contains(&true);
    let textures = tiles::published(textures, used, &description.kept);
    header.textured = !textures.is_empty();
    let tiles =
        header.textured.then(|| Tiles::new((&textures, mapped), &resources.progress, store));
    let tiles = tiles.transpose()?;
    let sizes: Vec<usize> = built.nodes.iter().map(SpillArray::len).collect();
    let chunks = index::chunks(&sizes);
    let graph = index::encode(&built.graph, input.grid, &sizes, &chunks)?;
    log::debug!(
        "{} nodes take {} bytes in {} chunks, their graph {} and the parts {}",
        sizes.len(),
        sizes.iter().sum::<usize>(),
        chunks.len(),
        graph.len(),
        catalogue.len()
    );

    let chunks = chunks.into_iter().enumerate();
    let mut blocks: Vec<_> =
        chunks.map(|(n, nodes)| (n.to_string(), &built.nodes[nodes])).collect();
    // In one file they arrive in this order: a coarse picture, the parts, detail, and then tiles.
    blocks.insert(blocks.len().min(4), ("catalogue".into(), std::slice::from_ref(&catalogue)));
    if let Some(tiles) = &tiles {
        blocks.insert(1, ("textures".into(), std::slice::from_ref(&tiles.table)));
        blocks.extend(tiles.chunks());
    }
    resources.progress.begin("writing", blocks.len() as u64);
    let mut blocks = blocks.into_iter().map(|(name, pieces)| {
        let mut bytes = Vec::new();
        pieces.iter().try_for_each(|piece| piece.read_into(0..piece.len(), &mut bytes))?;
        resources.progress.advance(1).map(|()| (name, bytes))
    });
    let start = |header: &Header| {
        let mut text = Vec::new();
        page::write_program(&mut text)?;
        page::write_block(&mut text, "header", json(header)?.as_bytes())?;
        page::write_block(&mut text, "graph", &graph).map(|()| text)
    };
    let bytes = if is_one_file(output) {
        write_atomically(output, |out| {
            out.write_all(&start(&header)?)?;
            blocks
                .try_for_each(|block| block.and_then(|(name, b)| page::write_block(out, &name, &b)))
        })?;
        output.metadata()?.len()
    } else {
        let page = |name: &str| {
            header.folder = Some(name.to_owned());
            start(&header)
        };
        folder::write(output, blocks, page).map_err(|error| error.in_file(output))?
    };
    Ok(Published { bytes, triangles: header.triangles })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::ErrorKind;
    use crate::builder::tests::tree_of;
    use crate::patches::Grid;
    use crate::scene::{Soup, samples};
    use crate::simplify::Filter;
    use crate::tree::Builder;

    #[test]
    fn what_is_too_large_for_one_file_is_sent_to_a_folder() {
        let tree = &tree_of(&Soup::default().with(1.0, samples::sphere()), Builder::Octree, 10_000);
        let input =
            Input { tree, filter: &Filter::default(), grid: Grid::new(tree, None).unwrap() };
        let camera = Camera::overlooking(&tree.summary().bounds, tree.summary().up);
        let publication = Publication { input, title: "", camera, views: &[] };
        let folder = tempfile::tempdir().unwrap();
        let publish = |name| {
            publish_within(9000, &publication, &folder.path().join(name), &Resources::default())
        };
        let error = publish("page.html").err().unwrap();
        assert!(error.kind() == ErrorKind::Limit && error.to_string().contains("to a folder"));
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
        assert!(publish("site").unwrap().bytes > 9000);
    }
}
