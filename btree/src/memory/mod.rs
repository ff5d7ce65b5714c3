//! Memory for nodes: slots of a fixed size, each with a reference count kept outside it.
//!
//! Copying an inner node changes the count of every child. Counts that lie side by side cost a few
//! cache lines for that, where counts inside the children would cost a miss each.
#![allow(unsafe_code)]

mod prefetch;
mod system;

mod peek;
mod placement;
mod region;

mod chunk;

mod stock;

mod heap;

mod cache;

mod arena;
mod usage;

use std::alloc::{self, Layout};
use std::ptr::NonNull;
use std::sync::atomic::AtomicU32;

pub use arena::Arena;
pub(crate) use cache::Batch;
use chunk::Chunk;
pub(crate) use peek::{is_indirect, prefetch_pointees};
pub use placement::Placement;
pub(crate) use prefetch::{PrefetchList, Prefetches, prefetch, prefetch_span};
pub use usage::{MemoryUsage, memory_usage, release_memory};

/// The size of a cache line, and the least alignment of a slot.
pub(crate) const LINE: usize = 64;
/// Larger slots would waste too much of a chunk, and are rare enough for the global allocator.
const MAX_SLAB_SLOT: usize = 64 << 10;

/// The size and alignment of a kind of slot.
#[derive(Clone, Copy)]
pub(crate) struct SlotClass {
    size: usize,
    align: usize,
}

impl SlotClass {
    /// A class of at least `size` bytes, aligned to a line and to `align`.
    #[inline]
    pub const fn new(size: usize, align: usize) -> Self {
        assert!(size > 0 && align.is_power_of_two());
        let align = if align < LINE { LINE } else { align };
        Self { size: size.next_multiple_of(align), align }
    }

    pub const fn size(self) -> usize {
        self.size
    }

    const fn in_slab(self) -> bool {
        !cfg!(feature = "plain-alloc") && self.size <= MAX_SLAB_SLOT
    }

    /// Outside a slab, the count has a prefix of `align` bytes to itself.
    fn plain_layout(self) -> Layout {
        Layout::from_size_align(self.align + self.size, self.align).expect("a node fits in memory")
    }

    /// An uninitialised slot whose count is one.
    #[inline]
    pub fn allocate(self) -> NonNull<u8> {
        let slot = if self.in_slab() {
            cache::take(self.size)
        } else {
            let layout = self.plain_layout();
            // SAFETY: the layout is not empty, and is longer than its prefix.
            unsafe {
                let start = NonNull::new(alloc::alloc(layout));
                start.unwrap_or_else(|| alloc::handle_alloc_error(layout)).add(self.align)
            }
        };
        // SAFETY: the slot is of this class, and nobody else has it or its count yet.
        unsafe { self.count(slot).write(AtomicU32::new(1)) };
        slot
    }

    /// Puts the next `count` slots that this thread will get on the list, as far as it knows them.
    pub fn foresee(self, count: usize, upcoming: &mut PrefetchList) {
        if self.in_slab() {
            cache::foresee(self.size, count, upcoming);
        }
    }

    /// Where the reference count of `slot` is. Finding it reads no memory.
    ///
    /// # Safety
    ///
    /// `slot` came from `allocate` of this class, and has not been freed.
    #[inline]
    pub unsafe fn count(self, slot: NonNull<u8>) -> NonNull<AtomicU32> {
        // SAFETY: both offsets stay inside the allocation that holds the slot.
        unsafe {
            if self.in_slab() {
                Chunk::of(slot, self.size).count(slot)
            } else {
                slot.sub(self.align).cast()
            }
        }
    }

    /// # Safety
    ///
    /// `slot` came from `allocate` of this class, and nobody uses it or its count again.
    #[inline]
    pub unsafe fn free(self, slot: NonNull<u8>) {
        // SAFETY: the slot goes back the way that `allocate` got it.
        unsafe {
            if self.in_slab() {
                cache::put(slot, self.size);
            } else {
                alloc::dealloc(slot.sub(self.align).as_ptr(), self.plain_layout());
            }
        }
    }
}
