//! What a worker does while it has nothing of its own to run: steal, spin, and at last sleep.

use std::sync::atomic::Ordering::SeqCst;
use std::{hint, thread};

use super::job::{JobRef, while_exposed};
use super::latch::Latch;
use super::registry::{Station, persist};
use super::sleep::Kinds;
use super::sync::{has_heavy_fence, heavy_fence};
use super::worker::Worker;
use crate::topology::Victims;

/// Sweeps, a short pause apart, before a worker starts to yield its CPU.
const SPINS: u32 = 8;
/// Sweeps before it takes private jobs by force. An owner that is forking has published by then.
const SEIZE_AFTER: u32 = SPINS + 8;
/// After this many jobs in a row were gone by its next look, a thief stops being hungry for a while.
const MAX_CHURN: u64 = 4;
/// That while, in pauses.
const FASTING: u32 = 24;
/// How many stolen jobs may lie on one stack. A waiter at the limit only waits.
const MAX_NESTED_STEALS: u32 = 16;

/// Under a microsecond. Each look at a victim costs it a cache miss, so looks are spaced out.
fn pause(done: &dyn Fn() -> bool) {
    (0..40).take_while(|_| !done()).for_each(|_| hint::spin_loop());
}

/// The most times that one victim's deque has filled since the last sweep.
struct Churn(u64);

impl Worker {
    /// Helps with forked tasks until `latch` opens. It starts no installed closure, which could
    /// keep the waiting frame buried for as long as it liked.
    #[cold]
    pub(super) fn wait(&self, latch: &Latch<'_>) {
        let depth = self.nested_steals.get();
        let wants = if depth < MAX_NESTED_STEALS { Kinds::FORKS } else { Kinds::NONE };
        self.nested_steals.set(depth + 1);
        while_exposed(|| self.work_until(wants, &|| latch.is_open()));
        self.nested_steals.set(depth);
    }

    pub(super) fn work_until(&self, wants: Kinds, done: &dyn Fn() -> bool) {
        let hunger = usize::from(wants.meets(Kinds::FORKS));
        while !done() {
            self.station.tally.begin_idling();
            self.registry.hungry.fetch_add(hunger, SeqCst);
            let job = self.next_job(wants, done);
            self.registry.hungry.fetch_sub(hunger, SeqCst);
            self.station.tally.end_idling();
            job.into_iter().for_each(JobRef::run);
        }
    }

    /// Finishes work that has begun before it starts more. `None` once `done`.
    fn next_job(&self, wants: Kinds, done: &dyn Fn() -> bool) -> Option<JobRef> {
        let (mut failures, mut called, mut churning) = (0, false, 0);
        let job = loop {
            let stolen =
                if wants.meets(Kinds::FORKS) { self.steal(failures) } else { Err(Churn(0)) };
            let churn =
                match stolen.or_else(|churn| self.registry.take_injected(wants).ok_or(churn)) {
                    Ok(job) => break Some(job),
                    Err(churn) => churn,
                };
            // While forks come and go between looks, publishing them only slows their owner down.
            churning = if failures > 0 && churn.0 > 0 { churning + churn.0 } else { 0 };
            if churning > MAX_CHURN {
                self.registry.hungry.fetch_sub(1, SeqCst);
                (0..FASTING).for_each(|_| pause(done));
                self.registry.hungry.fetch_add(1, SeqCst);
                churning = 0;
            }
            pause(done);
            failures += 1;
            if failures > Victims::ROUND {
                called |= self.sleep(wants, done);
                failures = 0;
            } else if failures > SPINS {
                thread::yield_now();
            }
            if done() {
                break None;
            }
        };
        if called {
            // We may be leaving without the job that we were called for.
            for kind in [Kinds::FORKS, Kinds::GUESTS, Kinds::ROOTS] {
                if self.registry.has_work(kind) {
                    self.call(kind);
                }
            }
        }
        job
    }

    /// One sweep. A job is taken only if its deque has not been emptied since the last look: one that
    /// its owner takes back sooner than that is cheaper to leave than to move.
    fn steal(&self, failures: u32) -> Result<JobRef, Churn> {
        let (tally, mut churn) = (&self.station.tally, Churn(0));
        for (index, distance) in self.victims.sweep(failures) {
            let victim: &Station = &self.registry.stations[index];
            let openings = victim.openings.get();
            let new = openings.wrapping_sub(self.openings_seen[index].replace(openings));
            churn.0 = churn.0.max(new);
            let job = match new == 0 && victim.public.is_empty() {
                true if failures >= SEIZE_AFTER && victim.private.has_jobs() => victim.seize(),
                false if new == 0 => persist(|| victim.public.steal()),
                _ => None,
            };
            if let Some(job) = job {
                tally.steals[distance as usize].add(1);
                return Ok(job);
            }
        }
        tally.failed_steals.add(1);
        Err(churn)
    }

    /// Returns whether the worker was called for a job.
    fn sleep(&self, wants: Kinds, done: &dyn Fn() -> bool) -> bool {
        let registry = &*self.registry;
        registry.sleep.lie_down(self.index, wants, || {
            // A job pushed before we grew hungry may be private, and its push not yet visible.
            let others_work = registry.hungry.load(SeqCst) < registry.stations.len();
            if wants.meets(Kinds::FORKS) && others_work && has_heavy_fence() {
                heavy_fence();
            }
            let stay_up = done() || registry.has_work(wants);
            self.station.tally.parks.add(u64::from(!stay_up));
            stay_up
        })
    }
}
