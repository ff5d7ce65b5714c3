//! What the workers of one pool share: the queues that any thread may take from.

use std::iter;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crossbeam_deque::{Injector, Steal, Stealer, Worker as Deque};

use super::job::JobRef;
use super::sleep::{Kinds, Sleep};

pub(crate) struct Registry {
    stealers: Box<[Stealer<JobRef>]>,
    roots: Injector<JobRef>,
    guests: Injector<JobRef>,
    pub(super) sleep: Sleep,
    closed: AtomicBool,
}

/// One worker's place in a registry, to be taken by the thread that will be that worker.
pub(crate) struct Seat {
    pub(super) registry: Arc<Registry>,
    pub(super) index: usize,
    pub(super) deque: Deque<JobRef>,
}

impl Registry {
    pub fn new(workers: usize) -> (Arc<Self>, Vec<Seat>) {
        let deques: Vec<Deque<JobRef>> = (0..workers).map(|_| Deque::new_lifo()).collect();
        let registry = Arc::new(Self {
            stealers: deques.iter().map(Deque::stealer).collect(),
            roots: Injector::new(),
            guests: Injector::new(),
            sleep: Sleep::new(workers),
            closed: AtomicBool::new(false),
        });
        let seat = |(index, deque)| Seat { registry: Arc::clone(&registry), index, deque };
        let seats = deques.into_iter().enumerate().map(seat).collect();
        (registry, seats)
    }

    /// Tells the workers to end. The caller then unparks them.
    pub fn close(&self) {
        self.closed.store(true, Ordering::Release);
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closed.load(Ordering::Acquire)
    }

    /// Queues a root or a guest. Any thread.
    pub(super) fn inject(&self, kind: Kinds, job: JobRef) {
        if kind.meets(Kinds::GUESTS) { &self.guests } else { &self.roots }.push(job);
        self.sleep.call(kind);
    }

    /// Takes a job of a wanted kind, finishing work that has begun before starting more. Victims
    /// are tried in a ring, from one that `lot` picks.
    pub(super) fn take(&self, wants: Kinds, lot: usize) -> Option<JobRef> {
        if wants.meets(Kinds::FORKS) {
            let (before, after) = self.stealers.split_at(lot % self.stealers.len());
            let mut victims = after.iter().chain(before).filter(|victim| !victim.is_empty());
            if let Some(job) = victims.find_map(|victim| persist(|| victim.steal())) {
                return Some(job);
            }
        }
        [(Kinds::GUESTS, &self.guests), (Kinds::ROOTS, &self.roots)]
            .into_iter()
            .filter(|(kind, _)| wants.meets(*kind))
            .find_map(|(_, queue)| persist(|| queue.steal()))
    }

    pub(super) fn has_work(&self, wants: Kinds) -> bool {
        wants.meets(Kinds::FORKS) && self.stealers.iter().any(|victim| !victim.is_empty())
            || wants.meets(Kinds::GUESTS) && !self.guests.is_empty()
            || wants.meets(Kinds::ROOTS) && !self.roots.is_empty()
    }

    /// Calls a sleeper for each kind of job that is still waiting.
    pub(super) fn pass_call_on(&self) {
        for kind in [Kinds::FORKS, Kinds::GUESTS, Kinds::ROOTS] {
            if self.has_work(kind) {
                self.sleep.call(kind);
            }
        }
    }
}

/// Steals until there is an answer: a lost race says nothing of whether the queue is empty.
fn persist(steal: impl FnMut() -> Steal<JobRef>) -> Option<JobRef> {
    iter::repeat_with(steal).find(|attempt| !attempt.is_retry())?.success()
}
