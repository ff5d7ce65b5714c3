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
use std::sync::atomic::AtomicU32;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::placement::Placement;

const SIZE: usize = 2 << 20;
/// The node of an interleaved chunk.
const EVERY_NODE: u32 = u32::MAX;
const LAYOUT: Layout = match Layout::from_size_align(SIZE, SIZE) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};
const MAX_IDLE: Duration = Duration::from_secs(1);
/// Where the counts start: the line before them is the owner's.
const COUNTS: usize = super::LINE;

/// Owns a chunk.
pub(super) struct Chunk {
    start: NonNull<u8>,
    /// The NUMA node of the thread that first touched it.
    node: u32,
}

// SAFETY: a chunk is plain memory.
unsafe impl Send for Chunk {}

struct Reserve {
    /// The oldest first, each with the time since which it has been spare.
    spare: Vec<(Chunk, Instant)>,
    in_use: usize,
}

fn reserve() -> MutexGuard<'static, Reserve> {
    static RESERVE: Mutex<Reserve> = Mutex::new(Reserve { spare: Vec::new(), in_use: 0 });
    RESERVE.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Chunk {
    /// A chunk local to the calling thread. With `huge`, a new one asks for a huge page.
    pub fn acquire<T: Sync>(owner: &'static T, huge: bool) -> Self {
        let interleaved = Placement::active() == Placement::Interleaved;
        let node = if interleaved { EVERY_NODE } else { system::current_node() };
        let spare = {
            let mut reserve = reserve();
            reserve.in_use += 1;
            let local = reserve.spare.iter().rposition(|(chunk, _)| chunk.node == node);
            local.map(|index| reserve.spare.remove(index).0)
        };
        let chunk = spare.unwrap_or_else(|| {
            let start =
                system::map(huge, interleaved).unwrap_or_else(|| alloc::handle_alloc_error(LAYOUT));
            Self { start, node }
        });
        // SAFETY: the chunk is ours, and its first line is for this.
        unsafe { chunk.start.cast::<&'static T>().write(owner) };
        chunk
    }

    /// Gives up a chunk that has no slot in use.
    pub fn release(self) {
        let mut reserve = reserve();
        reserve.in_use -= 1;
        let now = Instant::now();
        reserve.spare.push((self, now));
        let stale = reserve.spare.partition_point(|(_, since)| now - *since > MAX_IDLE);
        let count = reserve.spare.len().saturating_sub(reserve.in_use).max(stale);
        let surplus: Vec<Chunk> = reserve.spare.drain(..count).map(|(chunk, _)| chunk).collect();
        drop(reserve);
        for chunk in surplus {
            // SAFETY: it came from `map`, and had no slot in use when it became spare.
            unsafe { system::unmap(chunk.start) };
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

#[cfg(target_os = "linux")]
mod system {
    use std::ptr::{self, NonNull};

    use super::SIZE;

    /// `MPOL_F_MEMS_ALLOWED`.
    const MEMS_ALLOWED: usize = 1 << 2;

    /// Maps twice the size, and trims it to an aligned chunk.
    pub fn map(huge: bool, interleaved: bool) -> Option<NonNull<u8>> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the mapping is new, and every later call stays inside it.
        unsafe {
            let mapped = libc::mmap(ptr::null_mut(), 2 * SIZE, access, kind, -1, 0);
            if mapped == libc::MAP_FAILED {
                return None;
            }
            let lead = mapped.addr().next_multiple_of(SIZE) - mapped.addr();
            let start = mapped.byte_add(lead);
            if lead > 0 {
                libc::munmap(mapped, lead);
            }
            libc::munmap(start.byte_add(SIZE), SIZE - lead);
            if huge {
                libc::madvise(start, SIZE, libc::MADV_HUGEPAGE);
            }
            if interleaved {
                // If either call fails, the chunk is simply local.
                let (mut nodes, bits) = ([0u64; 16], 1024usize);
                libc::syscall(
                    libc::SYS_get_mempolicy,
                    0usize,
                    &raw mut nodes,
                    bits,
                    0usize,
                    MEMS_ALLOWED,
                );
                libc::syscall(
                    libc::SYS_mbind,
                    start,
                    SIZE,
                    libc::MPOL_INTERLEAVE,
                    &raw const nodes,
                    bits,
                    0,
                );
            }
            NonNull::new(start.cast())
        }
    }

    /// # Safety
    ///
    /// `start` came from `map`, and is not used again.
    pub unsafe fn unmap(start: NonNull<u8>) {
        // SAFETY: the caller's contract.
        unsafe { libc::munmap(start.as_ptr().cast(), SIZE) };
    }

    pub fn current_node() -> u32 {
        let (mut cpu, mut node) = (0u32, 0u32);
        // SAFETY: `getcpu` writes one `unsigned` through each pointer, or fails and writes none.
        unsafe { libc::syscall(libc::SYS_getcpu, &raw mut cpu, &raw mut node, 0usize) };
        node
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::alloc;
    use std::ptr::NonNull;

    pub fn map(_huge: bool, _interleaved: bool) -> Option<NonNull<u8>> {
        // SAFETY: the layout is not empty.
        NonNull::new(unsafe { alloc::alloc(super::LAYOUT) })
    }

    /// # Safety
    ///
    /// `start` came from `map`, and is not used again.
    pub unsafe fn unmap(start: NonNull<u8>) {
        // SAFETY: the caller's contract.
        unsafe { alloc::dealloc(start.as_ptr(), super::LAYOUT) };
    }

    pub fn current_node() -> u32 {
        0
    }
}
