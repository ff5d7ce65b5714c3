//! Iterating over a map. `nth` and `nth_back` take O(log n).

use std::borrow::Borrow;
use std::convert::identity;
use std::iter::FusedIterator;
use std::ops::RangeBounds;

use super::Map;
use crate::block::{BlockSize, DefaultBlock};
use crate::macros::iterator;
use crate::tree::{Extraction, Mutable, Owned, Scan, Walk};
use crate::unwind::keep_first;

iterator! {
    /// The entries of a [`Map`].
    sorted Iter<'a, K, V>(Scan<'a, K, V, B>) => (&'a K, &'a V) = identity, shared
}
iterator! {
    /// The entries of a range of a [`Map`].
    sorted Range<'a, K, V>(Scan<'a, K, V, B>) => (&'a K, &'a V) = identity, shared
}
iterator! {
    /// The keys of a [`Map`].
    sorted Keys<'a, K, V>(Scan<'a, K, V, B>) => &'a K = |(key, _)| key, shared
}
iterator! {
    /// The values of a [`Map`].
    unsorted Values<'a, K, V>(Scan<'a, K, V, B>) => &'a V = |(_, value)| value, shared
}
iterator! {
    /// The entries of a [`Map`], with values that can be changed.
    sorted IterMut<'a, K, V>(Mutable<'a, K, V, B>) where Clone => (&'a K, &'a mut V) = identity
}
iterator! {
    /// The entries of a range of a [`Map`], with values that can be changed.
    sorted RangeMut<'a, K, V>(Mutable<'a, K, V, B>) where Clone => (&'a K, &'a mut V) = identity
}
iterator! {
    /// The values of a [`Map`], which can be changed.
    unsorted ValuesMut<'a, K, V>(Mutable<'a, K, V, B>) where Clone => &'a mut V = |(_, value)| value
}
iterator! {
    /// The entries of a [`Map`], by value. Those that a snapshot shares are cloned.
    sorted IntoIter<K, V>(Owned<K, V, B>) where Clone => (K, V) = identity
}
iterator! {
    /// The keys of a [`Map`], by value.
    sorted IntoKeys<K, V>(Owned<K, V, B>) where Clone => K = |(key, value)| keep_first(key, value)
}
iterator! {
    /// The values of a [`Map`], by value.
    unsorted IntoValues<K, V>(Owned<K, V, B>) where Clone => V = |(key, value)| keep_first(value, key)
}

impl<K, V, B: BlockSize> Map<K, V, B> {
    /// The entries, by ascending key.
    pub fn iter(&self) -> Iter<'_, K, V, B> {
        Iter(self.tree.scan())
    }

    /// The keys, ascending.
    pub fn keys(&self) -> Keys<'_, K, V, B> {
        Keys(self.tree.scan())
    }

    /// The values, by ascending key.
    pub fn values(&self) -> Values<'_, K, V, B> {
        Values(self.tree.scan())
    }

    /// The entries whose keys are in `range`. One that ends before it starts is empty.
    #[inline]
    pub fn range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&self, range: R) -> Range<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        Range(self.tree.scan_range(&range))
    }
}

/// A node that a snapshot shares is copied when the iterator gets to it.
impl<K: Clone, V: Clone, B: BlockSize> Map<K, V, B> {
    /// The entries, by ascending key, with values that can be changed.
    pub fn iter_mut(&mut self) -> IterMut<'_, K, V, B> {
        let ranks = 0..self.len();
        IterMut(Walk::new(&mut self.tree, ranks))
    }

    /// The values, by ascending key, which can be changed.
    pub fn values_mut(&mut self) -> ValuesMut<'_, K, V, B> {
        ValuesMut(self.iter_mut().0)
    }

    /// [`Map::range`], with values that can be changed.
    pub fn range_mut<Q: Ord + ?Sized, R: RangeBounds<Q>>(
        &mut self,
        range: R,
    ) -> RangeMut<'_, K, V, B>
    where
        K: Borrow<Q>,
    {
        let ranks = self.tree.ranks(&range);
        RangeMut(Walk::new(&mut self.tree, ranks))
    }

    /// The keys, ascending, by value.
    pub fn into_keys(self) -> IntoKeys<K, V, B> {
        IntoKeys(self.into_iter().0)
    }

    /// The values, by ascending key, by value.
    pub fn into_values(self) -> IntoValues<K, V, B> {
        IntoValues(self.into_iter().0)
    }

    /// Removes and yields the entries in `range` that `wanted` picks, as far as the iterator is run.
    /// [`Map::filter`] copies only the shared nodes that lose an entry.
    pub fn extract_if<F, R>(&mut self, range: R, wanted: F) -> ExtractIf<'_, K, V, F, B>
    where
        K: Ord,
        R: RangeBounds<K>,
        F: FnMut(&K, &mut V) -> bool,
    {
        let ranks = self.tree.ranks(&range);
        ExtractIf { pass: Extraction::new(&mut self.tree, ranks), wanted }
    }
}

/// What [`Map::extract_if`] returns.
#[must_use = "iterators are lazy; to remove entries without looking at them, use `retain`"]
pub struct ExtractIf<'a, K, V, F, B: BlockSize = DefaultBlock> {
    pass: Extraction<'a, K, V, B>,
    wanted: F,
}

impl<K: Clone, V: Clone, F: FnMut(&K, &mut V) -> bool, B: BlockSize> Iterator
    for ExtractIf<'_, K, V, F, B>
{
    type Item = (K, V);

    fn next(&mut self) -> Option<(K, V)> {
        self.pass.next(&mut self.wanted)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.pass.len()))
    }
}

impl<K: Clone, V: Clone, F: FnMut(&K, &mut V) -> bool, B: BlockSize> FusedIterator
    for ExtractIf<'_, K, V, F, B>
{
}

impl<K, V, F, B: BlockSize> std::fmt::Debug for ExtractIf<'_, K, V, F, B> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ExtractIf").finish_non_exhaustive()
    }
}

impl<'a, K, V, B: BlockSize> IntoIterator for &'a Map<K, V, B> {
    type Item = (&'a K, &'a V);
    type IntoIter = Iter<'a, K, V, B>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'a, K: Clone, V: Clone, B: BlockSize> IntoIterator for &'a mut Map<K, V, B> {
    type Item = (&'a K, &'a mut V);
    type IntoIter = IterMut<'a, K, V, B>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

impl<K: Clone, V: Clone, B: BlockSize> IntoIterator for Map<K, V, B> {
    type Item = (K, V);
    type IntoIter = IntoIter<K, V, B>;

    fn into_iter(self) -> Self::IntoIter {
        let ranks = 0..self.len();
        IntoIter(Walk::new(self.tree, ranks))
    }
}
