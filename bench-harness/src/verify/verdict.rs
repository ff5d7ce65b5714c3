//! Whether a ratio of cost to bound stays flat.

use super::claim::{Bound, Claim, Measure, Sizes};
use super::rule::{self, MAX_GROWTH_WITH_ARITY, MAX_GROWTH_WITH_N};
use super::trials::Trial;
use crate::lists::{groups, sorted_by_key};

/// A factor that no true cost has. With it, a sweep shows what it would notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub(crate) enum Stray {
    #[strum(to_string = "log n")]
    LogN,
    #[strum(to_string = "lg B")]
    LgB,
}

impl Stray {
    fn value(self, sizes: Sizes) -> f64 {
        match self {
            Self::LogN => sizes.log(sizes.n),
            Self::LgB => (sizes.arity as f64).log2(),
        }
    }
}

/// The worst of the trials at one B and one n.
pub(crate) struct Worst {
    /// Of cost to bound.
    pub ratio: f64,
    pub trial: Trial,
    /// The greatest cost, which may be another trial's.
    cost: f64,
}

pub(crate) struct Verdict {
    pub claim: Claim,
    pub measure: Measure,
    pub formula: &'static str,
    /// By ascending B and n.
    pub worst: Vec<Worst>,
}

impl Verdict {
    /// Holds the trials of `claim`, times a `stray` factor if there is one, against `bound`.
    pub(super) fn of(
        claim: Claim,
        measure: Measure,
        bound: Bound,
        stray: Option<Stray>,
        trials: &[Trial],
    ) -> Self {
        let cost = |trial: &Trial| {
            trial.cost(measure) * stray.map_or(1.0, |stray| stray.value(trial.sizes))
        };
        let ratio = |trial: &Trial| cost(trial) / (bound.value)(trial.sizes);
        let own = trials.iter().filter(|trial| trial.claim == claim && !trial.paired);
        let places = groups(own.map(|it| ((it.sizes.arity, it.sizes.n), it)));
        let mut worst: Vec<Worst> = Vec::new();
        for (_, trials) in sorted_by_key(places, |(place, _)| *place) {
            let trial =
                trials.iter().fold(trials[0], |a, b| if ratio(b) > ratio(a) { b } else { a });
            let cost = trials.into_iter().map(cost).fold(0.0, f64::max);
            worst.push(Worst { ratio: ratio(trial), trial: trial.clone(), cost });
        }
        Self { claim, measure, formula: bound.formula, worst }
    }

    /// Each B and n that has a trial.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.worst.iter().map(|worst| (worst.trial.sizes.arity, worst.trial.sizes.n))
    }

    pub fn at(&self, arity: usize, n: usize) -> Option<&Worst> {
        self.worst.get(self.places().position(|place| place == (arity, n))?)
    }

    /// The worst ratios at one B, for each n from `least` on.
    fn ratios(&self, arity: usize, least: usize) -> impl Iterator<Item = f64> {
        let is_wanted =
            move |worst: &&Worst| worst.trial.sizes.arity == arity && worst.trial.sizes.n >= least;
        self.worst.iter().filter(is_wanted).map(|worst| worst.ratio)
    }

    /// At one B: the greatest worst ratio at a larger n, over that at the base size.
    pub fn growth_with_n(&self, arity: usize) -> Option<f64> {
        let mut ratios = self.ratios(arity, rule::base_size(arity));
        let first = ratios.next()?;
        Some(ratios.reduce(f64::max)? / first)
    }

    /// From the smallest B to this one. `None` for the smallest itself, and where the sweep is too short.
    pub fn growth_with_arity(&self, arity: usize) -> Option<f64> {
        let smallest =
            self.places().next().map(|(arity, _)| arity).filter(|&first| first < arity)?;
        let worst = |arity: usize| match self.measure {
            Measure::Work | Measure::FullSpan => self.ratios(arity, 0).reduce(f64::max),
            Measure::Span => Some(self.at(arity, rule::matched_size(arity))?.cost),
        };
        Some(worst(arity)? / worst(smallest)?)
    }

    pub fn is_flat_at(&self, arity: usize) -> bool {
        self.growth_with_n(arity).is_none_or(|growth| growth < MAX_GROWTH_WITH_N)
            && self.growth_with_arity(arity).is_none_or(|growth| growth < MAX_GROWTH_WITH_ARITY)
    }

    pub fn is_flat(&self) -> bool {
        self.places().all(|(arity, _)| self.is_flat_at(arity))
    }

    /// Flat, and under the claim's constant if it has one.
    pub fn is_consistent_at(&self, arity: usize) -> bool {
        let ceiling = self.claim.ceiling().unwrap_or(f64::INFINITY);
        self.is_flat_at(arity) && self.ratios(arity, 0).all(|ratio| ratio <= ceiling)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Judges Prefix-Sum, given its ratio to its bound by B and log₂ n.
    fn is_flat(measure: Measure, stray: Option<Stray>, ratio: fn(usize, u32) -> f64) -> bool {
        let bound = Claim::PrefixSum.bound(measure).unwrap();
        let trial = |(arity, log_n): (usize, u32)| {
            let sizes = Sizes { arity, n: 1 << log_n, ..Sizes::default() };
            let cost = (ratio(arity, log_n) * (bound.value)(sizes)) as u64;
            Trial {
                claim: Claim::PrefixSum,
                input: String::new(),
                sizes,
                io_work: cost,
                io_span: cost,
                io_full_span: None,
                paired: false,
            }
        };
        let trials = Vec::from_iter(itertools::iproduct!([4, 64], [10, 13, 16, 22]).map(trial));
        Verdict::of(Claim::PrefixSum, measure, bound, stray, &trials).is_flat()
    }

    #[test]
    fn a_stray_logarithm_of_n_or_of_b_is_noticed() {
        for measure in [Measure::Work, Measure::Span] {
            assert!(is_flat(measure, None, |_, _| 100.0));
            assert!(!is_flat(measure, None, |_, log_n| (100 * log_n).into()));
            assert!(!is_flat(measure, None, |arity, _| (100 * arity.ilog2()).into()));
            assert!([Stray::LogN, Stray::LgB].iter().all(|&it| !is_flat(
                measure,
                Some(it),
                |_, _| 100.0
            )));
        }
    }
}
