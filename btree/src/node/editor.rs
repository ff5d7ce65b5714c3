//! Changing a root in place.
//!
//! Think of a node as its first child followed by items, each an entry and the child to its right.
//! In a leaf the children are empty trees and take no room. Every method keeps the tree's size up
//! to date, and none but the extending ones can run a user's code. A fitted node grows as it must.

use std::ops::Range;
use std::{mem, ptr};

use bway_runtime::meter::{Memory, Switch};

use super::Entry;
use super::geometry::grown;
use super::handle::Tree;
use super::raw::{Raw, span};
use super::view::Node;
use crate::block::BlockSize;

type Parts<'a, K, V, B> = (&'a [K], &'a mut [V], &'a mut [Tree<K, V, B>]);

/// The sole owner's access to a root.
pub(crate) struct Editor<'a, K, V, B: BlockSize> {
    pub(super) raw: Raw<K, V, B>,
    /// Borrowed mutably, which also makes the editor invariant in `K` and `V`.
    pub(super) tree: &'a mut Tree<K, V, B>,
}

impl<'a, K, V, B: BlockSize> Editor<'a, K, V, B> {
    /// The keys, values and children, for changes that leave every size as it is.
    #[inline]
    pub fn into_parts(self) -> Parts<'a, K, V, B> {
        let (raw, len) = (self.raw, self.len());
        // SAFETY: the node is ours for `'a`, and these are its items, which do not overlap.
        unsafe {
            raw.note_write();
            let children = span(raw.children(), 0..if raw.is_inner() { len + 1 } else { 0 });
            (&*span(raw.keys(), 0..len), &mut *span(raw.values(), 0..len), &mut *children)
        }
    }

    #[inline(always)]
    pub fn node(&self) -> Node<'_, K, V, B> {
        self.tree.root()
    }

    /// The number of entries in the node.
    #[inline(always)]
    pub fn len(&self) -> usize {
        // SAFETY: the tree keeps the node alive.
        unsafe { self.raw.len() }
    }

    #[inline(always)]
    pub fn height(&self) -> usize {
        // SAFETY: the tree keeps the node alive.
        unsafe { self.raw.height() }
    }

    /// How many more entries fit.
    #[inline(always)]
    pub fn room(&self) -> usize {
        Tree::<K, V, B>::capacity(1 + usize::from(self.raw.is_inner())) - self.len()
    }

    /// How many entries the node has memory for.
    #[inline(always)]
    pub fn reserved(&self) -> usize {
        // SAFETY: the tree keeps the node alive.
        unsafe { self.raw.capacity() }
    }

    /// Gets memory for `count` more entries, for which there must be room.
    #[inline(always)]
    pub(super) fn reserve(&mut self, count: usize) {
        if count > self.reserved() - self.len() {
            assert!(B::FITS && count <= self.room());
            self.refit(grown(self.reserved()).max(self.len() + count));
        }
    }

    /// Moves the node to memory for so many `entries`, or for those that it has. Only a block that fits its
    /// nodes does anything.
    #[inline(never)]
    pub fn refit(&mut self, entries: usize) {
        if const { !B::FITS } {
            return;
        }
        let (old, len) = (self.raw, self.len());
        let new = Raw::allocate_for(self.height(), entries.max(len));
        // SAFETY: both nodes are ours, and the new one has memory for all that leaves the old.
        unsafe {
            Self::shift(old, 0..len, new, 0);
            ptr::copy_nonoverlapping(old.children(), new.children(), old.is_inner().into());
            new.set_len(len);
            old.free();
        }
        (self.raw, self.tree.raw) = (new, Some(new));
    }

    /// Moves the items of `range` to start at `to` in `target`, which may be the same node.
    ///
    /// # Safety
    ///
    /// Both nodes are ours and of one kind, both ranges are within capacity, and the caller sees
    /// to it that each item ends up owned once.
    #[inline]
    unsafe fn shift(source: Raw<K, V, B>, range: Range<usize>, target: Raw<K, V, B>, to: usize) {
        let (from, count) = (range.start, range.len());
        if count == 0 {
            return;
        }
        source.note_items(range.clone(), range.start + 1..range.end + 1, Memory::Data);
        target.note_items(to..to + count, to + 1..to + count + 1, Memory::NewData);
        // SAFETY: the caller's contract.
        unsafe {
            ptr::copy(source.keys().add(from), target.keys().add(to), count);
            ptr::copy(source.values().add(from), target.values().add(to), count);
            if source.is_inner() {
                ptr::copy(source.children().add(from + 1), target.children().add(to + 1), count);
            }
        }
    }

    /// Inserts an entry at `index`, with `child` to its right. There must be room.
    #[inline(never)]
    pub fn insert(&mut self, index: usize, (key, value): Entry<K, V>, child: Tree<K, V, B>) {
        self.reserve(1);
        let (raw, len) = (self.raw, self.len());
        assert!(index <= len);
        self.tree.len += 1 + child.len;
        raw.note_items(index..index + 1, index + 1..index + 2, Memory::NewData);
        // SAFETY: there is room to open a gap at `index`, and we fill it.
        unsafe {
            Self::shift(raw, index..len, raw, index + 1);
            raw.keys().add(index).write(key);
            raw.values().add(index).write(value);
            raw.set_len(len + 1);
            if raw.is_inner() {
                raw.children().add(index + 1).write(child);
            }
        }
    }

    #[inline]
    pub fn push(&mut self, entry: Entry<K, V>, child: Tree<K, V, B>) {
        self.insert(self.len(), entry, child);
    }

    /// Removes the entry at `index` and the child to its right.
    #[inline(never)]
    pub fn remove(&mut self, index: usize) -> (Entry<K, V>, Tree<K, V, B>) {
        let (raw, len) = (self.raw, self.len());
        assert!(index < len);
        // SAFETY: the item is initialised, and we close the gap that it leaves.
        let (entry, child) = unsafe {
            let entry = (raw.keys().add(index).read(), raw.values().add(index).read());
            let child =
                if raw.is_inner() { raw.children().add(index + 1).read() } else { Tree::EMPTY };
            Self::shift(raw, index + 1..len, raw, index);
            raw.set_len(len - 1);
            (entry, child)
        };
        self.tree.len -= 1 + child.len;
        (entry, child)
    }

    /// Exchanges `entry` with the one at `index`.
    #[inline]
    pub fn swap(&mut self, index: usize, (key, value): &mut Entry<K, V>) {
        assert!(index < self.len());
        // SAFETY: the entry is initialised, and the node is ours.
        unsafe {
            self.raw.note_write();
            ptr::swap_nonoverlapping(self.raw.keys().add(index), key, 1);
            ptr::swap_nonoverlapping(self.raw.values().add(index), value, 1);
        }
    }

    /// Lets `change` work on a child of an inner node.
    #[inline]
    pub fn change_child<R>(
        &mut self,
        index: usize,
        change: impl FnOnce(&mut Tree<K, V, B>) -> R,
    ) -> R {
        let child = self.child_mut(index);
        let before = child.len;
        let result = change(child);
        let after = child.len;
        self.tree.len = self.tree.len - before + after;
        result
    }

    #[inline]
    fn child_mut(&mut self, index: usize) -> &mut Tree<K, V, B> {
        assert!(self.raw.is_inner() && index <= self.len());
        // SAFETY: the child is initialised, and the node is ours.
        unsafe {
            self.raw.note_write();
            &mut *self.raw.children().add(index)
        }
    }

    /// A leaf has empty children, which must stay empty.
    #[inline(never)]
    pub fn replace_child(&mut self, index: usize, child: Tree<K, V, B>) -> Tree<K, V, B> {
        if !self.raw.is_inner() {
            return Tree::EMPTY;
        }
        let added = child.len;
        let old = mem::replace(self.child_mut(index), child);
        self.tree.len = self.tree.len - old.len + added;
        old
    }

    /// Takes a child out, and leaves an empty tree in its place.
    pub fn take_child(&mut self, index: usize) -> Tree<K, V, B> {
        self.replace_child(index, Tree::EMPTY)
    }

    /// Moves the items of `range` into `target`, a node of the same height, at `index`.
    #[inline(never)]
    pub fn transfer(
        &mut self,
        range: Range<usize>,
        target: &mut Editor<'_, K, V, B>,
        index: usize,
    ) {
        let (count, len, target_len) = (range.len(), self.len(), target.len());
        assert!(range.start <= range.end && range.end <= len && index <= target_len);
        assert!(self.height() == target.height());
        target.reserve(count);
        let moved = count + self.node().len_of_children(range.start + 1..range.end + 1);
        self.tree.len -= moved;
        target.tree.len += moved;
        // SAFETY: the bounds are checked. We open a gap there, fill it, and close the gap here.
        unsafe {
            Self::shift(target.raw, index..target_len, target.raw, index + count);
            Self::shift(self.raw, range.clone(), target.raw, index);
            Self::shift(self.raw, range.end..len, self.raw, range.start);
            target.raw.set_len(target_len + count);
            self.raw.set_len(len - count);
        }
    }
}

