//! Removing entries.
//!
//! Every node that a removal may change is made unique on the way down. So if cloning an entry
//! panics, nothing has been removed yet and the tree is still valid.

use super::path::Path;
use crate::block::BlockSize;
use crate::node::{Editor, Entry, Tree};

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Removes the entry that a path found, if it found one.
    #[inline(always)]
    pub fn remove_at(&mut self, path: Path) -> Option<Entry<K, V>> {
        let found_at = usize::from(path.found_at?);
        if found_at == 1
            && (usize::from(path.leaf.1) > Self::min_fill(1) || !self.is_inner())
            && let Some(entry) =
                self.remove_spare(|height, _| Self::position(path, height), |_| path.leaf.0.into())
        {
            return Some(entry);
        }
        Some(self.remove_and_shrink(path, found_at))
    }

    pub fn pop_first(&mut self) -> Option<Entry<K, V>> {
        let entry = self.remove_spare(|_, _| 0, |_| 0);
        if entry.is_some() || self.is_empty() {
            entry
        } else {
            Some(self.remove_and_shrink(Path::START, 1))
        }
    }

    pub fn pop_last(&mut self) -> Option<Entry<K, V>> {
        let entry = self.remove_spare(|_, len| len, |len| len - 1);
        if entry.is_some() || self.is_empty() {
            return entry;
        }
        let entry = self.remove_last();
        self.shrink();
        Some(entry)
    }

    /// The common case: no node on the way is shared, and the leaf can spare its entry at `index`.
    #[inline(always)]
    fn remove_spare(
        &mut self,
        position: impl Fn(usize, usize) -> usize,
        index: impl FnOnce(usize) -> usize,
    ) -> Option<Entry<K, V>> {
        let least = if self.is_inner() { Self::min_fill(1) } else { 0 };
        let mut leaf = self.edit_leaf_for(-1, position, |len| len > least)?;
        let (entry, _) = leaf.remove(index(leaf.len()));
        if leaf.is_wasteful() {
            self.shrink();
        }
        Some(entry)
    }

    #[inline(never)]
    fn remove_and_shrink(&mut self, path: Path, found_at: usize) -> Entry<K, V> {
        let entry = self.remove_along(path, found_at);
        self.shrink();
        entry
    }

    /// May leave the root under half full, as may `remove_last`.
    fn remove_along(&mut self, path: Path, found_at: usize) -> Entry<K, V> {
        let index = Self::position(path, self.height());
        let mut node = self.edit();
        if node.height() == 1 {
            return node.remove(index).0;
        }
        node.remove_under(index, |node| {
            if node.height() > found_at {
                return node.change_child(index, |child| child.remove_along(path, found_at));
            }
            let predecessor = node.change_child(index, Self::remove_last);
            node.replace(index, predecessor)
        })
    }

    fn remove_last(&mut self) -> Entry<K, V> {
        let mut node = self.edit();
        let last = node.len();
        match node.height() {
            1 => node.remove(last - 1).0,
            _ => node.remove_under(last, |node| node.change_child(last, Self::remove_last)),
        }
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Editor<'_, K, V, B> {
    /// Lets `remove` take one entry out of the child at `index`, and refills that child.
    #[inline]
    fn remove_under(
        &mut self,
        index: usize,
        remove: impl FnOnce(&mut Self) -> Entry<K, V>,
    ) -> Entry<K, V> {
        let child = &self.node().children[index];
        if child.root().len() > Tree::<K, V, B>::min_fill(child.height()) {
            return remove(self);
        }
        let (left, sibling) = if index > 0 { (index - 1, index - 1) } else { (0, 1) };
        self.change_child(sibling, |sibling| _ = sibling.edit());
        let entry = remove(self);
        if !self.node().children[index].is_half_full() {
            let (separator, right) = self.remove(left);
            if let Some((separator, right)) =
                self.change_child(left, |left| left.adjoin(separator, right))
            {
                self.insert(left, separator, right);
            }
        }
        entry
    }
}
