//! The heap: all chunks of the process, which threads lease one at a time to take slots from.
//!
//! A lease is on a chunk that has room, whichever thread filled it, or else on a spare one, and only then on
//! new memory. The one lock is taken for a lease and when a chunk empties or comes to have room, but not for
//! a slot. No page is faulted in or discarded under it.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::chunk::Chunk;
use super::placement::Home;
use super::region::Lane;
use super::stock::{Empty, Pages, Stock};
use super::system::{self, HUGE_PAGE};

/// A thread that calls fork(2) takes this lock too, so that the child finds the stock whole.
fn lock() -> MutexGuard<'static, Stock> {
    type Guard = ManuallyDrop<MutexGuard<'static, Stock>>;
    static STOCK: Mutex<Stock> = Mutex::new(Stock::new());
    static HAS_HANDLERS: AtomicBool = AtomicBool::new(false);
    thread_local!(static FORKING: Cell<Option<Guard>> = const { Cell::new(None) });
    fn acquire() -> MutexGuard<'static, Stock> {
        STOCK.lock().unwrap_or_else(PoisonError::into_inner)
    }
    // Threads that race to set the handlers set them twice, so a second call of either does nothing.
    extern "C" fn before_fork() {
        FORKING.set(FORKING.take().or_else(|| Some(ManuallyDrop::new(acquire()))));
    }
    extern "C" fn after_fork() {
        drop(FORKING.take().map(ManuallyDrop::into_inner));
    }
    if !HAS_HANDLERS.load(Acquire) {
        system::around_fork(before_fork, after_fork);
        HAS_HANDLERS.store(true, Release);
    }
    acquire()
}

/// Keeps a chunk in use, even if it is empty, and keeps it from being listed for other threads.
pub(super) struct Lease(Chunk);

impl Lease {
    /// On a chunk of `home`'s. With `huge`, a new one asks for a huge page, and if that is interleaved,
    /// `turn` says on which node.
    pub fn new(slot_size: usize, home: Home, huge: bool, turn: &mut usize) -> Self {
        if let Some(chunk) = lock().lease_one_with_room(slot_size, home) {
            return Self(chunk);
        }
        let lane = if home == Home::Interleaved && huge { Lane::nth(*turn) } else { Lane::ANY };
        *turn = turn.wrapping_add(1);
        let Some(empty) = lock().take_empty(Pages { home, lane, huge }) else {
            alloc::handle_alloc_error(Layout::new::<[u8; HUGE_PAGE]>())
        };
        // SAFETY: the memory is ours, and the stock keeps it while it is leased or has a slot taken.
        let chunk = unsafe { Chunk::format(empty.start, slot_size, empty.extent) };
        lock().add_leased(chunk, empty.pages);
        Self(chunk)
    }

    #[inline]
    pub fn chunk(&self) -> &Chunk {
        &self.0
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut stock = lock();
        stock.end_lease(self.0.start());
        review(stock, self.0.start());
    }
}

/// # Safety
///
/// Each slot was taken from a chunk with slots of this size, and nobody uses it again.
pub(super) unsafe fn free(slots: &[NonNull<u8>], slot_size: usize) {
    let number = |slot: &NonNull<u8>| slot.addr().get() / HUGE_PAGE;
    for neighbours in slots.chunk_by(|a, b| number(a) == number(b)) {
        // SAFETY: the caller's contract. After `free` the start is only a key to look up.
        let (start, has_changed) = unsafe {
            let chunk = Chunk::of(neighbours[0], slot_size);
            (chunk.start(), chunk.free(neighbours))
        };
        if has_changed {
            review(lock(), start);
        }
    }
}

fn review(mut stock: MutexGuard<'_, Stock>, start: NonNull<u8>) {
    let surplus = stock.review(start);
    drop(stock);
    surplus.into_iter().for_each(give_back);
}

fn give_back(Empty { start, .. }: Empty) {
    // SAFETY: it came from the regions, and was ours alone.
    unsafe {
        system::discard(start, HUGE_PAGE);
        lock().regions.give_back(start);
    }
}

/// Gives back the free pages of all chunks in use, and all spares.
pub(super) fn release() {
    let starts = Vec::from_iter(lock().in_use().map(Chunk::start));
    for start in starts {
        let lease = lock().lease_to_thin(start).map(Lease);
        lease.inspect(|lease| lease.chunk().discard_free_pages());
    }
    let spares = lock().take_spares(usize::MAX);
    spares.into_iter().for_each(give_back);
}

/// The bytes of the slots in use, and of the pages that all chunks have.
pub(super) fn usage() -> (usize, usize) {
    let stock = lock();
    let bytes = |slots: fn(Chunk) -> usize| -> usize {
        stock.in_use().map(|chunk| slots(chunk) * chunk.slot_size()).sum()
    };
    let in_use = bytes(Chunk::taken).saturating_sub(bytes(Chunk::cached));
    let starts = Vec::from_iter(stock.in_use().map(Chunk::start).chain(stock.spares()));
    drop(stock);
    (in_use, starts.into_iter().map(system::resident_bytes).sum())
}
