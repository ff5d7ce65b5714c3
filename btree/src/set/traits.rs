//! The standard traits of a set.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

use super::Set;
use crate::block::BlockSize;
use crate::kernel;
use crate::map::Map;
use crate::node::Tree;

impl<K, B: BlockSize> Default for Set<K, B> {
    fn default() -> Self {
        Self { map: Map::default() }
    }
}

/// Takes O(1), and clones no key.
impl<K, B: BlockSize> Clone for Set<K, B> {
    fn clone(&self) -> Self {
        Self { map: self.map.clone() }
    }
}

impl<K: fmt::Debug, B: BlockSize> fmt::Debug for Set<K, B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self).finish()
    }
}

/// Subtrees that the two share are skipped.
impl<K: PartialEq, B: BlockSize> PartialEq for Set<K, B> {
    fn eq(&self, other: &Self) -> bool {
        self.map == other.map
    }
}

impl<K: Eq, B: BlockSize> Eq for Set<K, B> {}

impl<K: PartialOrd, B: BlockSize> PartialOrd for Set<K, B> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.map.partial_cmp(&other.map)
    }
}

impl<K: Ord, B: BlockSize> Ord for Set<K, B> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.map.cmp(&other.map)
    }
}

impl<K: Hash, B: BlockSize> Hash for Set<K, B> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.map.hash(state);
    }
}

/// Many 32- or 64-bit integers are sorted in parallel, and any other keys on the calling thread. Of
/// equal keys the last stays, as in std.
impl<K: Ord, B: BlockSize> FromIterator<K> for Set<K, B> {
    fn from_iter<I: IntoIterator<Item = K>>(keys: I) -> Self {
        let mut entries: Vec<(K, ())> = keys.into_iter().map(|key| (key, ())).collect();
        if kernel::sort(&mut entries, true) {
            entries.dedup();
            return Self::of(Tree::from_ascending(entries.len(), &mut entries.into_iter()));
        }
        Self::of(Tree::from_entries(entries))
    }
}

impl<K: Ord, const N: usize> From<[K; N]> for Set<K> {
    fn from(keys: [K; N]) -> Self {
        keys.into_iter().collect()
    }
}

impl<K: Ord + Clone, B: BlockSize> Extend<K> for Set<K, B> {
    fn extend<I: IntoIterator<Item = K>>(&mut self, keys: I) {
        keys.into_iter().for_each(|key| _ = self.insert(key));
    }
}

impl<'a, K: Ord + Copy, B: BlockSize> Extend<&'a K> for Set<K, B> {
    fn extend<I: IntoIterator<Item = &'a K>>(&mut self, keys: I) {
        self.extend(keys.into_iter().copied());
    }
}
