//! Adding one entry.

use super::balance::Overflow;
use super::search::Path;
use crate::block::BlockSize;
use crate::node::{Entry, Tree};

impl<K: Ord + Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Adds an entry unless its key is there, and says whether it did.
    #[inline]
    pub fn insert(&mut self, entry: Entry<K, V>) -> bool {
        let path = self.path_to(&entry.0);
        if path.found_at.is_none() {
            let overflow = self.insert_along(&path, entry);
            self.grow(overflow);
        }
        path.found_at.is_none()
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
