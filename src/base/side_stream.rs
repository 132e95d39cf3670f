//! Values beside a list, for the few models whose triangles have more than a surface.

use bytemuck::Pod;

/// A value or none for each item of a list. It takes no room beyond the last item that has one, so
/// a list without any pays nothing. A value of all zeros stands for none.
#[derive(Clone, Debug, PartialEq)]
pub struct SideStream<T>(pub Vec<T>);

impl<T> Default for SideStream<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Pod> SideStream<T> {
    /// If so, no item has a value.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<&T> {
        self.0.get(index).filter(|value| bytemuck::bytes_of(*value).iter().any(|&byte| byte != 0))
    }

    /// Gives its value to the item at `index`, which comes after all that have one.
    #[inline]
    pub fn push(&mut self, index: usize, value: Option<&T>) {
        if let Some(value) = value {
            self.append(index, std::slice::from_ref(value));
        }
    }

    /// The same for the items from `first` on.
    pub fn append(&mut self, first: usize, values: &[T]) {
        if !values.is_empty() {
            debug_assert!(first >= self.0.len());
            self.0.resize(first, T::zeroed());
            self.0.extend_from_slice(values);
        }
    }

    /// Unless it is empty, makes it as long as its list of `len` items.
    pub fn pad(&mut self, len: usize) {
        if !self.is_empty() {
            self.0.resize(len, T::zeroed());
        }
    }

    /// The values for a list of the items at `indices`.
    pub fn select(&self, indices: impl Iterator<Item = usize>) -> Self {
        let value = |index| self.0.get(index).copied().unwrap_or_else(T::zeroed);
        if self.is_empty() { Self::default() } else { Self(indices.map(value).collect()) }
    }

    /// The items that have a value.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        (0..self.0.len()).filter_map(|index| Some((index, self.get(index)?)))
    }
}
