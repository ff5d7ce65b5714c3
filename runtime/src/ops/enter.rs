//! Finding a worker for a fork whose thread may be in no pool.
//!
//! Such a caller stands in for an idle worker of the global pool. If none is idle, none could help it
//! either, so it goes on by itself and asks again at its next task. But a program's own tasks are promised
//! a [`worker_index`](crate::worker_index), and so they queue for a worker.

use std::cell::Cell;

use crate::pool::Pool;
use crate::sched::{self, Panics, Tasks, Worker};

thread_local! {
    /// Whether the forks that are made from here can do without a worker. Those of their tasks cannot.
    static NEVER_WAITS: Cell<bool> = const { Cell::new(false) };
}

/// Runs `body`, whose own forks never wait for a worker: their tasks may have no
/// [`worker_index`](crate::worker_index). Forks within those tasks are as usual.
///
/// It serves `bway-btree`, and is not part of the stable interface.
#[doc(hidden)]
#[inline]
pub fn without_waiting<R>(body: impl FnOnce() -> R) -> R {
    sched::with_set(&NEVER_WAITS, true, body)
}

/// Runs the tasks `0..count`, each exactly once, even if some panic. Those from some index on, if any, are
/// left to `fork_from`.
pub(super) fn run(
    count: usize,
    tasks: &dyn Tasks,
    panics: &Panics,
    fork_from: &(dyn Fn(&Worker<'_>, usize) + Sync),
) {
    let never_waits = NEVER_WAITS.get();
    let run_here = |index: usize| _ = panics.catch(index, || tasks.run_one(index));
    let from_outside = |pool: &Pool| {
        for next in 0..count {
            if pool.stand_in(&|worker| fork_from(worker, next)) {
                return;
            }
            if !never_waits {
                return pool.install(|| run(count, tasks, panics, fork_from));
            }
            run_here(next);
        }
    };
    sched::with_set(&NEVER_WAITS, false, || {
        Worker::with_current(|worker| match worker {
            _ if count == 0 || sched::is_alone() => (0..count).for_each(run_here),
            Some(worker) => fork_from(worker, 0),
            None => from_outside(Pool::global()),
        });
    });
}
