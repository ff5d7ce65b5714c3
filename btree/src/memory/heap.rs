//! The heap: all chunks of the process, which threads lease one at a time to take slots from.
//!
//! A lease is on a chunk that has room, whichever thread filled it, or else on a spare one, and only then
//! on new memory. The heap's lock is taken a few times in a chunk's life, and not for a slot.
//!
//! Faulting memory in costs more than merging keys into it, so emptied chunks are kept as spares. There are
//! never more of those than of chunks in use, beyond [`MIN_SPARE`], and none that has lain idle for a second
//! while others were emptied. The rest go back to the system.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering::Acquire, Ordering::Release};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::chunk::Chunk;
use super::placement::Home;
use super::region::{Lane, Regions};
use super::system::{self, Backing, HUGE_PAGE};

/// So many spares are kept with no chunk in use, for a program that makes and drops one set after another.
const MIN_SPARE: usize = 2;
const MAX_IDLE: Duration = Duration::from_secs(1);

/// Where a chunk's pages lie.
type Location = (Home, Lane);

struct Heap {
    regions: Regions,
    /// The chunks that are leased or have a slot taken, by their start.
    in_use: BTreeMap<NonNull<u8>, Record>,
    leases: usize,
    /// Those that have room and no lease, by slot size and home.
    with_room: BTreeSet<(usize, Home, NonNull<u8>)>,
    /// The oldest first.
    spare: Vec<Spare>,
}

// SAFETY: its pointers are to plain memory.
unsafe impl Send for Heap {}

struct Record {
    chunk: Chunk,
    location: Location,
    is_leased: bool,
}

struct Spare {
    start: NonNull<u8>,
    location: Location,
    since: Instant,
}

/// Locks the heap. A thread that calls fork(2) locks it too, so that the child finds it whole.
fn lock() -> MutexGuard<'static, Heap> {
    type Guard = ManuallyDrop<MutexGuard<'static, Heap>>;
    static HEAP: Mutex<Heap> = Mutex::new(Heap {
        regions: Regions::new(),
        in_use: BTreeMap::new(),
        leases: 0,
        with_room: BTreeSet::new(),
        spare: Vec::new(),
    });
    static HAS_HANDLERS: AtomicBool = AtomicBool::new(false);
    thread_local!(static FORKING: Cell<Option<Guard>> = const { Cell::new(None) });
    fn acquire() -> MutexGuard<'static, Heap> {
        HEAP.lock().unwrap_or_else(PoisonError::into_inner)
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

/// The sole right to take a chunk's slots. The chunk stays for as long, even if it is empty.
pub(super) struct Lease {
    chunk: Chunk,
    pub home: Home,
}

impl Lease {
    /// On a chunk of `home`'s. With `huge`, a new one asks for a huge page, and if that is interleaved,
    /// `turn` says on which node.
    pub fn new(slot_size: usize, home: Home, huge: bool, turn: &mut usize) -> Self {
        if let Some(chunk) = lock().lease_one_with_room(slot_size, home) {
            return Self { chunk, home };
        }
        let interleaved = home == Home::Interleaved;
        let location = (home, if interleaved && huge { Lane::nth(*turn) } else { Lane::ANY });
        *turn = turn.wrapping_add(1);
        let start = lock().take_empty(location, Backing { huge, interleaved });
        let start =
            start.unwrap_or_else(|| alloc::handle_alloc_error(Layout::new::<[u8; HUGE_PAGE]>()));
        // This is the first touch, so the lock is not held.
        // SAFETY: the memory is ours, and the heap keeps it while it is leased or has a slot taken.
        let chunk = unsafe { Chunk::format(start, slot_size) };
        let mut heap = lock();
        heap.in_use.insert(start, Record { chunk, location, is_leased: true });
        heap.leases += 1;
        Self { chunk, home }
    }

    #[inline]
    pub fn chunk(&self) -> &Chunk {
        &self.chunk
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let (mut heap, start) = (lock(), self.chunk.start());
        self.chunk.set_cached(0);
        heap.in_use.get_mut(&start).expect("a leased chunk is in use").is_leased = false;
        heap.leases -= 1;
        heap.refile(start);
        let surplus = heap.surplus();
        give_back(heap, surplus);
    }
}

