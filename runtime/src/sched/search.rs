//! Looking for a job to steal: a bounded spell of sweeps over the other workers, a short pause apart.
//!
//! A searcher never yields its CPU. On a busy machine that would cost it a whole time slice, where a
//! thread that blocks is run again as soon as it is woken.

use std::hint;
use std::sync::atomic::Ordering::SeqCst;

use super::job::JobRef;
use super::scope::ScopeId;
use super::station::Station;
use super::sync::fence;
use super::worker::Worker;
use crate::topology::{Distance, Victims};

/// Sweeps before a thief takes private jobs by force. An owner that is forking has published by then.
const SEIZE_AFTER: u32 = 16;
/// After this many jobs in a row were gone by its next look, a thief stops being hungry for a while.
const MAX_CHURN: u64 = 4;
/// That while, in pauses.
const FASTING: u32 = 24;

/// Under a microsecond. Each look at a victim costs it a cache miss, so looks are spaced out.
pub(super) fn pause(done: &dyn Fn() -> bool) {
    (0..40).take_while(|_| !done()).for_each(|_| hint::spin_loop());
}

/// How a search has gone so far.
#[derive(Default)]
pub(super) struct Search {
    failures: u32,
    /// How many jobs in a row came and went between two looks.
    churn: u64,
}

pub(super) struct Stolen<'a> {
    pub job: JobRef,
    pub victim: &'a Station,
    pub distance: Distance,
}

impl Search {
    /// Counts a failure, and says whether it is time to block. If so, the next search starts afresh.
    pub fn gives_up(&mut self, worker: &Worker<'_>) -> bool {
        self.failures += 1;
        if self.failures > 1 && worker.registry.idle.is_crowded() {
            self.failures = self.failures.max(Victims::PATIENCE);
        }
        self.failures %= Victims::ROUND + 1;
        self.failures == 0
    }

    /// One sweep by a hungry worker. A job is taken only if its deque has not been emptied since the
    /// last look: one that its owner takes back sooner than that is cheaper to leave than to move.
    pub fn sweep<'a>(
        &mut self,
        thief: &Worker<'a>,
        within: Option<ScopeId>,
        done: &dyn Fn() -> bool,
    ) -> Option<Stolen<'a>> {
        let (tally, mut churn) = (&thief.station.tally, 0);
        for (index, distance) in thief.local.victims.sweep(self.failures) {
            let victim: &Station = &thief.registry.stations[index];
            let openings = victim.posted.openings.get();
            let new = openings.wrapping_sub(thief.local.openings_seen[index].replace(openings));
            churn = churn.max(new);
            let job = match new == 0 && victim.has_jobs() {
                true if !victim.public.is_empty() => victim.steal(within),
                true if self.failures >= SEIZE_AFTER => victim.seize(within),
                _ if done() => return None,
                _ => None,
            };
            if let Some(job) = job {
                let distance = thief.if_known(distance);
                tally.steals[distance as usize].add(1);
                return Some(Stolen { job, victim, distance });
            }
        }
        tally.failed_steals.add(1);
        // While forks come and go between looks, publishing them only slows their owner down.
        self.churn = if self.failures > 0 && churn > 0 { self.churn + churn } else { 0 };
        if self.churn > MAX_CHURN {
            thief.registry.hunger.end();
            (0..FASTING).for_each(|_| pause(done));
            thief.registry.hunger.begin();
            self.churn = 0;
        }
        None
    }
}

impl Stolen<'_> {
    /// Wakes a worker for the jobs that the victim has left, if one is needed, and gives up the job.
    pub fn call_for_the_rest(self, thief: &Worker<'_>) -> (JobRef, Option<Distance>) {
        // The victim may be holding jobs back for the sake of this one.
        fence(SeqCst);
        if self.victim.has_jobs() {
            thief.call(self.job.scope());
        }
        (self.job, Some(self.distance))
    }
}
