//! Whether a ratio of cost to bound stays flat.

use super::claim::{Claim, Measure};
use super::trials::Trial;
use crate::lists::{groups, sorted_by_key};

/// A ratio that grows by this factor with n is not flat.
pub(crate) const MAX_GROWTH_WITH_N: f64 = 1.5;
/// The same with B. From 4 to 64, a logarithm to the wrong base is off by up to 3.
pub(crate) const MAX_GROWTH_WITH_ARITY: f64 = 2.0;
/// Growth with n is measured from here, or from B³ if that is more: a leaf costs far less than the
/// levels above it, so below three levels a ratio is still climbing to its constant.
const BASE_SIZE: usize = 1 << 13;

pub(crate) struct Verdict {
    pub claim: Claim,
    pub measure: Measure,
    pub formula: &'static str,
    /// By ascending B and n: the worst ratio of cost to bound, and where it was.
    pub worst: Vec<((usize, usize), (f64, Trial))>,
}

impl Verdict {
    /// `None` if nothing is claimed of this measure.
    pub(super) fn of(claim: Claim, measure: Measure, trials: &[&Trial]) -> Option<Self> {
        let bound = claim.bound(measure)?;
        let ratio = |trial: &Trial| {
            let cost = if measure == Measure::Work { trial.io_work } else { trial.io_span };
            cost as f64 / (bound.value)(trial.sizes)
        };
        let mut worst: Vec<((usize, usize), (f64, Trial))> = Vec::new();
        let places = groups(trials.iter().map(|&it| ((it.sizes.arity, it.sizes.n), it)));
        for (place, trials) in sorted_by_key(places, |(place, _)| *place) {
            let trial =
                trials.into_iter().reduce(|a, b| if ratio(b) > ratio(a) { b } else { a })?;
            worst.push((place, (ratio(trial), trial.clone())));
        }
        Some(Self { claim, measure, formula: bound.formula, worst })
    }

    /// Each B and n that has a trial.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.worst.iter().map(|(place, _)| *place)
    }

    /// The worst ratios at one B, for each n from `least` on.
    fn ratios(&self, arity: usize, least: usize) -> impl Iterator<Item = f64> {
        let wanted = (arity, least)..(arity + 1, 0);
        self.worst
            .iter()
            .filter(move |(place, _)| wanted.contains(place))
            .map(|(_, (ratio, _))| *ratio)
    }

    /// At one B: the greatest worst ratio at a larger n, over that at the base size.
    pub fn growth_with_n(&self, arity: usize) -> Option<f64> {
        let mut ratios = self.ratios(arity, BASE_SIZE.max(arity.pow(3)));
        let first = ratios.next()?;
        Some(ratios.reduce(f64::max)? / first)
    }

    /// The worst ratio at one B, over that at the smallest. `None` for the smallest itself.
    pub fn growth_with_arity(&self, arity: usize) -> Option<f64> {
        let smallest =
            self.places().next().map(|(arity, _)| arity).filter(|&first| first < arity)?;
        let worst = |arity: usize| self.ratios(arity, 0).fold(0.0, f64::max);
        Some(worst(arity) / worst(smallest))
    }

    pub fn is_flat_at(&self, arity: usize) -> bool {
        let ceiling = self.claim.ceiling().unwrap_or(f64::INFINITY);
        self.growth_with_n(arity).is_none_or(|growth| growth < MAX_GROWTH_WITH_N)
            && self.growth_with_arity(arity).is_none_or(|growth| growth < MAX_GROWTH_WITH_ARITY)
            && self.ratios(arity, 0).all(|ratio| ratio <= ceiling)
    }

    pub fn is_flat(&self) -> bool {
        self.places().all(|(arity, _)| self.is_flat_at(arity))
    }

    /// Whether a true claim was flat, or a control was not.
    pub fn passes(&self) -> bool {
        self.is_flat() != self.claim.is_control()
    }
}

#[cfg(test)]
mod tests {
    use super::super::claim::Sizes;
    use super::*;

    /// Judges Prefix-Sum's work, whose bound is n, given its ratio to that by B and log₂ n.
    fn is_flat(ratio: fn(usize, u32) -> f64) -> bool {
        let trial = |(arity, log_n): (usize, u32)| Trial {
            claim: Claim::PrefixSum,
            input: String::new(),
            sizes: Sizes { arity, n: 1 << log_n, ..Sizes::default() },
            io_work: (ratio(arity, log_n) * f64::from(1 << log_n)) as u64,
            io_span: 0,
        };
        let trials = Vec::from_iter(itertools::iproduct!([4, 64], [13, 16, 20]).map(trial));
        Verdict::of(Claim::PrefixSum, Measure::Work, &Vec::from_iter(&trials)).unwrap().is_flat()
    }

    #[test]
    fn a_stray_logarithm_of_n_or_of_b_is_noticed() {
        assert!(is_flat(|_, _| 100.0));
        assert!(!is_flat(|_, log_n| log_n.into()));
        assert!(!is_flat(|arity, _| arity.ilog2().into()));
    }
}
