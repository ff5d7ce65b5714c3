//! Thread caches: for each slot size, a lease on one chunk and a few of its free slots.
//!
//! A cached slot keeps its chunk from the system, and no other thread can take it out of the cache. So a
//! slot of any other chunk goes straight back to the heap, except within a [`Batch`]. Whatever a thread has
//! freed, and in whatever order, it keeps only its leased chunks, and those within [`MAX_KEPT`].

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::PrefetchList;
use super::chunk::Chunk;
use super::heap::{self, Lease};
use super::placement::Home;

/// The most bytes that the chunks of one thread's leases can have resident between them.
const MAX_KEPT: usize = 8 << 20;

thread_local! {
    /// The one that was refilled last comes first.
    static BINS: RefCell<Vec<Bin>> = const { RefCell::new(Vec::new()) };
    static IN_BATCH: Cell<bool> = const { Cell::new(false) };
    /// The chunks of the arena that this thread is filling, if it is.
    static DIVERTED: Cell<Option<ManuallyDrop<Vec<Chunk>>>> = const { Cell::new(None) };
}

/// The cache for one slot size.
struct Bin {
    size: usize,
    /// How many slots move to or from a chunk at once.
    step: usize,
    /// The slot to use next is last.
    slots: Vec<NonNull<u8>>,
    /// So many of them, from the first, are unlikely to be in the CPU's cache.
    cold: usize,
    /// Whether some of them are of other chunks than the leased one.
    has_strays: bool,
    lease: Option<Lease>,
    /// Where the leased chunk lies.
    home: Home,
    /// Whether the lease followed one on a chunk that this thread filled. It then ends once its chunk is
    /// empty. Any other lasts, or making and dropping a small set would take the heap's lock each time.
    is_overflow: bool,
    /// A thread that only ever makes a few nodes should not pay for a huge page.
    wants_huge: bool,
    /// Counts the empty chunks that it has begun. Each bin starts one later than the last.
    turn: usize,
}

#[inline(never)]
pub(super) fn take(size: usize) -> NonNull<u8> {
    with_bin(size, |bins, index| {
        let bin = if bins[index].slots.is_empty() { refill(bins, index) } else { &mut bins[index] };
        let slot = bin.slots.pop().expect("a refill brings a slot");
        bin.report();
        // Writing a new node misses the cache as reading an old one does. Each slot is asked for only
        // once, because a prefetch from a page that is not there yet walks the page table every time.
        if let Some(next) = bin.slots.last().filter(|_| bin.slots.len() <= bin.cold) {
            super::prefetch(next.as_ptr(), size.min(4096));
            bin.cold = bin.slots.len() - 1;
        }
        slot
    })
}

/// # Safety
///
/// `slot` came from `take` of the same size, on any thread, and nobody uses it again.
#[inline(never)]
pub(super) unsafe fn put(slot: NonNull<u8>, size: usize) {
    with_bin(size, |bins, index| {
        let bin = &mut bins[index];
        if !bin.is_own(slot) {
            if !IN_BATCH.get() {
                // SAFETY: the caller's contract.
                return unsafe { heap::free(&[slot], size) };
            }
            bin.has_strays = true;
        }
        bin.slots.push(slot);
        if bin.slots.len() >= 2 * bin.step {
            bin.give_back(bin.step);
            // So many frees in a row are a drop, which does not touch leaves.
            bin.cold = bin.slots.len();
        }
        bin.settle();
    });
}

pub(super) fn foresee(size: usize, count: usize, list: &mut PrefetchList) {
    with_bin(size, |bins, index| {
        bins[index].slots.iter().rev().take(count).for_each(|slot| list.add(slot.as_ptr(), size));
    });
}

/// Gives up all that the calling thread keeps.
pub(super) fn flush() {
    for_each_bin(Bin::vacate);
}

/// Has this thread take its slots from `chunks` and from new ones that it adds to those, or with none from the heap.
/// Returns the chunks that it took them from until now.
pub(super) fn divert(chunks: Option<Vec<Chunk>>) -> Option<Vec<Chunk>> {
    flush();
    DIVERTED.replace(chunks.map(ManuallyDrop::new)).map(ManuallyDrop::into_inner)
}

/// While one lives, its thread caches the slots of any chunk. A pass over many nodes then writes to those
/// that it has just read, and frees the rest several at a time.
pub(crate) struct Batch {
    is_nested: bool,
    on_this_thread: PhantomData<*const ()>,
}

impl Batch {
    #[inline]
    pub fn begin() -> Self {
        Self { is_nested: IN_BATCH.replace(true), on_this_thread: PhantomData }
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        if !self.is_nested {
            IN_BATCH.set(false);
            for_each_bin(Bin::give_back_strays);
        }
    }
}

