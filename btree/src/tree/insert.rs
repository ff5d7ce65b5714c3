//! Adding one entry.

use super::balance::Overflow;
use super::search::Path;
use crate::block::BlockSize;
use crate::node::{Entry, Tree};

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Adds an entry at the end of a path that found none.
    #[inline]
    pub fn insert_at(&mut self, path: &Path, entry: Entry<K, V>) {
        let overflow = self.insert_along(path, entry);
        self.grow(overflow);
    }

    /// The same, and returns the way to the new entry.
    pub fn insert_and_find(&mut self, path: Path, entry: Entry<K, V>) -> Path {
        // A node that divides moves its entries, but changes no rank.
        let rank = self.rank_of(&path);
        self.insert_at(&path, entry);
        self.path_at(rank).expect("the entry is there")
    }

    /// Puts an entry in the place of the one that a path found.
    pub fn replace_at(&mut self, path: &Path, entry: Entry<K, V>) -> Entry<K, V> {
        let (index, mut node) = (path.position(self.height()), self.edit());
        match path.found_at == Some(node.height()) {
            true => node.replace(index, entry),
            false => node.change_child(index, |child| child.replace_at(path, entry)),
        }
    }

    fn insert_along(&mut self, path: &Path, entry: Entry<K, V>) -> Overflow<K, V, B> {
        if self.is_empty() {
            return Some((entry, Self::EMPTY));
        }
        let index = path.position(self.height());
        let mut node = self.edit();
        let (entry, child) = match node.height() {
            1 => (entry, Self::EMPTY),
            _ => node.change_child(index, |child| child.insert_along(path, entry))?,
        };
        node.insert_or_divide(index, entry, child)
    }
}
