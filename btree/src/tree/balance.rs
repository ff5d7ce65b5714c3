//! The local repairs: divide a node that is too full, and merge or balance two that are too empty.
//!
//! Each takes an entry and the node to its right in a [`Carry`]. It leaves there what the parent has to take in: a
//! separator and the node to its right, or nothing.

use std::mem;

use super::carry::Carry;
use crate::block::BlockSize;
use crate::node::{Editor, Tree};

impl<K, V, B: BlockSize> Editor<'_, K, V, B> {
    /// Whether it has no entries, or could give most of its memory back. Only a root gets so empty.
    #[inline(always)]
    pub(super) fn is_wasteful(&self) -> bool {
        self.len() == 0 || B::FITS && self.reserved() > 4 * self.len().max(3)
    }

    /// Fills `half` with the entry at `index`, and with all that is right of it as a new node that has memory for
    /// so many `entries`.
    #[inline(never)]
    pub(super) fn divide_at(&mut self, index: usize, entries: usize, half: &mut Carry<K, V, B>) {
        let first_child = self.take_child(index + 1);
        let right = self.move_out(index + 1, first_child, entries);
        self.lift(index, half);
        half.right = right;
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
    /// Takes in what is carried, if anything. With no room for it, the node divides in the middle.
    #[inline]
    pub(super) fn put_or_divide(&mut self, index: usize, carry: &mut Carry<K, V, B>) {
        match self.room() {
            _ if carry.is_empty() => {}
            0 => self.divide_and_put(index, carry),
            _ => self.put(index, carry),
        }
    }

    #[inline(never)]
    pub(super) fn divide_and_put(&mut self, index: usize, carry: &mut Carry<K, V, B>) {
        let middle = self.len() / 2;
        if index == middle {
            carry.right = self.move_out(middle, mem::take(&mut carry.right), usize::MAX);
            return;
        }
        // Where keys descend, the right half is finished, and must fit in one node with the last such.
        let earlier = usize::from(index < middle && !Tree::<K, V, B>::IS_ADAPTIVE);
        Carry::lend(|half| {
            self.divide_at(middle - earlier, usize::MAX, half);
            match index < middle {
                true => self.put(index, carry),
                false => half.right.edit().put(index - middle - 1, carry),
            }
            mem::swap(carry, half);
        });
    }

    /// The child at `index` has divided, and `half` has its right half. If a neighbour has much room, fills that
    /// from the halves instead of adding a node, so that keys which arrive in order leave full ones. It clones
    /// nothing.
    #[inline(never)]
    pub(super) fn pack(&mut self, index: usize, half: &mut Carry<K, V, B>) {
        let (children, capacity) =
            (self.node().children, Tree::<K, V, B>::capacity(half.right.height()));
        let room = |index: usize| match children.get(index) {
            Some(child) if child.is_unique() => capacity - child.root().len(),
            _ => 0,
        };
        if room(index + 1) > half.right.root().len() {
            Carry::lend(|next| {
                self.lift(index, next);
                half.right.fill_from(next);
            });
            self.put(index, half);
        } else if room(index.wrapping_sub(1)) > capacity / 3 {
            Carry::lend(|left| {
                self.lift(index - 1, left);
                self.change_child(index - 1, |earlier| earlier.fill_from(left));
                if left.is_empty() {
                    return self.put(index - 1, half);
                }
                left.right.fill_from(half);
                self.put(index - 1, left);
            });
        }
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Tree<K, V, B> {
    /// Whether the root can become a child with no repair. The empty tree is a leaf's child.
    #[inline]
    pub fn is_half_full(&self) -> bool {
        self.is_empty() || self.root().len() >= Self::min_fill(self.height())
    }

    /// Puts the tree of `next`, of the same height, beside this one: as one node if either is under half full and
    /// both fit in one, and otherwise as two that are each half full.
    #[inline(never)]
    pub(super) fn merge_or_balance(&mut self, next: &mut Carry<K, V, B>) {
        if self.is_half_full() && next.right.is_half_full() {
            return;
        }
        let (own, other, height) = (self.root().len(), next.right.root().len(), self.height());
        let half = own.midpoint(other);
        if own + other < Self::capacity(height) {
            return self.steal_right(next, other);
        }
        if own < half {
            // A queue takes from the left again at once, so the default tree moves all that it can.
            let stays = if Self::IS_ADAPTIVE { Self::min_fill(height) } else { own + other - half };
            return self.steal_right(next, other - stays - 1);
        }
        let mut right = mem::take(&mut next.right);
        let (mut a, mut b) = (self.edit(), right.edit());
        next.right = b.take_child(0);
        b.put(0, next);
        a.transfer(half + 1..own, &mut b, 0);
        a.lift(half, next);
        b.replace_child(0, mem::take(&mut next.right));
        next.right = right;
    }

    /// Takes as much of `next` as fits. What is left may have no entries.
    #[inline(never)]
    fn fill_from(&mut self, next: &mut Carry<K, V, B>) {
        let room = Self::capacity(self.height()) - self.root().len();
        self.steal_right(next, next.right.root().len().min(room - 1));
    }

    /// Takes the separator of `next`, and the first `count` entries of its tree with the children around them. The
    /// one after those, if there is one, becomes the separator.
    #[inline(never)]
    fn steal_right(&mut self, next: &mut Carry<K, V, B>, count: usize) {
        let mut right = mem::take(&mut next.right);
        let (mut a, mut b) = (self.edit(), right.edit());
        let end = a.len();
        next.right = b.take_child(0);
        a.put(end, next);
        b.transfer(0..count, &mut a, end + 1);
        if b.len() > 0 {
            b.lift(0, next);
            b.replace_child(0, mem::take(&mut next.right));
            next.right = right;
        }
    }

    /// Adds a level if the root has divided.
    #[inline]
    pub(super) fn grow(&mut self, half: &mut Carry<K, V, B>) {
        if !half.is_empty() {
            *self = Self::with_root_for(1, mem::take(self), |root| root.put(0, half));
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
