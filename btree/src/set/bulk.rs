//! Building, changing and reducing a set, in parallel if it is large.

use super::Set;
use crate::block::BlockSize;
use crate::map::Map;
use crate::node::Tree;
use crate::tree::OrderError;

impl<K: Ord + Clone + Send + Sync> Set<K> {
    /// Builds a set from keys that ascend strictly, in parallel and in linear time.
    ///
    /// ```
    /// use bway_btree::Set;
    ///
    /// assert_eq!(Set::from_sorted(&[1, 2, 3]).unwrap().len(), 3);
    /// assert_eq!(Set::from_sorted(&[1, 3, 3]).unwrap_err().position, 2);
    /// ```
    pub fn from_sorted(keys: &[K]) -> Result<Self, OrderError> {
        Self::from_sorted_with_block(keys)
    }
}

impl<K: Ord + Clone + Send + Sync, B: BlockSize> Set<K, B> {
    /// [`Set::from_sorted`] for any block size.
    pub fn from_sorted_with_block(keys: &[K]) -> Result<Self, OrderError> {
        Tree::from_sorted(keys, &vec![(); keys.len()]).map(Self::of)
    }

    /// What `collect` gives, but sorted and built in parallel whatever the keys are.
    pub fn from_unsorted(keys: impl IntoIterator<Item = K>) -> Self {
        Self { map: Map::from_unsorted(keys.into_iter().map(|key| (key, ()))) }
    }

    /// The keys of all the sets.
    pub fn union_all<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self
    where
        Self: 'a,
    {
        Self { map: Map::union_all(sets.into_iter().map(|set| &set.map)) }
    }

    /// Inserts all the keys. Of equal ones the first stays, as with [`Set::insert`]. If a comparison or a clone
    /// panics, the set is as it was.
    pub fn insert_batch(&mut self, keys: impl IntoIterator<Item = K>) {
        self.map.insert_batch(keys.into_iter().map(|key| (key, ())));
    }

    /// Removes all the keys. If a comparison or a clone panics, the set is as it was.
    pub fn remove_batch(&mut self, keys: impl IntoIterator<Item = K>) {
        *self = &*self - Self::from_unsorted(keys);
    }

    /// The keys that `keep` wants. Subtrees that lose nothing are shared.
    #[must_use]
    pub fn filter(&self, keep: impl Fn(&K) -> bool + Sync) -> Self {
        Self { map: self.map.filter(|key, ()| keep(key)) }
    }

    /// Maps each key, and reduces the results in order. `reduce` must be associative. `None` if the
    /// set is empty.
    pub fn map_reduce<R: Send>(
        &self,
        map: impl Fn(&K) -> R + Sync,
        reduce: impl Fn(R, R) -> R + Sync,
    ) -> Option<R> {
        self.map.map_reduce(|key, ()| map(key), reduce)
    }
}
