//! Owning a node.

use std::ops::Range;
use std::{mem, slice};

use bway_runtime::meter::{Memory, Meter, Switch};

use super::geometry::has_long_leaves;
use super::raw::{Edge, Raw, span};
use super::view::Node;
use crate::block::BlockSize;
use crate::block::sealed::Extent;
use crate::memory::Batch;

/// A tree of this many entries frees its nodes as a batch.
const LARGE: usize = 1 << 16;

/// A shared reference to a root, or the empty tree.
pub(crate) struct Tree<K, V, B: BlockSize> {
    pub(super) raw: Option<Raw<K, V, B>>,
    /// The number of entries in the whole tree. Memory safety never depends on it.
    pub(super) len: usize,
    /// The summary of the whole tree, if it is augmented. Editing the root vacates it.
    pub seat: B::Seat,
}

// SAFETY: as with `Arc`, any thread with a handle may read the entries or be the one to drop them.
unsafe impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Send for Tree<K, V, B> {}
// SAFETY: a shared handle can be cloned into an owned one, so the same bounds apply.
unsafe impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Sync for Tree<K, V, B> {}

impl<K, V, B: BlockSize> Tree<K, V, B> {
    pub const EMPTY: Self = Self { raw: None, len: 0, seat: B::VACANT };

    /// Whether the tree keeps its nodes fuller than the textbook's does.
    pub const IS_ADAPTIVE: bool = matches!(B::EXTENT, Some(Extent::Adaptive));

    /// The most entries that a node of this height holds. Leaves hold no fewer than inner nodes.
    #[inline(always)]
    pub fn capacity(height: usize) -> usize {
        Raw::<K, V, B>::geometry(height).capacity
    }

    /// The same as a constant, which a dynamic block has not.
    pub const fn fixed_capacity(height: usize) -> usize {
        Raw::<K, V, B>::fixed_capacity(height)
    }

    /// The fewest entries that a repair leaves in a node of this height, unless it is the root.
    #[inline(always)]
    pub fn min_fill(height: usize) -> usize {
        Self::capacity(height) / 2
    }

    /// Whether leaves are so long that a version copies only half of one, and so they may be a quarter full.
    pub const HALVES_COPIES: bool = Self::IS_ADAPTIVE && has_long_leaves::<K, V>();

    /// The model for `len` entries in trees of this geometry.
    pub fn meter(len: usize) -> Meter {
        let (inner, log) = (Raw::<K, V, B>::geometry(2), (len.max(2) - 1).ilog2() as usize + 1);
        Meter::new(inner.capacity, inner.class.size(), 2 * log)
    }

    #[inline(always)]
    pub const fn len(&self) -> usize {
        self.len
    }

    /// The number of entries in all of `trees`.
    #[inline]
    pub fn total_len(trees: &[Self]) -> usize {
        let mut total: usize = 0;
        for tree in trees {
            total += tree.len;
        }
        total
    }

    #[inline(always)]
    pub const fn is_empty(&self) -> bool {
        self.raw.is_none()
    }

    /// 0 for the empty tree and 1 for a leaf. It reads only a very high node of the default tree.
    #[inline(always)]
    pub fn height(&self) -> usize {
        // SAFETY: our reference keeps the node alive.
        if let Some(raw) = self.raw { unsafe { raw.height() } } else { 0 }
    }

    /// Whether its height is above 1.
    #[inline(always)]
    pub fn is_inner(&self) -> bool {
        matches!(self.raw, Some(raw) if raw.is_inner())
    }

    /// The number of entries, unless the root is an inner node.
    #[inline(always)]
    pub fn leaf_len(&self) -> Option<usize> {
        if self.is_inner() { None } else { Some(self.len) }
    }

    /// The address of the root, or 0. Trees with one root have the same entries.
    #[inline(always)]
    pub fn address(&self) -> usize {
        if let Some(raw) = self.raw { raw.address() } else { 0 }
    }

    /// Reads the root.
    #[inline(always)]
    pub fn root(&self) -> Node<'_, K, V, B> {
        B::Switch::touch(slice::from_ref(self), Memory::Data);
        match self.raw {
            // SAFETY: our reference keeps the node alive, and an editor would need `&mut self` or
            // the only reference.
            Some(raw) => unsafe {
                let len = raw.len();
                Node::of(raw, 0..len, 0..if raw.is_inner() { len + 1 } else { 0 })
            },
            None => Node::EMPTY,
        }
    }

    /// Whether no other tree shares the root.
    #[inline]
    pub fn is_unique(&self) -> bool {
        // SAFETY: our reference keeps the node alive.
        self.raw.is_some_and(|raw| unsafe { raw.is_unique() })
    }
}

