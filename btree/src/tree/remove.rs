//! Removing entries.
//!
//! Every node that a removal may change is made unique on the way down. So if cloning an entry
//! panics, nothing has been removed yet and the tree is still valid.

use std::mem;
use std::ops::Range;

use super::search::Path;
use super::walk::{Mutable, Owned, Walk};
use crate::block::BlockSize;
use crate::node::{Editor, Entry, Tree};

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Removes the entry that a path found, if it found one.
    #[inline]
    pub fn remove_at(&mut self, path: &Path) -> Option<Entry<K, V>> {
        let entry = self.remove_along(path, path.found_at?);
        self.shrink();
        Some(entry)
    }

    /// Removes the first entry in `ranks` that is `wanted`, and leaves in `ranks` those after it.
    pub fn extract(
        &mut self,
        ranks: &mut Range<usize>,
        mut wanted: impl FnMut(&K, &mut V) -> bool,
    ) -> Option<Entry<K, V>> {
        let mut entries: Mutable<'_, K, V, B> = Walk::new(&mut *self, ranks.clone());
        ranks.start += entries.position(|(key, value)| wanted(key, value)).unwrap_or(ranks.len());
        ranks.next_back()?;
        self.remove_at(&self.path_at(ranks.start)?)
    }

    /// Removes the entries whose verdict is false. If they are many and a clone panics, the tree is
    /// left empty.
    pub fn retain(&mut self, verdicts: &[bool]) {
        let kept = verdicts.iter().filter(|&&keep| keep).count();
        // A removal costs about as much as moving this many entries to a new tree.
        if (verdicts.len() - kept) * 32 > verdicts.len() {
            let entries: Owned<K, V, B> = Walk::new(mem::take(self), 0..verdicts.len());
            *self = Self::from_ascending(
                kept,
                &mut entries.zip(verdicts).filter_map(|(entry, keep)| keep.then_some(entry)),
            );
            return;
        }
        for rank in (0..verdicts.len()).rev().filter(|&rank| !verdicts[rank]) {
            self.path_at(rank).and_then(|path| self.remove_at(&path));
        }
    }

    pub fn pop_last(&mut self) -> Option<Entry<K, V>> {
        let entry = (!self.is_empty()).then(|| self.remove_last());
        self.shrink();
        entry
    }

    /// May leave the root under half full, as may `remove_last`.
    fn remove_along(&mut self, path: &Path, found_at: usize) -> Entry<K, V> {
        let index = path.position(self.height());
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
