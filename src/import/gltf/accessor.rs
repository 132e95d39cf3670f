//! Reads any range of an accessor: interleaved, quantised, sparse or out of a Draco mesh.

use std::ops::{Range, RangeInclusive};

use super::buffers::{Buffers, Bytes};
use super::compression::DracoMesh;
use super::document::{self, JsonUint, SparseArray};
use crate::base::{Error, Result};
use crate::import::scalar::Scalar;

/// An accessor without a buffer is all zeros. No bytes back its count, so it is limited.
const MAX_ZEROS: usize = 1 << 20;

/// The numbers of components that a vertex's colour may have.
pub(super) const COLOUR_WIDTHS: RangeInclusive<usize> = 3..=4;

/// An accessor whose bytes are known to be there.
pub(super) struct Accessor {
    pub count: usize,
    layout: Layout,
    values: Values,
    /// The ascending indices of the elements that are replaced, and their replacements.
    sparse: Option<(Vec<u32>, Vec<u8>)>,
}

#[derive(Clone, Copy)]
struct Layout {
    scalar: Scalar,
    width: usize,
    /// What a component is divided by.
    divisor: Option<f64>,
}

enum Values {
    Zeros,
    Stored { bytes: Bytes, stride: usize },
    Unpacked(Vec<f32>),
}

impl Accessor {
    /// Opens an accessor, which must have a number of components in `widths`.
    pub fn open(index: JsonUint, widths: RangeInclusive<usize>, buffers: &Buffers) -> Result<Self> {
        let accessor = index.of(&buffers.document.accessors, "accessor")?;
        let fault = |cause: &str| Error::malformed(format!("its accessor {} {cause}", index.0));
        let layout = Layout::of(index, accessor, widths)?;
        let (count, size) = (accessor.count.index(), layout.size());
        let values = match accessor.buffer_view {
            Some(view) => {
                let bytes = buffers.view(view)?;
                let stride = match buffers.document.buffer_views[view.index()].byte_stride.index() {
                    0 => size,
                    stride if (size..=1 << 12).contains(&stride) => stride,
                    _ => return Err(fault("does not fit the stride of its buffer view")),
                };
                let len = count.checked_sub(1).map_or(0, |last| last * stride + size);
                let bytes = bytes.slice(accessor.byte_offset.0, len as u64);
                let bytes = bytes.ok_or_else(|| fault("runs past the end of its buffer view"))?;
                Values::Stored { bytes, stride }
            }
            None => Values::Zeros,
        };
        let sparse = accessor.sparse.as_ref().map(|sparse| {
            let read = |array: &SparseArray, size: usize| {
                let len = sparse.count.0 * size as u64;
                let bytes = buffers.view(array.buffer_view)?.slice(array.byte_offset.0, len);
                bytes.ok_or_else(|| fault("has sparse data past its buffer view"))?.read(0, len)
            };
            let kind = scalar(sparse.indices.component_type)
                .ok_or_else(|| fault("has an unknown type"))?;
            let indices = read(&sparse.indices, kind.size())?;
            let indices: Vec<u32> =
                indices.chunks(kind.size()).map(|i| kind.read_le(i) as u32).collect();
            if !indices.is_sorted() || indices.last().is_some_and(|&last| last as usize >= count) {
                return Err(fault("has sparse indices out of order or out of range"));
            }
            Ok((indices, read(&sparse.values, size)?))
        });
        let sparse = sparse.transpose()?;
        let replaced = sparse.as_ref().map_or(0, |(indices, _)| indices.len());
        if matches!(values, Values::Zeros) && count - replaced.min(count) > MAX_ZEROS {
            return Err(fault(&format!("claims {count} elements, but has no data")));
        }
        Ok(Self { count, layout, values, sparse })
    }

    /// Opens an accessor whose values are the attribute `id` of `mesh`.
    pub fn in_draco(
        index: JsonUint,
        widths: RangeInclusive<usize>,
        buffers: &Buffers,
        (mesh, id): (&DracoMesh, JsonUint),
    ) -> Result<Self> {
        let layout = Layout::of(index, index.of(&buffers.document.accessors, "accessor")?, widths)?;
        let values = mesh.attribute(id, layout.width)?;
        Ok(Self {
            count: values.len() / layout.width,
            layout,
            values: Values::Unpacked(values),
            sparse: None,
        })
    }

