//! The meter's books: each metered task has a ledger, and the running task's is its thread's.
//!
//! While a ledger is open, the thread's worker is hidden. Forks then take the cold path that they
//! have anyway for threads outside a pool, so the hot path never asks whether it is metered.

mod account;
mod cache;
mod event;

use std::cell::Cell;

pub(crate) use account::Account;
pub use account::{Cost, Report};
pub use cache::Block;
pub use event::{Event, Memory, Observer};

use crate::sched::Worker;
use cache::Cache;

/// The parameters of the model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Model {
    pub arity: usize,
    pub block_bytes: usize,
    pub free_blocks: usize,
    pub workers: usize,
}

pub(crate) struct Ledger {
    pub model: Model,
    pub account: Account,
    pub observer: Option<Box<dyn Observer>>,
    cache: Cache,
}

thread_local! {
    static OPEN: Cell<Option<Box<Ledger>>> = const { Cell::new(None) };
    /// False only if the open ledger has no observer. It spares most runs a call for every touch.
    static OBSERVED: Cell<bool> = const { Cell::new(false) };
}

impl Ledger {
    /// The ledger of a task that holds no blocks yet.
    pub fn new(model: Model, phase: &'static str) -> Box<Self> {
        let cache = Cache::new(model.free_blocks);
        Box::new(Self { model, account: Account::new(phase), observer: None, cache })
    }

    /// Charges for using a block, unless the task holds it.
    pub fn access(&mut self, block: Block, write: bool) {
        if self.cache.admit(block, write) {
            self.account.charge(Cost { work: 1, span: 1 });
            self.tell(Event::Transfer { block, write });
        }
    }

    pub fn tell(&mut self, event: Event) {
        if let Some(observer) = &mut self.observer {
            observer.observe(event);
        }
    }
}

/// Calls `body` with the running task's ledger, if the task is metered.
#[inline]
pub(crate) fn with<R>(body: impl FnOnce(&mut Ledger) -> R) -> Option<R> {
    let mut ledger = OPEN.try_with(Cell::take).ok()??;
    let result = body(&mut ledger);
    OPEN.set(Some(ledger));
    Some(result)
}

#[inline]
pub(crate) fn may_be_observed() -> bool {
    OBSERVED.get()
}

/// Makes `ledger` the open one, and returns the one that was.
fn replace(ledger: Option<Box<Ledger>>) -> Option<Box<Ledger>> {
    OBSERVED.set(ledger.as_ref().is_some_and(|ledger| ledger.observer.is_some()));
    OPEN.try_with(|open| open.replace(ledger)).ok().flatten()
}

/// Runs `body` with `ledger` as this thread's. `None` runs it unmetered.
pub(crate) fn under<R>(ledger: &mut Option<Box<Ledger>>, body: impl FnOnce() -> R) -> R {
    struct Swap<'a>(&'a mut Option<Box<Ledger>>);
    impl Drop for Swap<'_> {
        fn drop(&mut self) {
            *self.0 = replace(self.0.take());
        }
    }
    let hidden = ledger.is_some();
    drop(Swap(ledger));
    let _back = Swap(ledger);
    Worker::hidden(hidden, body)
}

/// Closes the running task's ledger for a while, and lends it to `body`, which runs unmetered.
pub(crate) fn suspend<R>(body: impl FnOnce(&mut Option<Box<Ledger>>) -> R) -> R {
    struct Resume(Option<Box<Ledger>>);
    impl Drop for Resume {
        fn drop(&mut self) {
            replace(self.0.take());
        }
    }
    let mut ledger = Resume(replace(None));
    Worker::hidden(false, || body(&mut ledger.0))
}
