//! The local repairs: divide a node that is too full, and fuse or level two that are too empty.

use crate::block::BlockSize;
use crate::node::{Editor, Entry, Tree};

/// What a node that divided hands to its parent: a separator, and the new node to its right.
pub(super) type Overflow<K, V, B> = Option<(Entry<K, V>, Tree<K, V, B>)>;

impl<K, V, B: BlockSize> Editor<'_, K, V, B> {
    /// Removes the entry at `index`, and makes all that is right of it a new node.
    #[inline(never)]
    pub(super) fn divide_at(&mut self, index: usize) -> (Entry<K, V>, Tree<K, V, B>) {
        let first_child = self.take_child(index + 1);
        let right =
            Tree::with_root(first_child, |right| self.transfer(index + 1..self.len(), right, 0));
        (self.remove(index).0, right)
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Editor<'_, K, V, B> {
    /// Inserts an item, and divides the node in the middle if it has no room for it.
    #[inline]
    pub(super) fn insert_or_divide(
        &mut self,
        index: usize,
        entry: Entry<K, V>,
        child: Tree<K, V, B>,
    ) -> Overflow<K, V, B> {
        if self.room() > 0 {
            self.insert(index, entry, child);
            return None;
        }
        self.divide_and_insert(index, entry, child)
    }

    #[inline(never)]
    fn divide_and_insert(
        &mut self,
        index: usize,
        entry: Entry<K, V>,
        child: Tree<K, V, B>,
    ) -> Overflow<K, V, B> {
        let middle = self.len() / 2;
        Some(if index == middle {
            (entry, Tree::with_root(child, |right| self.transfer(middle..self.len(), right, 0)))
        } else if index < middle {
            let overflow = self.divide_at(middle - 1);
            self.insert(index, entry, child);
            overflow
        } else {
            let (separator, mut right) = self.divide_at(middle);
            right.edit().insert(index - middle - 1, entry, child);
            (separator, right)
        })
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Whether the root has enough entries to be a child. The empty tree is a leaf's child.
    #[inline]
    pub fn is_half_full(&self) -> bool {
        self.is_empty() || self.root().len() >= Self::min_fill(self.height())
    }

    /// Puts `right`, of the same height, beside this tree: as one node if either is under half full
    /// and both fit in one, and otherwise as two that are each half full.
    #[inline(never)]
    pub(super) fn adjoin(&mut self, separator: Entry<K, V>, mut right: Self) -> Overflow<K, V, B> {
        if self.is_half_full() && right.is_half_full() {
            return Some((separator, right));
        }
        let (mut a, mut b) = (self.edit(), right.edit());
        if b.len() < a.room() {
            a.push(separator, b.take_child(0));
            let end = a.len();
            b.transfer(0..b.len(), &mut a, end);
            return None;
        }
        let half = a.len().midpoint(b.len());
        let (separator, first_child) = if a.len() < half {
            a.push(separator, b.take_child(0));
            let end = a.len();
            b.transfer(0..half - end, &mut a, end);
            b.remove(0)
        } else {
            let first_child = b.take_child(0);
            b.insert(0, separator, first_child);
            a.transfer(half + 1..a.len(), &mut b, 0);
            a.remove(half)
        };
        b.replace_child(0, first_child);
        Some((separator, right))
    }

    /// Adds a level if the root has divided.
    #[inline]
    pub(super) fn grow(&mut self, overflow: Overflow<K, V, B>) {
        if let Some((separator, right)) = overflow {
            *self = Self::with_root(std::mem::take(self), |root| root.push(separator, right));
        }
    }

    /// Removes a root that has no entries left.
    #[inline]
    pub(super) fn shrink(&mut self) {
        if !self.is_empty() && self.root().len() == 0 {
            *self = self.edit().take_child(0);
        }
    }
}
