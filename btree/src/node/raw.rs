//! A pointer to a node, which owns nothing. The meter hears of nodes from here.
//!
//! A *full-size* node is a slot of a slab. A *fitted* one has memory for fewer entries, from the global
//! allocator. The pointer's low bits say which, and how high the node is.

use std::alloc::{self, Layout};
use std::marker::PhantomData;
use std::ops::Range;
use std::process;
use std::ptr::{self, NonNull};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use bway_runtime::meter::{Block, Memory, Switch};

use super::dynamic::Dynamic;
use super::geometry::{FITTED_ALIGN, Geometry, Header, MeteredHeader, Offsets};
use crate::block::BlockSize;
use crate::block::sealed::{Extent, Sealed};
use crate::memory::{self, LINE};

/// Slots are line-aligned, which leaves a pointer's low bits free for the node's height.
const MAX_HEIGHT: usize = LINE - 1;
/// Where nodes may be fitted, the lowest bit says so, and the rest have room for heights up to this. A node
/// that high or higher is full-size, and has its height in its header.
const TALL: usize = FITTED_ALIGN / 2 - 1;
/// Leaves room for every thread to overshoot before one of them aborts.
const MAX_REFERENCES: u32 = u32::MAX / 2;

/// More than this would push out of the first-level cache what it is meant to bring in.
const MAX_PREFETCH: usize = 4096;

/// What a debug build leaves in the count of a node that it frees. A slab keeps that until the slot is taken again.
const FREED: u32 = u32::MAX;

