//! The cold path of a fork: its task is metered or traced, or its thread is in no pool.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::enter;
use crate::ledger::{self, Account, Block, Event, Ledger, Observer};
use crate::sched::{Activity, Call, Panics, Task, Tasks, Worker};

#[cold]
#[inline(never)]
pub(super) fn join<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut first, mut second) = (Call::new(first), Call::new(second));
    join_tasks([&mut first, &mut second]);
    (first.into_result(), second.into_result())
}

fn join_tasks(tasks: [&mut (dyn Task + Send); 2]) {
    let (tasks, mut panics) = (tasks.map(Mutex::new), Panics::default());
    let run = |index: usize| tasks[index].lock().unwrap_or_else(PoisonError::into_inner).run();
    fork(2, &run, 0, &panics);
    panics.resume_if_any();
}

/// Runs the tasks `0..count`, each exactly once, even if some panic. A metered task pays for writing
/// `result_bytes`, and a fork in which one panics is not charged.
#[cold]
pub(super) fn fork(count: usize, tasks: &dyn Tasks, result_bytes: usize, panics: &Panics) {
    ledger::suspend(|ledger| {
        let Some(parent) = ledger else { return in_pool(count, tasks, panics) };
        let (model, phase) = (parent.model, parent.account.phase);
        // A task borrows its parent's observer, if there is one, and hands it back.
        let run = |index: usize, observer: &mut Option<Box<dyn Observer>>| -> Account {
            let mut child = Ledger::new(model, phase);
            child.observer = observer.take();
            let mut child = Some(child);
            let returned =
                panics.catch(index, || ledger::under(&mut child, || tasks.run_one(index)));
            let mut child = child.expect("the ledger comes back");
            if returned {
                let results = Block::fresh();
                for block in 0..result_bytes.div_ceil(model.block_bytes) {
                    child.access(results.nth(block), true);
                }
                child.tell(Event::TaskEnd);
            }
            *observer = child.observer;
            child.account
        };
        let accounts: Vec<Account> = if parent.observer.is_none() || count == 0 {
            let accounts: Vec<OnceLock<Account>> = (0..count).map(|_| OnceLock::new()).collect();
            in_pool(count, &|index: usize| _ = accounts[index].set(run(index, &mut None)), panics);
            accounts.into_iter().filter_map(OnceLock::into_inner).collect()
        } else {
            parent.tell(Event::Fork { tasks: count });
            // A task that panics has no end, so the observer hears nothing of those after it.
            let in_turn = |index: usize| match panics.is_empty() {
                true => run(index, &mut parent.observer),
                false => run(index, &mut None),
            };
            (0..count).map(in_turn).collect()
        };
        if panics.is_empty() {
            parent.account.add_fork(&accounts, model.arity);
        }
    });
}

fn in_pool(count: usize, tasks: &dyn Tasks, panics: &Panics) {
    enter::run(count, tasks, panics, &|worker, first| {
        if !worker.announces_tasks() {
            return worker.fork(first..count, tasks, panics);
        }
        let announced = |index: usize| {
            Worker::with_current(|runner| _ = runner.inspect(|it| it.announce(Activity::Running)));
            tasks.run_one(index);
        };
        worker.fork(first..count, &announced, panics);
        worker.announce(Activity::Running);
    });
}
