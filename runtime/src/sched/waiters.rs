//! The workers that are blocked in the middle of a job, until a latch opens or they can help meanwhile.
//!
//! A waiter first says what it wants, then looks for that once more, then blocks. A thread with a new job
//! first queues it, then looks for waiters. Each has a `SeqCst` fence between its two steps, so at least
//! one sees the other: the waiter finds the job, or it is called.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use crossbeam_utils::CachePadded;

use super::signal::Signal;
use super::sync::{AtomicUsize, fence};

/// What a waiter will run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wants {
    Nothing,
    /// Closures that workers of other pools install.
    Guests,
    /// Tasks forked in the scope with this id, which is an address and so above 1.
    Forks(usize),
}

impl Wants {
    fn pack(self) -> usize {
        match self {
            Self::Nothing => 0,
            Self::Guests => 1,
            Self::Forks(scope) => scope,
        }
    }

    fn unpack(word: usize) -> Self {
        match word {
            0 => Self::Nothing,
            1 => Self::Guests,
            scope => Self::Forks(scope),
        }
    }
}

pub(super) struct Waiters {
    /// At least the number of workers that want something: it lets a fork skip looking at them.
    count: CachePadded<AtomicUsize>,
    workers: Box<[CachePadded<Waiter>]>,
}

/// What it wants, packed, and what it blocks on.
type Waiter = (AtomicUsize, Arc<Signal>);

impl Waiters {
    /// For workers whose latches notify these signals.
    pub fn new(signals: impl Iterator<Item = Arc<Signal>>) -> Self {
        let worker = |signal: Arc<Signal>| CachePadded::new((AtomicUsize::new(0), signal));
        Self { count: CachePadded::default(), workers: signals.map(worker).collect() }
    }

    /// Blocks the holder of worker `index` until it is `done` or called, unless `stay_up` finds a reason
    /// not to. Returns whether it was called.
    pub fn block(
        &self,
        index: usize,
        wants: Wants,
        stay_up: impl FnOnce() -> bool,
        done: impl Fn() -> bool,
    ) -> bool {
        let (wanted, signal) = &*self.workers[index];
        let listens = wants != Wants::Nothing;
        if listens {
            self.count.fetch_add(1, SeqCst);
            wanted.store(wants.pack(), SeqCst);
        }
        fence(SeqCst);
        if !stay_up() {
            signal.wait_until(|| done() || wanted.load(Relaxed) != wants.pack());
        }
        listens && !self.withdraw(wanted, wants)
    }

    /// Calls the first waiter in `order` that a job which was just queued `suits`, and says whether there
    /// was one. Any thread.
    pub fn call<I: Iterator<Item = usize>>(
        &self,
        suits: impl Fn(Wants) -> bool,
        order: impl FnOnce() -> I,
    ) -> bool {
        fence(SeqCst);
        if self.count.load(Relaxed) == 0 {
            return false;
        }
        let called = order().map(|index| &*self.workers[index]).find(|(wanted, _)| {
            let wants = Wants::unpack(wanted.load(SeqCst));
            wants != Wants::Nothing && suits(wants) && self.withdraw(wanted, wants)
        });
        called.map(|(_, signal)| signal.notify()).is_some()
    }

    /// Of the waiter and its callers, exactly one succeeds.
    fn withdraw(&self, wanted: &AtomicUsize, wants: Wants) -> bool {
        let won = wanted.compare_exchange(wants.pack(), 0, SeqCst, SeqCst).is_ok();
        if won {
            self.count.fetch_sub(1, SeqCst);
        }
        won
    }
}
