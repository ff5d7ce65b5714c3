//! The cold path of a fork: its task is metered, or its thread is in no pool.

use std::sync::{Mutex, PoisonError};

use crate::ledger::{self, Account, Block, Event, Ledger};
use crate::pool::Pool;
use crate::sched::Worker;

#[cold]
#[inline(never)]
pub(super) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    fn run_once<R>(task: &Mutex<Option<impl FnOnce() -> R>>) -> Option<R> {
        task.lock().unwrap_or_else(PoisonError::into_inner).take().map(|task| task())
    }
    let (first, second) = (Mutex::new(Some(first)), Mutex::new(Some(second)));
    let task = |index: usize| match index {
        0 => (run_once(&first), None),
        _ => (None, run_once(&second)),
    };
    match <[_; 2]>::try_from(gather(2, &task, 0)) {
        Ok([(Some(first), _), (_, Some(second))]) => (first, second),
        _ => unreachable!("each task runs once"),
    }
}

/// A metered task pays for writing `result_bytes`.
#[cold]
pub(super) fn gather<T: Send>(
    count: usize,
    task: &(dyn Fn(usize) -> T + Sync),
    result_bytes: usize,
) -> Vec<T> {
    ledger::suspend(|ledger| {
        let Some(parent) = ledger else { return in_pool(count, task) };
        let (model, phase) = (parent.model, parent.account.phase);
        let run = |index: usize, ledger: &mut Option<Box<Ledger>>| {
            let result = ledger::under(ledger, || task(index));
            let (child, results) =
                (ledger.as_mut().expect("the ledger comes back"), Block::fresh());
            for block in 0..result_bytes.div_ceil(model.block_bytes) {
                child.access(results.nth(block), true);
            }
            child.tell(Event::TaskEnd);
            result
        };
        let close = |ledger: Option<Box<Ledger>>| ledger.expect("the ledger comes back").account;
        let tasks: Vec<(T, Account)> = if parent.observer.is_none() || count == 0 {
            in_pool(count, &|index| {
                let mut child = Some(Ledger::new(model, phase));
                (run(index, &mut child), close(child))
            })
        } else {
            parent.tell(Event::Fork { tasks: count });
            let in_turn = |index: usize| {
                let mut loan = Loan::new(parent, Ledger::new(model, phase));
                (run(index, &mut loan.child), close(loan.end()))
            };
            (0..count).map(in_turn).collect()
        };
        let (results, accounts): (Vec<T>, Vec<Account>) = tasks.into_iter().unzip();
        parent.account.add_fork(&accounts, model.arity);
        results
    })
}

fn in_pool<T: Send>(count: usize, task: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    Worker::with_current(|worker| match worker {
        Some(worker) => worker.gather(count, task),
        None if count == 0 => Vec::new(),
        None => Pool::global().install(|| in_pool(count, task)),
    })
}

/// A parent's observer in the hands of a child. It goes back even if the child panics.
struct Loan<'a> {
    parent: &'a mut Ledger,
    child: Option<Box<Ledger>>,
}

impl<'a> Loan<'a> {
    fn new(parent: &'a mut Ledger, mut child: Box<Ledger>) -> Self {
        child.observer = parent.observer.take();
        Self { parent, child: Some(child) }
    }

    fn end(&mut self) -> Option<Box<Ledger>> {
        let mut child = self.child.take()?;
        self.parent.observer = child.observer.take();
        Some(child)
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.end();
    }
}
