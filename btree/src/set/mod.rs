//! [`Set`] and its iterators. A set is a map whose values take no room.

mod algebra;
mod bulk;
mod cursor;
mod cutting;
mod iter;
mod lazy;
mod traits;

use std::borrow::{Borrow, Cow};
use std::ops::RangeBounds;

pub use crate::map::UnorderedKeyError;
use bway_runtime::meter::Meter;
pub use cursor::{Cursor, CursorMut};
pub use iter::{Change, Diff, ExtractIf, IntoIter, Iter, Range};
pub use lazy::{Difference, Intersection, SymmetricDifference, Union};

use crate::block::{BlockSize, DefaultBlock, Metered};
use crate::map::Map;
use crate::node::Tree;
use crate::tree::ValidationError;

/// A persistent ordered set.
///
/// It has the methods of std's `BTreeSet`. Cloning takes O(1): the clones share their nodes, and a change copies only the shared nodes on
/// its path. That is why changes need `K: Clone`. `B` is the [size of a node](BlockSize).
///
/// ```
/// use bway_btree::Set;
///
/// let mut primes = Set::from([2, 3, 5, 7]);
/// let before = primes.clone();
/// primes.insert(11);
/// assert_eq!(&primes - &before, Set::from([11]));
/// assert_eq!(primes.rank(&6), 3);
/// ```
///
/// Clones on different threads share keys, so a set is `Send` only if its keys are also `Sync`:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(bway_btree::Set::<std::cell::Cell<u8>>::new());
/// ```
pub struct Set<K, B: BlockSize = DefaultBlock> {
    pub(crate) map: Map<K, (), B>,
}

impl<K> Set<K> {
    /// An empty set. For another block size, use [`Set::default`].
    pub const fn new() -> Self {
        Self { map: Map::new() }
    }
}

impl<K, B: BlockSize> Set<K, Metered<B>> {
    /// The paper's model for an operation on `len` keys in all. See [`Map::meter`].
    pub fn meter(len: usize) -> Meter {
        Map::<K, (), Metered<B>>::meter(len)
    }
}

impl<K, B: BlockSize> Set<K, B> {
    /// The most keys that a leaf holds.
    pub const LEAF_CAPACITY: usize = Map::<K, (), B>::LEAF_CAPACITY;
    /// The most keys that an inner node holds: the paper's B.
    pub const INNER_CAPACITY: usize = Map::<K, (), B>::INNER_CAPACITY;

    pub(crate) fn of(tree: Tree<K, (), B>) -> Self {
        Self { map: Map { tree } }
    }

    /// The number of keys.
    pub const fn len(&self) -> usize {
        self.map.len()
    }

    /// Whether there are no keys.
    pub const fn is_empty(&self) -> bool {
        self.map.is_empty()
    }

    /// The number of levels: 0 for the empty set, 1 for a single leaf.
    pub fn height(&self) -> usize {
        self.map.height()
    }

    /// Removes every key.
    pub fn clear(&mut self) {
        self.map.clear();
    }

    /// The least key.
    pub fn first(&self) -> Option<&K> {
        self.map.first_key_value().map(|(key, ())| key)
    }

    /// The greatest key.
    pub fn last(&self) -> Option<&K> {
        self.map.last_key_value().map(|(key, ())| key)
    }

    /// The key that has `rank` keys before it.
    pub fn select(&self, rank: usize) -> Option<&K> {
        self.map.select(rank).map(|(key, ())| key)
    }
}

impl<K: Ord, B: BlockSize> Set<K, B> {
    /// Whether the set has `key`.
    #[inline]
    pub fn contains<Q: Ord + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.map.contains_key(key)
    }

    /// The set's own key that equals `key`.
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&K>
    where
        K: Borrow<Q>,
    {
        self.map.get_key_value(key).map(|(key, ())| key)
    }

    /// Whether the set has each of many keys, as [`Map::get_batch`] finds them.
    pub fn contains_batch<'k, Q: Ord + ?Sized + 'k>(
        &self,
        keys: impl IntoIterator<Item = &'k Q>,
    ) -> Vec<bool>
    where
        K: Borrow<Q>,
    {
        self.map.contains_batch(keys)
    }

    /// The greatest key that is at most `key`.
    pub fn get_prev<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&K>
    where
        K: Borrow<Q>,
    {
        self.map.get_prev(key).map(|(key, ())| key)
    }

    /// The least key that is at least `key`.
    pub fn get_next<Q: Ord + ?Sized>(&self, key: &Q) -> Option<&K>
    where
        K: Borrow<Q>,
    {
        self.map.get_next(key).map(|(key, ())| key)
    }

    /// How many keys are less than `key`, which need not be in the set.
    pub fn rank<Q: Ord + ?Sized>(&self, key: &Q) -> usize
    where
        K: Borrow<Q>,
    {
        self.map.rank(key)
    }

    /// How many keys are in `range`.
    pub fn count_range<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> usize
    where
        K: Borrow<Q>,
    {
        self.map.count_range(range)
    }

    /// Checks every invariant of the tree, in linear time. Only a faulty `Ord` should break one.
    pub fn validate(&self) -> Result<(), ValidationError> {
        self.map.validate()
    }
}

impl<K: Ord + Clone, B: BlockSize> Set<K, B> {
    /// Adds `key`, and says whether it is new. If not, the set keeps the key that it had.
    #[inline]
    pub fn insert(&mut self, key: K) -> bool {
        self.map.tree.try_insert((Cow::Owned(key), Cow::Owned(()))).is_ok()
    }

    /// Adds `key`, and returns the equal one that it takes the place of.
    pub fn replace(&mut self, key: K) -> Option<K> {
        let (path, (key, _)) = self.map.tree.try_insert((Cow::Owned(key), Cow::Owned(()))).err()?;
        let mut entry = (key.into_owned(), ());
        self.map.tree.swap_at(path, &mut entry);
        Some(entry.0)
    }

    /// Removes `key`, and says whether it was there.
    #[inline]
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.take(key).is_some()
    }

    /// Removes `key`, and returns the set's own.
    #[inline]
    pub fn take<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<K>
    where
        K: Borrow<Q>,
    {
        self.map.remove_entry(key).map(|(key, ())| key)
    }

    /// Removes the least key.
    pub fn pop_first(&mut self) -> Option<K> {
        self.map.pop_first().map(|(key, ())| key)
    }

    /// Removes the greatest key.
    pub fn pop_last(&mut self) -> Option<K> {
        self.map.pop_last().map(|(key, ())| key)
    }

    /// Keeps the keys that `keep` wants. It sees them in order, on the calling thread; [`Set::filter`]
    /// is the parallel form.
    pub fn retain<F: FnMut(&K) -> bool>(&mut self, keep: F) {
        let verdicts: Vec<bool> = self.iter().map(keep).collect();
        self.map.tree.retain(&verdicts);
    }
}
