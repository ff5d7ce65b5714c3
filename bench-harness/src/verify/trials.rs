//! Running every algorithm under the meter, for one B and one n. Each result is checked.

use std::fmt::Display;
use std::mem;

use anyhow::{Context, Result, ensure};
use bway_btree::{Set, paper, phase};
use bway_runtime::meter::{Array, On, Report};
use bway_runtime::{compact, prefix_sum};
use serde::Serialize;

use super::chains::Pattern;
use super::claim::{Claim, Measure, Sizes};
use super::rule::{MAX_PAIRED_ARITY, MIN_PAIRED_SIZE};
use crate::case::{Algorithm, Distribution, Operation};
use crate::subject::{self, CheckFailed, MeteredBlock, Structure};
use crate::workload::Workload;

/// Beyond 2²² keys only the first three are run, which cost most.
const INPUTS: [Distribution; 5] = [
    Distribution::Uniform,
    Distribution::Interleaved,
    Distribution::Nested,
    Distribution::Disjoint,
    Distribution::Equal,
];

/// One metered run.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Trial {
    pub claim: Claim,
    pub input: String,
    #[serde(flatten)]
    pub sizes: Sizes,
    pub io_work: u64,
    pub io_span: u64,
    /// Whether it was run to be set beside another algorithm's, and not beside a formula.
    pub paired: bool,
}

impl Trial {
    pub(super) fn cost(&self, measure: Measure) -> f64 {
        (if measure == Measure::Work { self.io_work } else { self.io_span }) as f64
    }

    pub(super) fn shares_input_with(&self, other: &Self) -> bool {
        let place = |it: &Self| (it.paired, it.sizes.arity, it.sizes.n, it.sizes.m, it.sizes.d);
        place(self) == place(other) && self.input == other.input
    }
}

/// One B and one n.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub arity: usize,
    pub n: usize,
    /// Whether every operation meets every kind of input at every m.
    pub full: bool,
}

impl Step {
    /// Metered trees have been given its arity.
    pub(super) fn run(self) -> Result<Vec<Trial>> {
        let sizes = Sizes { arity: self.arity, n: self.n, ..Sizes::default() };
        let mut lab = Lab { sizes, full: self.full, paired: false, trials: Vec::new() };
        // B = 2 is there for its deep trees, which only pairs need.
        if self.arity > 2 {
            let widths = [
                1,
                2,
                self.arity,
                lab.power(2).max(self.arity + 1),
                lab.power(3).max(self.arity + 1),
            ];
            for (d, pattern) in itertools::iproduct!(widths, Pattern::ALL) {
                lab.joins(d, pattern)?;
            }
            lab.splits()?;
            lab.scans()?;
            lab.set_operations()?;
        }
        if self.arity <= MAX_PAIRED_ARITY && self.n >= MIN_PAIRED_SIZE {
            lab.pairs()?;
        }
        Ok(lab.trials)
    }

    /// About the most that it has at a time.
    pub fn bytes(self) -> u64 {
        self.n as u64 * (100 + 400 / self.arity as u64)
    }
}

struct Lab {
    sizes: Sizes,
    full: bool,
    paired: bool,
    trials: Vec<Trial>,
}

type Keyed = Set<u64, MeteredBlock>;

fn wrong(claim: Claim) -> CheckFailed {
    CheckFailed(format!("{claim} gave a wrong result"))
}

impl Lab {
    fn meter<R>(&self, task: impl FnOnce() -> R) -> (R, Report) {
        Keyed::meter(self.sizes.n).run(task)
    }

    /// Records the sum of some phases, or with none the whole report.
    fn record(
        &mut self,
        claim: Claim,
        input: impl Display,
        sizes: Sizes,
        report: &Report,
        phases: &[&str],
    ) {
        let costs =
            report.phases.iter().filter(|(name, _)| phases.is_empty() || phases.contains(name));
        let (io_work, io_span) =
            costs.fold((0, 0), |sum, (_, cost)| (sum.0 + cost.work, sum.1 + cost.span));
        self.trials.push(Trial {
            claim,
            input: input.to_string(),
            sizes,
            io_work,
            io_span,
            paired: self.paired,
        });
    }

    /// n to the power `quarters` / 4.
    fn power(&self, quarters: u32) -> usize {
        (self.sizes.n as f64).powf(f64::from(quarters) / 4.0).round() as usize
    }

