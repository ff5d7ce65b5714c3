//! Chunks: huge-page-sized, huge-page-aligned pieces of memory that are cut into slots.
//!
//! A chunk starts with a pointer to its owner, then one reference count for each slot. Slots lie
//! at multiples of their size, and the first few are given up for that table.
//!
//! Faulting memory in costs more than merging keys into it, so emptied chunks are kept for reuse,
//! but never more of them than are in use, and not once they have lain idle for a second while others
//! came and went. The rest go back to the system.

use std::alloc::{self, Layout};
use std::ops::Range;
use std::ptr::NonNull;
use std::sync::Mutex;
use std::sync::atomic::AtomicU32;
use std::time::{Duration, Instant};

use super::placement::Home;
use super::region::{self, Lane};
use super::system::{Backing, HUGE_PAGE as SIZE};
use crate::parallel::lock;

const MAX_IDLE: Duration = Duration::from_secs(1);
/// Where the counts start: the line before them is the owner's.
const COUNTS: usize = super::LINE;

/// Owns a chunk.
pub(super) struct Chunk {
    start: NonNull<u8>,
    /// Where its pages lie.
    whereabouts: (Home, Lane),
}

// SAFETY: a chunk is plain memory.
unsafe impl Send for Chunk {}

struct Reserve {
    /// The oldest first, each with the time since which it has been spare.
    spare: Vec<(Chunk, Instant)>,
    in_use: usize,
}

static RESERVE: Mutex<Reserve> = Mutex::new(Reserve { spare: Vec::new(), in_use: 0 });

impl Chunk {
    /// A chunk of `home`'s, which the calling thread touches first. With `huge`, a new one asks for a
    /// huge page, and if that is interleaved, `turn` says on which node.
    pub fn acquire<T: Sync>(owner: &'static T, home: Home, huge: bool, turn: usize) -> Self {
        let interleaved = home == Home::Interleaved;
        let lane = if interleaved && huge { Lane::nth(turn) } else { Lane::ANY };
        let whereabouts = (home, lane);
        let spare = {
            let mut reserve = lock(&RESERVE);
            reserve.in_use += 1;
            let like = reserve.spare.iter().rposition(|(it, _)| it.whereabouts == whereabouts);
            like.map(|index| reserve.spare.remove(index).0)
        };
        let chunk = spare.unwrap_or_else(|| {
            let start = region::take(Backing { huge, interleaved }, lane)
                .unwrap_or_else(|| alloc::handle_alloc_error(Layout::new::<[u8; SIZE]>()));
            Self { start, whereabouts }
        });
        // SAFETY: the chunk is ours, and its first line is for this.
        unsafe { chunk.start.cast::<&'static T>().write(owner) };
        chunk
    }

    /// Gives up a chunk that has no slot in use.
    pub fn release(self) {
        let mut reserve = lock(&RESERVE);
        reserve.in_use -= 1;
        let now = Instant::now();
        reserve.spare.push((self, now));
        let stale = reserve.spare.partition_point(|(_, since)| now - *since > MAX_IDLE);
        let count = reserve.spare.len().saturating_sub(reserve.in_use).max(stale);
        let surplus: Vec<Chunk> = reserve.spare.drain(..count).map(|(chunk, _)| chunk).collect();
        drop(reserve);
        for chunk in surplus {
            // SAFETY: it came from `take`, and had no slot in use when it became spare.
            unsafe { region::give_back(chunk.start) };
        }
    }

    pub fn address(&self) -> usize {
        self.start.addr().get()
    }

    /// The slot with an index from [`usable_slots`].
    pub fn slot(&self, index: usize, size: usize) -> NonNull<u8> {
        assert!(index * size < SIZE);
        // SAFETY: just checked to be inside the chunk.
        unsafe { self.start.add(index * size) }
    }
}

/// The indexes of the slots that the table leaves free.
pub(super) fn usable_slots(size: usize) -> Range<usize> {
    let slots = SIZE / size;
    (COUNTS + slots * size_of::<AtomicU32>()).div_ceil(size)..slots
}

/// The address of a slot's chunk, and its index there.
#[inline]
pub(super) fn locate(slot: NonNull<u8>, size: usize) -> (usize, usize) {
    let offset = slot.addr().get() % SIZE;
    (slot.addr().get() - offset, offset / size)
}

/// # Safety
///
/// `slot` is a slot of `size` bytes in a chunk that has not been released.
#[inline]
pub(super) unsafe fn count(slot: NonNull<u8>, size: usize) -> NonNull<AtomicU32> {
    let offset = slot.addr().get() % SIZE;
    // SAFETY: the table is in the same chunk, and has a count for every index.
    unsafe { slot.sub(offset).add(COUNTS).cast::<AtomicU32>().add(offset / size) }
}

/// # Safety
///
/// `slot` is in a chunk that was acquired for a `T` and has not been released.
pub(super) unsafe fn owner<T>(slot: NonNull<u8>) -> &'static T {
    // SAFETY: `acquire` wrote it at the start of the chunk.
    unsafe { slot.sub(slot.addr().get() % SIZE).cast::<&'static T>().read() }
}
