//! Forking for a list of jobs.

use bway_runtime::meter::{Array, Switch};

use crate::block::written;
use crate::parallel::Gather;

/// So many keys go down in one task. Their paths are O(log_B n) blocks together.
pub(super) const FEW_KEYS: usize = 8;

/// The results of `task` for all `jobs`. They are forked, unless there is only one or they are to run `in_turn`.
#[inline(never)]
pub(super) fn each<M: Switch, J: Sync, T: Send>(
    jobs: Vec<J>,
    in_turn: bool,
    task: &(dyn Fn(&J) -> T + Sync),
) -> Vec<T> {
    if in_turn || jobs.len() <= 1 {
        let mut results: Vec<T> = Vec::with_capacity(jobs.len());
        for job in &jobs {
            results.push(task(job));
        }
        return results;
    }
    let jobs: Array<J, M> = written(jobs);
    let results = Array::<T, M>::gathered(jobs.len(), |index| task(jobs.get(index)));
    results.read_all();
    results.into_vec()
}