    fn joins(&mut self, d: usize, pattern: Pattern) -> Result<()> {
        let Sizes { arity, n, .. } = self.sizes;
        let (sets, keys) = pattern.chain::<MeteredBlock>(arity, n, d);
        let heights = || sets.iter().map(Set::height);
        let height_gap = heights().max().unwrap_or(0) - heights().min().unwrap_or(0);
        let sizes = Sizes { d, height_gap, ..self.sizes };
        let len = d + sets.iter().map(Set::len).sum::<usize>();
        let is_right =
            |set: &Keyed| set.validate().is_ok() && set.iter().copied().eq(0..len as u64);

        if d <= arity {
            let (joined, report) = self.meter(|| paper::b_way_join_fast(&sets, &keys));
            ensure!(is_right(&joined?), wrong(Claim::BWayJoinFast));
            self.record(Claim::SpineArrays, pattern, sizes, &report, &[phase::SPINES]);
            self.record(Claim::BWayJoinFast, pattern, sizes, &report, &[phase::JOIN]);
            let (joined, report) = self.meter(|| paper::b_way_join(&sets, &keys));
            ensure!(is_right(&joined?), wrong(Claim::BWayJoin));
            self.record(Claim::BWayJoin, pattern, sizes, &report, &[phase::JOIN]);
        }
        let (joined, report) = self.meter(|| paper::multi_join(&sets, &keys));
        ensure!(is_right(&joined?), wrong(Claim::MultiJoin));
        self.record(Claim::MultiJoin, pattern, sizes, &report, &[phase::JOIN]);
        let join = |all: Keyed, (&key, set): (&u64, &Keyed)| Set::join(&all, key, set);
        let (joined, report) =
            self.meter(|| keys.iter().zip(&sets[1..]).try_fold(sets[0].clone(), join));
        ensure!(joined?.len() == len, wrong(Claim::LoopOfJoins));
        self.record(Claim::LoopOfJoins, pattern, sizes, &report, &[]);
        Ok(())
    }

    /// Multi-Split, and the search for its splitters.
    fn splits(&mut self) -> Result<()> {
        for (quarters, input) in
            itertools::iproduct!(0..=3, [Distribution::Uniform, Distribution::Nested])
        {
            let d = self.power(quarters);
            let workload = Workload::generate(input, self.sizes.n, d, 0.5, 1);
            let [a, b] = subject::pair::<MeteredBlock>(&workload);
            let (pieces, report) = self.meter(|| paper::multi_split(&a, &workload.right));
            let is_right =
                pieces?.iter().flatten().copied().eq(workload.expected(Operation::Difference));
            ensure!(is_right, wrong(Claim::MultiSplit));
            self.record(
                Claim::MultiSplit,
                input,
                Sizes { d, ..self.sizes },
                &report,
                &[phase::SPLIT],
            );

            let all: Vec<&u64> = itertools::merge(&workload.left, &workload.right).collect();
            for rank in (0..all.len()).step_by(all.len() / 15) {
                let (key, report) = self.meter(|| paper::two_way_binary_search(&a, &b, rank));
                ensure!(key == Some(all[rank]), wrong(Claim::TwoWayBinarySearch));
                self.record(
                    Claim::TwoWayBinarySearch,
                    input,
                    Sizes { m: d, ..self.sizes },
                    &report,
                    &[],
                );
            }
        }
        Ok(())
    }

    fn scans(&mut self) -> Result<()> {
        let Sizes { arity, n, .. } = self.sizes;
        let ones: Array<usize, On> = vec![1; n].into();
        let (sums, report) = self.meter(|| prefix_sum(&ones, arity));
        ensure!(sums.into_vec().into_iter().eq(1..=n), wrong(Claim::PrefixSum));
        self.record(Claim::PrefixSum, "ones", self.sizes, &report, &[]);

        let items: Array<Option<usize>, On> =
            Vec::from_iter((0..n).map(|i| (i % 4 == 0).then_some(i))).into();
        let (kept, report) = self.meter(|| compact(&items, arity));
        ensure!(kept.into_vec().into_iter().eq((0..n).step_by(4)), wrong(Claim::Compaction));
        self.record(Claim::Compaction, "every fourth", self.sizes, &report, &[]);
        Ok(())
    }

