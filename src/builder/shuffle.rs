//! The shuffle, as in MapReduce: buckets of data on their way to the cells that they are for.

use parking_lot::Mutex;

/// A list of buckets for each cell. They come out in the order of their senders, not of their
/// sending, which is why the number of threads cannot change the tree.
pub struct Shuffle<B>(Vec<Mutex<Vec<(usize, B)>>>);

impl<B> Shuffle<B> {
    pub fn new(cells: usize) -> Self {
        Self((0..cells).map(|_| Mutex::default()).collect())
    }

    pub fn cells(&self) -> usize {
        self.0.len()
    }

    pub fn send(&self, sender: usize, cell: u32, bucket: B) {
        self.0[cell as usize].lock().push((sender, bucket));
    }

    /// Takes all that was sent to a cell.
    pub fn receive(&self, cell: usize) -> Vec<B> {
        let mut buckets = std::mem::take(&mut *self.0[cell].lock());
        buckets.sort_by_key(|&(sender, _)| sender);
        buckets.into_iter().map(|(_, bucket)| bucket).collect()
    }
}
