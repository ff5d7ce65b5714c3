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
use std::{iter, ptr, thread};

use crossbeam_deque::Worker as Deque;

use super::job::{JobRef, while_exposed};
use super::registry::{Registry, Seat, Station};
use super::sleep::Kinds;
use crate::topology::Victims;

thread_local! {
    static CURRENT: Cell<*const Worker> = const { Cell::new(ptr::null()) };
    /// Its station, or null while the worker is hidden.
    static VISIBLE: Cell<*const Station> = const { Cell::new(ptr::null()) };
}

/// Not `Sync`: every method runs on the worker's own thread.
pub(crate) struct Worker {
    pub(super) registry: Arc<Registry>,
    pub(super) station: Arc<Station>,
    pub(super) index: usize,
    pub(super) victims: Victims,
    pub(super) nested_steals: Cell<u32>,
    /// Each station's `openings`, as of this worker's last look.
    pub(super) openings_seen: Box<[Cell<u64>]>,
    deque: Deque<JobRef>,
    /// For each worker, its position when they are ordered by their place on the machine.
    parts: Arc<[usize]>,
}

impl Worker {
    /// Makes the calling thread a worker until its registry is closed.
    pub fn serve(Seat { registry, index, deque }: Seat, victims: Victims, parts: Arc<[usize]>) {
        let station = Arc::clone(&registry.stations[index]);
        station.thread.get_or_init(thread::current);
        let (nested_steals, openings_seen) = (Cell::new(0), vec![Cell::new(0); parts.len()].into());
        let worker =
            Self { registry, station, index, victims, nested_steals, openings_seen, deque, parts };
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
        Self::with_current(|worker| body(worker.filter(|_| !VISIBLE.get().is_null())))
    }

    /// Runs `body` with this thread's worker hidden, or shown.
    pub fn hidden<R>(hidden: bool, body: impl FnOnce() -> R) -> R {
        struct Restore(*const Station);
        impl Drop for Restore {
            fn drop(&mut self) {
                VISIBLE.set(self.0);
            }
        }
        let station = Self::with_current(|worker| worker.map(|it| Arc::as_ptr(&it.station)));
        let _restore = Restore(VISIBLE.replace(station.filter(|_| !hidden).unwrap_or(ptr::null())));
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

    fn publish(&self) {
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
}

/// The hot paths. They take the station alone, which saves each of them a load and a register, and
/// only its own worker calls them.
impl Station {
    /// Calls `body` with this thread's station, unless it has none or is hidden.
    #[inline(always)]
    pub(super) fn with_visible<R>(body: impl FnOnce(Option<&Self>) -> R) -> R {
        // SAFETY: it is null, or was set from the live worker by a frame that is still running.
        body(unsafe { VISIBLE.get().as_ref() })
    }

    /// Offers a job to thieves. It never unwinds.
    #[inline(always)]
    pub(super) fn offer(&self, job: JobRef) {
        let is_deep = self.private.push(job.into_raw());
        if is_deep || self.hungry.load(Relaxed) != 0 {
            publish();
        }
    }

    /// Withdraws the calling frame's job. False if a thief has it. It never unwinds.
    #[inline(always)]
    pub(super) fn take_back(&self) -> bool {
        self.private.pop() || take_back_public()
    }
}

pub(super) fn with_own<R>(body: impl FnOnce(&Worker) -> R) -> R {
    Worker::with_current(|worker| body(worker.expect("only workers handle jobs")))
}

#[cold]
#[inline(never)]
extern "C" fn publish() {
    with_own(Worker::publish);
}

#[cold]
#[inline(never)]
extern "C" fn take_back_public() -> bool {
    with_own(|worker| worker.station.private.settle() || worker.deque.pop().is_some())
}
