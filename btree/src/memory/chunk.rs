//! Chunks: huge-page-sized, huge-page-aligned pieces of memory that are cut into slots of one size.
//!
//! ```text
//! header | a reference count for each slot | a bit for each free slot | slots
//! ```
//!
//! Slots lie at multiples of their size, and the first few are given up for the tables. Any thread frees
//! slots without a lock, so a chunk empties even while the thread that filled it sleeps.

use std::alloc::{self, Layout};
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};
use std::{iter, slice};

use super::LINE;
use super::system::{self, Backing, HUGE_PAGE as SIZE};

/// A chunk has room if at least one of so many slots is free. With fewer, it is not worth a lease.
const ROOM: usize = 8;

/// Any thread writes the first line, and only the one that has the lease writes the second.
#[repr(C)]
struct Header {
    /// The slots that are in use or in a thread's cache. It falls after their bits are set.
    taken: AtomicUsize,
    rest_of_line: [u8; LINE - size_of::<usize>()],
    /// The slots in the cache.
    cached: AtomicUsize,
    /// No page beyond so many bytes can be resident.
    extent: AtomicUsize,
}

/// Where the counts start.
const COUNTS: usize = size_of::<Header>().next_multiple_of(LINE);

/// Refers to a chunk, and does not own it.
#[derive(Clone, Copy)]
pub(super) struct Chunk {
    start: NonNull<u8>,
    slot_size: usize,
}

// SAFETY: all that is reached through it is atomic.
unsafe impl Send for Chunk {}

impl Chunk {
    /// Makes all of the chunk at `start` free slots. Its first `extent` bytes may be resident.
    ///
    /// # Safety
    ///
    /// The memory is the caller's alone. No copy of the result is used once it is put to another use.
    pub unsafe fn format(start: NonNull<u8>, slot_size: usize, extent: usize) -> Self {
        let chunk = Self { start, slot_size };
        let (bitmap, slots) = (chunk.bitmap(), chunk.slots());
        let [taken, cached, extent] = [0, 0, extent].map(AtomicUsize::new);
        // SAFETY: the header and the bitmap lie in the caller's memory.
        unsafe {
            start.cast::<Header>().write(Header { taken, rest_of_line: [0; _], cached, extent });
            for word in 0..bitmap.len() {
                let below = |index: usize| low_bits(index.saturating_sub(word * 64));
                bitmap.cast::<u64>().add(word).write(below(slots.end) & !below(slots.start));
            }
        }
        chunk
    }

    /// An empty chunk in a mapping of its own, which the heap does not know of.
    pub fn map(slot_size: usize) -> Self {
        let start = system::map(SIZE, Backing { huge: false, interleaved: false });
        let start = start.unwrap_or_else(|| alloc::handle_alloc_error(Layout::new::<[u8; SIZE]>()));
        // SAFETY: the memory is new, and stays for good unless the caller unmaps it.
        unsafe { Self::format(start, slot_size, 0) }
    }

    /// # Safety
    ///
    /// `slot` is a slot of this size, and stays taken for as long as the result is used.
    #[inline]
    pub unsafe fn of(slot: NonNull<u8>, slot_size: usize) -> Self {
        // SAFETY: a chunk is aligned to its size.
        Self { start: unsafe { slot.sub(slot.addr().get() % SIZE) }, slot_size }
    }

    pub fn start(self) -> NonNull<u8> {
        self.start
    }

    pub fn slot_size(self) -> usize {
        self.slot_size
    }

    #[inline]
    pub fn contains(self, slot: NonNull<u8>) -> bool {
        slot.addr().get().wrapping_sub(self.start.addr().get()) < SIZE
    }

    #[inline]
    fn index_of(self, slot: NonNull<u8>) -> usize {
        // Where the size is not a constant, a narrow division is the faster.
        ((slot.addr().get() % SIZE) as u32 / self.slot_size as u32) as usize
    }

