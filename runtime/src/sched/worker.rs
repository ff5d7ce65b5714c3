//! A worker, and how it offers jobs and takes them back.
//!
//! A new job is private, and costs a few plain stores. If any worker is hungry, the owner publishes
//! all its private jobs to its deque. Frames offer and take back jobs in stack order, and thieves
//! take the oldest. So when a frame pops its worker's deque, it gets its own job or nothing.
//!
//! The cold paths are `extern "C"` only because that ABI aborts where Rust's would unwind.

use std::cell::Cell;
use std::sync::Arc;
use std::{ptr, thread};

use crossbeam_deque::Worker as Deque;

use super::activity::Activity;
use super::job::{Header, JobRef, Offer, while_exposed};
use super::registry::{Registry, Seat, Station};
use super::sleep::Kinds;
use super::sync::has_heavy_fence;
use crate::topology::{Distance, Victims};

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
}

impl Worker {
    /// Makes the calling thread a worker until its registry is closed.
    pub fn serve(Seat { registry, index, deque }: Seat, victims: Victims) {
        let station = Arc::clone(&registry.stations[index]);
        station.thread.get_or_init(thread::current);
        let (nested_steals, openings_seen) =
            (Cell::new(0), vec![Cell::new(0); registry.stations.len()].into());
        let worker =
            Self { registry, station, index, victims, nested_steals, openings_seen, deque };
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
        let shown = |worker: &&Self| !hidden && !worker.announces_tasks();
        let station = Self::with_current(|it| it.filter(shown).map(|it| Arc::as_ptr(&it.station)));
        let _restore = Restore(VISIBLE.replace(station.unwrap_or(ptr::null())));
        body()
    }

    pub fn index(&self) -> usize {
        self.index
    }

    pub fn pool_size(&self) -> usize {
        self.registry.stations.len()
    }

    /// As in [`Victims::parts`].
    pub fn parts(&self) -> impl Iterator<Item = (usize, Option<Distance>)> {
        self.victims.parts()
    }

    /// Counts a task of a placed fork, and a steal if it was meant for a worker at some distance.
    pub fn count_placed(&self, from: Option<Distance>) {
        self.station.tally.tasks.add(1);
        from.inspect(|&distance| self.station.tally.steals[distance as usize].add(1));
        self.announce(from.map_or(Activity::Running, Activity::RunningStolen));
    }

    pub fn announce(&self, activity: Activity) {
        if let Some(watcher) = &self.registry.watcher {
            while_exposed(|| (watcher.hook)(self.index, activity));
        }
    }

    pub fn announces_tasks(&self) -> bool {
        self.registry.watcher.as_ref().is_some_and(|watcher| watcher.hears_of_tasks)
    }

    /// Wakes the nearest sleeper that wants this kind of job, if there is one.
    pub(super) fn call(&self, kind: Kinds) -> bool {
        let neighbours = || self.victims.sweep(Victims::PATIENCE).map(|(worker, _)| worker);
        self.registry.sleep.call(kind, neighbours)
    }

    fn publish(&self) {
        let mut jobs: usize = 0;
        self.station.openings.add(u64::from(self.deque.is_empty()));
        self.station.private.publish(|job| {
            // SAFETY: the job is leaving this station's private stack.
            self.deque.push(unsafe { self.station.share(job) });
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

    /// Whether any worker is hungry.
    #[inline(always)]
    pub(super) fn is_wanted(&self) -> bool {
        self.hunger.is_felt()
    }

    /// Offers a job to thieves. It never unwinds.
    #[inline(always)]
    pub(super) fn offer(&self, job: Offer) {
        let is_deep = self.private.push(job.into_raw());
        if is_deep || self.is_wanted() {
            publish();
        }
    }

    /// Withdraws the calling frame's job. False if a thief has it. It never unwinds.
    #[inline(always)]
    pub(super) fn take_back(&self) -> bool {
        self.private.pop() || take_back_public()
    }
}

impl Station {
    /// Takes the oldest private job by force. Any thread.
    pub(super) fn seize(&self) -> Option<JobRef> {
        // Jobs must leave in order of age, for an owner takes back whatever is newest in its deque.
        let allowed = || has_heavy_fence() && self.public.is_empty();
        // SAFETY: the job is leaving this station's private stack.
        self.private.seize(allowed, |job| unsafe { self.share(job) })
    }

    /// # Safety
    ///
    /// `job` is leaving the private stack, under its lock. So the owner, who learns of that under the
    /// lock too, finds the job shared.
    unsafe fn share(&self, job: *mut Header) -> JobRef {
        // SAFETY: only this station's worker pushes, only offers, and the station outlives them.
        unsafe { Offer::from_raw(job).share(&self.thread) }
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
