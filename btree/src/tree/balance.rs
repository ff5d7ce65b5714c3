//! The local repairs: divide a node that is too full, and fuse or level two that are too empty.

use crate::block::BlockSize;
use crate::node::{Editor, Entry, Tree};

/// What a node that divided hands to its parent: a separator, and the new node to its right.
pub(super) type Overflow<K, V, B> = Option<(Entry<K, V>, Tree<K, V, B>)>;

impl<K, V, B: BlockSize> Editor<'_, K, V, B> {
    /// Whether it has no entries, or could give most of its memory back. Only a root gets so empty.
    #[inline(always)]
    pub(super) fn is_wasteful(&self) -> bool {
        self.len() == 0 || B::FITS && self.reserved() > 4 * self.len().max(3)
    }

    /// Removes the entry at `index`, and makes all that is right of it a new node with memory for so many
    /// `entries`.
    #[inline(never)]
    pub(super) fn divide_at(
        &mut self,
        index: usize,
        entries: usize,
    ) -> (Entry<K, V>, Tree<K, V, B>) {
        let first_child = self.take_child(index + 1);
        let right = self.move_out(index + 1, first_child, entries);
        (self.remove(index).0, right)
    }

    /// Moves the items from `start` on into a new node, after `first_child`.
    #[inline(never)]
    fn move_out(
        &mut self,
        start: usize,
        first_child: Tree<K, V, B>,
        entries: usize,
    ) -> Tree<K, V, B> {
        Tree::with_root_for(entries, first_child, |right| {
            self.transfer(start..self.len(), right, 0)
        })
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
        Some(self.divide_and_insert(index, entry, child))
    }

    #[inline(never)]
    pub(super) fn divide_and_insert(
        &mut self,
        index: usize,
        entry: Entry<K, V>,
        child: Tree<K, V, B>,
    ) -> (Entry<K, V>, Tree<K, V, B>) {
        let middle = self.len() / 2;
        if index == middle {
            return (entry, self.move_out(middle, child, usize::MAX));
        }
        // Where keys descend, the right half is finished, and must fit in one node with the last such.
        let earlier = usize::from(index < middle && !Tree::<K, V, B>::IS_ADAPTIVE);
        let (separator, mut right) = self.divide_at(middle - earlier, usize::MAX);
        match index < middle {
            true => self.insert(index, entry, child),
            false => right.edit().insert(index - middle - 1, entry, child),
        }
        (separator, right)
    }

    /// The child at `index` has divided. If a neighbour has much room, fills that from the halves instead
    /// of adding a node, so that keys which arrive in order leave full ones. Otherwise it hands back the
    /// right half. It clones nothing.
    #[inline(never)]
    pub(super) fn pack(
        &mut self,
        index: usize,
        (middle, mut right): (Entry<K, V>, Tree<K, V, B>),
    ) -> Overflow<K, V, B> {
        let (children, capacity) =
            (self.node().children, Tree::<K, V, B>::capacity(right.height()));
        let room = |index: usize| match children.get(index) {
            Some(child) if child.is_unique() => capacity - child.root().len(),
            _ => 0,
        };
        if room(index + 1) > right.root().len() {
            let (separator, next) = self.remove(index);
            right.fill_from(separator, next);
            self.insert(index, middle, right);
        } else if room(index.wrapping_sub(1)) > capacity / 3 {
            let (separator, left) = self.remove(index - 1);
            match self.change_child(index - 1, |earlier| earlier.fill_from(separator, left)) {
                None => self.insert(index - 1, middle, right),
                Some((separator, mut rest)) => {
                    rest.fill_from(middle, right);
                    self.insert(index - 1, separator, rest);
                }
            }
        } else {
            return Some((middle, right));
        }
        None
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Whether the root can become a child with no repair. The empty tree is a leaf's child.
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
        let (own, other, height) = (self.root().len(), right.root().len(), self.height());
        let half = own.midpoint(other);
        if own + other < Self::capacity(height) {
            return self.draw(separator, right, other);
        }
        if own < half {
            // A queue takes from the left again at once, so the default tree moves all that it can.
            let stays = if Self::IS_ADAPTIVE { Self::min_fill(height) } else { own + other - half };
            return self.draw(separator, right, other - stays - 1);
        }
        let (mut a, mut b) = (self.edit(), right.edit());
        let first_child = b.take_child(0);
        b.insert(0, separator, first_child);
        a.transfer(half + 1..own, &mut b, 0);
        let (separator, first_child) = a.remove(half);
        b.replace_child(0, first_child);
        Some((separator, right))
    }

    /// Takes `separator` and as much of `right` as fits. What is left may have no entries.
    #[inline(never)]
    fn fill_from(&mut self, separator: Entry<K, V>, right: Self) -> Overflow<K, V, B> {
        let room = Self::capacity(self.height()) - self.root().len();
        let count = right.root().len().min(room - 1);
        self.draw(separator, right, count)
    }

    /// Takes `separator`, and the first `count` entries of `right` with the children around them. The next, if
    /// there is one, becomes the separator.
    #[inline(never)]
    fn draw(&mut self, separator: Entry<K, V>, mut right: Self, count: usize) -> Overflow<K, V, B> {
        let (mut a, mut b) = (self.edit(), right.edit());
        a.push(separator, b.take_child(0));
        let end = a.len();
        b.transfer(0..count, &mut a, end);
        if b.len() == 0 {
            return None;
        }
        let (separator, first_child) = b.remove(0);
        b.replace_child(0, first_child);
        Some((separator, right))
    }

    /// Adds a level if the root has divided.
    #[inline]
    pub(super) fn grow(&mut self, overflow: Overflow<K, V, B>) {
        if let Some((separator, right)) = overflow {
            *self =
                Self::with_root_for(1, std::mem::take(self), |root| root.push(separator, right));
        }
    }

    /// Removes a root that has no entries left, and fits one that has few.
    #[inline(never)]
    pub(super) fn shrink(&mut self) {
        let Some(mut root) = self.edit_if_unique().filter(Editor::is_wasteful) else { return };
        match root.len() {
            0 => *self = root.take_child(0),
            len => root.refit(2 * len),
        }
    }
}
