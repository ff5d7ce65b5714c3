//! Claims that are false. What a sweep makes of them shows how much its verdict on the true ones is worth.

use super::claim::{Claim, Measure};
use super::pairs::Pair;
use super::trials::Trial;
use super::verdict::{Stray, Verdict};

/// That an algorithm's cost, times a stray factor if there is one, has another's bound.
#[derive(Clone, Copy)]
pub(crate) struct FalseClaim {
    pub claim: Claim,
    pub measure: Measure,
    pub stray: Option<Stray>,
    pub bound_of: Claim,
    /// Whether it is so far off that any sweep must reject it.
    pub is_gross: bool,
}

const fn false_claim(claim: Claim, measure: Measure, bound_of: Claim) -> FalseClaim {
    FalseClaim { claim, measure, stray: None, bound_of, is_gross: false }
}

pub(super) const FALSE_CLAIMS: [FalseClaim; 7] = [
    FalseClaim {
        is_gross: true,
        ..false_claim(Claim::LoopOfJoins, Measure::Span, Claim::MultiJoin)
    },
    FalseClaim { is_gross: true, ..false_claim(Claim::BinaryTree, Measure::Work, Claim::Union) },
    false_claim(Claim::PlainUnion, Measure::Span, Claim::Union),
    false_claim(Claim::PlainUnion, Measure::Span, Claim::DescentUnion),
    false_claim(Claim::BWayJoin, Measure::Span, Claim::BWayJoinFast),
    false_claim(Claim::WorkInefficientUnion, Measure::Work, Claim::Union),
    FalseClaim {
        stray: Some(Stray::LgB),
        ..false_claim(Claim::Union, Measure::Work, Claim::Union)
    },
];

pub(crate) struct Control {
    pub statement: FalseClaim,
    /// Against the other's formula.
    pub verdict: Verdict,
    /// Against the other itself. It has no lines if the two are not run as a pair.
    pub pair: Pair,
}

impl Control {
    pub(super) fn of(statement: FalseClaim, trials: &[Trial]) -> Self {
        let FalseClaim { claim, measure, stray, bound_of, .. } = statement;
        let bound = bound_of.bound(measure).expect("the other has a bound");
        // Beside itself an algorithm would show the stray factor and nothing else, and a gross gap needs no pair.
        let is_paired = stray.is_none() && !statement.is_gross;
        let pair = Pair::of(claim, measure, bound_of, if is_paired { trials } else { &[] });
        Self { statement, verdict: Verdict::of(claim, measure, bound, stray, trials), pair }
    }

    pub fn is_rejected(&self) -> bool {
        !self.verdict.is_flat() || self.pair.grows()
    }
}
