//! Bounds against metered costs.
//!
//! A sweep is consistent with a bound if the worst ratio of cost to bound stays flat as n grows, and as B does.
//! That proves nothing, so the same [`rule`] is put to claims that are false, to show what it can tell.

mod chains;
mod claim;
mod dags;
mod inputs;
mod rule;

mod trials;

mod pairs;
mod primitives;
mod verdict;

mod controls;
mod operations;

mod judgement;
mod step;

use anyhow::Result;
use bway_btree::{BlockInUse, Dynamic, Keys};
use bway_runtime::gather;

pub(crate) use controls::{Control, FalseClaim};
pub(crate) use dags::{Dag, dags};
pub(crate) use judgement::Judgement;
pub(crate) use pairs::Pair;
pub(crate) use rule::{MAX_DESCENT_OVER_PLAIN, MAX_GROWTH_WITH_ARITY, MAX_GROWTH_WITH_N};
pub(crate) use step::Step;
pub(crate) use trials::Trial;
pub(crate) use verdict::Verdict;

/// Gives metered trees a B.
type Choice = fn() -> Result<(), BlockInUse>;

/// Each B, with the log₂ of its sizes: by default, and those that `--full` adds. The small ones let a small B meet
/// trees as shallow as those of a large B.
const SWEEP: [(usize, Choice, &[u32], &[u32]); 4] = [
    (2, Dynamic::choose::<Keys<2>>, &[10, 13, 16, 20, 22], &[24]),
    (4, Dynamic::choose::<Keys<4>>, &[7, 10, 13, 16, 20], &[22, 24]),
    (16, Dynamic::choose::<Keys<16>>, &[10, 13, 16, 20], &[22, 26]),
    (64, Dynamic::choose::<Keys<64>>, &[13, 16, 20, 22], &[26]),
];

/// The steps of a sweep up to 2^`max_log_n`.
pub(crate) fn steps(max_log_n: u32, full: bool) -> Vec<Step> {
    let mut steps: Vec<Step> = Vec::new();
    for (arity, _, usual, more) in SWEEP {
        let sizes =
            usual.iter().chain(if full { more } else { &[] }).filter(|&&it| it <= max_log_n);
        steps.extend(sizes.map(|&log_n| Step { arity, n: 1 << log_n, full }));
    }
    steps
}

/// The trials of all `steps`, in their order. `stepped` is called after each.
pub(crate) fn run(steps: &[Step], stepped: &(dyn Fn() + Sync)) -> Result<Vec<Trial>> {
    let mut trials: Vec<Trial> = Vec::new();
    // Metered trees have one B at a time, so only the steps that share it run in parallel.
    for (arity, choose, ..) in SWEEP {
        choose()?;
        let own: Vec<&Step> = steps.iter().filter(|step| step.arity == arity).collect();
        for outcome in gather(own.len(), |index| own[index].run().inspect(|_| stepped())) {
            trials.extend(outcome?);
        }
    }
    Ok(trials)
}
