//! The paper's bounds against metered costs.
//!
//! A bound holds if the worst ratio of cost to bound stays flat as n grows, and as B does. The same
//! test is put to algorithms that are known to break a bound, and must reject them.

mod chains;
mod claim;
mod dags;
mod trials;
mod verdict;

use anyhow::Result;
use bway_btree::{BlockInUse, Dynamic, Keys};
use bway_runtime::gather;

use crate::lists::{groups, sorted_by_key};

pub(crate) use claim::Measure;
pub(crate) use dags::{Dag, dags};
pub(crate) use trials::Trial;
pub(crate) use verdict::{MAX_GROWTH_WITH_ARITY, MAX_GROWTH_WITH_N, Verdict};

/// Gives metered trees a B.
type Choice = fn() -> Result<(), BlockInUse>;

const ARITIES: [(usize, Choice); 3] = [
    (4, Dynamic::choose::<Keys<4>>),
    (16, Dynamic::choose::<Keys<16>>),
    (64, Dynamic::choose::<Keys<64>>),
];
/// The small ones let a small B meet trees as shallow as those of a large B.
const LOG_SIZES: [u32; 6] = [7, 10, 13, 16, 20, 22];

/// One B and one n.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub arity: usize,
    pub log_n: u32,
}

/// The steps of a sweep up to 2^`max_log_n`. Unless it is `full`, only the largest B goes to 2^22.
pub(crate) fn steps(max_log_n: u32, full: bool) -> Vec<Step> {
    let all = itertools::iproduct!(LOG_SIZES, ARITIES);
    let steps = all.map(|(log_n, (arity, _))| Step { arity, log_n });
    steps
        .filter(|step| {
            step.log_n <= max_log_n
                && 1 << step.log_n > step.arity * step.arity
                && (full || step.log_n < 22 || step.arity == 64)
        })
        .collect()
}

/// The trials of all `steps`, in their order. With `full`, every operation meets every kind of input at
/// every m. `stepped` is called after each step.
pub(crate) fn run(steps: &[Step], full: bool, stepped: &(dyn Fn() + Sync)) -> Result<Vec<Trial>> {
    let mut trials: Vec<Vec<Trial>> = vec![Vec::new(); steps.len()];
    // Metered trees have one B at a time, so only the steps that share it run in parallel.
    for (arity, choose) in ARITIES {
        choose()?;
        let own: Vec<usize> = (0..steps.len()).filter(|&it| steps[it].arity == arity).collect();
        let run = |index: usize| {
            trials::run(arity, 1 << steps[own[index]].log_n, full).inspect(|_| stepped())
        };
        for (&step, outcome) in own.iter().zip(gather(own.len(), run)) {
            trials[step] = outcome?;
        }
    }
    Ok(trials.concat())
}

/// A verdict for each bound of each claim.
pub(crate) fn judge(trials: &[Trial]) -> Vec<Verdict> {
    let by_claim = sorted_by_key(groups(trials.iter().map(|it| (it.claim, it))), |it| it.0);
    let verdicts = by_claim.iter().flat_map(|(claim, trials)| {
        [Measure::Work, Measure::Span].map(|measure| Verdict::of(*claim, measure, trials))
    });
    verdicts.flatten().collect()
}
