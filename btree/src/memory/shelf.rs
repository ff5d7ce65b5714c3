//! Each thread keeps a few free slots of each size at hand, and trades with depots in batches.

use std::cell::RefCell;
use std::ptr::NonNull;

use super::depot::Depot;
use super::placement::Home;
use super::{Agenda, chunk};

struct Shelf {
    size: usize,
    /// How many slots move to or from a depot under one lock.
    batch: usize,
    /// The slot to use next is last.
    slots: Vec<NonNull<u8>>,
    depot: Option<&'static Depot>,
}

thread_local! {
    static SHELVES: RefCell<Vec<Shelf>> = const { RefCell::new(Vec::new()) };
}

pub(super) fn take(size: usize) -> NonNull<u8> {
    with_shelf(size, |shelf| {
        let slot = shelf.slots.pop().unwrap_or_else(|| shelf.refill());
        // Writing a new node misses the cache as reading an old one does.
        shelf.slots.last().inspect(|next| super::prefetch(next.as_ptr(), size.min(4096)));
        slot
    })
}

pub(super) fn foresee(size: usize, count: usize, agenda: &mut Agenda) {
    with_shelf(size, |shelf| {
        shelf.slots.iter().rev().take(count).for_each(|slot| agenda.add(slot.as_ptr(), size))
    });
}

/// # Safety
///
/// `slot` came from `take` of the same size, on any thread, and nobody uses it again.
pub(super) unsafe fn put(slot: NonNull<u8>, size: usize) {
    with_shelf(size, |shelf| {
        shelf.slots.push(slot);
        if shelf.slots.len() >= 2 * shelf.batch {
            shelf.give_back(shelf.batch);
        }
    });
}

/// Returns all slots but a batch of neighbours, so that few chunks are kept for their sake.
pub(super) fn tidy() {
    let _ = SHELVES.try_with(|shelves| {
        for shelf in shelves.borrow_mut().iter_mut() {
            let chunk_of = |slot: &NonNull<u8>| chunk::locate(*slot, shelf.size).0;
            let keep = shelf
                .slots
                .chunk_by(|a, b| chunk_of(a) == chunk_of(b))
                .next_back()
                .map_or(0, <[_]>::len);
            shelf.give_back(shelf.slots.len() - keep);
        }
    });
}

#[inline]
fn with_shelf<R>(size: usize, mut body: impl FnMut(&mut Shelf) -> R) -> R {
    let on_this_thread = |shelves: &RefCell<Vec<Shelf>>| {
        let mut shelves = shelves.borrow_mut();
        let index = shelves.iter().position(|shelf| shelf.size == size).unwrap_or_else(|| {
            shelves.push(Shelf::new(size));
            shelves.len() - 1
        });
        body(&mut shelves[index])
    };
    // A tree in another thread-local may outlive the shelves.
    SHELVES.try_with(on_this_thread).unwrap_or_else(|_| body(&mut Shelf::new(size)))
}

impl Shelf {
    #[cold]
    fn new(size: usize) -> Self {
        Self { size, batch: ((64 << 10) / size).clamp(2, 128), slots: Vec::new(), depot: None }
    }

    #[cold]
    fn refill(&mut self) -> NonNull<u8> {
        // The placement may have changed, or the thread have moved to another node.
        let home = Home::wanted();
        self.depot.take_if(|depot| depot.home != home).into_iter().for_each(Depot::vacate);
        let depot = self.depot.get_or_insert_with(|| Depot::rent(self.size, home));
        depot.supply(self.batch, &mut self.slots);
        self.slots.reverse();
        self.slots.pop().expect("a depot supplies at least one slot")
    }

    /// Returns the slots that have lain here longest.
    #[cold]
    fn give_back(&mut self, count: usize) {
        // SAFETY: a shelf holds only unused slots of its size, and these leave it now.
        unsafe { Depot::give_back(self.slots.drain(..count).as_slice(), self.size) };
    }
}

impl Drop for Shelf {
    fn drop(&mut self) {
        self.give_back(self.slots.len());
        if let Some(depot) = self.depot {
            depot.vacate();
        }
    }
}
