//! A worker, and how it offers jobs and takes them back.
//!
//! A new job is private, and costs a few plain stores. If any worker is hungry, the owner publishes
//! all its private jobs to its deque. Frames offer and take back jobs in stack order, and thieves
//! take the oldest. So when a frame pops its worker's deque, it gets its own job or nothing.
//!
//! The cold paths are `extern "C"` only because that ABI aborts where Rust's would unwind.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, Thread};
use std::{iter, ptr};

use crossbeam_deque::Worker as Deque;

use super::job::{Header, JobRef, while_exposed};
use super::private::Private;
use super::registry::{Registry, Seat, Station};
use super::sleep::Kinds;
use crate::topology::Victims;

thread_local! {
    static CURRENT: Cell<*const Worker> = const { Cell::new(ptr::null()) };
    /// The same, or null while the worker is hidden.
    static VISIBLE: Cell<*const Worker> = const { Cell::new(ptr::null()) };
}

/// Not `Sync`: every method runs on the worker's own thread.
pub(crate) struct Worker {
    pub(super) registry: Arc<Registry>,
    pub(super) station: Arc<Station>,
    pub(super) thread: Thread,
    pub(super) index: usize,
    pub(super) victims: Victims,
    pub(super) nested_steals: Cell<u32>,
    deque: Deque<JobRef>,
    /// For each worker, its position when they are ordered by their place on the machine.
    parts: Arc<[usize]>,
}

impl Worker {
    /// Makes the calling thread a worker until its registry is closed.
    pub fn serve(Seat { registry, index, deque }: Seat, victims: Victims, parts: Arc<[usize]>) {
        let (station, thread) = (Arc::clone(&registry.stations[index]), thread::current());
        let nested_steals = Cell::new(0);
        let worker =
            Self { registry, station, thread, index, victims, nested_steals, deque, parts };
        CURRENT.set(&raw const worker);
        let work = || worker.work_until(Kinds::ALL, &|| worker.registry.is_closed());
        while_exposed(|| Self::hidden(false, work));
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

    pub fn index(&self) -> usize {
        self.index
    }

    pub fn pool_size(&self) -> usize {
        self.registry.stations.len()
    }

    /// The parts of a placed fork: this worker's own, then the others' from the nearest on.
    pub fn parts_by_distance(&self) -> Vec<usize> {
        iter::once(self.index).chain(self.neighbours()).map(|worker| self.parts[worker]).collect()
    }

    fn neighbours(&self) -> impl Iterator<Item = usize> {
        self.victims.sweep(Victims::PATIENCE).map(|(worker, _)| worker)
    }

    /// Wakes the nearest sleeper that wants this kind of job, if there is one.
    pub(super) fn call(&self, kind: Kinds) -> bool {
        self.registry.sleep.call(kind, || self.neighbours())
    }

    /// Offers a job to thieves, and returns its depth for `take_back`. It never unwinds.
    #[inline(always)]
    pub(super) fn offer(&self, job: JobRef) -> usize {
        let depth = self.station.private.push(job.into_raw());
        if self.registry.hungry.load(Relaxed) != 0 || Private::<Header>::is_deep(depth) {
            self.publish();
        }
        depth
    }

    #[cold]
    #[inline(never)]
    extern "C" fn publish(&self) {
        let mut jobs: usize = 0;
        self.station.openings.add(u64::from(self.deque.is_empty()));
        self.station.private.publish(|job| {
            // SAFETY: only `JobRef`s are pushed, and each leaves the private stack once.
            self.deque.push(unsafe { JobRef::from_raw(job) });
            jobs += 1;
        });
        while jobs > 0 && self.call(Kinds::FORKS) {
            jobs -= 1;
        }
    }

    /// Withdraws the calling frame's job. False if a thief has it. It never unwinds.
    #[inline(always)]
    pub(super) fn take_back(&self, depth: usize) -> bool {
        self.station.private.pop(depth) || self.take_back_public(depth)
    }

    #[cold]
    #[inline(never)]
    extern "C" fn take_back_public(&self, depth: usize) -> bool {
        self.station.private.settle(depth) || self.deque.pop().is_some()
    }
}
