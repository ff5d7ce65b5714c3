//! A depot is one thread's chunks of one slot size and one home, with a bitmap of each one's free slots.
//!
//! Only its tenant takes slots, but any thread may return them, so memory goes back to the system
//! even while the tenant sleeps. Slots go out in address order, which lays a bulk result out for
//! the hardware prefetcher. Depots are never freed: a new thread moves into a vacant one.

use std::collections::{BTreeMap, BTreeSet};
use std::ptr::NonNull;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::chunk::{self, Chunk};
use super::placement::Home;
use crate::parallel::lock;

pub(super) struct Depot {
    size: usize,
    pub home: Home,
    stock: Mutex<Stock>,
}

#[derive(Default)]
struct Stock {
    /// By address.
    slabs: BTreeMap<usize, Slab>,
    /// The addresses of the slabs that have a free slot.
    with_room: BTreeSet<usize>,
    /// Counts the chunks that it has begun. Each depot starts one later than the last.
    turn: usize,
}

struct Slab {
    chunk: Chunk,
    /// A set bit for each free slot.
    free: Vec<u64>,
    in_use: usize,
}

static VACANT: Mutex<Vec<&'static Depot>> = Mutex::new(Vec::new());

impl Depot {
    pub fn rent(size: usize, home: Home) -> &'static Self {
        static BUILT: AtomicUsize = AtomicUsize::new(0);
        let mut vacant = lock(&VACANT);
        if let Some(index) = vacant.iter().rposition(|it| it.size == size && it.home == home) {
            return vacant.swap_remove(index);
        }
        let stock = Stock { turn: BUILT.fetch_add(1, Relaxed), ..Stock::default() };
        Box::leak(Box::new(Self { size, home, stock: Mutex::new(stock) }))
    }

    pub fn vacate(&'static self) {
        lock(&VACANT).push(self);
    }

    /// Adds from one to `most` free slots to `out`, ascending.
    pub fn supply(&'static self, most: usize, out: &mut Vec<NonNull<u8>>) {
        let Stock { slabs, with_room, turn } = &mut *lock(&self.stock);
        let address = with_room.first().copied().unwrap_or_else(|| {
            // A thread that only ever makes a few nodes should not pay for a huge page.
            let chunk = Chunk::acquire(self, self.home, !slabs.is_empty(), *turn);
            *turn = turn.wrapping_add(1);
            let slab = Slab::new(chunk, self.size);
            let address = slab.chunk.address();
            slabs.insert(address, slab);
            with_room.insert(address);
            address
        });
        let slab = slabs.get_mut(&address).expect("a slab with room is in stock");
        let goal = slab.in_use + most;
        for (word_index, word) in slab.free.iter_mut().enumerate() {
            while *word != 0 && slab.in_use < goal {
                let index = word_index * 64 + word.trailing_zeros() as usize;
                out.push(slab.chunk.slot(index, self.size));
                *word &= *word - 1;
                slab.in_use += 1;
            }
            if slab.in_use == goal {
                break;
            }
        }
        if slab.in_use == chunk::usable_slots(self.size).len() {
            with_room.remove(&address);
        }
    }

    /// Returns slots to the depots that they came from.
    ///
    /// # Safety
    ///
    /// Each slot came from `supply` of a depot of this `size`, and nobody uses it again.
    pub unsafe fn give_back(slots: &[NonNull<u8>], size: usize) {
        let address_of = |slot: &NonNull<u8>| chunk::locate(*slot, size).0;
        for neighbours in slots.chunk_by(|a, b| address_of(a) == address_of(b)) {
            // SAFETY: a depot acquired the chunk, and keeps it while these slots are out.
            let depot: &Self = unsafe { chunk::owner(neighbours[0]) };
            if let Some(emptied) = depot.restock(address_of(&neighbours[0]), neighbours) {
                emptied.release();
            }
        }
    }

    /// Marks slots of one chunk free. Returns the chunk if that was all of them.
    fn restock(&self, address: usize, slots: &[NonNull<u8>]) -> Option<Chunk> {
        let Stock { slabs, with_room, .. } = &mut *lock(&self.stock);
        let slab = slabs.get_mut(&address).expect("a slot's chunk is in stock");
        slots.iter().for_each(|&slot| slab.mark_free(chunk::locate(slot, self.size).1));
        slab.in_use -= slots.len();
        if slab.in_use > 0 {
            with_room.insert(address);
            return None;
        }
        with_room.remove(&address);
        slabs.remove(&address).map(|slab| slab.chunk)
    }
}

impl Slab {
    fn new(chunk: Chunk, size: usize) -> Self {
        let slots = chunk::usable_slots(size);
        let mut slab = Self { chunk, free: vec![0; slots.end.div_ceil(64)], in_use: 0 };
        slots.for_each(|index| slab.mark_free(index));
        slab
    }

    fn mark_free(&mut self, index: usize) {
        self.free[index / 64] |= 1 << (index % 64);
    }
}
