//! A pointer to a node, which owns nothing. The meter hears of nodes from here.

use std::marker::PhantomData;
use std::ops::Range;
use std::process;
use std::ptr::{self, NonNull};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use bway_runtime::meter::{Block, Memory, Switch};

use super::dynamic::Dynamic;
use super::geometry::{Geometry, Header};
use crate::block::BlockSize;
use crate::block::sealed::{Extent, Sealed};
use crate::memory::{self, LINE};

/// Nodes are line-aligned, which leaves a pointer's low bits free for the node's height.
pub(crate) const MAX_HEIGHT: usize = LINE - 1;
/// Leaves room for every thread to overshoot before one of them aborts.
const MAX_REFERENCES: u32 = u32::MAX / 2;

/// More than this would push out of the first-level cache what it is meant to bring in.
const MAX_PREFETCH: usize = 4096;

/// Leaves have height 1.
///
/// Every `unsafe` method requires that the node has not been freed.
pub(super) struct Raw<K, V, B> {
    tagged: NonNull<u8>,
    /// Entries are shared as in an `Arc`, and the auto traits follow suit.
    marker: PhantomData<(Arc<(K, V)>, B)>,
}

/// What a parent holds of a child: the fields of a `Tree`.
pub(super) type Edge<B> = (Option<NonNull<u8>>, usize, <B as Sealed>::Seat);

impl<K, V, B> Clone for Raw<K, V, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, B> Copy for Raw<K, V, B> {}

impl<K, V, B: BlockSize> Raw<K, V, B> {
    const IS_DYNAMIC: bool = B::EXTENT.is_none();
    /// Of a dynamic block, only the offset of the keys is right: no size changes that.
    const LEAF: Geometry = Self::lay_out(Self::EXTENT, 1);
    const INNER: Geometry = Self::lay_out(Self::EXTENT, 2);
    const EXTENT: Extent = match B::EXTENT {
        Some(extent) => extent,
        None => Extent::Keys(2),
    };

    pub const fn fixed_capacity(height: usize) -> usize {
        Self::lay_out(B::EXTENT.expect("a dynamic block has no fixed capacity"), height).capacity
    }

    const fn lay_out(extent: Extent, height: usize) -> Geometry {
        match height {
            ..=1 => Geometry::new::<K, V, ()>(extent),
            _ => Geometry::new::<K, V, Edge<B>>(extent),
        }
    }

    /// It stays the same for as long as any node of this type is live.
    #[inline(always)]
    pub fn geometry(height: usize) -> Geometry {
        if Self::IS_DYNAMIC {
            Self::dynamic_geometry(height)
        } else if height <= 1 {
            Self::LEAF
        } else {
            Self::INNER
        }
    }

    #[inline(never)]
    fn dynamic_geometry(height: usize) -> Geometry {
        Self::lay_out(Dynamic::extent(), height)
    }

    /// A node with one reference and no entries. An inner node still needs its first child.
    pub fn allocate(height: usize) -> Self {
        assert!((1..=MAX_HEIGHT).contains(&height));
        if Self::IS_DYNAMIC {
            Dynamic::count(1);
        }
        let slot = Self::geometry(height).class.allocate();
        let [serial @ .., _, _] =
            if B::Switch::ON { Block::fresh().serial() } else { 0 }.to_le_bytes();
        // SAFETY: the slot is new, starts with the header, and is longer than any height.
        unsafe {
            slot.cast().write(Header { len: 0, serial });
            let raw = Self { tagged: slot.add(height), marker: PhantomData };
            raw.note_count(false);
            raw.note_write();
            raw
        }
    }

    #[inline(always)]
    pub fn height(self) -> usize {
        self.tagged.addr().get() % LINE
    }

    #[inline(always)]
    pub fn is_inner(self) -> bool {
        self.height() > 1
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.start().addr()
    }

    #[inline(always)]
    fn start(self) -> *mut u8 {
        self.tagged.as_ptr().map_addr(|address| address & !(LINE - 1))
    }

    #[inline(always)]
    pub fn keys(self) -> *mut K {
        self.start().wrapping_add(Self::LEAF.keys).cast()
    }

    #[inline(always)]
    pub fn values(self) -> *mut V {
        self.start().wrapping_add(Self::geometry(self.height()).values).cast()
    }

    /// Aligned even for a leaf, which has none.
    #[inline(always)]
    pub fn edges(self) -> *mut Edge<B> {
        match align_of::<Edge<B>>() > LINE && !self.is_inner() {
            true => ptr::dangling_mut(),
            false => self.start().wrapping_add(Self::geometry(2).children).cast(),
        }
    }

