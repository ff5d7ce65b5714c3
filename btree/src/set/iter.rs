//! Iterating over a set. `nth` and `nth_back` take O(log n).

use std::borrow::Borrow;
use std::fmt;
use std::iter::FusedIterator;
use std::ops::RangeBounds;

use super::Set;
use crate::block::{BlockSize, DefaultBlock};
use crate::macros::iterator;
use crate::map;
use crate::tree::{Extraction, Owned, Scan};

iterator! {
    /// The keys of a [`Set`].
    sorted Iter<'a, K>(Scan<'a, K, (), B>) => &'a K = |(key, ())| key, shared
}
iterator! {
    /// The keys of a range of a [`Set`].
    sorted Range<'a, K>(Scan<'a, K, (), B>) => &'a K = |(key, ())| key, shared
}
iterator! {
    /// The keys of a [`Set`], by value. Those that a snapshot shares are cloned.
    sorted IntoIter<K>(Owned<K, (), B>) where Clone => K = |(key, ())| key
}

impl<K, B: BlockSize> Set<K, B> {
    /// The keys, ascending.
    pub fn iter(&self) -> Iter<'_, K, B> {
        Iter(self.map.iter().0)
    }

    /// The keys that are in `range`. One that ends before it starts is empty.
    #[inline]
    pub fn range<Q: Ord + ?Sized, R: RangeBounds<Q>>(&self, range: R) -> Range<'_, K, B>
    where
        K: Borrow<Q>,
    {
        Range(self.map.range(range).0)
    }

    /// Removes and yields the keys in `range` that `wanted` picks, as far as the iterator is run.
    pub fn extract_if<F, R>(&mut self, range: R, wanted: F) -> ExtractIf<'_, K, F, B>
    where
        K: Ord,
        R: RangeBounds<K>,
        F: FnMut(&K) -> bool,
    {
        let ranks = self.map.tree.ranks(&range);
        ExtractIf { pass: Extraction::new(&mut self.map.tree, ranks), wanted }
    }

    /// The changes from this set to `newer`, ascending, as [`Map::diff`](crate::Map::diff) finds them.
    pub fn diff<'a>(&'a self, newer: &'a Self) -> Diff<'a, K, B>
    where
        K: Ord,
    {
        Diff(self.map.diff(&newer.map))
    }
}

/// What [`Set::extract_if`] returns.
#[must_use = "iterators are lazy; to remove keys without looking at them, use `retain`"]
pub struct ExtractIf<'a, K, F, B: BlockSize = DefaultBlock> {
    pass: Extraction<'a, K, (), B>,
    wanted: F,
}

impl<K: Clone, F: FnMut(&K) -> bool, B: BlockSize> Iterator for ExtractIf<'_, K, F, B> {
    type Item = K;

    fn next(&mut self) -> Option<K> {
        self.pass.next_key(&mut self.wanted)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.pass.len()))
    }
}

impl<K: Clone, F: FnMut(&K) -> bool, B: BlockSize> FusedIterator for ExtractIf<'_, K, F, B> {}

impl<K, F, B: BlockSize> fmt::Debug for ExtractIf<'_, K, F, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ExtractIf").finish_non_exhaustive()
    }
}

/// What happened to one key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change<K> {
    /// Only the newer set has it.
    Added(K),
    /// Only the older set has it.
    Removed(K),
}

/// What [`Set::diff`] returns.
#[must_use = "iterators are lazy"]
#[derive(Debug)]
pub struct Diff<'a, K, B: BlockSize = DefaultBlock>(map::Diff<'a, K, (), B>);

impl<'a, K: Ord, B: BlockSize> Iterator for Diff<'a, K, B> {
    type Item = Change<&'a K>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next().map(|change| match change {
            map::Change::Removed(key, ()) => Change::Removed(key),
            map::Change::Added(key, ()) | map::Change::Updated(key, ..) => Change::Added(key),
        })
    }
}

impl<K: Ord, B: BlockSize> FusedIterator for Diff<'_, K, B> {}

impl<'a, K, B: BlockSize> IntoIterator for &'a Set<K, B> {
    type Item = &'a K;
    type IntoIter = Iter<'a, K, B>;

    fn into_iter(self) -> Iter<'a, K, B> {
        self.iter()
    }
}

impl<K: Clone, B: BlockSize> IntoIterator for Set<K, B> {
    type Item = K;
    type IntoIter = IntoIter<K, B>;

    fn into_iter(self) -> IntoIter<K, B> {
        IntoIter(self.map.into_iter().0)
    }
}
