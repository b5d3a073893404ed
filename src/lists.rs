//! Many short lists in one allocation, as in a compressed sparse row matrix.

use std::ops::Range;

/// A list of items for each key from 0 up.
#[derive(Clone, Debug)]
pub(crate) struct Lists<T = u32> {
    /// Where each list starts, and then where the last one ends.
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// Adds the list of the next key.
    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    /// Where the list of `key` lies among the [`items`](Self::items).
    #[inline]
    pub fn range(&self, key: u32) -> Range<usize> {
        self.starts[key as usize]..self.starts[key as usize + 1]
    }

    #[inline]
    pub fn of(&self, key: u32) -> &[T] {
        &self.items()[self.range(key)]
    }

    /// The list of each key in turn.
    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        self.starts.windows(2).map(|ends| &self.items[ends[0]..ends[1]])
    }

    /// All lists, one after the other.
    #[inline]
    pub fn items(&self) -> &[T] {
        &self.items
    }
}

impl<T: Copy + Default> Lists<T> {
    /// A counting sort of `pairs` by their key, which is under `count`. Each list keeps the order of the pairs.
    pub fn by_key(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        // Counts go two slots up. Summed, slot `key + 1` is where that list starts; once filled, where it ends.
        let mut starts = vec![0; count + 2];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        for slot in 2..starts.len() {
            starts[slot] += starts[slot - 1];
        }
        let mut items = vec![T::default(); starts[count + 1]];
        pairs.for_each(|(key, item)| {
            let next = &mut starts[key as usize + 1];
            items[*next] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// Groups `pairs` by their key, which is under `count`. Each list is sorted, and has no repeats.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self
    where
        T: Ord,
    {
        let Self { mut starts, mut items } = Self::by_key(count, pairs);
        let mut kept = 0;
        for key in 0..count {
            let list = starts[key]..starts[key + 1];
            items[list.clone()].sort_unstable();
            starts[key] = kept;
            for index in list {
                if kept == starts[key] || items[index] != items[kept - 1] {
                    items[kept] = items[index];
                    kept += 1;
                }
            }
        }
        starts[count] = kept;
        items.truncate(kept);
        items.shrink_to_fit();
        Self { starts, items }
    }
}

impl Lists {
    /// For each key under `count`, the indices in `keys` that hold it, in rising order.
    pub fn inverting(keys: &[u32], count: usize) -> Self {
        Self::by_key(count, keys.iter().copied().zip(0..))
    }
}

#[cfg(test)]
mod tests {
    use super::Lists;

    #[test]
    fn inverting_finds_every_index_of_a_key() {
        let lists = Lists::inverting(&[2, 0, 2, 2], 4);
        assert_eq!([0, 1, 2, 3].map(|key| lists.of(key)), [&[1][..], &[], &[0, 2, 3], &[]]);
        assert_eq!((lists.range(2), lists.items()), (1..4, &[1, 0, 2, 3][..]));
    }

    #[test]
    fn groups_are_sorted_and_have_no_repeats() {
        let lists = Lists::grouped(3, [(2, 7), (0, 7), (2, 9), (0, 5), (0, 7), (2, 7)].into_iter());
        assert_eq!([0, 1, 2].map(|key| lists.of(key)), [&[5, 7][..], &[], &[7, 9]]);
    }
}
