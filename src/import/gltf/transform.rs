//! Where a node puts its mesh: once, or for each of its GPU instances.

use nalgebra::{Matrix4, Quaternion, UnitQuaternion};

use super::accessor::Accessor;
use super::buffers::Buffers;
use super::document::{JsonUint, Node};
use crate::base::{Error, Result};
use crate::scene::Vector;

impl Node {
    pub fn transform(&self) -> Matrix4<f64> {
        match (
            &self.matrix,
            self.translation.as_deref(),
            self.rotation.as_deref(),
            self.scale.as_deref(),
        ) {
            (Some(matrix), ..) => Matrix4::from_column_slice(&**matrix),
            (None, translation, rotation, scale) => compose(translation, rotation, scale),
        }
    }

    /// The accessors of its instances' translations, rotations and scales.
    pub fn instance_attributes(&self) -> [Option<JsonUint>; 3] {
        let instancing = self.extensions.as_ref().and_then(|e| e.instancing.as_ref());
        instancing
            .map(|i| &i.attributes)
            .map_or([None; 3], |a| [a.translation, a.rotation, a.scale])
    }

    /// The transforms of its instances, if it has any.
    pub fn instances(
        &self,
        buffers: &Buffers,
    ) -> Result<Option<impl Iterator<Item = Matrix4<f64>> + use<>>> {
        fn all<const N: usize>(
            index: Option<JsonUint>,
            buffers: &Buffers,
        ) -> Result<Vec<[f64; N]>> {
            let mut values = Vec::new();
            if let Some(index) = index {
                let accessor = Accessor::open(index, N..=N, buffers)?;
                accessor.read(0..accessor.count, &mut values, |value| value)?;
            }
            Ok(values)
        }
        let attributes @ [translations, rotations, scales] = self.instance_attributes();
        let counts =
            attributes.into_iter().flatten().map(|a| a.of(&buffers.document.accessors, "accessor"));
        let mut counts: Vec<_> =
            counts.map(|accessor| Ok(accessor?.count.index())).collect::<Result<_>>()?;
        counts.dedup();
        let count = match counts[..] {
            [] => return Ok(None),
            [count] => count,
            _ => {
                return Err(Error::malformed(
                    "the attributes of a node's instances differ in length",
                ));
            }
        };
        let (translations, rotations, scales) =
            (all(translations, buffers)?, all(rotations, buffers)?, all(scales, buffers)?);
        Ok(Some(
            (0..count).map(move |i| compose(translations.get(i), rotations.get(i), scales.get(i))),
        ))
    }
}

fn compose(
    translation: Option<&[f64; 3]>,
    rotation: Option<&[f64; 4]>,
    scale: Option<&[f64; 3]>,
) -> Matrix4<f64> {
    let rotation = rotation.and_then(|&q| UnitQuaternion::try_new(Quaternion::from(q), 0.0));
    let mut matrix = rotation.map_or_else(Matrix4::identity, |rotation| rotation.to_homogeneous());
    if let Some(&scale) = scale {
        matrix.prepend_nonuniform_scaling_mut(&Vector::from(scale));
    }
    if let Some(translation) = translation {
        matrix.fixed_view_mut::<3, 1>(0, 3).copy_from_slice(translation);
    }
    matrix
}
