//! Small arrays in hot loops.

/// Like `std::array::from_fn`, which is not reliably inlined.
#[inline(always)]
pub fn array_from_fn<T: Copy + Default, const N: usize>(value: impl Fn(usize) -> T) -> [T; N] {
    let mut all = [T::default(); N];
    let mut index = 0;
    while index < N {
        all[index] = value(index);
        index += 1;
    }
    all
}
