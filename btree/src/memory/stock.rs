//! The heap's books: which chunks are in use, which of those have room, and which are spare.
//!
//! Faulting memory in costs more than merging keys into it, so emptied chunks are kept as spares. There are
//! never more of those than of chunks in use, beyond [`MIN_SPARE`], and none that has lain idle for a second
//! while others were emptied. The rest go back to the system.

use std::collections::{BTreeMap, BTreeSet};
use std::ptr::NonNull;
use std::time::{Duration, Instant};

use super::chunk::Chunk;
use super::placement::Home;
use super::region::{Lane, Regions};
use super::system::{self, Backing, HUGE_PAGE};

/// So many spares are kept with no chunk in use, for a program that makes and drops one set after another.
const MIN_SPARE: usize = 2;
const MAX_IDLE: Duration = Duration::from_secs(1);
/// Each chunk that is kept from its huge page may cost two of the process's 65,530 mappings.
const MAX_THINNED: usize = 4096;

/// A chunk is known by its start.
type Start = NonNull<u8>;

pub(super) struct Stock {
    pub regions: Regions,
    /// The chunks that are leased or have a slot taken.
    in_use: BTreeMap<Start, Record>,
    leases: usize,
    /// Those that have room and that no thread caches, by slot size and home.
    with_room: BTreeSet<(usize, Home, Start)>,
    /// The huge ones whose free pages have gone, and which the kernel must not make whole again.
    thinned: BTreeSet<Start>,
    /// The oldest first, each with the time since which it has been spare.
    spare: Vec<(Empty, Instant)>,
}

// SAFETY: its pointers are to plain memory.
unsafe impl Send for Stock {}

struct Record {
    chunk: Chunk,
    pages: Pages,
    /// At most one is a thread cache's. Any other is to discard free pages.
    leases: usize,
}

/// Where a chunk's pages lie, and how large they are.
#[derive(Clone, Copy)]
pub(super) struct Pages {
    pub home: Home,
    pub lane: Lane,
    pub huge: bool,
}

/// Owns a chunk that has no slots.
pub(super) struct Empty {
    pub start: Start,
    pub pages: Pages,
    /// As [`Chunk::extent`].
    pub extent: usize,
}

impl Stock {
    pub const fn new() -> Self {
        Self {
            regions: Regions::new(),
            in_use: BTreeMap::new(),
            leases: 0,
            with_room: BTreeSet::new(),
            thinned: BTreeSet::new(),
            spare: Vec::new(),
        }
    }

    pub fn in_use(&self) -> impl Iterator<Item = Chunk> {
        self.in_use.values().map(|record| record.chunk)
    }

    pub fn spares(&self) -> impl Iterator<Item = Start> {
        self.spare.iter().map(|(empty, _)| empty.start)
    }

    /// A spare, or else new memory. A thread that has made few nodes gets no huge page to keep, even a
    /// spare one.
    pub fn take_empty(&mut self, pages: Pages) -> Option<Empty> {
        let Pages { home, lane, huge } = pages;
        let suits = |it: Pages| (it.home, it.lane) == (home, lane) && (huge || !it.huge);
        if let Some(index) = self.spare.iter().rposition(|(empty, _)| suits(empty.pages)) {
            return Some(self.spare.remove(index).0);
        }
        let backing = Backing { huge, interleaved: home == Home::Interleaved };
        let start = self.regions.take(backing, lane)?;
        Some(Empty { start, pages, extent: if huge { HUGE_PAGE } else { 0 } })
    }

    /// Enters a chunk that was empty, with one lease.
    pub fn add_leased(&mut self, chunk: Chunk, pages: Pages) {
        self.in_use.insert(chunk.start(), Record { chunk, pages, leases: 1 });
        self.leases += 1;
    }

    /// The lowest comes first, which gives the others time to empty.
    pub fn lease_one_with_room(&mut self, slot_size: usize, home: Home) -> Option<Chunk> {
        let mut from = self.with_room.range((slot_size, home, NonNull::dangling())..);
        let key = *from.next().filter(|key| (key.0, key.1) == (slot_size, home))?;
        self.with_room.remove(&key);
        self.allow_huge_page(key.2);
        self.lease(key.2).map(|record| record.chunk)
    }

    /// For discarding its free pages. `None` if it is no longer in use.
    pub fn lease_to_thin(&mut self, start: Start) -> Option<Chunk> {
        let &Record { chunk, pages, .. } = self.lease(start)?;
        let may_thin = pages.huge && self.thinned.len() < MAX_THINNED;
        if may_thin && chunk.has_room(chunk.taken()) && self.thinned.insert(start) {
            system::advise(start, HUGE_PAGE, false);
        }
        Some(chunk)
    }

    fn lease(&mut self, start: Start) -> Option<&Record> {
        let record = self.in_use.get_mut(&start)?;
        record.leases += 1;
        self.leases += 1;
        Some(record)
    }

    /// [`Self::review`] is due afterwards.
    pub fn end_lease(&mut self, start: Start) {
        self.in_use.get_mut(&start).expect("a leased chunk is in use").leases -= 1;
        self.leases -= 1;
    }

    fn allow_huge_page(&mut self, start: Start) {
        if self.thinned.remove(&start) {
            system::advise(start, HUGE_PAGE, true);
        }
    }

    /// Lists a chunk as what it now is, unless it is leased or gone. Returns the spares that should go.
    pub fn review(&mut self, start: Start) -> Vec<Empty> {
        let Some(&Record { chunk, pages, leases: 0 }) = self.in_use.get(&start) else {
            return Vec::new();
        };
        let (key, taken) = ((chunk.slot_size(), pages.home, start), chunk.taken());
        if taken > 0 {
            self.with_room.extend(chunk.has_room(taken).then_some(key));
            return Vec::new();
        }
        self.with_room.remove(&key);
        self.in_use.remove(&start);
        self.allow_huge_page(start);
        let now = Instant::now();
        self.spare.push((Empty { start, pages, extent: chunk.extent() }, now));
        let stale = self.spare.partition_point(|(_, since)| now - *since > MAX_IDLE);
        // A leased chunk may be empty, and so justifies no spare.
        let allowed = self.in_use.len().saturating_sub(self.leases).max(MIN_SPARE);
        self.take_spares(self.spare.len().saturating_sub(allowed).max(stale))
    }

    /// Up to so many of the oldest.
    pub fn take_spares(&mut self, most: usize) -> Vec<Empty> {
        self.spare.drain(..most.min(self.spare.len())).map(|(empty, _)| empty).collect()
    }
}