    /// Starts loading an inner node into the cache, or the keys of a leaf that has `len`. Of a very
    /// large node, only the start.
    #[inline(always)]
    pub fn prefetch(self, len: usize) {
        let bytes = if self.is_inner() {
            Self::geometry(2).class.size()
        } else {
            Self::LEAF.keys + len * size_of::<K>()
        };
        memory::prefetch(self.start(), bytes.min(MAX_PREFETCH));
    }

    #[inline(always)]
    pub unsafe fn len(self) -> usize {
        // SAFETY: a live node has a header.
        unsafe { (*self.start().cast::<Header>()).len.into() }
    }

    /// Also requires that no other thread can see the node.
    #[inline(always)]
    pub unsafe fn set_len(self, len: usize) {
        // SAFETY: a live node has a header, and this one is ours.
        unsafe {
            (*self.start().cast::<Header>()).len = len as u16;
            self.note_write();
        }
    }

    #[inline(always)]
    pub unsafe fn note_read(self) {
        if B::Switch::ON {
            // SAFETY: the node is live.
            B::Switch::read(unsafe { self.name() });
            B::Switch::touch(span(self.start().cast::<Header>(), 0..1), Memory::Data);
        }
    }

    #[inline(always)]
    pub unsafe fn note_write(self) {
        if B::Switch::ON {
            // SAFETY: the node is live.
            B::Switch::write(unsafe { self.name() });
            B::Switch::touch(span(self.start().cast::<Header>(), 0..1), Memory::NewData);
        }
    }

    /// Tells an observer which entries and children are used.
    #[inline(always)]
    pub fn note_items(self, entries: Range<usize>, children: Range<usize>, memory: Memory) {
        if B::Switch::ON {
            B::Switch::touch(span(self.keys(), entries.clone()), memory);
            B::Switch::touch(span(self.values(), entries), memory);
            B::Switch::touch(
                span(self.edges(), if self.is_inner() { children } else { 0..0 }),
                memory,
            );
        }
    }

    #[inline(always)]
    unsafe fn note_count(self, changes: bool) {
        if B::Switch::ON {
            // SAFETY: the node is live.
            B::Switch::touch(std::slice::from_ref(unsafe { self.references() }), Memory::Counts);
            changes.then(B::Switch::count_update);
        }
    }

    unsafe fn name(self) -> Block {
        // SAFETY: a live node has a header.
        let [a, b, c, d, e, f] = unsafe { (*self.start().cast::<Header>()).serial };
        Block::from_serial(u64::from_le_bytes([a, b, c, d, e, f, 0, 0]))
    }

    #[inline(always)]
    unsafe fn references<'a>(self) -> &'a AtomicU32 {
        // SAFETY: the slot is live, and came from the class of its height.
        unsafe {
            let slot = NonNull::new_unchecked(self.start());
            if self.is_inner() {
                Self::geometry(2).class.count(slot)
            } else {
                Self::geometry(1).class.count(slot)
            }
            .as_ref()
        }
    }

    /// Whether the caller's reference is the only one. If so, all that the former owners did with
    /// the node happened before.
    #[inline]
    pub unsafe fn is_unique(self) -> bool {
        // SAFETY: the node is live.
        unsafe {
            self.note_count(false);
            self.references().load(Ordering::Acquire) == 1
        }
    }

    #[inline]
    pub unsafe fn retain(self) {
        // SAFETY: the node is live.
        let references = unsafe {
            self.note_count(true);
            self.references()
        };
        if references.fetch_add(1, Ordering::Relaxed) > MAX_REFERENCES {
            process::abort();
        }
    }

    /// Gives up the caller's reference. True if it was the last, and the node is the caller's to
    /// empty and free.
    #[inline]
    pub unsafe fn release(self) -> bool {
        // SAFETY: the node is live until our reference is gone.
        let references = unsafe {
            self.note_count(true);
            self.references()
        };
        if references.load(Ordering::Acquire) == 1 {
            return true;
        }
        let last = references.fetch_sub(1, Ordering::Release) == 1;
        if last {
            // A load where a fence would do, because ThreadSanitizer does not see fences.
            references.load(Ordering::Acquire);
        }
        last
    }

    /// Also requires that the node is the caller's alone. Drops nothing that is in it.
    #[inline]
    pub unsafe fn free(self) {
        B::Switch::free();
        // SAFETY: the slot came from the class of its height, and is not used again.
        unsafe { Self::geometry(self.height()).class.free(NonNull::new_unchecked(self.start())) };
        if Self::IS_DYNAMIC {
            Dynamic::count(-1);
        }
    }
}

/// Part of an array, as a pointer.
#[inline(always)]
pub(super) fn span<T>(array: *mut T, range: Range<usize>) -> *mut [T] {
    ptr::slice_from_raw_parts_mut(array.wrapping_add(range.start), range.len())
}
