//! What is claimed of each algorithm. Every logarithm is read as at least 1.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, strum::Display)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "Train-Case")]
pub(crate) enum Claim {
    BWayJoin,
    MultiSplit,
    SpineArrays,
    BWayJoinFast,
    MultiJoin,
    PrefixSum,
    Compaction,
    TwoWayBinarySearch,
    WorkInefficientUnion,
    Union,
    Intersection,
    Difference,
    #[strum(to_string = "plain union")]
    PlainUnion,
    #[strum(to_string = "tuned union, m = n")]
    TunedUnion,
    #[strum(to_string = "descent union")]
    DescentUnion,
    #[strum(to_string = "descent intersection")]
    DescentIntersection,
    #[strum(to_string = "descent, smaller - larger")]
    DescentDifference,
    #[strum(to_string = "descent, larger - smaller")]
    DescentHardDifference,
    #[strum(to_string = "a loop of joins")]
    LoopOfJoins,
    #[strum(to_string = "a binary tree")]
    BinaryTree,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Measure {
    Work,
    Span,
    /// With reference counts and freeing.
    #[strum(to_string = "full span")]
    FullSpan,
}

/// The sizes that a bound is a function of. Those that a claim does not use are 0.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Sizes {
    /// B.
    pub arity: usize,
    pub n: usize,
    pub m: usize,
    /// The number of separators or splitters.
    pub d: usize,
    /// The tallest tree's height less the shortest's.
    pub height_gap: usize,
    /// The full leaves that the inputs and the output would take.
    pub blocks: usize,
}

impl Sizes {
    /// To the base B.
    pub(super) fn log(self, value: usize) -> f64 {
        (value as f64).log(self.arity as f64).max(1.0)
    }

    fn log_log_n(self) -> f64 {
        self.log(self.n).log2().max(1.0)
    }

    /// P: the most nodes on the search paths of m keys, but for a constant.
    fn path_nodes(self) -> f64 {
        let leaves = self.n as f64 / self.arity as f64;
        let touched = leaves.min(self.m as f64);
        touched * (1.0 + (leaves / touched).log(self.arity as f64))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Bound {
    pub formula: &'static str,
    pub value: fn(Sizes) -> f64,
}

impl Claim {
    /// The most that a ratio may be, where the claim has a constant.
    pub fn ceiling(self) -> Option<f64> {
        (self == Self::TunedUnion).then_some(3.0)
    }

    /// `None` if nothing is claimed of it. In the formulas, log is to the base B and lg to the base 2.
    pub fn bound(self, measure: Measure) -> Option<Bound> {
        use Claim::*;
        use Measure::{FullSpan, Span, Work};
        let (formula, value): (&str, fn(Sizes) -> f64) = match (self, measure) {
            (BWayJoin, Work) => ("d Δh", |s| (s.d * s.height_gap.max(1)) as f64),
            (BWayJoin, Span) => ("Δh", |s| s.height_gap.max(1) as f64),
            (MultiSplit | SpineArrays | MultiJoin, Work) => {
                ("d log n", |s| s.d as f64 * s.log(s.n))
            }
            (MultiSplit | SpineArrays, Span) => ("log d + log n", |s| s.log(s.d) + s.log(s.n)),
            (BWayJoinFast, Work) => ("B log n", |s| s.arity as f64 * s.log(s.n)),
            (BWayJoinFast, Span) => ("lg log n", Sizes::log_log_n),
            (MultiJoin, Span) => {
                ("log d lg log n + log n", |s| s.log(s.d) * s.log_log_n() + s.log(s.n))
            }
            (PrefixSum | Compaction, Work) => ("n", |s| s.n as f64),
            (PrefixSum | Compaction, Span) | (TwoWayBinarySearch, Work | Span) => {
                ("log n", |s| s.log(s.n))
            }
            (WorkInefficientUnion, Work) => ("m log n", |s| s.m as f64 * s.log(s.n)),
            (Union | Intersection | Difference | PlainUnion, Work) => ("m (1 + log(n/m))", |s| {
                s.m as f64 * (1.0 + (s.n as f64 / s.m as f64).log(s.arity as f64))
            }),
            (
                WorkInefficientUnion | Union | Intersection | Difference | DescentHardDifference,
                Span,
            ) => ("log m lg log n + log n", |s| s.log(s.m) * s.log_log_n() + s.log(s.n)),
            (PlainUnion, Span) => ("log n log m", |s| s.log(s.n) * s.log(s.m)),
            (TunedUnion, Work) => ("blocks in and out", |s| s.blocks as f64),
            (
                DescentUnion | DescentIntersection | DescentDifference | DescentHardDifference,
                Work,
            ) => ("P", Sizes::path_nodes),
            (DescentUnion | DescentIntersection | DescentDifference, Span) => {
                ("log n", |s| s.log(s.n))
            }
            (DescentUnion, FullSpan) => ("B log n", |s| s.arity as f64 * s.log(s.n)),
            (DescentIntersection, FullSpan) => ("log n", |s| s.log(s.n)),
            (TunedUnion, Span) | (LoopOfJoins | BinaryTree, _) | (_, FullSpan) => return None,
        };
        Some(Bound { formula, value })
    }
}
