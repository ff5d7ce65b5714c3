//! What a worker does while it has nothing of its own to run: steal, spin, and at last sleep.

use std::{hint, thread};

use super::activity::Activity;
use super::hunger::Hunger;
use super::job::{JobRef, while_exposed};
use super::latch::Latch;
use super::registry::{Station, persist};
use super::sleep::Kinds;
use super::worker::Worker;
use crate::topology::{Distance, Victims};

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
        let hunger: Option<&Hunger> = wants.meets(Kinds::FORKS).then(|| &**self.registry.hunger);
        while !done() {
            self.announce(Activity::Searching);
            self.station.tally.begin_idling();
            hunger.into_iter().for_each(Hunger::begin);
            let (job, from) = self.next_job(wants, done).unzip();
            hunger.into_iter().for_each(Hunger::end);
            self.station.tally.end_idling();
            self.announce(from.flatten().map_or(Activity::Running, Activity::RunningStolen));
            job.into_iter().for_each(JobRef::run);
        }
    }

    /// A job, with its victim's distance if it is stolen. It finishes work that has begun before it
    /// starts more. `None` once `done`.
    fn next_job(
        &self,
        wants: Kinds,
        done: &dyn Fn() -> bool,
    ) -> Option<(JobRef, Option<Distance>)> {
        let (mut failures, mut called, mut churning) = (0, false, 0);
        let job = loop {
            let stolen =
                if wants.meets(Kinds::FORKS) { self.steal(failures) } else { Err(Churn(0)) };
            let churn = match stolen {
                Ok((job, distance)) => break Some((job, Some(distance))),
                Err(churn) => churn,
            };
            if let Some(job) = self.registry.take_injected(wants) {
                break Some((job, None));
            }
            // While forks come and go between looks, publishing them only slows their owner down.
            churning = if failures > 0 && churn.0 > 0 { churning + churn.0 } else { 0 };
            if churning > MAX_CHURN {
                self.registry.hunger.end();
                (0..FASTING).for_each(|_| pause(done));
                self.registry.hunger.begin();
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
    fn steal(&self, failures: u32) -> Result<(JobRef, Distance), Churn> {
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
                return Ok((job, distance));
            }
        }
        tally.failed_steals.add(1);
        Err(churn)
    }

    /// Returns whether the worker was called for a job.
    fn sleep(&self, wants: Kinds, done: &dyn Fn() -> bool) -> bool {
        let registry = &*self.registry;
        let mut parks = false;
        let called = registry.sleep.lie_down(self.index, wants, || {
            if wants.meets(Kinds::FORKS) && registry.hunger.workers() < registry.stations.len() {
                registry.hunger.reveal_jobs();
            }
            parks = !done() && !registry.has_work(wants);
            if parks {
                self.station.tally.parks.add(1);
                self.announce(Activity::Sleeping);
            }
            !parks
        });
        if parks {
            self.announce(Activity::Searching);
        }
        called
    }
}