/// Calls `body` with this thread's bins, and the index of that for `size`.
#[inline]
fn with_bin<R>(size: usize, mut body: impl FnMut(&mut [Bin], usize) -> R) -> R {
    let on_this_thread = |bins: &RefCell<Vec<Bin>>| {
        let mut bins = bins.borrow_mut();
        let index = bins.iter().position(|bin| bin.size == size).unwrap_or_else(|| {
            bins.push(Bin::new(size));
            bins.len() - 1
        });
        body(&mut bins, index)
    };
    // A tree in another thread-local may outlive the bins.
    BINS.try_with(on_this_thread).unwrap_or_else(|_| body(&mut [Bin::new(size)], 0))
}

fn for_each_bin(body: fn(&mut Bin)) {
    let _ = BINS.try_with(|bins| bins.borrow_mut().iter_mut().for_each(body));
}

/// Gets slots for an empty bin, which becomes the first. The last may have to give up their leases.
#[cold]
fn refill(bins: &mut [Bin], index: usize) -> &mut Bin {
    bins[..=index].rotate_right(1);
    bins[0].fill();
    let mut kept: usize = 0;
    for bin in &mut *bins {
        kept += bin.lease.as_ref().map_or(0, |lease| lease.chunk().extent());
        if kept > MAX_KEPT {
            bin.vacate();
        }
    }
    &mut bins[0]
}

impl Bin {
    #[cold]
    fn new(size: usize) -> Self {
        static MADE: AtomicUsize = AtomicUsize::new(0);
        Self {
            size,
            step: ((64 << 10) / size).clamp(2, 128),
            slots: Vec::new(),
            cold: 0,
            has_strays: false,
            lease: None,
            home: Home::wanted(),
            is_overflow: false,
            wants_huge: false,
            turn: MADE.fetch_add(1, Relaxed),
        }
    }

    fn fill(&mut self) {
        if let Some(mut chunks) = DIVERTED.take() {
            self.fill_from(&mut chunks);
            return DIVERTED.set(Some(chunks));
        }
        // The placement may have changed, or the thread have moved to another node.
        let home = Home::wanted();
        if mem::replace(&mut self.home, home) != home {
            self.lease = None;
        }
        loop {
            let lease = self.lease.get_or_insert_with(|| {
                bway_runtime::when_idle(flush);
                Lease::new(self.size, home, self.wants_huge, &mut self.turn)
            });
            lease.chunk().take(self.step, &mut self.slots);
            if !self.slots.is_empty() {
                self.slots.reverse();
                self.cold = self.slots.len();
                return;
            }
            (self.lease, self.is_overflow, self.wants_huge) = (None, true, true);
        }
    }

    /// These chunks are not the heap's, so their slots are strays in any cache.
    fn fill_from(&mut self, chunks: &mut Vec<Chunk>) {
        if let Some(last) = chunks.iter().rfind(|chunk| chunk.slot_size() == self.size) {
            last.take(self.step, &mut self.slots);
        }
        if self.slots.is_empty() {
            let chunk = Chunk::map(self.size);
            chunk.take(self.step, &mut self.slots);
            chunks.push(chunk);
        }
        self.slots.reverse();
    }

    fn is_own(&self, slot: NonNull<u8>) -> bool {
        self.lease.as_ref().is_some_and(|lease| lease.chunk().contains(slot))
    }

    /// Keeps the cached slots from counting as in use.
    fn report(&self) {
        self.lease.as_ref().inspect(|lease| lease.chunk().set_cached(self.slots.len()));
    }

    /// Follows a free.
    fn settle(&mut self) {
        self.report();
        let is_empty = |lease: &Lease| lease.chunk().taken() == self.slots.len();
        if self.is_overflow && !self.has_strays && self.lease.as_ref().is_some_and(is_empty) {
            self.vacate();
        }
    }

    /// Returns the slots that have lain here longest.
    #[cold]
    fn give_back(&mut self, count: usize) {
        self.cold = self.cold.saturating_sub(count);
        // SAFETY: a bin holds only unused slots of its size, and these leave it now.
        unsafe { heap::free(self.slots.drain(..count).as_slice(), self.size) };
    }

    fn give_back_strays(&mut self) {
        if mem::take(&mut self.has_strays) {
            let mut strays: usize = 0;
            for index in 0..self.slots.len() {
                if !self.is_own(self.slots[index]) {
                    self.slots.swap(strays, index);
                    strays += 1;
                }
            }
            self.give_back(strays);
            self.settle();
        }
    }

    #[cold]
    fn vacate(&mut self) {
        self.give_back(self.slots.len());
        self.report();
        (self.lease, self.is_overflow, self.has_strays) = (None, false, false);
    }
}

impl Drop for Bin {
    fn drop(&mut self) {
        self.vacate();
    }
}
