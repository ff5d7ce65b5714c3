//! Sharing out the tasks of one range: the owner claims from the front, and thieves the back half.
//!
//! A long range starts *closed*, and its owner claims with plain stores. A thief knocks, and the
//! owner opens the range between two tasks; from then on every claim is a compare-and-swap. If the
//! owner is in a long task, the thief opens the range itself, after a heavy fence. Claims only need
//! to be exclusive: the deque and the latch order the tasks' memory.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::sync::{AtomicBool, AtomicU64, AtomicUsize, heavy_fence, light_fence};

/// No range packs to this, as none is longer than `MAX_LEN`.
const CLOSED: u64 = u64::MAX;

pub(super) struct Claims {
    len: usize,
    /// While it is closed: the first task that the owner has not claimed.
    next: AtomicUsize,
    knocked: AtomicBool,
    /// Once it is open: the unclaimed tasks, the end in the high half and the start in the low.
    unclaimed: AtomicU64,
}

fn pack(range: Range<usize>) -> u64 {
    (range.end as u64) << 32 | range.start as u64
}

fn unpack(word: u64) -> Range<usize> {
    word as u32 as usize..(word >> 32) as usize
}

impl Claims {
    pub const MAX_LEN: usize = u32::MAX as usize - 1;

    /// The tasks `0..len`, of which the first is the owner's already.
    #[inline]
    pub fn new(len: usize, open: bool) -> Self {
        let unclaimed = AtomicU64::new(if open { pack(1..len) } else { CLOSED });
        Self { len, next: AtomicUsize::new(1), knocked: AtomicBool::new(open), unclaimed }
    }

    /// Claims `index`, which is below `len` and follows the owner's last task. Owner only.
    #[inline(always)]
    pub fn claim_next(&self, index: usize) -> bool {
        self.next.store(index + 1, Relaxed);
        light_fence();
        !self.knocked.load(Relaxed) || self.claim_openly(index)
    }

    fn claim_openly(&self, index: usize) -> bool {
        let claim = |word: u64| match word {
            CLOSED => Some(pack(index + 1..self.len)),
            _ => Some(unpack(word))
                .filter(|rest| rest.start == index && index < rest.end)
                .map(|rest| pack(index + 1..rest.end)),
        };
        // A thief that opened the range may have counted the task as ours already.
        self.unclaimed
            .fetch_update(Relaxed, Relaxed, claim)
            .map_or_else(|word| unpack(word).start > index, |_| true)
    }

    /// Sees to it that the range is open. `wait` lets a little time pass, until it returns false.
    pub fn open(&self, mut wait: impl FnMut() -> bool) {
        let is_closed = || self.unclaimed.load(Relaxed) == CLOSED;
        if is_closed() {
            self.knocked.store(true, Relaxed);
        }
        while is_closed() && self.next.load(Relaxed) < self.len {
            if !wait() {
                heavy_fence();
                let rest = pack(self.next.load(Relaxed)..self.len);
                let _ = self.unclaimed.compare_exchange(CLOSED, rest, Relaxed, Relaxed);
            }
        }
    }

    /// Claims the back half, rounded up, and says whether that leaves any.
    pub fn claim_back_half(&self) -> Option<(Range<usize>, bool)> {
        let halve = |word: u64| {
            let rest = Some(unpack(word)).filter(|rest| !rest.is_empty())?;
            Some(pack(rest.start..rest.start.midpoint(rest.end)))
        };
        let was = unpack(self.unclaimed.fetch_update(Relaxed, Relaxed, halve).ok()?);
        Some((was.start.midpoint(was.end)..was.end, was.len() > 1))
    }
}
