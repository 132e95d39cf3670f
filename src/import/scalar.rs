//! The types of number that binary files hold.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

impl Scalar {
    /// In bytes.
    #[inline(always)]
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// The greatest value of a type that may stand for fractions.
    pub fn max_value(self) -> Option<f64> {
        match self {
            Self::I8 => Some(127.0),
            Self::U8 => Some(255.0),
            Self::I16 => Some(32767.0),
            Self::U16 => Some(65535.0),
            _ => None,
        }
    }

    /// The little-endian number that `bytes` begin with.
    #[inline(always)]
    pub fn read_le(self, bytes: &[u8]) -> f64 {
        self.read(bytes, false)
    }

    /// The number that `bytes` begin with.
    #[inline(always)]
    pub fn read(self, bytes: &[u8], big_endian: bool) -> f64 {
        #[inline(always)]
        fn little<const N: usize>(bytes: &[u8], reverse: bool) -> [u8; N] {
            let mut number = [0; N];
            number.copy_from_slice(&bytes[..N]);
            if reverse {
                number.reverse();
            }
            number
        }
        match self {
            Self::I8 => (bytes[0] as i8).into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes(little(bytes, big_endian)).into(),
            Self::U16 => u16::from_le_bytes(little(bytes, big_endian)).into(),
            Self::I32 => i32::from_le_bytes(little(bytes, big_endian)).into(),
            Self::U32 => u32::from_le_bytes(little(bytes, big_endian)).into(),
            Self::I64 => i64::from_le_bytes(little(bytes, big_endian)) as f64,
            Self::U64 => u64::from_le_bytes(little(bytes, big_endian)) as f64,
            Self::F32 => f32::from_le_bytes(little(bytes, big_endian)).into(),
            Self::F64 => f64::from_le_bytes(little(bytes, big_endian)),
        }
    }
}
