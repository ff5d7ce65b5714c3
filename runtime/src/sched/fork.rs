//! The B-way fork: one descriptor over a range of tasks, and one latch to join them.
//!
//! A thief claims the back half and makes it a range of its own, leaving the descriptor on offer for
//! the next thief.

use std::hint;
use std::ops::Range;

use super::claims::Claims;
use super::context::with_own;
use super::job::{Finished, Header, JobRef, Methods, Offer, catch, while_exposed};
use super::latch::Latch;
use super::sync::has_heavy_fence;
use super::task::{Panics, Progress, Tasks};
use super::worker::Worker;

/// With up to this many tasks for each worker a range starts open, if a worker is hungry. Its claims
/// then cost little in all, and its tasks are likely to be long, which would make a thief use force.
const OPEN_TASKS: usize = 4;
/// How often a thief looks whether the owner has opened a range. It comes to a few microseconds.
const KNOCKS: u32 = 240;

/// What all the ranges of one fork share.
struct Fork<'a> {
    tasks: &'a dyn Tasks,
    panics: &'a Panics,
}

impl Fork<'_> {
    /// Runs the tasks that can be claimed, even after one has panicked, and says how many.
    fn run(&self, mut progress: Progress<'_>) -> usize {
        while let Err(payload) = catch(|| self.tasks.run(&mut progress)) {
            self.panics.add(progress.current(), payload);
            if !progress.advance() {
                break;
            }
        }
        progress.done
    }
}

#[repr(C)]
struct RangeJob<'a> {
    header: Header,
    /// One hold for the reference on offer, and one for each thief at work.
    latch: Latch<'a>,
    fork: &'a Fork<'a>,
    /// The task that the claims count from.
    base: usize,
    claims: Claims,
}

impl RangeJob<'_> {
    /// # Safety
    ///
    /// `job` refers to a `RangeJob`.
    unsafe fn run(job: JobRef) -> Finished {
        let this: *const Self = job.as_ptr();
        // SAFETY: the hold that came with `job` keeps the owner waiting.
        with_own(|thief| unsafe { &*this }.help(thief));
        // SAFETY: we have that hold, and are done with the job.
        unsafe { Finished::new(&raw const (*this).latch) }
    }

    /// A thief's part: takes halves for as long as no other thief takes over.
    fn help(&self, thief: &Worker<'_>) {
        let mut knocks = 0..KNOCKS;
        self.claims.open(|| knocks.next().inspect(|_| hint::spin_loop()).is_some());
        while let Some((half, more)) = self.claims.claim_back_half() {
            let half = self.base + half.start..self.base + half.end;
            if !more {
                return thief.run_stolen(self.fork, half);
            }
            self.latch.hold();
            // SAFETY: the new hold keeps the job in place for the new reference.
            let depth = thief.station.offer(unsafe { Offer::new(self) });
            thief.run_stolen(self.fork, half);
            if !thief.station.take_back(depth) {
                return;
            }
            // SAFETY: this is the withdrawn reference's hold. Our own keeps the job alive.
            unsafe { Latch::release(&raw const self.latch) };
        }
    }
}

impl Worker<'_> {
    /// Runs the tasks of `range`, each exactly once, even if some panic.
    pub fn fork(&self, range: Range<usize>, tasks: &dyn Tasks, panics: &Panics) {
        let fork = &Fork { tasks, panics };
        self.run_all(fork, range, |progress| fork.run(progress));
    }

    /// The same, with the owner's loop compiled for this task. A short fork of tiny ones needs that.
    #[inline]
    pub fn fork_inlined(&self, count: usize, task: &(impl Fn(usize) + Sync), panics: &Panics) {
        self.run_all(&Fork { tasks: task, panics }, 0..count, |mut progress| {
            loop {
                let index = progress.current();
                panics.catch(index, || task(index));
                if !progress.advance() {
                    return progress.done;
                }
            }
        });
    }

    #[inline]
    fn run_all(
        &self,
        fork: &Fork<'_>,
        mut rest: Range<usize>,
        run: impl Fn(Progress<'_>) -> usize + Copy,
    ) {
        while_exposed(|| {
            while !rest.is_empty() {
                let end = rest.start + Claims::MAX_LEN.min(rest.len());
                self.run_range(fork, rest.start..end, false, run);
                rest.start = end;
            }
        });
    }

    fn run_stolen(&self, fork: &Fork<'_>, range: Range<usize>) {
        self.run_range(fork, range, true, |progress| fork.run(progress));
    }

    /// Offers a range that is not empty, and has `run` do and count what the owner can claim. Must not
    /// unwind: callers are inside `while_exposed`.
    fn run_range(
        &self,
        fork: &Fork<'_>,
        range: Range<usize>,
        stolen: bool,
        run: impl Fn(Progress<'_>) -> usize,
    ) {
        let (base, len) = (range.start, range.len());
        let is_short = len <= OPEN_TASKS * self.pool_size();
        let open = stolen || self.station.is_wanted() && (is_short || !has_heavy_fence());
        let job = RangeJob {
            header: &Methods { share: |_, _| (), run: RangeJob::run },
            latch: Latch::new(&self.station.signal),
            fork,
            base,
            claims: Claims::new(len, open),
        };
        // SAFETY: the job is `Sync`, and we stay until it is back or its latch is open.
        let depth = (len > 1).then(|| self.station.offer(unsafe { Offer::new(&job) }));
        let done = run(Progress::new(range, &job.claims));
        self.station.tally.tasks.add(done as u64);
        if depth.is_some_and(|depth| !self.station.take_back(depth)) {
            self.wait(&job.latch);
        }
    }
}
