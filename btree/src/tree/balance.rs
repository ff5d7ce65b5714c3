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
        let fill = |right: &mut Editor<'_, K, V, B>| self.transfer(index + 1..self.len(), right, 0);
        let right = Tree::with_root_for(entries, first_child, fill);
        (self.remove(index).0, right)
    }

    /// Appends `separator`, and then the first `count` entries of `right` with the children around them.
    /// That leaves `right` with an empty first child.
    fn absorb(&mut self, separator: Entry<K, V>, right: &mut Editor<'_, K, V, B>, count: usize) {
        self.push(separator, right.take_child(0));
        right.transfer(0..count, self, self.len());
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
    pub(super) fn divide_and_insert(
        &mut self,
        index: usize,
        entry: Entry<K, V>,
        child: Tree<K, V, B>,
    ) -> Overflow<K, V, B> {
        let middle = self.len() / 2;
        Some(if index == middle {
            (entry, Tree::with_root(child, |right| self.transfer(middle..self.len(), right, 0)))
        } else if index < middle {
            // Where keys descend, the right half is finished, and must fit in one node with the last such.
            let is_adaptive = Tree::<K, V, B>::IS_ADAPTIVE;
            let overflow = self.divide_at(middle - usize::from(!is_adaptive), usize::MAX);
            self.insert(index, entry, child);
            overflow
        } else {
            let (separator, mut right) = self.divide_at(middle, usize::MAX);
            right.edit().insert(index - middle - 1, entry, child);
            (separator, right)
        })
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
            let count = b.len();
            a.absorb(separator, &mut b, count);
            return None;
        }
        let half = a.len().midpoint(b.len());
        let (separator, first_child) = if a.len() < half {
            // A queue takes from the left again at once, so the default tree moves all that it can.
            let stays = if Self::IS_ADAPTIVE {
                Self::min_fill(b.height())
            } else {
                a.len() + b.len() - half
            };
            let count = b.len() - stays - 1;
            a.absorb(separator, &mut b, count);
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

    /// Takes `separator` and as much of `right` as fits. What is left may have no entries.
    #[inline(never)]
    fn fill_from(&mut self, separator: Entry<K, V>, mut right: Self) -> Overflow<K, V, B> {
        let (mut a, mut b) = (self.edit(), right.edit());
        let count = b.len().min(a.room() - 1);
        a.absorb(separator, &mut b, count);
        let (separator, first_child) = (b.len() > 0).then(|| b.remove(0))?;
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
