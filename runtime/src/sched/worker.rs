//! A worker: its own deque, and what it does while it has nothing of its own to run.
//!
//! Frames push and take back jobs in stack order, and thieves take the oldest. So when a frame
//! pops its worker's deque, it gets its own job or nothing.

use std::cell::Cell;
use std::sync::Arc;
use std::thread::{self, Thread};
use std::{hint, ptr};

use crossbeam_deque::Worker as Deque;

use super::job::JobRef;
use super::latch::Latch;
use super::registry::{Registry, Seat};
use super::sleep::Kinds;

/// Searches for work, a short pause apart, before a worker starts to yield its CPU.
const SPINS: u32 = 32;
/// Searches before it parks. Together they last about as long as parking and waking would.
const SEARCHES: u32 = SPINS + 96;
/// How many stolen jobs may lie on one stack. A waiter at the limit only waits.
const MAX_NESTED_STEALS: u32 = 16;

thread_local! {
    static CURRENT: Cell<*const Worker> = const { Cell::new(ptr::null()) };
    /// The same, or null while the worker is hidden.
    static VISIBLE: Cell<*const Worker> = const { Cell::new(ptr::null()) };
}

/// Not `Sync`: every method runs on the worker's own thread.
pub(crate) struct Worker {
    pub(super) registry: Arc<Registry>,
    pub(super) thread: Thread,
    index: usize,
    deque: Deque<JobRef>,
    nested_steals: Cell<u32>,
    /// The state of the generator that picks victims.
    lot: Cell<u64>,
}

impl Worker {
    /// Makes the calling thread a worker until its registry is closed.
    pub fn serve(Seat { registry, index, deque }: Seat) {
        let worker = Self {
            registry,
            thread: thread::current(),
            index,
            deque,
            nested_steals: Cell::new(0),
            lot: Cell::new(index as u64),
        };
        CURRENT.set(&raw const worker);
        let work = || worker.work_until(Kinds::ALL, || worker.registry.is_closed());
        super::job::while_exposed(|| Self::hidden(false, work));
        CURRENT.set(ptr::null());
    }

    /// Calls `body` with the worker that this thread is, if it is one.
    #[inline]
    pub fn with_current<R>(body: impl FnOnce(Option<&Self>) -> R) -> R {
        // SAFETY: the pointer is set only while `serve`, further up this stack, owns the worker.
        body(unsafe { CURRENT.get().as_ref() })
    }

    /// The same, but a hidden worker counts as none.
    #[inline]
    pub fn with_visible<R>(body: impl FnOnce(Option<&Self>) -> R) -> R {
        // SAFETY: it is null or a copy of `CURRENT`, made in a frame that is still running.
        body(unsafe { VISIBLE.get().as_ref() })
    }

    /// Runs `body` with this thread's worker hidden, or shown.
    pub fn hidden<R>(hidden: bool, body: impl FnOnce() -> R) -> R {
        struct Restore(*const Worker);
        impl Drop for Restore {
            fn drop(&mut self) {
                VISIBLE.set(self.0);
            }
        }
        let _restore = Restore(VISIBLE.replace(if hidden { ptr::null() } else { CURRENT.get() }));
        body()
    }

    /// Offers a job to thieves.
    #[inline]
    pub(super) fn push(&self, job: JobRef) {
        self.deque.push(job);
        self.registry.sleep.call(Kinds::FORKS);
    }

    /// Withdraws the calling frame's job. False if a thief has it.
    #[inline]
    pub(super) fn take_back(&self) -> bool {
        self.deque.pop().is_some()
    }

    /// Helps with forked tasks until `latch` opens. It starts no installed closure, which could
    /// keep the waiting frame buried for as long as it liked.
    #[cold]
    pub(super) fn wait(&self, latch: &Latch<'_>) {
        let depth = self.nested_steals.get();
        let wants = if depth < MAX_NESTED_STEALS { Kinds::FORKS } else { Kinds::NONE };
        self.nested_steals.set(depth + 1);
        self.work_until(wants, || latch.is_open());
        self.nested_steals.set(depth);
    }

    pub(super) fn work_until(&self, wants: Kinds, done: impl Fn() -> bool) {
        while let Some(job) = self.next_job(wants, &done) {
            job.run();
        }
    }

    /// Searches, spins and sleeps until there is a job, or `done`.
    fn next_job(&self, wants: Kinds, done: &impl Fn() -> bool) -> Option<JobRef> {
        let registry: &Registry = &self.registry;
        let (mut searches, mut called) = (0, false);
        let job = loop {
            if done() {
                break None;
            }
            if let Some(job) = registry.take(wants, self.draw_lot()) {
                break Some(job);
            }
            searches += 1;
            if searches <= SPINS {
                (0..8).for_each(|_| hint::spin_loop());
            } else if searches <= SEARCHES {
                thread::yield_now();
            } else {
                let stay_up = || done() || registry.has_work(wants);
                called |= registry.sleep.lie_down(self.index, wants, stay_up);
                searches = 0;
            }
        };
        if called {
            // We may be leaving without the job that we were called for.
            registry.pass_call_on();
        }
        job
    }

    /// The high bits of a linear congruential generator, with Knuth's MMIX constants.
    fn draw_lot(&self) -> usize {
        let next = self.lot.get().wrapping_mul(6364136223846793005);
        self.lot.set(next.wrapping_add(1442695040888963407));
        (self.lot.get() >> 33) as usize
    }
}