impl<K: Clone, V: Clone, B: BlockSize> Editor<'_, K, V, B> {
    /// Appends clones of the items of `range` in `source`, which is of the same kind as this node.
    #[inline(never)]
    pub fn extend_from(&mut self, source: Node<'_, K, V, B>, range: Range<usize>) {
        let (keys, values) = (&source.keys[range.clone()], &source.values[range.clone()]);
        B::Switch::touch(keys, Memory::Data);
        B::Switch::touch(values, Memory::Data);
        if self.raw.is_inner() {
            let children = &source.children[range.start + 1..=range.end];
            self.reserve(keys.len());
            let (raw, start) = (self.raw, self.len());
            // SAFETY: the node is live.
            let (to_keys, to_values, to_children) =
                unsafe { (raw.keys(), raw.values(), raw.children()) };
            for index in 0..keys.len() {
                let (key, value, child) =
                    (keys[index].clone(), values[index].clone(), children[index].clone());
                let at = start + index;
                self.tree.len += 1 + child.len;
                raw.note_items(at..at + 1, at + 1..at + 2, Memory::NewData);
                // SAFETY: the node is ours, and has room for all. It is whole whenever a clone may panic.
                unsafe {
                    to_keys.add(at).write(key);
                    to_values.add(at).write(value);
                    to_children.add(at + 1).write(child);
                    raw.set_len(at + 1);
                }
            }
            return;
        }
        self.extend_leaf(keys.len(), |index| (keys[index].clone(), values[index].clone()));
    }
}

