//! What the workers of one pool share, and who is woken for a job.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{AcqRel, Acquire};

use crossbeam_deque::{Injector, Worker as Deque};
use crossbeam_utils::CachePadded;

use super::activity::Watcher;
use super::hunger::Hunger;
use super::idle::{Idle, Unattended};
use super::job::JobRef;
use super::private::Private;
use super::signal::Signal;
use super::station::{Station, persist};
use super::stats::{Tally, WorkerStats};
use super::sync::has_heavy_fence;
use super::waiters::{Waiters, Wants};
use crate::process::Generation;
use crate::topology::Victims;

/// The lowest bit of [`Registry::installs`].
const CLOSED: usize = 1;
const INSTALL: usize = 2;

pub(crate) struct Registry {
    pub(super) hunger: Arc<CachePadded<Hunger>>,
    pub(super) stations: Box<[Station]>,
    pub(super) locals: Box<[CachePadded<Held<Local>>]>,
    pub(super) idle: Idle,
    pub(super) waiters: Waiters,
    pub(super) watcher: Option<Watcher>,
    /// What threads of no pool block on in `install`. There are several, so that few wake for nothing.
    pub(super) outsiders: [Arc<Signal>; 31],
    generation: Generation,
    /// Closures installed by threads of no pool, and by workers of other pools.
    roots: Injector<JobRef>,
    guests: Injector<JobRef>,
    /// An `INSTALL` for each that is under way, and `CLOSED`.
    installs: CachePadded<AtomicUsize>,
}

/// The part of a worker that only its holder uses.
pub(super) struct Local {
    pub deque: Deque<JobRef>,
    pub victims: Victims,
    /// Each station's `openings`, as of this worker's last look.
    pub openings_seen: Box<[Cell<u64>]>,
}

pub(super) struct Held<T>(T);

// SAFETY: `get` is for one thread at a time, so the value only moves between threads.
unsafe impl<T: Send> Sync for Held<T> {}

impl<T> Held<T> {
    /// # Safety
    ///
    /// The calling thread uses the value only while it holds the worker.
    pub unsafe fn get(&self) -> &T {
        &self.0
    }
}

impl Registry {
    /// One worker for each of `victims`. They share `cpus`, and start without a job.
    pub fn new(victims: Vec<Victims>, cpus: usize, watcher: Option<Watcher>) -> Self {
        let workers = victims.len();
        let hunger = Arc::new(CachePadded::new(Hunger::new(workers, !has_heavy_fence())));
        let worker = |victims: Victims| {
            let deque: Deque<JobRef> = Deque::new_lifo();
            let station = Station {
                private: Private::new(),
                hunger: Arc::clone(&hunger),
                signal: Arc::default(),
                public: deque.stealer(),
                posted: CachePadded::default(),
                tally: Tally::new(),
            };
            station.tally.begin_idling();
            let openings_seen = vec![Cell::new(0); workers].into();
            (station, CachePadded::new(Held(Local { deque, victims, openings_seen })))
        };
        let (stations, locals): (Vec<_>, Vec<_>) = victims.into_iter().map(worker).unzip();
        Self {
            waiters: Waiters::new(stations.iter().map(|station| Arc::clone(&station.signal))),
            stations: stations.into(),
            locals: locals.into(),
            hunger,
            idle: Idle::new(workers, cpus),
            watcher,
            outsiders: Default::default(),
            generation: Generation::now(),
            roots: Injector::new(),
            guests: Injector::new(),
            installs: CachePadded::default(),
        }
    }

    pub fn workers(&self) -> usize {
        self.stations.len()
    }

    /// Whether its threads are those of a process that this one was forked from.
    pub fn is_inherited(&self) -> bool {
        self.generation != Generation::now()
    }

    pub fn stats(&self) -> Vec<WorkerStats> {
        self.stations.iter().map(|station| station.tally.read()).collect()
    }

    /// Refuses any more installs, and has the threads end when the last is over.
    pub fn close(&self) {
        self.installs.fetch_or(CLOSED, AcqRel);
        self.idle.notify_all();
    }

    pub fn is_closed(&self) -> bool {
        self.installs.load(Acquire) & CLOSED != 0
    }

    pub(super) fn has_ended(&self) -> bool {
        self.installs.load(Acquire) == CLOSED
    }

    /// Runs `body`, which must not unwind, and keeps the threads from ending meanwhile. `None` if the
    /// registry is closed.
    pub(super) fn while_open<R>(&self, body: impl FnOnce() -> R) -> Option<R> {
        let enter = |word: usize| (word & CLOSED == 0).then_some(word + INSTALL);
        self.installs.fetch_update(AcqRel, Acquire, enter).ok()?;
        let result = body();
        if self.installs.fetch_sub(INSTALL, AcqRel) == INSTALL | CLOSED {
            self.idle.notify_all();
        }
        Some(result)
    }

    /// Queues an installed closure. Any thread.
    pub(super) fn inject(&self, job: JobRef, is_guest: bool) {
        if is_guest {
            self.guests.push(job);
            self.waiters.call(|wants| wants == Wants::Guests, || 0..self.workers());
        } else {
            self.roots.push(job);
        }
        self.idle.call(|| 0..self.workers());
    }

    pub(super) fn take_guest(&self) -> Option<JobRef> {
        persist(|| self.guests.steal())
    }

    pub(super) fn take_root(&self) -> Option<JobRef> {
        persist(|| self.roots.steal())
    }

    /// Whether an installed closure waits for a worker.
    pub(super) fn has_installs(&self) -> bool {
        !self.guests.is_empty() || !self.roots.is_empty()
    }

    /// Whether there is a job for a waiter.
    pub(super) fn has(&self, wants: Wants) -> bool {
        match wants {
            Wants::Nothing => false,
            Wants::Guests => !self.guests.is_empty(),
            Wants::Forks(scope) => self.stations.iter().any(|it| it.has_jobs_within(scope)),
        }
    }

    /// Whether there may be a job for an idle worker.
    pub(super) fn has_work(&self) -> bool {
        let has_forks =
            || !self.hunger.has_revealed() || self.stations.iter().any(Station::has_jobs);
        self.has_installs() || !self.hunger.is_total() && has_forks()
    }

    /// Sees to it that what a searcher leaves behind is found. It tries worker `first` first.
    pub(super) fn hand_on(&self, Unattended(is_unattended): Unattended, first: usize) {
        if is_unattended && self.has_work() {
            self.idle.call(|| (first..self.workers()).chain(0..first));
        }
    }
}
