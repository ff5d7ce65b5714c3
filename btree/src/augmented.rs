//! [`AugmentedMap`].

use std::borrow::Borrow;
use std::fmt;
use std::ops::{Deref, RangeBounds};

use crate::block::{Augmented, BlockSize, DefaultBlock};
use crate::map::Map;
use crate::tree::Summary;

/// A [`Map`] that keeps a [`Summary`] of every subtree, as in Sun, Ferizovic and Blelloch's PAM.
///
/// It dereferences to its map for reading. Any change to the map can be made through
/// [`modify`](Self::modify), and the result of any operation on such maps comes back through `from`.
/// Either then summarises the nodes that are new, and no others.
///
/// ```
/// use bway_btree::{AugmentedMap, Summary};
///
/// #[derive(Clone, Debug, PartialEq)]
/// struct Total(u64);
///
/// impl Summary<u32, u64> for Total {
///     fn of(_day: &u32, sales: &u64) -> Self {
///         Total(*sales)
///     }
///     fn combine(&self, later: &Self) -> Self {
///         Total(self.0 + later.0)
///     }
/// }
///
/// let mut sales: AugmentedMap<u32, u64, Total> = (1..=365).map(|day| (day, 10)).collect();
/// sales.modify(|days| *days.entry(5).or_default() += 90);
/// assert_eq!(sales.summary(1..=31), Some(Total(400)));
/// ```
pub struct AugmentedMap<K, V, S: Summary<K, V>, B: BlockSize = DefaultBlock>(
    Map<K, V, Augmented<S, B>>,
);

impl<K: Ord, V, S: Summary<K, V>, B: BlockSize> AugmentedMap<K, V, S, B> {
    /// The summary of the entries in `range`, from O(log n) nodes. `None` if there are none.
    pub fn summary<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> Option<S>
    where
        K: Borrow<Q>,
    {
        self.0.tree.summarise(self.0.tree.ranks(&range))
    }

    /// The summary of all entries, in O(1).
    pub fn total(&self) -> Option<S> {
        self.0.tree.summarise(0..self.len())
    }
}

impl<K, V, S, B> AugmentedMap<K, V, S, B>
where
    K: Ord + Clone + Send + Sync,
    V: Clone + Send + Sync,
    S: Summary<K, V>,
    B: BlockSize,
{
    /// Lets `change` do anything to the map, and brings the summaries up to date. If it panics,
    /// queries stay right, and are slower until the next change.
    pub fn modify<R>(&mut self, change: impl FnOnce(&mut Map<K, V, Augmented<S, B>>) -> R) -> R {
        let result = change(&mut self.0);
        self.0.tree.refresh();
        result
    }

    /// [`Map::insert`].
    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        self.modify(|map| map.insert(key, value))
    }

    /// [`Map::remove`].
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<V>
    where
        K: Borrow<Q>,
    {
        self.modify(|map| map.remove(key))
    }

    /// [`Map::union_with`].
    #[must_use]
    pub fn union_with(&self, other: &Self, combine: impl Fn(&K, &V, &V) -> V + Sync) -> Self {
        self.0.union_with(other, combine).into()
    }

    /// [`Map::intersection_with`].
    #[must_use]
    pub fn intersection_with(
        &self,
        other: &Self,
        combine: impl Fn(&K, &V, &V) -> V + Sync,
    ) -> Self {
        self.0.intersection_with(other, combine).into()
    }

    /// [`Map::difference`].
    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        self.0.difference(other).into()
    }

    /// [`Map::slice`].
    #[must_use]
    pub fn slice<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> Self
    where
        K: Borrow<Q>,
    {
        self.0.slice(range).into()
    }

    /// The entries whose own summaries `keep` wants. It must want a range's summary whenever it wants
    /// that of an entry in the range, for a subtree that it does not want is skipped unread.
    #[must_use]
    pub fn filter_by_summary(&self, keep: impl Fn(&S) -> bool + Sync) -> Self {
        let tree = self
            .0
            .tree
            .filter(&|subtree| subtree.seat.as_ref().is_none_or(&keep), &|key, value| {
                keep(&S::of(key, value))
            });
        Map { tree }.into()
    }
}

impl<K, V, S, B> From<Map<K, V, Augmented<S, B>>> for AugmentedMap<K, V, S, B>
where
    K: Clone + Send + Sync,
    V: Clone + Send + Sync,
    S: Summary<K, V>,
    B: BlockSize,
{
    fn from(mut map: Map<K, V, Augmented<S, B>>) -> Self {
        map.tree.refresh();
        Self(map)
    }
}

impl<K, V, S, B> FromIterator<(K, V)> for AugmentedMap<K, V, S, B>
where
    K: Ord + Clone + Send + Sync,
    V: Clone + Send + Sync,
    S: Summary<K, V>,
    B: BlockSize,
{
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Map::from_iter(entries).into()
    }
}

impl<K, V, S: Summary<K, V>, B: BlockSize> Deref for AugmentedMap<K, V, S, B> {
    type Target = Map<K, V, Augmented<S, B>>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<K, V, S: Summary<K, V>, B: BlockSize> Default for AugmentedMap<K, V, S, B> {
    fn default() -> Self {
        Self(Map::default())
    }
}

/// Takes O(1).
impl<K, V, S: Summary<K, V>, B: BlockSize> Clone for AugmentedMap<K, V, S, B> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<K: fmt::Debug, V: fmt::Debug, S: Summary<K, V>, B: BlockSize> fmt::Debug
    for AugmentedMap<K, V, S, B>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
