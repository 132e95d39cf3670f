//! Parcels from one step of the build to the cells of the next.

use parking_lot::Mutex;

/// A mailbox for each cell. Parcels come out in the order of their senders, not of their posting,
/// which is why the number of threads cannot change the tree.
pub struct Mail<P>(Vec<Mutex<Vec<(usize, P)>>>);

impl<P> Mail<P> {
    pub fn new(cells: usize) -> Self {
        Self((0..cells).map(|_| Mutex::default()).collect())
    }

    pub fn cells(&self) -> usize {
        self.0.len()
    }

    pub fn post(&self, sender: usize, cell: u32, parcel: P) {
        self.0[cell as usize].lock().push((sender, parcel));
    }

    /// Empties a cell's mailbox.
    pub fn take(&self, cell: usize) -> Vec<P> {
        let mut parcels = std::mem::take(&mut *self.0[cell].lock());
        parcels.sort_by_key(|&(sender, _)| sender);
        parcels.into_iter().map(|(_, parcel)| parcel).collect()
    }
}
