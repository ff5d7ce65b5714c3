//! What the workers of one pool share: the queues that any thread may take from.

use std::iter;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::Thread;

use crossbeam_deque::{Injector, Steal, Stealer, Worker as Deque};
use crossbeam_utils::CachePadded;

use super::activity::Watcher;
use super::hunger::Hunger;
use super::job::{Header, JobRef};
use super::private::Private;
use super::sleep::{Kinds, Sleep};
use super::stats::{Count, Tally, WorkerStats};
use super::sync::has_heavy_fence;

pub(crate) struct Registry {
    pub(super) hunger: Arc<CachePadded<Hunger>>,
    pub(super) stations: Box<[Arc<Station>]>,
    pub(super) sleep: Sleep,
    pub(super) watcher: Option<Watcher>,
    roots: Injector<JobRef>,
    guests: Injector<JobRef>,
    closed: AtomicBool,
}

/// The part of a worker that others can see.
pub(super) struct Station {
    pub private: Private<Header>,
    /// The registry's.
    pub hunger: Arc<CachePadded<Hunger>>,
    pub thread: OnceLock<Thread>,
    pub public: Stealer<JobRef>,
    /// How often the public deque has gone from empty to not.
    pub openings: CachePadded<Count>,
    pub tally: Tally,
}

/// One worker's place in a registry, to be taken by the thread that will be that worker.
pub(crate) struct Seat {
    pub(super) registry: Arc<Registry>,
    pub(super) index: usize,
    pub(super) deque: Deque<JobRef>,
}

impl Registry {
    pub fn new(workers: usize, watcher: Option<Watcher>) -> (Arc<Self>, Vec<Seat>) {
        let deques: Vec<Deque<JobRef>> = (0..workers).map(|_| Deque::new_lifo()).collect();
        let hunger = Arc::new(CachePadded::new(Hunger::new(!has_heavy_fence())));
        let station = |deque: &Deque<JobRef>| {
            let (private, public) = (Private::new(), deque.stealer());
            Arc::new(Station {
                private,
                hunger: Arc::clone(&hunger),
                thread: OnceLock::new(),
                public,
                openings: CachePadded::default(),
                tally: Tally::new(),
            })
        };
        let registry = Arc::new(Self {
            stations: deques.iter().map(station).collect(),
            hunger,
            watcher,
            sleep: Sleep::new(workers),
            roots: Injector::new(),
            guests: Injector::new(),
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

    pub fn stats(&self) -> Vec<WorkerStats> {
        self.stations.iter().map(|station| station.tally.read()).collect()
    }

    /// Queues a root or a guest. Any thread.
    pub(super) fn inject(&self, kind: Kinds, job: JobRef) {
        if kind.meets(Kinds::GUESTS) { &self.guests } else { &self.roots }.push(job);
        self.sleep.call(kind, || 0..self.stations.len());
    }

    /// Takes a guest or a root, if it is wanted.
    pub(super) fn take_injected(&self, wants: Kinds) -> Option<JobRef> {
        [(Kinds::GUESTS, &self.guests), (Kinds::ROOTS, &self.roots)]
            .into_iter()
            .filter(|(kind, _)| wants.meets(*kind))
            .find_map(|(_, queue)| persist(|| queue.steal()))
    }

    pub(super) fn has_work(&self, wants: Kinds) -> bool {
        let has_jobs =
            |station: &Arc<Station>| !station.public.is_empty() || station.private.has_jobs();
        wants.meets(Kinds::FORKS) && self.stations.iter().any(has_jobs)
            || wants.meets(Kinds::GUESTS) && !self.guests.is_empty()
            || wants.meets(Kinds::ROOTS) && !self.roots.is_empty()
    }
}

/// Steals until there is an answer: a lost race says nothing of whether the queue is empty.
pub(super) fn persist(steal: impl FnMut() -> Steal<JobRef>) -> Option<JobRef> {
    iter::repeat_with(steal).find(|attempt| !attempt.is_retry())?.success()
}
