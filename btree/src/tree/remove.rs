//! Removing entries.
//!
//! Every node that a removal may change is made unique on the way down. So if cloning an entry
//! panics, nothing has been removed yet and the tree is still valid.

use std::borrow::Borrow;

use super::carry::Carry;
use super::path::Path;
use crate::block::BlockSize;
use crate::node::{Ancestors, Editor, Entry, Trail, Tree};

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
            let mut removed = Carry::empty();
            self.into_root().remove_into(path, &mut removed);
            return removed.entry;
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

    /// Moves the entry at the end of a path, or with no path the last, to `removed`.
    #[inline(never)]
    pub(super) fn remove_into(&mut self, path: Option<&Path>, removed: &mut Carry<K, V, B>) {
        if !self.is_empty() {
            self.remove_along(path, removed);
            self.shrink();
        }
    }

    /// May leave the root under half full.
    fn remove_along(&mut self, path: Option<&Path>, removed: &mut Carry<K, V, B>) {
        let mut node = self.edit();
        let (height, index, is_here) = match (node.height(), path) {
            (height, Some(path)) => (height, Self::position(*path, height), path.ends_at(height)),
            (height, None) => (height, last_position(height, node.len()), false),
        };
        if height == 1 {
            return node.lift(index, removed);
        }
        // If the child cannot spare an entry, it is refilled from a sibling.
        let is_least = node.node().children[index].root().len() <= Self::min_fill(height - 1);
        let (left, sibling) = if index > 0 { (index - 1, index - 1) } else { (0, 1) };
        if is_least {
            node.change_child(sibling, |sibling| _ = sibling.edit());
        }
        // An inner node's entry gives way to its predecessor.
        node.change_child(index, |child| child.remove_along(path.filter(|_| !is_here), removed));
        if is_here && let Some(predecessor) = &mut removed.entry {
            node.swap(index, predecessor);
        }
        if is_least && !node.node().children[index].is_half_full() {
            node.mend_children(left);
        }
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Editor<'_, K, V, B> {
    /// Merges or balances the children on both sides of the entry at `index`.
    #[inline]
    fn mend_children(&mut self, index: usize) {
        Carry::lend(|next| {
            self.lift(index, next);
            self.change_child(index, |left| left.merge_or_balance(next));
            self.put_or_divide(index, next);
        });
    }
}

/// The last child of an inner node with `len` entries, or the last entry of a leaf.
#[inline(always)]
fn last_position(height: usize, len: usize) -> usize {
    len - usize::from(height == 1)
}
