//! The B-way fork: one descriptor over a range of tasks, and one latch to join them.
//!
//! The owner claims tasks from the front, one at a time. A thief claims the back half and makes it
//! a range of its own, leaving the descriptor on offer for the next thief.

use std::any::Any;
use std::ops::Range;
use std::panic;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::job::{Header, JobRef, catch, while_exposed};
use super::latch::Latch;
use super::worker::Worker;

/// The most tasks that one descriptor can count.
const MAX_RANGE: usize = u32::MAX as usize;

/// What all the ranges of one fork share.
struct Fork<'a> {
    task: &'a (dyn Fn(usize) + Sync),
    /// The panic of the lowest task so far, with its index.
    panic: Mutex<Option<(usize, Box<dyn Any + Send>)>>,
}

impl Fork<'_> {
    fn run(&self, index: usize) {
        if let Err(payload) = catch(|| (self.task)(index)) {
            let mut first = self.panic.lock().unwrap_or_else(PoisonError::into_inner);
            if first.as_ref().is_none_or(|(other, _)| index < *other) {
                *first = Some((index, payload));
            }
        }
    }
}

#[repr(C)]
struct RangeJob<'a> {
    header: Header,
    /// One hold for the reference on offer, and one for each thief at work.
    latch: Latch<'a>,
    fork: &'a Fork<'a>,
    base: usize,
    /// The unclaimed tasks, counted from `base`: the end in the high half, the start in the low.
    unclaimed: AtomicU64,
}

impl RangeJob<'_> {
    /// Claims the part of the unclaimed range that `cut` does not leave. Returns the range as it
    /// was. Claims only need to be exclusive; the deque and the latch order the tasks' memory.
    fn claim(&self, cut: impl Fn(Range<u64>) -> Range<u64>) -> Option<Range<usize>> {
        let unpack = |word: u64| word & u64::from(u32::MAX)..word >> 32;
        let update = |word: u64| {
            let left = Some(unpack(word)).filter(|range| !range.is_empty()).map(&cut)?;
            Some(left.end << 32 | left.start)
        };
        let was = unpack(self.unclaimed.fetch_update(Relaxed, Relaxed, update).ok()?);
        Some(self.base + was.start as usize..self.base + was.end as usize)
    }

    fn claim_front(&self) -> Option<usize> {
        self.claim(|range| range.start + 1..range.end).map(|was| was.start)
    }

    /// The back half, rounded up, and whether that leaves any.
    fn claim_back_half(&self) -> Option<(Range<usize>, bool)> {
        let was = self.claim(|range| range.start..range.start.midpoint(range.end))?;
        Some((was.start + was.len() / 2..was.end, was.len() > 1))
    }

    /// # Safety
    ///
    /// `job` refers to a `RangeJob`.
    unsafe fn run(job: JobRef) {
        let this: *const Self = job.as_ptr();
        Worker::with_current(|thief| {
            // SAFETY: the hold that came with `job` keeps the owner waiting.
            unsafe { &*this }.help(thief.expect("only workers take jobs"));
        });
        // SAFETY: we have that hold, and are done with the job.
        unsafe { Latch::release(&raw const (*this).latch) };
    }

    /// A thief's part: takes halves for as long as no other thief takes over.
    fn help(&self, thief: &Worker) {
        while let Some((half, more)) = self.claim_back_half() {
            if !more {
                return thief.run_range(self.fork, half);
            }
            self.latch.hold();
            // SAFETY: the new hold keeps the job in place for the new reference.
            thief.push(unsafe { JobRef::new(self) });
            thief.run_range(self.fork, half);
            if !thief.take_back() {
                return;
            }
            // SAFETY: this is the withdrawn reference's hold. Our own keeps the job alive.
            unsafe { Latch::release(&raw const self.latch) };
        }
    }
}

impl Worker {
    /// Runs `task(0)` to `task(count - 1)`, each exactly once, even if some panic.
    pub fn fork(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        let fork = Fork { task, panic: Mutex::new(None) };
        while_exposed(|| {
            for start in (0..count).step_by(MAX_RANGE) {
                self.run_range(&fork, start..count.min(start.saturating_add(MAX_RANGE)));
            }
        });
        if let Some((_, payload)) = fork.panic.into_inner().unwrap_or_else(PoisonError::into_inner)
        {
            panic::resume_unwind(payload);
        }
    }

    /// Runs a range that is not empty. Must not unwind: callers are inside `while_exposed`.
    fn run_range(&self, fork: &Fork<'_>, tasks: Range<usize>) {
        if tasks.len() == 1 {
            return fork.run(tasks.start);
        }
        let job = RangeJob {
            header: Header { run: RangeJob::run },
            latch: Latch::new(&self.thread),
            fork,
            base: tasks.start,
            // The first task is ours from the start.
            unclaimed: AtomicU64::new((tasks.len() as u64) << 32 | 1),
        };
        // SAFETY: the job is `Sync`, and we stay until it is back or its latch is open.
        self.push(unsafe { JobRef::new(&job) });
        fork.run(tasks.start);
        while let Some(index) = job.claim_front() {
            fork.run(index);
        }
        if !self.take_back() {
            self.wait(&job.latch);
        }
    }
}