impl<K, V, B: BlockSize> Raw<K, V, B> {
    /// # Safety
    ///
    /// The node is live. A leaf's pointer is aligned, but leads to nothing.
    #[inline(always)]
    pub(super) unsafe fn children(self) -> *mut Tree<K, V, B> {
        const { assert!(size_of::<Tree<K, V, B>>() == size_of::<Edge<B>>()) };
        // SAFETY: the node is live.
        unsafe { self.edges().cast() }
    }

    /// Drops some of the contents of a node, and frees it even if one of those drops panics.
    ///
    /// # Safety
    ///
    /// The node is the caller's alone, and the ranges are what is still in it.
    #[inline(never)]
    pub(super) unsafe fn destroy(self, entries: Range<usize>, children: Range<usize>) {
        struct Free<K, V, B: BlockSize>(Raw<K, V, B>);
        impl<K, V, B: BlockSize> Drop for Free<K, V, B> {
            fn drop(&mut self) {
                // SAFETY: the node is ours alone, and its contents went first.
                unsafe { self.0.free() };
            }
        }
        self.note_items(0..0, children.clone(), Memory::Data);
        let _free = Free(self);
        // SAFETY: the caller's contract.
        unsafe { self.drop_items(entries, children) };
    }

    /// Drops some entries and children in the order of their keys, each key before its value. If one of those drops
    /// panics, the rest still go.
    ///
    /// # Safety
    ///
    /// The node is live, the items of both ranges are initialised, and nobody uses them again.
    #[inline]
    pub(super) unsafe fn drop_items(self, entries: Range<usize>, children: Range<usize>) {
        if const { mem::needs_drop::<K>() != mem::needs_drop::<V>() } && children.is_empty() {
            // SAFETY: the caller's contract. One of the two does nothing.
            return unsafe {
                span(self.keys(), entries.clone()).drop_in_place();
                span(self.values(), entries).drop_in_place();
            };
        }
        let entries = if mem::needs_drop::<(K, V)>() { entries } else { 0..0 };
        let mut guard = DropGuard { raw: self, entries, children };
        guard.run();
        mem::forget(guard);
    }
}

/// What [`Raw::drop_items`] has yet to drop.
struct DropGuard<K, V, B: BlockSize> {
    raw: Raw<K, V, B>,
    entries: Range<usize>,
    children: Range<usize>,
}

impl<K, V, B: BlockSize> DropGuard<K, V, B> {
    #[inline(never)]
    fn run(&mut self) {
        /// Drops a value even if its key's drop panics.
        struct Value<V>(*mut V);
        impl<V> Drop for Value<V> {
            fn drop(&mut self) {
                // SAFETY: the value counts as dropped, and only this guard has it.
                unsafe { self.0.drop_in_place() };
            }
        }

        let Self { raw, entries, children } = self;
        // SAFETY: the contract of `drop_items`. Each item leaves its range before it is dropped.
        unsafe {
            let (keys, values, subtrees) = (raw.keys(), raw.values(), raw.children());
            loop {
                let is_child_next = children.start <= entries.start || Range::is_empty(entries);
                if is_child_next && let Some(index) = children.next() {
                    subtrees.add(index).drop_in_place();
                } else if let Some(index) = entries.next() {
                    let _value = Value(values.add(index));
                    keys.add(index).drop_in_place();
                } else {
                    return;
                }
            }
        }
    }
}

impl<K, V, B: BlockSize> Drop for DropGuard<K, V, B> {
    fn drop(&mut self) {
        self.run();
    }
}

impl<K, V, B: BlockSize> Default for Tree<K, V, B> {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl<K, V, B: BlockSize> Clone for Tree<K, V, B> {
    #[inline]
    fn clone(&self) -> Self {
        B::Switch::touch(slice::from_ref(self), Memory::Data);
        let seat = self.seat.clone();
        if let Some(raw) = self.raw {
            // SAFETY: our reference keeps the node alive.
            unsafe { raw.retain() };
        }
        Self { raw: self.raw, len: self.len, seat }
    }
}

impl<K, V, B: BlockSize> Drop for Tree<K, V, B> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(raw) = self.raw {
            // SAFETY: the reference is ours.
            unsafe { raw.drop_reference(self.len) };
        }
    }
}

impl<K, V, B: BlockSize> Raw<K, V, B> {
    /// Never inlined: every path that may unwind past a tree would get a copy.
    ///
    /// # Safety
    ///
    /// The caller owns a reference, and does not use it again.
    #[inline(never)]
    unsafe fn drop_reference(self, tree_len: usize) {
        // SAFETY: we touch the node after giving up the reference only if it was the last.
        unsafe {
            if !self.release() {
            } else if self.is_inner() || mem::needs_drop::<(K, V)>() {
                let (len, _batch) = (self.len(), (tree_len >= LARGE).then(Batch::begin));
                self.destroy(0..len, 0..if self.is_inner() { len + 1 } else { 0 });
            } else {
                // Not even the header is read, so dropping a large set hardly misses the cache.
                self.free();
            }
        }
    }
}
