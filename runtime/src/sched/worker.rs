//! A worker, and how it offers jobs and takes them back.
//!
//! A new job is private, and costs a few plain stores. If any worker is hungry, the owner publishes
//! all its private jobs to its deque. Frames offer and take back jobs in stack order, and thieves
//! take the oldest. So when a frame pops its worker's deque, it gets its own job or nothing.
//!
//! The cold paths are `extern "C"` only because that ABI aborts where Rust's would unwind.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;

use super::activity::Activity;
use super::context::with_own;
use super::job::{Finished, JobRef, Offer, while_exposed};
use super::private::Depth;
use super::registry::{Local, Registry};
use super::scope::Scope;
use super::station::Station;
use super::sync::has_heavy_fence;
use super::task::Task;
use super::waiters::Wants;
use crate::topology::{Distance, Victims};

/// Once this many published jobs in a row have come back, a worker keeps only one on offer at a time.
const UNWANTED: u32 = 8;

/// A thread's hold on a worker. Not `Sync`: every method runs on that thread.
pub(crate) struct Worker<'a> {
    pub(super) registry: &'a Registry,
    pub(super) station: &'a Station,
    pub(super) local: &'a Local,
    pub(super) index: usize,
    /// Whether the thread is on the CPU that its victims' distances are from.
    pub(super) is_pinned: bool,
    pub(super) nested_steals: Cell<u32>,
    /// How many published jobs in a row nobody has stolen.
    taken_back: Cell<u32>,
}

impl<'a> Worker<'a> {
    /// # Safety
    ///
    /// The calling thread uses the result only while it holds worker `index`.
    pub(super) unsafe fn new(registry: &'a Registry, index: usize, is_pinned: bool) -> Self {
        // SAFETY: the caller's contract is the same.
        let (station, local) = (&registry.stations[index], unsafe { registry.locals[index].get() });
        let (nested_steals, taken_back) = Default::default();
        Self { registry, station, local, index, is_pinned, nested_steals, taken_back }
    }

    pub fn index(&self) -> usize {
        self.index
    }

    pub fn pool_size(&self) -> usize {
        self.registry.workers()
    }

    pub fn belongs_to(&self, registry: &Registry) -> bool {
        std::ptr::eq(self.registry, registry)
    }

    /// As in [`Victims::parts`].
    pub fn parts(&self) -> impl Iterator<Item = (usize, Option<Distance>)> {
        self.local.victims.parts().map(|(part, from)| (part, from.map(|it| self.if_known(it))))
    }

    pub(super) fn if_known(&self, distance: Distance) -> Distance {
        if self.is_pinned { distance } else { Distance::Unknown }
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

    /// The scope of the running task.
    pub(super) fn scope(&self) -> &Scope {
        // SAFETY: only we change it, in frames further up this stack that outlast the task.
        unsafe { self.station.posted.scope.load(Relaxed).as_ref() }.expect("a task is running")
    }

    /// Runs `task` in a new scope within the running task's.
    pub fn isolate(&self, task: &mut dyn Task) {
        // SAFETY: the running task's scope outlasts this frame.
        self.in_scope(&unsafe { Scope::inside(self.scope()) }, || task.run());
    }

    pub(super) fn in_scope<R>(&self, scope: *const Scope, body: impl FnOnce() -> R) -> R {
        struct Leave<'a>(&'a Worker<'a>, *const Scope);
        impl Drop for Leave<'_> {
            fn drop(&mut self) {
                self.0.publish(self.1);
            }
        }
        let outer = self.station.posted.scope.load(Relaxed);
        let _leave = (!std::ptr::eq(outer, scope)).then(|| {
            self.publish(scope);
            Leave(self, outer)
        });
        body()
    }

    /// Runs a job in its scope.
    pub(super) fn run(&self, job: JobRef) -> Finished {
        self.taken_back.set(0);
        self.in_scope(job.scope(), || job.run())
    }

    /// Wakes the nearest worker that can take a job of `scope`, if one is needed.
    pub(super) fn call(&self, scope: &Scope) -> bool {
        let nearest = || self.local.victims.sweep(Victims::PATIENCE).map(|(worker, _)| worker);
        let suits = |wants: Wants| matches!(wants, Wants::Forks(outer) if scope.is_within(outer));
        self.registry.waiters.call(suits, nearest) || self.registry.idle.call(nearest)
    }

    /// Publishes all private jobs, and goes on in the scope `next`.
    fn publish(&self, next: *const Scope) {
        let (Station { private, posted, .. }, deque) = (self.station, &self.local.deque);
        let (scope, mut jobs) = (posted.scope.load(Relaxed), 0_usize);
        let share = |job| {
            posted.openings.add(u64::from(deque.is_empty()));
            // SAFETY: the job is leaving this station's private stack.
            deque.push(unsafe { self.station.share(job) });
            jobs += 1;
        };
        private.publish(share, || {
            if !std::ptr::eq(scope, next) {
                posted.scope.store(next.cast_mut(), Relaxed);
            }
        });
        // SAFETY: a scope outlasts its jobs, and these are not over before we take them back.
        while jobs > 0 && self.call(unsafe { &*scope }) {
            jobs -= 1;
        }
    }

    /// Whether the hungry can make do with a job that is public already, and whoever takes that is sure
    /// to see the private ones. It spares a storm of tiny jobs most of the cost of idle workers.
    fn offers_enough(&self) -> bool {
        self.taken_back.get() >= UNWANTED && has_heavy_fence() && {
            self.station.private.hold_back(|| !self.local.deque.is_empty())
        }
    }
}

/// The hot paths. They take the station alone, which saves each of them a load and a register, and
/// only its holder calls them.
impl Station {
    /// Whether any worker is hungry.
    #[inline(always)]
    pub(super) fn is_wanted(&self) -> bool {
        self.hunger.is_felt()
    }

    /// Offers a job to thieves. It never unwinds.
    #[inline(always)]
    pub(super) fn offer(&self, job: Offer) -> Depth {
        let depth = self.private.push(job.into_raw());
        if depth.is_deep() || self.is_wanted() {
            unlikely();
            if depth.is_deep() || !self.private.is_held_back() {
                publish();
            }
        }
        depth
    }

    /// Withdraws the calling frame's job. False if a thief has it. It never unwinds.
    #[inline(always)]
    pub(super) fn take_back(&self, depth: Depth) -> bool {
        self.private.pop(depth) || take_back_public()
    }
}

/// Moves the branch that calls it out of line.
#[cold]
#[inline]
fn unlikely() {}

#[cold]
#[inline(never)]
extern "C" fn publish() {
    with_own(|worker| {
        if worker.station.private.depth().is_deep() || !worker.offers_enough() {
            worker.publish(worker.scope());
        }
    });
}

#[cold]
#[inline(never)]
extern "C" fn take_back_public() -> bool {
    with_own(|worker| {
        worker.station.private.settle() || {
            worker.station.private.stop_holding_back();
            let is_back = worker.local.deque.pop().is_some();
            let before = worker.taken_back.get();
            worker.taken_back.set(if is_back { before.saturating_add(1) } else { 0 });
            is_back
        }
    })
}