impl<K, V, B: BlockSize> Editor<'_, K, V, B> {
    /// Appends `entry(0)` to `entry(count - 1)` to a leaf. There must be room.
    #[inline]
    pub fn extend_leaf(&mut self, count: usize, mut entry: impl FnMut(usize) -> Entry<K, V>) {
        /// Counts the entries as they are written, and tells the node even if making one panics.
        struct Written<'a, K, V, B: BlockSize>(Raw<K, V, B>, &'a mut usize, usize);
        impl<K, V, B: BlockSize> Drop for Written<'_, K, V, B> {
            fn drop(&mut self) {
                *self.1 = self.2;
                // SAFETY: the node is ours, and has this many entries.
                unsafe { self.0.set_len(self.2) };
            }
        }

        assert!(!self.raw.is_inner());
        self.reserve(count);
        let (raw, start) = (self.raw, self.len());
        // SAFETY: the node is live. Where its values lie is read once, or the loop would not be vectorised.
        let (keys, values) = (raw.keys(), unsafe { raw.values() });
        let mut written = Written(raw, &mut self.tree.len, start);
        for index in 0..count {
            let (key, value) = entry(index);
            // SAFETY: there is room for `count` more.
            unsafe {
                keys.add(start + index).write(key);
                values.add(start + index).write(value);
            }
            written.2 += 1;
        }
        raw.note_items(start..written.2, 0..0, Memory::NewData);
    }
}
