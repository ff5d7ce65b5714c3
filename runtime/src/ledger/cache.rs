//! The blocks that one task holds.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The name of a block of memory. Addresses would not do: which are reused differs from run to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    serial: u64,
    index: usize,
}

impl Block {
    /// A name that no other block has had.
    pub fn fresh() -> Self {
        const BATCH: u64 = 1 << 10;
        static TAKEN: AtomicU64 = AtomicU64::new(0);
        thread_local!(static NEXT: Cell<u64> = const { Cell::new(0) });
        let serial = match NEXT.get() {
            next if next.is_multiple_of(BATCH) => TAKEN.fetch_add(BATCH, Relaxed),
            next => next,
        };
        NEXT.set(serial + 1);
        Self::from_serial(serial)
    }

    /// The number that [`Block::fresh`] gave it. They count up from 0, so 48 bits store one.
    pub fn serial(self) -> u64 {
        self.serial
    }

    /// The inverse of [`Block::serial`].
    #[inline]
    pub fn from_serial(serial: u64) -> Self {
        Self { serial, index: 0 }
    }

    /// A later block of an object that starts with this one.
    pub fn nth(self, index: usize) -> Self {
        Self { index, ..self }
    }
}

/// Least recently used first. It is short enough that a scan beats a hash table.
pub(super) struct Cache {
    capacity: usize,
    /// Each with whether its write has been paid for.
    held: Vec<(Block, bool)>,
}

impl Cache {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, held: Vec::new() }
    }

    /// Notes an access. True if it costs: the block was not held, or this is its first write.
    pub fn admit(&mut self, block: Block, write: bool) -> bool {
        let position = self.held.iter().rposition(|(held, _)| *held == block);
        let written = position.map(|position| self.held.remove(position).1);
        self.held.push((block, write || written == Some(true)));
        if self.held.len() > self.capacity {
            self.held.remove(0);
        }
        written.is_none_or(|written| write && !written)
    }
}