    /// Appends the elements in `range` to `out`, each as `convert` makes it. Components that an
    /// element lacks are 1.
    pub fn read<const N: usize, T>(
        &self,
        range: Range<usize>,
        out: &mut Vec<T>,
        convert: impl Fn([f64; N]) -> T,
    ) -> Result<()> {
        let (layout, first) = (self.layout, out.len());
        match &self.values {
            _ if range.is_empty() => {}
            Values::Zeros => out.extend(range.clone().map(|_| convert(layout.element(|_| 0.0)))),
            Values::Unpacked(values) => {
                let elements =
                    values.chunks_exact(layout.width).skip(range.start).take(range.len());
                out.extend(elements.map(|e| convert(layout.element(|i| e[i].into()))));
            }
            Values::Stored { bytes, stride } => {
                let len = (range.len() - 1) * stride + layout.size();
                let bytes = bytes.read((range.start * stride) as u64, len as u64)?;
                let elements = bytes.chunks(*stride);
                // The commonest types get loops of their own, with no branch on the type.
                let plain = |scalar| Layout { scalar, width: N, divisor: None };
                match (layout.scalar, layout.divisor.is_none() && layout.width == N) {
                    (Scalar::F32, true) => {
                        out.extend(elements.map(|e| convert(plain(Scalar::F32).decode(e))))
                    }
                    (Scalar::U16, true) => {
                        out.extend(elements.map(|e| convert(plain(Scalar::U16).decode(e))))
                    }
                    (Scalar::U32, true) => {
                        out.extend(elements.map(|e| convert(plain(Scalar::U32).decode(e))))
                    }
                    _ => out.extend(elements.map(|e| convert(layout.decode(e)))),
                }
            }
        }
        if let Some((indices, values)) = &self.sparse {
            let [start, end] = [range.start, range.end]
                .map(|end| indices.partition_point(|&i| (i as usize) < end));
            for (&index, value) in
                indices[start..end].iter().zip(values.chunks(layout.size()).skip(start))
            {
                out[first + index as usize - range.start] = convert(layout.decode(value));
            }
        }
        Ok(())
    }
}

impl Layout {
    fn of(
        index: JsonUint,
        accessor: &document::Accessor,
        widths: RangeInclusive<usize>,
    ) -> Result<Self> {
        let width = accessor.shape as usize;
        let scalar = scalar(accessor.component_type).filter(|_| widths.contains(&width));
        let wrong =
            || Error::malformed(format!("its accessor {} has the wrong type for its use", index.0));
        let scalar = scalar.ok_or_else(wrong)?;
        // Colours are always normalised, though some exporters forget to say so.
        let normalised = accessor.normalized || widths == COLOUR_WIDTHS;
        Ok(Self { scalar, width, divisor: scalar.max_value().filter(|_| normalised) })
    }

    fn size(self) -> usize {
        self.width * self.scalar.size()
    }

    #[inline(always)]
    fn decode<const N: usize>(self, bytes: &[u8]) -> [f64; N] {
        self.element(|i| self.scalar.read_le(&bytes[i * self.scalar.size()..]))
    }

    #[inline(always)]
    fn element<const N: usize>(self, component: impl Fn(usize) -> f64) -> [f64; N] {
        std::array::from_fn(|i| match self.divisor {
            _ if i >= self.width => 1.0,
            Some(divisor) => (component(i) / divisor).max(-1.0),
            None => component(i),
        })
    }
}

fn scalar(component_type: JsonUint) -> Option<Scalar> {
    Some(match component_type.0 {
        5120 => Scalar::I8,
        5121 => Scalar::U8,
        5122 => Scalar::I16,
        5123 => Scalar::U16,
        5124 => Scalar::I32,
        5125 => Scalar::U32,
        5126 => Scalar::F32,
        5130 => Scalar::F64,
        _ => return None,
    })
}
