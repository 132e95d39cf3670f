//! The textures of FBX materials, embedded or beside the file.

use nalgebra::Matrix2x3;
use ufbx::{Material, VertexVec2, WrapMode};

use super::input::{ImportContext, Input};
use super::textures::{FileTextures, ImageSource, PlacedTexture};
use crate::base::Result;
use crate::scene::{Mapping, Wrap};

/// A texture, and a mesh's coordinates for it.
pub(super) struct MeshTexture<'a> {
    texture: PlacedTexture,
    uvs: &'a VertexVec2,
}

impl MeshTexture<'_> {
    /// That of a triangle of these corners, which count through all the mesh's faces.
    pub fn mapping(&self, corners: [usize; 3]) -> Mapping {
        self.texture.mapping(corners.map(|corner| {
            let uv = self.uvs.indices.get(corner).and_then(|&at| self.uvs.values.get(at as usize));
            uv.map_or([0.0; 2], |uv| [uv.x, uv.y])
        }))
    }
}

/// The texture that gives `material` its colour on `mesh`, if it has one that can be had.
pub(super) fn load<'a>(
    material: &Material,
    mesh: &'a ufbx::Mesh,
    (input, context): (&Input, &ImportContext),
    textures: &mut FileTextures,
) -> Result<Option<MeshTexture<'a>>> {
    let maps = [&material.pbr.base_color, &material.fbx.diffuse_color];
    // A layered texture or a shader's has its files as textures of their own.
    let Some(texture) = maps.iter().find_map(|map| map.texture.as_ref()?.file_textures.first())
    else {
        return Ok(None);
    };
    let names = [&*texture.relative_filename, &*texture.absolute_filename, &*texture.element.name];
    let name = names.into_iter().find(|name| !name.is_empty()).unwrap_or_default();
    let named = mesh.uv_sets.iter().find(|set| *set.name == *texture.uv_set);
    let uvs = named.map_or(&mesh.vertex_uv, |set| &set.vertex_uv);
    if !uvs.exists {
        textures.leave_out(name, "a mesh lacks its coordinates");
        return Ok(None);
    }
    let find = || match &*texture.content {
        [] => ImageSource::beside(input, &names[..2], context),
        bytes => Ok(ImageSource::Embedded(bytes.to_vec())),
    };
    let Some(image) = textures.image(name, context, find)? else { return Ok(None) };
    let wrap = [texture.wrap_u, texture.wrap_v].map(|mode| match mode {
        WrapMode::Repeat => Wrap::Repeat,
        WrapMode::Clamp => Wrap::Clamp,
    });
    let fbx = &material.fbx;
    let by_alpha = [&material.pbr.opacity, &fbx.transparency_color, &fbx.transparency_factor];
    let transparent = by_alpha.iter().any(|map| map.texture.is_some());
    // Its translation and scale are those of the coordinates, as in the programs that write it.
    let m = &texture.texture_to_uv;
    let transform = match texture.has_uv_transform {
        true => Matrix2x3::new(m.m00, m.m01, m.m03, m.m10, m.m11, m.m13),
        false => Matrix2x3::identity(),
    };
    Ok(Some(MeshTexture {
        texture: textures.add_upright(image, (wrap, transparent), transform),
        uvs,
    }))
}
