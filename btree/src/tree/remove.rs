//! Removing entries.
//!
//! Every node that a removal may change is made unique on the way down. So if cloning an entry
//! panics, nothing has been removed yet and the tree is still valid.

use super::path::Path;
use crate::block::BlockSize;
use crate::node::{Entry, Tree};

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Removes the entry that a path found, if it found one.
    #[inline]
    pub fn remove_at(&mut self, path: Path) -> Option<Entry<K, V>> {
        if path.found_at? == 1
            && (usize::from(path.leaf.1) > Self::min_fill(1) || !self.is_inner())
            && let Some(entry) = self.remove_spare(|height, _| Self::position(path, height))
        {
            return Some(entry);
        }
        self.remove_and_shrink(Some(&path))
    }

    #[inline]
    pub fn pop_first(&mut self) -> Option<Entry<K, V>> {
        self.remove_spare(|_, _| 0).or_else(|| self.remove_and_shrink(Some(&Path::START)))
    }

    #[inline]
    pub fn pop_last(&mut self) -> Option<Entry<K, V>> {
        self.remove_spare(last_position).or_else(|| self.remove_and_shrink(None))
    }

    /// The common case: no node on the way is shared, and the leaf can spare an entry.
    #[inline(always)]
    fn remove_spare(
        &mut self,
        position: impl Fn(usize, usize) -> usize + Copy,
    ) -> Option<Entry<K, V>> {
        let least = if self.is_inner() { Self::min_fill(1) + 1 } else { 1 };
        let mut leaf = self.edit_leaf_for(-1, least, position)?;
        let entry = leaf.remove(position(1, leaf.editor().len()));
        if leaf.editor().is_wasteful() {
            self.shrink();
        }
        Some(entry)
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
