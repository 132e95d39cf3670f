//! Adjacency lists in compressed sparse row (CSR) form, made by a counting sort: the corners
//! around each vertex, or any items grouped by a small key.

/// For each key, its items in the order in which they came.
#[derive(Default)]
pub struct Adjacency {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Adjacency {
    /// Groups `(key, item)` pairs; keys are below `keys`.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut adjacency = Self::default();
        adjacency.refill(keys, pairs);
        adjacency
    }

    /// Like [`Adjacency::new`], in the same memory.
    pub fn refill(&mut self, keys: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) {
        let Self { starts, items } = self;
        // Counts go two places up, so that filling moves each key's start into its own place.
        starts.clear();
        starts.resize(keys + 2, 0);
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        let mut total = 0;
        for start in starts.iter_mut() {
            total += *start;
            *start = total;
        }
        items.resize(total as usize, 0);
        pairs.for_each(|(key, item)| {
            let next = &mut starts[key as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
    }

    #[inline]
    pub fn of(&self, key: usize) -> &[u32] {
        self.of_all(key..key + 1)
    }

    #[inline]
    pub fn of_all(&self, keys: std::ops::Range<usize>) -> &[u32] {
        &self.items[self.starts[keys.start] as usize..self.starts[keys.end] as usize]
    }

    /// All items, by key.
    pub fn all(&self) -> &[u32] {
        &self.items
    }
}
