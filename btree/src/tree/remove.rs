//! Removing entries.
//!
//! Every node that a removal may change is made unique on the way down. So if cloning an entry
//! panics, nothing has been removed yet and the tree is still valid.

use std::borrow::Borrow;

use super::path::Path;
use crate::block::BlockSize;
use crate::node::{Ancestors, Entry, Trail, Tree};

impl<K: Clone, V: Clone, B: BlockSize> Trail<'_, K, V, B> {
    /// Removes the entry that a path found, if it found one. The trail has come along that path.
    #[inline(always)]
    fn remove(self, path: Path) -> Option<Entry<K, V>> {
        path.found_at?;
        self.remove_in_leaf(|_| path.leaf.0.into(), Some(&path))
    }

    /// The common case is that no node on the way is shared, and that the leaf can spare the entry that `pick`
    /// chooses, given its length. Else the entry is found again, by the `path`, or with none as the last.
    #[inline(always)]
    fn remove_in_leaf(
        self,
        pick: impl FnOnce(usize) -> usize,
        path: Option<&Path>,
    ) -> Option<Entry<K, V>> {
        let len = self.leaf_len().unwrap_or(0);
        let least = if self.is_at_root() { 0 } else { Tree::<K, V, B>::min_fill(1) };
        if !(self.can_resize() && len > least) {
            return self.into_root().remove_and_shrink(path);
        }
        let mut leaf = self.into_leaf(-1);
        let entry = leaf.remove(pick(len));
        // Any leaf but the root is too full for this.
        if leaf.editor().is_wasteful() {
            leaf.into_tree().shrink();
        }
        Some(entry)
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    #[inline(never)]
    pub fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Option<Entry<K, V>>
    where
        K: Borrow<Q>,
    {
        let mut above = Ancestors::new();
        let mut trail = self.trail_with(&mut above);
        let path = trail.seek(key);
        trail.remove(path)
    }

    /// Removes the entry that a path found, if it found one.
    #[inline]
    pub fn remove_at(&mut self, path: Path) -> Option<Entry<K, V>> {
        let mut above = Ancestors::new();
        let mut trail = self.trail_with(&mut above);
        trail.follow(path);
        trail.remove(path)
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<Entry<K, V>> {
        let mut above = Ancestors::new();
        let mut trail = self.trail_with(&mut above);
        while trail.is_unique() && trail.enter(|_| 0) {}
        trail.remove_in_leaf(|_| 0, Some(&Path::START))
    }

    #[inline]
    pub fn pop_last(&mut self) -> Option<Entry<K, V>> {
        let mut above = Ancestors::new();
        let mut trail = self.trail_with(&mut above);
        while trail.is_unique() && trail.enter(|last| last) {}
        trail.remove_in_leaf(|len| len - 1, None)
    }

    /// Removes the entry at the end of a path, or with no path the last.
    #[inline(never)]
    pub(super) fn remove_and_shrink(&mut self, path: Option<&Path>) -> Option<Entry<K, V>> {
        if self.is_empty() {
            return None;
        }
        let entry = self.remove_along(path);
        self.shrink();
        Some(entry)
    }

    /// May leave the root under half full.
    fn remove_along(&mut self, path: Option<&Path>) -> Entry<K, V> {
        let mut node = self.edit();
        let (height, index, is_here) = match (node.height(), path) {
            (height, Some(path)) => (height, Self::position(*path, height), path.ends_at(height)),
            (height, None) => (height, last_position(height, node.len()), false),
        };
        if height == 1 {
            return node.remove(index).0;
        }
        // If the child cannot spare an entry, it is refilled from a sibling.
        let is_least = node.node().children[index].root().len() <= Self::min_fill(height - 1);
        let (left, sibling) = if index > 0 { (index - 1, index - 1) } else { (0, 1) };
        if is_least {
            node.change_child(sibling, |sibling| _ = sibling.edit());
        }
        // An inner node's entry gives way to its predecessor.
        let below =
            node.change_child(index, |child| child.remove_along(if is_here { None } else { path }));
        let entry = if is_here { node.replace(index, below) } else { below };
        if is_least && !node.node().children[index].is_half_full() {
            let (separator, right) = node.remove(left);
            if let Some((separator, right)) =
                node.change_child(left, |left| left.adjoin(separator, right))
            {
                node.insert(left, separator, right);
            }
        }
        entry
    }
}

/// The last child of an inner node with `len` entries, or the last entry of a leaf.
#[inline(always)]
fn last_position(height: usize, len: usize) -> usize {
    len - usize::from(height == 1)
}