    fn set_operations(&mut self) -> Result<()> {
        use Claim::*;
        // The unions of the baseline and the descent are compared, so they take their turns together.
        let turns: [&[Claim]; 5] = [
            &[Union, DescentDifference],
            &[Intersection, DescentHardDifference],
            &[Difference],
            &[PlainUnion, DescentUnion],
            &[DescentIntersection],
        ];
        let inputs = &INPUTS[..if self.sizes.n > 1 << 22 { 3 } else { INPUTS.len() }];
        for (quarters, (position, &input)) in itertools::iproduct!(0..=4, inputs.iter().enumerate())
        {
            let mut claims: Vec<Claim> = Vec::new();
            for (turn, own) in turns.into_iter().enumerate() {
                // Large second sets take most of the time, so there the inputs take turns.
                if self.full || quarters < 3 || (turn + quarters as usize + 2) % 5 == position {
                    claims.extend(own);
                }
            }
            claims.extend((quarters == 4).then_some(TunedUnion));
            claims.extend((quarters <= 2).then_some(WorkInefficientUnion));
            let fits = self.sizes.n < 1 << if self.full { 23 } else { 22 };
            claims.extend(
                (quarters <= 2 && input == Distribution::Uniform && fits).then_some(BinaryTree),
            );
            self.combine(&claims, input, self.power(quarters))?;
        }
        Ok(())
    }

    /// The inputs on which the false claims are furthest from true: one tall tree among empty ones, and a second
    /// set that is a fixed share of the first.
    fn pairs(&mut self) -> Result<()> {
        use Claim::*;
        self.paired = true;
        self.joins(2, Pattern::Peak)?;
        let claims = [
            Union,
            Difference,
            PlainUnion,
            DescentUnion,
            DescentIntersection,
            WorkInefficientUnion,
        ];
        self.combine(&claims, Distribution::Uniform, self.sizes.n / 16)?;
        self.combine(&claims[..5], Distribution::Nested, self.sizes.n / 16)
    }

    /// Runs the set operations of `claims` on one input.
    fn combine(&mut self, claims: &[Claim], input: Distribution, m: usize) -> Result<()> {
        let mut workload = Workload::generate(input, self.sizes.n, m, 0.5, 1);
        let mut sets = subject::pair::<MeteredBlock>(&workload);
        let mut answers: Vec<((Operation, bool), Vec<u64>)> = Vec::new();
        for &claim in claims {
            let ((algorithm, operation), swapped) =
                (claim.operation(), claim == Claim::DescentDifference);
            let swap = |sets: &mut [Keyed; 2], workload: &mut Workload| {
                if swapped {
                    sets.reverse();
                    mem::swap(&mut workload.left, &mut workload.right);
                }
            };
            swap(&mut sets, &mut workload);
            let own = (!algorithm.uses_btree())
                .then(|| Structure::of(algorithm, None).build_metered(&workload));
            let own = own.transpose()?;
            let (outcome, report) = self.meter(|| match claim {
                Claim::WorkInefficientUnion => {
                    Box::new(paper::work_inefficient_union(&sets[0], &sets[1]))
                }
                _ => own.as_deref().unwrap_or(&sets).apply(algorithm, operation),
            });
            let known = answers.iter().position(|(question, _)| *question == (operation, swapped));
            let known = known.unwrap_or_else(|| {
                answers.push(((operation, swapped), workload.expected(operation)));
                answers.len() - 1
            });
            swap(&mut sets, &mut workload);
            let expected = &answers[known].1;
            let blocks = (self.sizes.n + m + expected.len()).div_ceil(self.sizes.arity);
            let sizes = Sizes { m, blocks, ..self.sizes };
            subject::check(&*outcome, expected)
                .with_context(|| format!("{claim}, {input}, {sizes:?}"))?;
            self.record(claim, input, sizes, &report, &[]);
        }
        Ok(())
    }
}

impl Claim {
    /// Of one that is about a set operation.
    fn operation(self) -> (Algorithm, Operation) {
        match self {
            Self::Union | Self::WorkInefficientUnion => (Algorithm::Paper, Operation::Union),
            Self::Intersection => (Algorithm::Paper, Operation::Intersection),
            Self::Difference => (Algorithm::Paper, Operation::Difference),
            Self::PlainUnion => (Algorithm::Plain, Operation::Union),
            Self::TunedUnion => (Algorithm::Tuned, Operation::Union),
            Self::DescentUnion => (Algorithm::Descent, Operation::Union),
            Self::DescentIntersection => (Algorithm::Descent, Operation::Intersection),
            Self::DescentDifference | Self::DescentHardDifference => {
                (Algorithm::Descent, Operation::Difference)
            }
            Self::BinaryTree => (Algorithm::Binary, Operation::Union),
            _ => unreachable!("{self} is no set operation"),
        }
    }
}
