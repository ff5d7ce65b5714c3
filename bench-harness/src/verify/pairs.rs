//! One algorithm's cost over another's, on the same input.
//!
//! What both pay for starting up cancels, so a ratio shows a stray logarithm sooner than a ratio to a formula does.

use super::claim::{Claim, Measure};
use super::rule::MAX_GROWTH_WITH_N;
use super::trials::Trial;
use crate::lists::groups;

/// Algorithms that have the same bound. The test must pass them, or its rejections would mean nothing.
pub(super) const TWINS: [(Claim, Measure, Claim); 4] = [
    (Claim::PlainUnion, Measure::Work, Claim::Union),
    (Claim::Difference, Measure::Work, Claim::Union),
    (Claim::Difference, Measure::Span, Claim::Union),
    (Claim::DescentIntersection, Measure::Span, Claim::DescentUnion),
];

pub(crate) struct Pair {
    pub claim: Claim,
    pub measure: Measure,
    pub yardstick: Claim,
    /// For each B and input.
    pub lines: Vec<Line>,
}

pub(crate) struct Line {
    pub arity: usize,
    pub input: String,
    /// Each n, ascending, and the ratio there.
    pub ratios: Vec<(usize, f64)>,
}

impl Line {
    pub fn growth(&self) -> f64 {
        self.ratios[self.ratios.len() - 1].1 / self.ratios[0].1
    }
}

impl Pair {
    /// Of the trials that were run as pairs, which ascend in n. Work is paired on uniform inputs alone, as on
    /// others it can lie far below its bound.
    pub(super) fn of(claim: Claim, measure: Measure, yardstick: Claim, trials: &[Trial]) -> Self {
        let is_wanted =
            |it: &Trial| it.paired && (measure == Measure::Span || it.input == "uniform");
        let ratios =
            ratios(claim, measure, yardstick, trials).filter(|(trial, _)| is_wanted(trial));
        let points = ratios.map(|(it, ratio)| ((it.sizes.arity, &it.input), (it.sizes.n, ratio)));
        let line = |((arity, input), ratios): ((usize, &String), _)| Line {
            arity,
            input: input.clone(),
            ratios,
        };
        Self { claim, measure, yardstick, lines: groups(points).into_iter().map(line).collect() }
    }

    /// The line that grows most.
    pub fn steepest(&self) -> Option<&Line> {
        self.lines.iter().max_by(|a, b| a.growth().total_cmp(&b.growth()))
    }

    pub fn grows(&self) -> bool {
        self.steepest().is_some_and(|line| line.growth() >= MAX_GROWTH_WITH_N)
    }
}

/// Each trial of `claim` that has one of `yardstick` on the same input, with its cost over that one's.
pub(super) fn ratios(
    claim: Claim,
    measure: Measure,
    yardstick: Claim,
    trials: &[Trial],
) -> impl Iterator<Item = (&Trial, f64)> {
    let others: Vec<&Trial> = trials.iter().filter(|it| it.claim == yardstick).collect();
    trials.iter().filter(move |it| it.claim == claim).filter_map(move |trial| {
        let other = others.iter().find(|other| other.shares_input_with(trial))?;
        Some((trial, trial.cost(measure) / other.cost(measure)))
    })
}

#[cfg(test)]
mod tests {
    use super::super::claim::Sizes;
    use super::*;

    #[test]
    fn a_pair_grows_only_if_one_outgrows_the_other() {
        let grows = |span: fn(u64) -> u64| {
            let trial = |(log_n, claim): (u64, Claim)| Trial {
                claim,
                input: "uniform".into(),
                sizes: Sizes { arity: 2, n: 1 << log_n, ..Sizes::default() },
                io_work: 0,
                io_span: if claim == Claim::Union { 10 * log_n } else { span(log_n) },
                io_full_span: None,
                paired: true,
            };
            let trials = Vec::from_iter(
                itertools::iproduct!([10, 16], [Claim::PlainUnion, Claim::Union]).map(trial),
            );
            Pair::of(Claim::PlainUnion, Measure::Span, Claim::Union, &trials).grows()
        };
        assert!(grows(|log_n| log_n * log_n) && !grows(|log_n| 1000 * log_n));
    }
}
