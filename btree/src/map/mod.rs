//! [`Map`], its entries and its iterators.

mod bulk;
mod cursor;
mod cutting;
mod diff;
mod entry;
mod iter;
mod merge;
mod traits;

use std::borrow::Borrow;
use std::mem;
use std::ops::{Bound, RangeBounds};

use bway_runtime::meter::Meter;
pub use cursor::{Cursor, CursorMut, UnorderedKeyError};
pub use diff::{Change, Diff};
pub use entry::{Entry, OccupiedEntry, VacantEntry};
pub use iter::{
    ExtractIf, IntoIter, IntoKeys, IntoValues, Iter, IterMut, Keys, Range, RangeMut, Values,
    ValuesMut,
};
pub use merge::{SharedSubtrees, Sides};

use crate::block::{BlockSize, DefaultBlock, Metered};
use crate::memory::prefetch_pointees;
use crate::node::Tree;
use crate::tree::ValidationError;
use crate::unwind::keep_first;

/// A persistent ordered map.
///
/// It has the methods of std's `BTreeMap`. Cloning takes O(1): the clones share their nodes, and a
/// change copies only the shared nodes on its path. That is why changes need `K: Clone` and
/// `V: Clone`. `B` is the [size of a node](BlockSize).
///
/// ```
/// use bway_btree::Map;
///
/// let monday = Map::from([("apples", 3), ("pears", 1)]);
/// let mut tuesday = monday.clone();
/// tuesday.insert("plums", 6);
/// let week = monday.union_with(&tuesday, |_fruit, a, b| a + b);
/// assert_eq!(week, Map::from([("apples", 6), ("pears", 2), ("plums", 6)]));
/// ```
///
/// Clones on different threads share entries, and either may drop them. So a map is `Send` or `Sync`
/// only if its keys and values are both:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(bway_btree::Map::<u8, std::cell::Cell<u8>>::new());
/// ```
///
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
/// share(bway_btree::Map::<u8, std::sync::MutexGuard<'static, u8>>::new());
/// ```
///
/// ```compile_fail,E0599
/// let map = bway_btree::Map::from([(1, std::rc::Rc::new(1))]);
/// map.union(&map);
/// ```
pub struct Map<K, V, B: BlockSize = DefaultBlock> {
    pub(crate) tree: Tree<K, V, B>,
}

impl<K, V> Map<K, V> {
    /// An empty map. For another block size, use [`Map::default`].
    pub const fn new() -> Self {
        Self { tree: Tree::EMPTY }
    }
}

impl<K, V, B: BlockSize> Map<K, V, Metered<B>> {
    /// The paper's model for an operation on `len` entries in all, in trees of this kind.
    ///
    /// B is [`Self::INNER_CAPACITY`], a block of scratch memory is as large as an inner node, and a
    /// task holds 2⌈log₂ `len`⌉ blocks.
    pub fn meter(len: usize) -> Meter {
        Tree::<K, V, B>::meter(len)
    }
}

impl<K, V, B: BlockSize> Map<K, V, B> {
    /// The most entries that a leaf holds.
    pub const LEAF_CAPACITY: usize = Tree::<K, V, B>::fixed_capacity(1);
    /// The most entries that an inner node holds: the paper's B.
    pub const INNER_CAPACITY: usize = Tree::<K, V, B>::fixed_capacity(2);

    /// The number of entries.
    pub const fn len(&self) -> usize {
        self.tree.len()
    }

    /// Whether there are no entries.
    pub const fn is_empty(&self) -> bool {
        self.tree.is_empty()
    }

    /// The number of levels: 0 for the empty map, 1 for a single leaf.
    pub fn height(&self) -> usize {
        self.tree.height()
    }

    /// Removes every entry.
    pub fn clear(&mut self) {
        drop(mem::take(self));
    }

    /// The entry with the least key.
    pub fn first_key_value(&self) -> Option<(&K, &V)> {
        self.tree.first()
    }

    /// The entry with the greatest key.
    pub fn last_key_value(&self) -> Option<(&K, &V)> {
        self.tree.last()
    }

    /// The entry that has `rank` entries before it.
    pub fn select(&self, rank: usize) -> Option<(&K, &V)> {
        self.tree.select(rank)
    }
}