/// # Safety
///
/// Each slot was taken from a chunk with slots of this size, and nobody uses it again.
pub(super) unsafe fn free(slots: &[NonNull<u8>], slot_size: usize) {
    let number = |slot: &NonNull<u8>| slot.addr().get() / HUGE_PAGE;
    for neighbours in slots.chunk_by(|a, b| number(a) == number(b)) {
        // SAFETY: the caller's contract. After `free` the chunk is only a key to look up.
        let (chunk, has_changed) = unsafe {
            let chunk = Chunk::of(neighbours[0], slot_size);
            (chunk.start(), chunk.free(neighbours))
        };
        if has_changed {
            let mut heap = lock();
            if heap.refile(chunk) {
                let stale = heap.spare.partition_point(|spare| spare.since.elapsed() > MAX_IDLE);
                let surplus = heap.surplus().max(stale);
                give_back(heap, surplus);
            }
        }
    }
}

/// Returns the `count` oldest spares to the system, with the lock released meanwhile.
fn give_back(mut heap: MutexGuard<'_, Heap>, count: usize) {
    let surplus: Vec<Spare> = heap.spare.drain(..count).collect();
    drop(heap);
    for Spare { start, .. } in surplus {
        // SAFETY: it came from the regions, has no slot taken, and nobody else can find it.
        unsafe {
            system::discard(start, HUGE_PAGE);
            lock().regions.give_back(start);
        }
    }
}

/// Returns all spares to the system, and the free pages of all other chunks.
pub(super) fn release() {
    let heap = lock();
    let (count, starts) = (heap.spare.len(), Vec::from_iter(heap.in_use.keys().copied()));
    give_back(heap, count);
    for start in starts {
        // The lock keeps the chunk in use, and a thread that finds no slot in it waits there.
        lock().in_use.get(&start).inspect(|record| record.chunk.discard_free_pages());
    }
}

/// The bytes of the slots in use, and of the pages that all chunks have.
pub(super) fn usage() -> (usize, usize) {
    let heap = lock();
    let bytes = |slots: fn(Chunk) -> usize| -> usize {
        heap.in_use.values().map(|record| slots(record.chunk) * record.chunk.slot_size()).sum()
    };
    let in_use = bytes(Chunk::taken).saturating_sub(bytes(Chunk::cached));
    let spares = heap.spare.iter().map(|spare| spare.start);
    let starts = Vec::from_iter(heap.in_use.keys().copied().chain(spares));
    drop(heap);
    (in_use, starts.into_iter().map(system::resident_bytes).sum())
}

impl Heap {
    /// The lowest comes first, which gives the others time to empty.
    fn lease_one_with_room(&mut self, slot_size: usize, home: Home) -> Option<Chunk> {
        let mut from = self.with_room.range((slot_size, home, NonNull::dangling())..);
        let key = *from.next().filter(|key| (key.0, key.1) == (slot_size, home))?;
        self.with_room.remove(&key);
        let record = self.in_use.get_mut(&key.2).expect("a chunk with room is in use");
        record.is_leased = true;
        self.leases += 1;
        Some(record.chunk)
    }

    fn take_empty(&mut self, location: Location, backing: Backing) -> Option<NonNull<u8>> {
        match self.spare.iter().rposition(|spare| spare.location == location) {
            Some(index) => Some(self.spare.remove(index).start),
            None => self.regions.take(backing, location.1),
        }
    }

    /// Lists a chunk as what it now is, unless it is leased or gone. True if it has become spare.
    fn refile(&mut self, start: NonNull<u8>) -> bool {
        let Some(&Record { chunk, location, is_leased: false }) = self.in_use.get(&start) else {
            return false;
        };
        let (key, taken) = ((chunk.slot_size(), location.0, start), chunk.taken());
        if taken == 0 {
            self.with_room.remove(&key);
            self.in_use.remove(&start);
            self.spare.push(Spare { start, location, since: Instant::now() });
        } else if chunk.has_room(taken) {
            self.with_room.insert(key);
        }
        taken == 0
    }

    /// How many spares are too many. A leased chunk may be empty, and so justifies none.
    fn surplus(&self) -> usize {
        self.spare.len().saturating_sub((self.in_use.len() - self.leases).max(MIN_SPARE))
    }
}
