//! The changes between two versions of a map.

use std::iter::FusedIterator;

use super::Map;
use crate::block::{BlockSize, DefaultBlock};
use crate::tree::Comparison;

/// What happened to one key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change<K, V> {
    /// Only the newer map has it.
    Added(K, V),
    /// Only the older map has it.
    Removed(K, V),
    /// Its values differ: the older, then the newer.
    Updated(K, V, V),
}

/// What [`Map::diff`] returns.
#[must_use = "iterators are lazy"]
pub struct Diff<'a, K, V, B: BlockSize = DefaultBlock>(Comparison<'a, K, V, B>);

impl<K: Ord, V: PartialEq, B: BlockSize> Map<K, V, B> {
    /// The changes from this map to `newer`, by ascending key. Subtrees that the two share are
    /// skipped, so between versions of one map it reads O(log n) nodes for each change.
    ///
    /// ```
    /// use bway_btree::{Map, map::Change};
    ///
    /// let old: Map<u32, u32> = (0..1_000_000).map(|key| (key, 0)).collect();
    /// let mut new = old.clone();
    /// new.insert(7, 1);
    /// new.remove(&9);
    /// assert!(old.diff(&new).eq([Change::Updated(&7, &0, &1), Change::Removed(&9, &0)]));
    /// ```
    pub fn diff<'a>(&'a self, newer: &'a Self) -> Diff<'a, K, V, B> {
        Diff(Comparison::new(&self.tree, &newer.tree))
    }
}

impl<'a, K: Ord, V: PartialEq, B: BlockSize> Iterator for Diff<'a, K, V, B> {
    type Item = Change<&'a K, &'a V>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            return match self.0.next_key() {
                [Some((_, old)), Some((_, new))] if old == new => continue,
                [Some((key, old)), Some((_, new))] => Some(Change::Updated(key, old, new)),
                [Some((key, old)), None] => Some(Change::Removed(key, old)),
                [None, new] => new.map(|(key, new)| Change::Added(key, new)),
            };
        }
    }
}

impl<K: Ord, V: PartialEq, B: BlockSize> FusedIterator for Diff<'_, K, V, B> {}

impl<K, V, B: BlockSize> std::fmt::Debug for Diff<'_, K, V, B> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Diff").finish_non_exhaustive()
    }
}
