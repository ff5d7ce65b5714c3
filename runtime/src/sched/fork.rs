//! The B-way fork: one descriptor over a range of tasks, and one latch to join them.
//!
//! A thief claims the back half and makes it a range of its own, leaving the descriptor on offer for
//! the next thief.

use std::hint;
use std::ops::Range;

use super::claims::Claims;
use super::job::{Header, JobRef, Methods, Offer, catch, while_exposed};
use super::latch::Latch;
use super::sync::has_heavy_fence;
use super::task::{Panics, Progress, Tasks};
use super::worker::{Worker, with_own};

/// With up to this many tasks for each worker a range starts open, if a worker is hungry. Its claims
/// then cost little in all, and its tasks are likely to be long, which would make a thief use force.
const OPEN_TASKS: usize = 4;
/// How often a thief looks whether the owner has opened a range. It comes to a few microseconds.
const KNOCKS: u32 = 240;

/// What all the ranges of one fork share.
#[derive(Clone, Copy)]
struct Fork<'a> {
    tasks: &'a dyn Tasks,
    panics: &'a Panics,
}

#[repr(C)]
struct RangeJob<'a> {
    header: Header,
    /// One hold for the reference on offer, and one for each thief at work.
    latch: Latch<'a>,
    fork: Fork<'a>,
    /// The task that the claims count from.
    base: usize,
    claims: Claims,
}

impl RangeJob<'_> {
    /// # Safety
    ///
    /// `job` refers to a `RangeJob`.
    unsafe fn run(job: JobRef) {
        let this: *const Self = job.as_ptr();
        // SAFETY: the hold that came with `job` keeps the owner waiting.
        with_own(|thief| unsafe { &*this }.help(thief));
        // SAFETY: we have that hold, and are done with the job.
        unsafe { Latch::release(&raw const (*this).latch) };
    }

    /// A thief's part: takes halves for as long as no other thief takes over.
    fn help(&self, thief: &Worker) {
        let mut knocks = 0..KNOCKS;
        self.claims.open(|| knocks.next().inspect(|_| hint::spin_loop()).is_some());
        while let Some((half, more)) = self.claims.claim_back_half() {
            let half = self.base + half.start..self.base + half.end;
            if !more {
                return thief.run_range(self.fork, half, true);
            }
            self.latch.hold();
            // SAFETY: the new hold keeps the job in place for the new reference.
            thief.station.offer(unsafe { Offer::new(self) });
            thief.run_range(self.fork, half, true);
            if !thief.station.take_back() {
                return;
            }
            // SAFETY: this is the withdrawn reference's hold. Our own keeps the job alive.
            unsafe { Latch::release(&raw const self.latch) };
        }
    }
}

impl Worker {
    /// Runs the tasks `0..count`, each exactly once, even if some panic.
    #[inline]
    pub fn fork(&self, count: usize, tasks: &dyn Tasks, panics: &Panics) {
        while_exposed(|| {
            for start in (0..count).step_by(Claims::MAX_LEN) {
                let end = count.min(start.saturating_add(Claims::MAX_LEN));
                self.run_range(Fork { tasks, panics }, start..end, false);
            }
        });
    }

    /// Runs a range that is not empty. Must not unwind: callers are inside `while_exposed`.
    fn run_range(&self, fork: Fork<'_>, range: Range<usize>, stolen: bool) {
        let (base, len) = (range.start, range.len());
        let is_short = len <= OPEN_TASKS * self.registry.stations.len();
        let open = stolen || self.station.is_wanted() && (is_short || !has_heavy_fence());
        let job = RangeJob {
            header: &Methods { share: |_, _| (), run: RangeJob::run },
            latch: Latch::new(&self.station.thread),
            fork,
            base,
            claims: Claims::new(len, open),
        };
        if len > 1 {
            // SAFETY: the job is `Sync`, and we stay until it is back or its latch is open.
            self.station.offer(unsafe { Offer::new(&job) });
        }
        let mut progress = Progress::new(range, &job.claims);
        while let Err(payload) = catch(|| fork.tasks.run(&mut progress)) {
            fork.panics.add(progress.current(), payload);
            if !progress.advance() {
                break;
            }
        }
        self.station.tally.tasks.add(progress.done as u64);
        if len > 1 && !self.station.take_back() {
            self.wait(&job.latch);
        }
    }
}
