//! The standard traits of a set.

use std::fmt;

use super::Set;
use crate::block::BlockSize;
use crate::node::Tree;

impl<K, B: BlockSize> Default for Set<K, B> {
    fn default() -> Self {
        Self { tree: Tree::EMPTY }
    }
}

/// Takes O(1), and clones no key.
impl<K, B: BlockSize> Clone for Set<K, B> {
    fn clone(&self) -> Self {
        Self { tree: self.tree.clone() }
    }
}

impl<K: fmt::Debug, B: BlockSize> fmt::Debug for Set<K, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

impl<K: PartialEq, B: BlockSize> PartialEq for Set<K, B> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.iter().eq(other)
    }
}

impl<K: Eq, B: BlockSize> Eq for Set<K, B> {}

/// Sorts the keys on the calling thread. Of equal keys the last stays, as in std.
impl<K: Ord, B: BlockSize> FromIterator<K> for Set<K, B> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        let mut keys: Vec<K> = keys.into_iter().collect();
        keys.sort();
        keys.dedup_by(|later, kept| {
            let equal = later == kept;
            if equal {
                std::mem::swap(later, kept);
            }
            equal
        });
        Self { tree: Tree::from_ascending(keys.len(), &mut keys.into_iter().map(|key| (key, ()))) }
    }
}

impl<K: Ord, const N: usize> From<[K; N]> for Set<K> {
    fn from(keys: [K; N]) -> Self {
        keys.into_iter().collect()
    }
}
