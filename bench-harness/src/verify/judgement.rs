//! All that a sweep's trials say.

use super::claim::{Claim, Measure};
use super::controls::{Control, FALSE_CLAIMS};
use super::pairs::{self, Pair, TWINS};
use super::trials::Trial;
use super::verdict::{Stray, Verdict};
use crate::lists::{distinct, sorted_by_key};

pub(crate) struct Judgement {
    /// Each bound that is claimed, with the stray factors that the sweep would have noticed in it.
    pub bounds: Vec<(Verdict, Vec<Stray>)>,
    pub controls: Vec<Control>,
    pub twins: Vec<Pair>,
    /// Where the descent's union does the most work beside the plain union, and how many times as much.
    pub descent_over_plain: Option<(Trial, f64)>,
}

impl Judgement {
    pub fn of(trials: &[Trial]) -> Self {
        let mut bounds: Vec<(Verdict, Vec<Stray>)> = Vec::new();
        for claim in sorted_by_key(distinct(trials.iter().map(|it| it.claim)), |it| *it) {
            for measure in [Measure::Work, Measure::Span, Measure::FullSpan] {
                let Some(bound) = claim.bound(measure) else { continue };
                let verdict =
                    |stray: Option<Stray>| Verdict::of(claim, measure, bound, stray, trials);
                let mut noticed = vec![Stray::LogN, Stray::LgB];
                noticed.retain(|&stray| !verdict(Some(stray)).is_flat());
                bounds.push((verdict(None), noticed));
            }
        }
        let over_plain =
            pairs::ratios(Claim::DescentUnion, Measure::Work, Claim::PlainUnion, trials);
        Self {
            bounds,
            controls: FALSE_CLAIMS
                .iter()
                .map(|&statement| Control::of(statement, trials))
                .collect(),
            twins: TWINS
                .iter()
                .map(|&(claim, measure, other)| Pair::of(claim, measure, other, trials))
                .collect(),
            descent_over_plain: over_plain
                .max_by(|a, b| a.1.total_cmp(&b.1))
                .map(|(it, ratio)| (it.clone(), ratio)),
        }
    }
}