impl<K: Ord, V, B: BlockSize> Map<K, V, B> {
    /// The value of `key`.
    #[inline]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.tree.get(key).map(|(_, value)| value)
    }

    /// The entry of `key`.
    #[inline]
    pub fn get_key_value<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        self.tree.get(key)
    }

    /// Whether the map has `key`.
    #[inline]
    pub fn contains_key<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.tree.get(key).is_some()
    }

    /// The values of many keys, in their order. In a large map this is faster than [`Map::get`] for each,
    /// because the searches wait for memory together.
    ///
    /// ```
    /// let map = bway_btree::Map::from([(1, 'a'), (2, 'b')]);
    /// assert_eq!(map.get_batch(&[2, 3]), [Some(&'b'), None]);
    /// ```
    pub fn get_batch<'k, Q: Ord + ?Sized + 'k>(
        &self,
        keys: impl IntoIterator<Item = &'k Q>,
    ) -> Vec<Option<&V>>
    where
        K: Borrow<Q>,
    {
        let keys = keys.into_iter();
        let mut values: Vec<Option<&V>> = Vec::with_capacity(keys.size_hint().0);
        self.tree.get_batch(keys, |entry| values.push(entry.map(|(_, value)| value)));
        // The caller is about to read them, and a first-level cache has room for some hundreds.
        for value in values.iter().take(if self.tree.outgrows_cache() { 256 } else { 0 }).flatten()
        {
            prefetch_pointees(std::slice::from_ref(*value));
        }
        values
    }

    /// Whether the map has each of many keys, as [`Map::get_batch`] finds them.
    pub fn contains_batch<'k, Q: Ord + ?Sized + 'k>(
        &self,
        keys: impl IntoIterator<Item = &'k Q>,
    ) -> Vec<bool>
    where
        K: Borrow<Q>,
    {
        let keys = keys.into_iter();
        let mut found: Vec<bool> = Vec::with_capacity(keys.size_hint().0);
        self.tree.get_batch(keys, |entry| found.push(entry.is_some()));
        found
    }

    /// The entry with the greatest key that is at most `key`.
    pub fn get_prev<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        self.tree.nearest(key, true)
    }

    /// The entry with the least key that is at least `key`.
    pub fn get_next<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        self.tree.nearest(key, false)
    }

    /// How many keys are less than `key`, which need not be in the map.
    pub fn rank<Q: Ord + ?Sized>(&self, key: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        self.tree.rank_after(Bound::Excluded(key))
    }

    /// How many keys are in `range`.
    pub fn count_range<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> usize
    where
        K: Borrow<Q>,
    {
        self.tree.ranks(&range).len()
    }

    /// Checks every invariant of the tree, in linear time. Only a faulty `Ord` should break one.
    pub fn validate(&self) -> Result<(), ValidationError> {
        self.tree.validate()
    }
}

impl<K: Ord + Clone, V: Clone, B: BlockSize> Map<K, V, B> {
    /// The value of `key`, to change.
    pub fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let mut trail = self.tree.trail();
        let path = trail.seek(key);
        path.found_at.map(|_| trail.into_value(path))
    }

    /// Sets the value of `key`, and returns the old one. The map keeps a key that it already had.
    #[inline]
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        self.tree.insert(key, value)
    }

    /// Removes `key`, and returns its value.
    #[inline]
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.remove_entry(key).map(|(key, value)| keep_first(value, key))
    }

    /// Removes `key`, and returns its entry.
    #[inline]
    pub fn remove_entry<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<(K, V)>
    where
        K: Borrow<Q>,
    {
        self.tree.remove(key)
    }

    /// Removes the entry with the least key.
    pub fn pop_first(&mut self) -> Option<(K, V)> {
        self.tree.pop_first()
    }

    /// Removes the entry with the greatest key.
    pub fn pop_last(&mut self) -> Option<(K, V)> {
        self.tree.pop_last()
    }

    /// Keeps the entries that `keep` wants. It sees them by ascending key, on the calling thread, and none is
    /// removed until it has seen all.
    ///
    /// As `keep` may change any value, all nodes that a snapshot shares are copied. [`Map::filter`] keeps them
    /// shared, and runs in parallel.
    pub fn retain<F: FnMut(&K, &mut V) -> bool>(&mut self, mut keep: F) {
        let mut verdicts: Vec<bool> = Vec::with_capacity(self.len());
        self.tree.position_mut(0..self.len(), &mut |key, value| {
            verdicts.push(keep(key, value));
            false
        });
        self.tree.retain(&verdicts);
    }
}
