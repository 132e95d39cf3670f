//! Unpacks meshopt's buffer views and Draco's meshes.

use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};
use meshopt::ffi;

use super::document::{JsonUint, Meshopt};
use crate::base::{Error, Result};
use crate::import::limits;

/// Neither codec packs real meshes anywhere near this tightly, so a header that claims more is
/// wrong.
const MAX_COMPRESSION_RATIO: u64 = 1 << 14;

pub(super) fn unpack_meshopt(view: &Meshopt, packed: &[u8]) -> Result<Vec<u8>> {
    let damaged = || Error::malformed("its meshopt-compressed data is damaged");
    let (count, stride) = (view.count.index(), view.byte_stride.index());
    // The C functions abort on any other sizes.
    let decode = match view.mode.as_str() {
        "ATTRIBUTES" if (4..=256).contains(&stride) && stride % 4 == 0 => {
            ffi::meshopt_decodeVertexBuffer
        }
        "TRIANGLES" if matches!(stride, 2 | 4) && count % 3 == 0 => ffi::meshopt_decodeIndexBuffer,
        "INDICES" if matches!(stride, 2 | 4) => ffi::meshopt_decodeIndexSequence,
        _ => return Err(damaged()),
    };
    let filter: Option<unsafe extern "C" fn(_, _, _)> = match view.filter.as_deref() {
        None | Some("NONE") => None,
        Some("OCTAHEDRAL") if matches!(stride, 4 | 8) => Some(ffi::meshopt_decodeFilterOct),
        Some("COLOR") if matches!(stride, 4 | 8) => Some(ffi::meshopt_decodeFilterColor),
        Some("QUATERNION") if stride == 8 => Some(ffi::meshopt_decodeFilterQuat),
        Some("EXPONENTIAL") if stride % 4 == 0 => Some(ffi::meshopt_decodeFilterExp),
        _ => return Err(damaged()),
    };
    let len = count * stride;
    limits::DECODED.check(len as u64)?;
    if len as u64 > packed.len() as u64 * MAX_COMPRESSION_RATIO {
        return Err(damaged());
    }
    let mut words = vec![0u32; len.div_ceil(4)];
    let out = words.as_mut_ptr().cast();
    // SAFETY: `out` is aligned and holds `count` elements of a size that the decoder accepts, and
    // the decoders check untrusted input against its length.
    if unsafe { decode(out, count, stride, packed.as_ptr(), packed.len()) } != 0 {
        return Err(damaged());
    }
    if let Some(filter) = filter {
        // SAFETY: as above; a filter works in place on any values.
        unsafe { filter(out, count, stride) };
    }
    Ok(bytemuck::cast_slice(&words)[..len].to_vec())
}

/// An unpacked Draco mesh.
pub(super) struct DracoMesh(draco_core::Mesh);

impl DracoMesh {
    pub fn unpack(packed: &[u8]) -> Result<Self> {
        let bytes = (packed.len() as u64 * MAX_COMPRESSION_RATIO).min(limits::DECODED.max);
        let most = DecodeLimits::default().with_max_decoded_bytes(bytes);
        let most = most.with_max_faces(bytes / 12).with_max_points(bytes / 12);
        let mut mesh = draco_core::Mesh::new();
        let outcome =
            MeshDecoder::new().decode(&mut DecoderBuffer::new(packed).with_limits(most), &mut mesh);
        outcome.map_err(|cause| {
            Error::malformed(format!("its Draco-compressed data is damaged: {cause}"))
                .with_source(cause)
        })?;
        Ok(Self(mesh))
    }

    pub fn corners(&self) -> Vec<u32> {
        self.0.faces().iter().flatten().map(|corner| corner.0).collect()
    }

    /// The attribute that Draco numbers `id`, with `width` components for each vertex.
    pub fn attribute(&self, id: JsonUint, width: usize) -> Result<Vec<f32>> {
        let attribute = u32::try_from(id.0).ok().and_then(|id| self.0.attribute_by_unique_id(id));
        let missing =
            || Error::malformed(format!("its Draco-compressed data lacks attribute {}", id.0));
        Ok(attribute.ok_or_else(missing)?.read_f32s(self.0.num_points(), width))
    }
}
