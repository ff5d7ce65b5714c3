//! The part of a worker that other threads can see, and how they take jobs from it.
//!
//! A station is in the scope of the task that it runs. All its private jobs are of that scope, for it
//! publishes them when it changes scope. Its public ones may be of scopes further out, but those are older
//! and are stolen first: by the time another thread waits in a scope, they are gone.

use std::iter;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use crossbeam_deque::{Steal, Stealer};
use crossbeam_utils::CachePadded;

use super::hunger::Hunger;
use super::job::{Header, JobRef, Offer};
use super::private::Private;
use super::scope::{Scope, ScopeId};
use super::signal::Signal;
use super::stats::{Count, Tally};
use super::sync::has_heavy_fence;

pub(super) struct Station {
    pub private: Private<Header>,
    /// The registry's.
    pub hunger: Arc<CachePadded<Hunger>>,
    /// What its holder blocks on in the middle of a job.
    pub signal: Arc<Signal>,
    pub public: Stealer<JobRef>,
    pub posted: CachePadded<Posted>,
    pub tally: Tally,
}

/// What thieves read at each look.
#[derive(Default)]
pub(super) struct Posted {
    /// Null while it has no job. It changes under the private stack's lock, which so keeps it alive.
    pub scope: AtomicPtr<Scope>,
    /// How often the public deque has gone from empty to not.
    pub openings: Count,
}

/// Any thread. `within` is the scope that the thread waits in, if it does.
impl Station {
    pub fn is_busy(&self) -> bool {
        !self.posted.scope.load(Relaxed).is_null()
    }

    pub fn has_jobs(&self) -> bool {
        self.is_busy() && (!self.public.is_empty() || self.private.has_jobs())
    }

    pub fn has_jobs_within(&self, within: ScopeId) -> bool {
        // SAFETY: the lock is held.
        self.has_jobs() && self.private.locked(|| unsafe { self.is_within(within) })
    }

    /// Takes the oldest public job.
    pub fn steal(&self, within: Option<ScopeId>) -> Option<JobRef> {
        let steal =
            || persist(|| self.public.steal()).inspect(|_| self.private.stop_holding_back());
        let Some(within) = within else { return steal() };
        // SAFETY: the lock is held.
        self.private.try_locked(|| unsafe { self.is_within(within) }.then(steal))??
    }

    /// Takes the oldest private job by force.
    pub fn seize(&self, within: Option<ScopeId>) -> Option<JobRef> {
        // SAFETY: `seize` asks under the lock.
        let suits = || within.is_none_or(|within| unsafe { self.is_within(within) });
        // Jobs must leave in order of age, for an owner takes back whatever is newest in its deque.
        let allowed = || has_heavy_fence() && self.public.is_empty() && suits();
        // SAFETY: the job is leaving this station's private stack.
        self.private.seize(allowed, |job| unsafe { self.share(job) })
    }

    /// # Safety
    ///
    /// The caller holds the private stack's lock.
    unsafe fn is_within(&self, outer: ScopeId) -> bool {
        // SAFETY: the station leaves a scope, under that lock, before the scope ends.
        unsafe { self.posted.scope.load(Relaxed).as_ref() }.is_some_and(|it| it.is_within(outer))
    }

    /// # Safety
    ///
    /// `job` is leaving the private stack, under its lock. So the owner, who learns of that under the
    /// lock too, finds the job shared.
    pub unsafe fn share(&self, job: *mut Header) -> JobRef {
        let scope = self.posted.scope.load(Relaxed);
        debug_assert!(!scope.is_null());
        // SAFETY: only this station's holder pushes, and only offers. The station and the scope that it
        // is in outlive them.
        unsafe { Offer::from_raw(job).share(&self.signal, scope) }
    }
}

/// Steals until there is an answer: a lost race says nothing of whether the queue is empty.
pub(super) fn persist(steal: impl FnMut() -> Steal<JobRef>) -> Option<JobRef> {
    iter::repeat_with(steal).find(|attempt| !attempt.is_retry())?.success()
}