/// Leaves have height 1.
///
/// A node is *live* from its allocation until [`Self::free`]. It is the caller's *alone* if no other reference to
/// it exists, and all that their owners did with it happened before.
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
    const TAG_BITS: usize = if B::FITS { FITTED_ALIGN } else { LINE } - 1;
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

    /// A full-size node with one reference and no entries. An inner node still needs its first child.
    pub fn allocate(height: usize) -> Self {
        assert!((1..=MAX_HEIGHT).contains(&height));
        if Self::IS_DYNAMIC {
            Dynamic::count(1);
        }
        let Geometry { capacity, class, .. } = Self::geometry(height);
        // SAFETY: the slot is new, of this capacity, and longer than any tag.
        unsafe { Self::begin(class.allocate(), height, false, capacity) }
    }

    /// The same with memory for at least so many `entries`, or all that a node holds. It is fitted if that
    /// saves a quarter.
    #[inline]
    pub fn allocate_for(height: usize, entries: usize) -> Self {
        let saves = entries <= Self::geometry(height).capacity * 3 / 4;
        if !(B::FITS && saves && (1..TALL).contains(&height)) {
            return Self::allocate(height);
        }
        let layout = Self::layout(height, entries);
        // SAFETY: the layout is that of this capacity, and is longer than the tag.
        unsafe {
            let start = NonNull::new(alloc::alloc(layout));
            let start = start.unwrap_or_else(|| alloc::handle_alloc_error(layout));
            Self::begin(start, height, true, entries)
        }
    }

    #[inline(always)]
    fn layout(height: usize, capacity: usize) -> Layout {
        match height {
            ..=1 => Offsets::of::<K, V, ()>(capacity).layout(),
            _ => Offsets::of::<K, V, Edge<B>>(capacity).layout(),
        }
    }

    /// Writes the header of a node with no entries.
    ///
    /// # Safety
    ///
    /// `start` is new memory for a node of this height and capacity: from the global allocator with its
    /// [layout](Self::layout) if it `is_fitted`, and otherwise from the slot class of its height.
    #[inline(always)]
    unsafe fn begin(start: NonNull<u8>, height: usize, is_fitted: bool, capacity: usize) -> Self {
        debug_assert!(start.addr().get() & Self::TAG_BITS == 0, "the tag has no room");
        debug_assert!(capacity <= Self::geometry(height).capacity);
        debug_assert!(!is_fitted || B::FITS && !B::Switch::ON && height < TALL);
        let tag = if B::FITS { height.min(TALL) << 1 | usize::from(is_fitted) } else { height };
        // SAFETY: the caller's contract. A node starts with its header.
        unsafe {
            if B::Switch::ON {
                let [serial @ .., _, _] = Block::fresh().serial().to_le_bytes();
                start.cast().write(MeteredHeader { len: 0, serial });
            } else {
                let count_or_height = AtomicU32::new(if is_fitted { 1 } else { height as u32 });
                start.cast().write(Header { len: 0, capacity: capacity as u16, count_or_height });
            }
            let raw = Self { tagged: start.add(tag), marker: PhantomData };
            raw.note_count(false);
            raw.note_write();
            raw
        }
    }

    #[inline(always)]
    fn is_fitted(self) -> bool {
        B::FITS && self.tagged.addr().get() & 1 == 1
    }

    #[inline(always)]
    fn tagged_height(self) -> usize {
        (self.tagged.addr().get() & Self::TAG_BITS) >> usize::from(B::FITS)
    }

    /// # Safety
    ///
    /// The node is live. Only one that is too high for its pointer is read.
    #[inline(always)]
    pub unsafe fn height(self) -> usize {
        match self.tagged_height() {
            // SAFETY: a live node has a header, and one that may be fitted is not metered.
            TALL if B::FITS => unsafe {
                debug_assert!(!self.is_fitted(), "its header has a count, and no height");
                (*self.start().cast::<Header>()).count_or_height.load(Ordering::Relaxed) as usize
            },
            height => height,
        }
    }

    #[inline(always)]
    pub fn is_inner(self) -> bool {
        self.tagged_height() > 1
    }

    #[inline(always)]
    pub fn address(self) -> usize {
        self.start().addr()
    }

    #[inline(always)]
    fn start(self) -> *mut u8 {
        self.tagged.as_ptr().map_addr(|address| address & !Self::TAG_BITS)
    }

    #[inline(always)]
    pub fn keys(self) -> *mut K {
        self.start().wrapping_add(Self::LEAF.offsets.keys).cast()
    }

    /// How many entries it has memory for.
    ///
    /// # Safety
    ///
    /// The node is live, if its block [fits](Sealed::FITS) nodes. Otherwise it is not read.
    #[inline(always)]
    pub unsafe fn capacity(self) -> usize {
        match B::FITS {
            // SAFETY: a live node has a header, and one that may be fitted is not metered.
            true => unsafe { (*self.start().cast::<Header>()).capacity.into() },
            false => Self::geometry(self.tagged_height()).capacity,
        }
    }

    /// Those of an inner node, whose keys and values lie as a leaf's of the same capacity.
    ///
    /// # Safety
    ///
    /// As for [`Self::capacity`]. `height` is the node's own, or 2 to ask only where the children of an inner node
    /// start.
    #[inline(always)]
    unsafe fn offsets(self, height: usize) -> Offsets {
        debug_assert!(height == 2 || height == self.tagged_height());
        match B::FITS {
            // SAFETY: the node is live.
            true => Offsets::of::<K, V, Edge<B>>(unsafe { self.capacity() }),
            false => Self::geometry(height).offsets,
        }
    }

    /// # Safety
    ///
    /// As for [`Self::capacity`]. The pointer is good for that many values while the node is live, of which the first
    /// [`Self::len`] are initialised.
    #[inline(always)]
    pub unsafe fn values(self) -> *mut V {
        // SAFETY: the node is live.
        self.start().wrapping_add(unsafe { self.offsets(self.tagged_height()) }.values).cast()
    }

    /// Where a leaf's values are unless it is fitted. It reads nothing.
    #[inline(always)]
    pub fn likely_values(self) -> *const u8 {
        self.start().wrapping_add(Self::geometry(1).offsets.values)
    }

    /// # Safety
    ///
    /// As for [`Self::capacity`]. An inner node's pointer is good for one edge more than that while the node is live.
    /// A leaf's is aligned, and good for none.
    #[inline(always)]
    pub unsafe fn edges(self) -> *mut Edge<B> {
        match align_of::<Edge<B>>() > FITTED_ALIGN && !self.is_inner() {
            true => ptr::dangling_mut(),
            // SAFETY: the node is live.
            false => self.start().wrapping_add(unsafe { self.offsets(2) }.children).cast(),
        }
    }

    /// Starts loading an inner node into the cache, or the keys of a leaf that has `len`. Of a very
    /// large node, only the start.
    #[inline(always)]
    pub fn prefetch(self, len: usize) {
        let bytes = if self.is_inner() {
            Self::geometry(2).class.size()
        } else {
            Self::LEAF.offsets.keys + len * size_of::<K>()
        };
        memory::prefetch_span(self.start(), bytes.min(MAX_PREFETCH));
    }

    /// How many entries it has.
    ///
    /// # Safety
    ///
    /// The node is live, and no other thread is in [`Self::set_len`].
    #[inline(always)]
    pub unsafe fn len(self) -> usize {
        // SAFETY: a live node has a header.
        unsafe {
            let len = (*self.start().cast::<Header>()).len.into();
            debug_assert!(!B::FITS || len <= self.capacity(), "the header is damaged");
            len
        }
    }

    /// # Safety
    ///
    /// The node is live and the caller's alone, and has memory for `len` entries. Before anything else reads or drops
    /// the node, that many are initialised, and in an inner node one child more.
    #[inline(always)]
    pub unsafe fn set_len(self, len: usize) {
        // SAFETY: a live node has a header, and this one is ours.
        unsafe {
            debug_assert!(len <= self.capacity(), "the node has no memory for so many entries");
            debug_assert!(self.references().load(Ordering::Relaxed) == 1, "the node is shared");
            (*self.start().cast::<Header>()).len = len as u16;
            self.note_write();
        }
    }

    /// Charges a read of the node.
    ///
    /// # Safety
    ///
    /// The node is live, if it is metered. Otherwise this does nothing.
    #[inline(always)]
    pub unsafe fn note_read(self) {
        if B::Switch::ON {
            // SAFETY: the node is live.
            B::Switch::read(unsafe { self.name() });
            B::Switch::touch(span(self.start().cast::<Header>(), 0..1), Memory::Data);
        }
    }

    /// Charges a write of the node.
    ///
    /// # Safety
    ///
    /// The node is live, if it is metered. It need not be the caller's alone, as only its name is read.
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
            // SAFETY: a metered node is not fitted, so these read nothing.
            let (values, edges) = unsafe { (self.values(), self.edges()) };
            B::Switch::touch(span(values, entries), memory);
            B::Switch::touch(span(edges, if self.is_inner() { children } else { 0..0 }), memory);
        }
    }

    /// Tells the meter that the count is used, and whether it `changes`.
    ///
    /// # Safety
    ///
    /// As for [`Self::references`], if the node is metered.
    #[inline(always)]
    unsafe fn note_count(self, changes: bool) {
        if B::Switch::ON {
            // SAFETY: the node is live.
            B::Switch::touch(std::slice::from_ref(unsafe { self.references() }), Memory::Counts);
            changes.then(B::Switch::count_update);
        }
    }

    /// The node's name in the meter.
    ///
    /// # Safety
    ///
    /// The node is live and metered. Any other has a different header.
    unsafe fn name(self) -> Block {
        debug_assert!(B::Switch::ON, "only a metered node has a name");
        // SAFETY: a live node that is metered has this header.
        let [a, b, c, d, e, f] = unsafe { (*self.start().cast::<MeteredHeader>()).serial };
        Block::from_serial(u64::from_le_bytes([a, b, c, d, e, f, 0, 0]))
    }

    /// The count of references.
    ///
    /// # Safety
    ///
    /// The node is live for all of `'a`.
    #[inline(always)]
    unsafe fn references<'a>(self) -> &'a AtomicU32 {
        // SAFETY: the node is live. Unless it is fitted, it came from the class of its height.
        let references = unsafe {
            let start = NonNull::new_unchecked(self.start());
            if self.is_fitted() {
                &(*start.cast::<Header>().as_ptr()).count_or_height
            } else if self.is_inner() {
                Self::geometry(2).class.count(start).as_ref()
            } else {
                Self::geometry(1).class.count(start).as_ref()
            }
        };
        debug_assert!(references.load(Ordering::Relaxed) != FREED, "the node has been freed");
        references
    }

    /// Whether the caller's reference is the only one. If so, the node is the caller's alone.
    ///
    /// # Safety
    ///
    /// The caller owns or borrows a reference. The answer holds only for as long as nobody can clone that one.
    #[inline]
    pub unsafe fn is_unique(self) -> bool {
        // SAFETY: the node is live.
        unsafe {
            self.note_count(false);
            self.references().load(Ordering::Acquire) == 1
        }
    }

    /// Adds a reference, which the caller then owns. Without a [`Self::release`] the node leaks.
    ///
    /// # Safety
    ///
    /// The caller owns or borrows a reference.
    #[inline]
    pub unsafe fn retain(self) {
        // SAFETY: the node is live.
        let references = unsafe {
            self.note_count(true);
            self.references()
        };
        let before = references.fetch_add(1, Ordering::Relaxed);
        debug_assert!(before > 0, "the node has no reference left");
        if before > MAX_REFERENCES {
            process::abort();
        }
    }

    /// Gives up the caller's reference. True if it was the last, and the node is the caller's alone to empty and
    /// free.
    ///
    /// # Safety
    ///
    /// The caller owns a reference, and unless this says true, does not use it again.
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
        let before = references.fetch_sub(1, Ordering::Release);
        debug_assert!(before > 0, "the node has no reference left");
        let last = before == 1;
        if last {
            // A load where a fence would do, because ThreadSanitizer does not see fences.
            references.load(Ordering::Acquire);
        }
        last
    }

    /// Frees the memory, and drops nothing that is in it.
    ///
    /// # Safety
    ///
    /// The node is live and the caller's alone, and no copy of this pointer is used again.
    #[inline]
    pub unsafe fn free(self) {
        if cfg!(debug_assertions) {
            // SAFETY: the node is still live.
            let references = unsafe { self.references() };
            assert!(references.load(Ordering::Relaxed) <= 1, "the node is shared");
            references.store(FREED, Ordering::Relaxed);
        }
        B::Switch::free();
        if self.is_fitted() {
            // SAFETY: this is the layout that it was allocated with, and it is not used again.
            return unsafe {
                alloc::dealloc(self.start(), Self::layout(self.tagged_height(), self.capacity()))
            };
        }
        // SAFETY: the slot came from the class of its height, and is not used again.
        unsafe {
            Self::geometry(self.tagged_height()).class.free(NonNull::new_unchecked(self.start()))
        };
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

#[cfg(all(test, debug_assertions))]
mod tests {
    use crate::block::DefaultBlock;

    type Raw = super::Raw<u64, (), DefaultBlock>;

    /// Gives `misuse` a new leaf, and returns the message of the assertion that stops it.
    fn refusal(entries: usize, misuse: unsafe fn(Raw)) -> &'static str {
        let raw = Raw::allocate_for(1, entries);
        // SAFETY: each misuse is stopped before it does harm, and leaves the node live.
        unsafe {
            let payload = std::panic::catch_unwind(|| misuse(raw)).unwrap_err();
            while !raw.release() {}
            raw.free();
            payload.downcast_ref::<&str>().unwrap()
        }
    }

    #[test]
    #[allow(clippy::undocumented_unsafe_blocks)]
    fn a_broken_contract_is_noticed() {
        for entries in [3, 255] {
            assert!(
                refusal(entries, |it| unsafe { it.set_len(it.capacity() + 1) }).contains("memory")
            );
            assert!(
                refusal(entries, |it| unsafe { (it.retain(), it.set_len(1)).1 }).contains("shared")
            );
            assert!(
                refusal(entries, |it| unsafe { (it.retain(), it.free()).1 }).contains("shared")
            );
        }
    }
}
