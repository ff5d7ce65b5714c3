//! The workers that have no job: which are awake, whom to wake, and lending one to a caller.
//!
//! A worker is a role, which one thread at a time *holds*. Its own thread holds it to run a job or to
//! look for one, and lets go between looks. A caller from outside can take it then, without that
//! thread's help, and so stand in for it.
//!
//! # Why no job is overlooked
//!
//! A thread with a new job queues it, fences, and wakes a sleeper unless enough workers are searching. A
//! worker that stops searching, for whatever reason, says so, fences, and looks at the queues if it was the
//! last. So either the job's owner sees no searcher and wakes one, or the last searcher sees the job.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::time::Duration;

use crossbeam_utils::CachePadded;

use super::signal::Signal;
use super::sync::{AtomicIsize, AtomicU8, fence};

/// A thread holds the worker.
const HELD: u8 = 0;
/// Nobody does, and its own thread is about to. It counts as searching.
const AWAKE: u8 = 1;
/// Nobody does, and its own thread waits for a call.
const ASLEEP: u8 = 2;

pub(super) struct Idle {
    counts: CachePadded<Counts>,
    workers: Box<[CachePadded<(AtomicU8, Signal)>]>,
    cpus: isize,
}

struct Counts {
    /// It may be too low for a moment, which only costs a look or a call.
    searching: AtomicIsize,
    /// It may be too high for a moment, at the same cost.
    sleeping: AtomicIsize,
}

/// A worker has stopped searching, and no other is left to find what is queued.
#[must_use = "if anything is queued, call a sleeper"]
pub(super) struct Unattended(pub bool);

impl Idle {
    /// All workers start awake. They share `cpus`.
    pub fn new(workers: usize, cpus: usize) -> Self {
        let (searching, sleeping) = (AtomicIsize::new(workers as isize), AtomicIsize::new(0));
        let awake = |_| CachePadded::new((AtomicU8::new(AWAKE), Signal::default()));
        Self {
            counts: CachePadded::new(Counts { searching, sleeping }),
            workers: (0..workers).map(awake).collect(),
            cpus: cpus as isize,
        }
    }

    fn change(&self, index: usize, from: u8, to: u8) -> bool {
        let state = &self.workers[index].0;
        state.load(Relaxed) == from && state.compare_exchange(from, to, Acquire, Relaxed).is_ok()
    }

    fn awake(&self) -> isize {
        self.workers.len() as isize - self.counts.sleeping.load(Relaxed)
    }

    /// Whether more workers are awake than there are CPUs, so that one that spins holds up another.
    pub fn is_crowded(&self) -> bool {
        self.awake() > self.cpus
    }

    /// A hint that some worker has no job.
    pub fn has_any(&self) -> bool {
        self.counts.searching.load(Relaxed) + self.counts.sleeping.load(Relaxed) > 0
    }

    /// Waits until the worker is awake and nobody holds it, and takes it. False once it should `end`,
    /// after which [`Self::notify_all`] is due. Its own thread only.
    pub fn resume(&self, index: usize, end: impl Fn() -> bool) -> bool {
        let (state, signal) = &*self.workers[index];
        while !end() {
            if self.try_resume(index) {
                return true;
            }
            signal.wait_until(|| state.load(Relaxed) == AWAKE || end());
        }
        false
    }

    /// The same without waiting.
    pub fn try_resume(&self, index: usize) -> bool {
        self.change(index, AWAKE, HELD)
    }

    /// Waits as [`Self::resume`] does, but takes nothing. True if `time` passes first.
    pub fn sleeps_for(&self, index: usize, time: Duration, end: impl Fn() -> bool) -> bool {
        let (state, signal) = &*self.workers[index];
        let is_over = || state.load(Relaxed) == AWAKE || end();
        !is_over() && !signal.wait_briefly(time, is_over)
    }

    pub fn notify_all(&self) {
        self.workers.iter().for_each(|worker| worker.1.notify());
    }

    /// The holder has finished a job.
    pub fn begin_search(&self) {
        self.counts.searching.fetch_add(1, Relaxed);
    }

    /// The holder has found one.
    pub fn end_search(&self) -> Unattended {
        let others = self.counts.searching.fetch_sub(1, Relaxed) - 1;
        fence(SeqCst);
        Unattended(others <= 0 && self.counts.sleeping.load(Relaxed) > 0)
    }

    /// Lets go of a worker that goes on searching.
    pub fn pause(&self, index: usize) {
        self.workers[index].0.store(AWAKE, Release);
    }

    /// Lets go of a worker that is searching, and puts it to sleep.
    pub fn sleep(&self, index: usize) -> Unattended {
        self.counts.sleeping.fetch_add(1, Relaxed);
        self.workers[index].0.store(ASLEEP, Release);
        // Whoever finds that this worker has stopped searching also finds it asleep.
        fence(SeqCst);
        self.end_search()
    }

    /// Takes a worker that is asleep. Any thread. It is given back as a job's worker is: by
    /// [`Self::begin_search`] and [`Self::sleep`].
    pub fn borrow_sleeper(&self, index: usize) -> bool {
        let is_ours = self.change(index, ASLEEP, HELD);
        self.counts.sleeping.fetch_sub(is_ours.into(), Relaxed);
        is_ours
    }

    /// The same for one that is between two looks.
    pub fn borrow_searcher(&self, index: usize) -> Option<Unattended> {
        self.change(index, AWAKE, HELD).then(|| self.end_search())
    }

    /// Wakes the first sleeper in `order` for a job that was just queued, if it is needed. Any thread.
    ///
    /// There is always one searcher, and while CPUs are free up to one for each worker that has a job. So
    /// a large operation doubles its workers with each wake-up, and a small one wakes few of any number.
    pub fn call<I: Iterator<Item = usize>>(&self, order: impl FnOnce() -> I) -> bool {
        fence(SeqCst);
        let searching = self.counts.searching.load(Acquire);
        let awake = self.awake();
        let is_needed = searching <= 0 || 2 * searching < awake && awake < self.cpus;
        is_needed && awake < self.workers.len() as isize && order().any(|index| self.wake(index))
    }

    fn wake(&self, index: usize) -> bool {
        let is_woken = self.change(index, ASLEEP, AWAKE);
        if is_woken {
            self.counts.searching.fetch_add(1, Relaxed);
            self.counts.sleeping.fetch_sub(1, Relaxed);
            self.workers[index].1.notify();
        }
        is_woken
    }
}