    #[inline]
    fn at(self, offset: usize) -> NonNull<u8> {
        // SAFETY: the remainder is inside the chunk.
        unsafe { self.start.add(offset % SIZE) }
    }

    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: `format` wrote it, and the makers of a `Chunk` promise that it is still there.
        unsafe { self.start.cast().as_ref() }
    }

    /// Where the reference count of `slot` is. Finding it reads no memory.
    #[inline]
    pub fn count(self, slot: NonNull<u8>) -> NonNull<AtomicU32> {
        // SAFETY: the table has a count for every index.
        unsafe { self.at(COUNTS).cast().add(self.index_of(slot)) }
    }

    fn bitmap_bytes(self) -> Range<usize> {
        let slots = SIZE / self.slot_size;
        let start = (COUNTS + slots * size_of::<AtomicU32>()).next_multiple_of(LINE);
        start..start + slots.div_ceil(64) * size_of::<AtomicU64>()
    }

    fn bitmap(self) -> NonNull<[AtomicU64]> {
        let bytes = self.bitmap_bytes();
        NonNull::slice_from_raw_parts(self.at(bytes.start).cast(), bytes.len() / size_of::<u64>())
    }

    fn free_bits(&self) -> &[AtomicU64] {
        let bitmap = self.bitmap();
        // SAFETY: as for the header.
        unsafe { slice::from_raw_parts(bitmap.cast().as_ptr(), bitmap.len()) }
    }

    /// The indexes of the slots that the tables leave free.
    fn slots(self) -> Range<usize> {
        self.bitmap_bytes().end.div_ceil(self.slot_size)..SIZE / self.slot_size
    }

    /// The pages from the first slot to the last that has been taken.
    pub fn pages_of_slots(self) -> NonNull<[u8]> {
        let page = system::page_size();
        let start = self.slots().start * self.slot_size / page * page;
        let end = self.extent().next_multiple_of(page).max(start);
        NonNull::slice_from_raw_parts(self.at(start), end - start)
    }

    /// How many slots are in use or cached. Once it is zero, all that their users did happened before.
    #[inline]
    pub fn taken(self) -> usize {
        self.header().taken.load(Acquire)
    }

    pub fn cached(self) -> usize {
        self.header().cached.load(Relaxed)
    }

    #[inline]
    pub fn set_cached(self, slots: usize) {
        self.header().cached.store(slots, Relaxed);
    }

    /// The most of its bytes that can be resident.
    pub fn extent(self) -> usize {
        self.header().extent.load(Relaxed)
    }

    /// Whether it has room while so many slots are `taken`.
    pub fn has_room(self, taken: usize) -> bool {
        let slots = self.slots().len();
        taken <= slots - slots.div_ceil(ROOM)
    }

    /// Adds up to `most` free slots to `out`. They are the lowest, and ascend, which lays a bulk result out
    /// for the hardware prefetcher.
    pub fn take(self, most: usize, out: &mut Vec<NonNull<u8>>) {
        let mut left = most;
        for (index, word) in self.free_bits().iter().enumerate() {
            let wanted = bits(word.load(Relaxed)).take(left).fold(0, |set, bit| set | 1 << bit);
            if wanted != 0 {
                let ours = word.fetch_and(!wanted, Acquire) & wanted;
                out.extend(bits(ours).map(|bit| self.at((index * 64 + bit) * self.slot_size)));
                left -= ours.count_ones() as usize;
            }
            if left == 0 {
                break;
            }
        }
        self.header().taken.fetch_add(most - left, Relaxed);
        if let Some(&last) = out.last().filter(|_| left < most) {
            let end = (self.index_of(last) + 1) * self.slot_size;
            self.header().extent.store(self.extent().max(end), Relaxed);
        }
    }

    /// Frees slots. True if that has emptied the chunk or given it room. Either way, it may be gone.
    ///
    /// # Safety
    ///
    /// Each slot came from `take` of this chunk, and nobody uses it again.
    pub unsafe fn free(self, slots: &[NonNull<u8>]) -> bool {
        let mut indexes = slots.iter().map(|&slot| self.index_of(slot)).peekable();
        let words = self.free_bits();
        while let Some(first) = indexes.next() {
            let near = iter::from_fn(|| indexes.next_if(|index| index / 64 == first / 64));
            let set = near.fold(1 << (first % 64), |set, index| set | 1 << (index % 64));
            words[first / 64].fetch_or(set, Release);
        }
        let before = self.header().taken.fetch_sub(slots.len(), Release);
        let after = before - slots.len();
        after == 0 || self.has_room(after) && !self.has_room(before)
    }

    /// Gives back the pages that hold only free slots. Meanwhile `take` may find none.
    pub fn discard_free_pages(self) {
        let words = self.free_bits();
        let ours: Vec<u64> = words.iter().map(|word| word.swap(0, Acquire)).collect();
        let is_ours = |index: usize| ours[index / 64] >> (index % 64) & 1 == 1;
        let (Range { mut start, end }, page) = (self.slots(), system::page_size());
        while start < end {
            let stop = (start..end).find(|&index| !is_ours(index)).unwrap_or(end);
            let from = (start * self.slot_size).next_multiple_of(page);
            let to = stop * self.slot_size / page * page;
            if from < to {
                // SAFETY: the pages lie in slots that are free, and that nobody can take.
                unsafe { system::discard(self.at(from), to - from) };
            }
            start = stop + 1;
        }
        words.iter().zip(ours).for_each(|(word, set)| _ = word.fetch_or(set, Release));
    }
}

/// A word with its lowest `count` bits set, or all of them.
fn low_bits(count: usize) -> u64 {
    if count < 64 { (1 << count) - 1 } else { u64::MAX }
}

/// The positions of the set bits, ascending.
fn bits(word: u64) -> impl Iterator<Item = usize> {
    let rest = iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
    rest.take_while(|&word| word != 0).map(|word| word.trailing_zeros() as usize)
}
