//! Parking idle workers without losing a wake-up.
//!
//! A worker that lies down first says so, then looks for work once more, then parks. A thread with
//! a new job first queues it, then looks for sleepers. Each has a `SeqCst` fence between its two
//! steps, so at least one sees the other: the worker finds the job, or it is called. A call that
//! comes before the worker has parked leaves the thread's token, and `park` returns at once.
//!
//! Latches need none of this: whoever opens one unparks its owner, asleep or not.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use crossbeam_utils::CachePadded;

use super::sync::thread::{self, Thread};
use super::sync::{AtomicU8, AtomicUsize, fence};

/// A set of kinds of job.
#[derive(Clone, Copy)]
pub(super) struct Kinds(u8);

impl Kinds {
    pub const NONE: Self = Self(0);
    /// Tasks forked inside the pool.
    pub const FORKS: Self = Self(1);
    /// Closures installed by threads of no pool.
    pub const ROOTS: Self = Self(2);
    /// Closures installed by workers of other pools.
    pub const GUESTS: Self = Self(4);
    pub const ALL: Self = Self(7);

    pub fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

#[derive(Default)]
struct Bed {
    /// The kinds that the worker wants to be called for; none while it is up.
    wants: AtomicU8,
    thread: OnceLock<Thread>,
}

pub(super) struct Sleep {
    /// At least the number of beds that want something: it lets a fork skip looking at them.
    sleepers: CachePadded<AtomicUsize>,
    beds: Box<[CachePadded<Bed>]>,
}

impl Sleep {
    pub fn new(workers: usize) -> Self {
        let beds = (0..workers).map(|_| CachePadded::default()).collect();
        Self { sleepers: CachePadded::default(), beds }
    }

    /// Parks the calling thread, which is worker `index`, unless `stay_up` finds a reason not to.
    /// Returns whether it was called for a job. It may also wake for no reason.
    pub fn lie_down(&self, index: usize, wants: Kinds, stay_up: impl FnOnce() -> bool) -> bool {
        let bed = &self.beds[index];
        bed.thread.get_or_init(thread::current);
        let listens = wants.meets(Kinds::ALL);
        if listens {
            self.sleepers.fetch_add(1, SeqCst);
            bed.wants.store(wants.0, SeqCst);
        }
        fence(SeqCst);
        if !stay_up() {
            thread::park();
        }
        listens && !self.get_up(bed, wants)
    }

    /// Calls the first sleeper in `order` that wants a job which was just queued, and says whether
    /// there was one. Any thread.
    pub fn call<I: Iterator<Item = usize>>(&self, kind: Kinds, order: impl FnOnce() -> I) -> bool {
        fence(SeqCst);
        if self.sleepers.load(Relaxed) == 0 {
            return false;
        }
        let woken = order().map(|index| &self.beds[index]).find(|bed| {
            let wants = Kinds(bed.wants.load(SeqCst));
            wants.meets(kind) && self.get_up(bed, wants)
        });
        woken
            .map(|bed| bed.thread.get().expect("a sleeper leaves its handle first").unpark())
            .is_some()
    }

    /// Marks a bed empty. Of the sleeper and its callers, exactly one succeeds.
    fn get_up(&self, bed: &Bed, wants: Kinds) -> bool {
        let won = bed.wants.compare_exchange(wants.0, 0, SeqCst, SeqCst).is_ok();
        if won {
            self.sleepers.fetch_sub(1, SeqCst);
        }
        won
    }
}
