//! The standard traits of a map.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Index;

use super::Map;
use crate::block::BlockSize;
use crate::node::Tree;

impl<K, V, B: BlockSize> Default for Map<K, V, B> {
    fn default() -> Self {
        Self { tree: Tree::EMPTY }
    }
}

/// Takes O(1), and clones no entry.
impl<K, V, B: BlockSize> Clone for Map<K, V, B> {
    fn clone(&self) -> Self {
        Self { tree: self.tree.clone() }
    }
}

impl<K: fmt::Debug, V: fmt::Debug, B: BlockSize> fmt::Debug for Map<K, V, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self).finish()
    }
}

/// Subtrees that the two share count as equal unread, even if they hold a NaN.
impl<K: PartialEq, V: PartialEq, B: BlockSize> PartialEq for Map<K, V, B> {
    fn eq(&self, other: &Self) -> bool {
        self.tree == other.tree
    }
}

impl<K: Eq, V: Eq, B: BlockSize> Eq for Map<K, V, B> {}

impl<K: PartialOrd, V: PartialOrd, B: BlockSize> PartialOrd for Map<K, V, B> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.iter().partial_cmp(other)
    }
}

impl<K: Ord, V: Ord, B: BlockSize> Ord for Map<K, V, B> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.iter().cmp(other)
    }
}

impl<K: Hash, V: Hash, B: BlockSize> Hash for Map<K, V, B> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(self.len());
        self.iter().for_each(|entry| entry.hash(state));
    }
}

/// Panics if the key is not there, as std's does.
impl<K: Borrow<Q> + Ord, Q: Ord + ?Sized, V, B: BlockSize> Index<&Q> for Map<K, V, B> {
    type Output = V;

    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("the map has no such key; use `get` where it may not")
    }
}

/// Sorts on the calling thread. Of equal keys the last entry stays, as in std.
impl<K: Ord, V, B: BlockSize> FromIterator<(K, V)> for Map<K, V, B> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        Self { tree: Tree::from_entries(entries.into_iter().collect()) }
    }
}

impl<K: Ord, V, const N: usize> From<[(K, V); N]> for Map<K, V> {
    fn from(entries: [(K, V); N]) -> Self {
        entries.into_iter().collect()
    }
}

impl<K: Ord + Clone, V: Clone, B: BlockSize> Extend<(K, V)> for Map<K, V, B> {
    fn extend<I: IntoIterator<Item = (K, V)>>(&mut self, entries: I) {
        entries.into_iter().for_each(|(key, value)| drop(self.insert(key, value)));
    }
}

impl<'a, K: Ord + Copy, V: Copy, B: BlockSize> Extend<(&'a K, &'a V)> for Map<K, V, B> {
    fn extend<I: IntoIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.extend(entries.into_iter().map(|(&key, &value)| (key, value)));
    }
}
