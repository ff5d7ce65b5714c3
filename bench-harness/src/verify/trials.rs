//! Running every algorithm under the meter, for one B and one n. Each result is checked.

use std::fmt::Display;

use anyhow::{Context, Result, ensure};
use bway_btree::{Set, paper, phase};
use bway_runtime::meter::{Array, On, Report};
use bway_runtime::{compact, prefix_sum};
use serde::Serialize;

use super::chains::Pattern;
use super::claim::{Claim, Sizes};
use crate::case::{Algorithm, Distribution, Operation};
use crate::subject::{self, CheckFailed, MeteredBlock, Operands, Structure};
use crate::workload::Workload;

const INPUTS: [Distribution; 5] = [
    Distribution::Uniform,
    Distribution::Interleaved,
    Distribution::Disjoint,
    Distribution::Nested,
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
}

/// Metered trees have been given this `arity`.
pub(super) fn run(arity: usize, n: usize, full: bool) -> Result<Vec<Trial>> {
    let sizes = Sizes { arity, n, ..Sizes::default() };
    let mut lab = Lab { sizes, full, trials: Vec::new() };
    lab.joins()?;
    lab.splits()?;
    lab.scans()?;
    lab.set_operations()?;
    Ok(lab.trials)
}

struct Lab {
    sizes: Sizes,
    full: bool,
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
        self.trials.push(Trial { claim, input: input.to_string(), sizes, io_work, io_span });
    }

    /// n to the power `quarters` / 4.
    fn power(&self, quarters: u32) -> usize {
        (self.sizes.n as f64).powf(f64::from(quarters) / 4.0).round() as usize
    }

    fn joins(&mut self) -> Result<()> {
        let Sizes { arity, n, .. } = self.sizes;
        let widths = [1, 2, arity, self.power(2).max(arity + 1), self.power(3).max(arity + 1)];
        for (d, pattern) in itertools::iproduct!(widths, Pattern::ALL) {
            let (sets, keys) = pattern.chain::<MeteredBlock>(arity, n, d);
            let heights = || sets.iter().map(Set::height);
            let height_gap = heights().max().unwrap_or(0) - heights().min().unwrap_or(0);
            let sizes = Sizes { d, height_gap, ..self.sizes };
            let len = d + sets.iter().map(Set::len).sum::<usize>();
            let is_right =
                |set: &Keyed| set.validate().is_ok() && set.iter().copied().eq(0..len as u64);

            let (joined, report) = self.meter(|| paper::multi_join(&sets, &keys));
            ensure!(is_right(&joined?), wrong(Claim::MultiJoin));
            self.record(Claim::SpineArrays, pattern, sizes, &report, &[phase::SPINES]);
            self.record(Claim::MultiJoin, pattern, sizes, &report, &[phase::SPINES, phase::JOIN]);
            if d <= arity {
                // Multi-Join on so few trees is one B-Way-Join-Fast.
                self.record(Claim::BWayJoinFast, pattern, sizes, &report, &[phase::JOIN]);
                let (joined, report) = self.meter(|| paper::b_way_join(&sets, &keys));
                ensure!(is_right(&joined?), wrong(Claim::BWayJoin));
                self.record(Claim::BWayJoin, pattern, sizes, &report, &[phase::JOIN]);
            }
            let join = |all: Keyed, (&key, set): (&u64, &Keyed)| Set::join(&all, key, set);
            let (joined, report) =
                self.meter(|| keys.iter().zip(&sets[1..]).try_fold(sets[0].clone(), join));
            ensure!(joined?.len() == len, wrong(Claim::LoopOfJoins));
            self.record(Claim::LoopOfJoins, pattern, sizes, &report, &[]);
        }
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
        let claims = [
            (Claim::Union, Algorithm::Paper, Operation::Union),
            (Claim::Intersection, Algorithm::Paper, Operation::Intersection),
            (Claim::Difference, Algorithm::Paper, Operation::Difference),
            (Claim::PlainUnion, Algorithm::Plain, Operation::Union),
            (Claim::TunedUnion, Algorithm::Tuned, Operation::Union),
        ];
        for (quarters, (position, input)) in
            itertools::iproduct!(0..=4, INPUTS.into_iter().enumerate())
        {
            let sizes = Sizes { m: self.power(quarters), ..self.sizes };
            let workload = Workload::generate(input, sizes.n, sizes.m, 0.5, 1);
            let sets = subject::pair::<MeteredBlock>(&workload);
            for (turn, (claim, algorithm, operation)) in claims.into_iter().enumerate() {
                // Large second sets take most of the time, so there the inputs take turns.
                let its_turn =
                    self.full || quarters < 3 || (turn + quarters as usize + 2) % 5 == position;
                if if claim == Claim::TunedUnion { quarters == 4 } else { its_turn } {
                    self.apply(claim, input, sizes, &workload, operation, || {
                        sets.apply(algorithm, operation)
                    })?;
                }
            }
            if quarters <= 2 {
                let union = || Box::new(paper::work_inefficient_union(&sets[0], &sets[1])) as _;
                self.apply(
                    Claim::WorkInefficientUnion,
                    input,
                    sizes,
                    &workload,
                    Operation::Union,
                    union,
                )?;
            }
            if quarters <= 2 && input == Distribution::Uniform && (self.full || sizes.n < 1 << 22) {
                let binary = Structure::Binary.build_metered(&workload)?;
                let union = || binary.apply(Algorithm::Binary, Operation::Union);
                self.apply(Claim::BinaryTree, input, sizes, &workload, Operation::Union, union)?;
            }
        }
        Ok(())
    }

    fn apply(
        &mut self,
        claim: Claim,
        input: Distribution,
        mut sizes: Sizes,
        workload: &Workload,
        operation: Operation,
        task: impl FnOnce() -> Box<dyn subject::Outcome>,
    ) -> Result<()> {
        let (outcome, report) = self.meter(task);
        let expected: Vec<u64> = workload.expected(operation);
        subject::check(&*outcome, &expected)
            .with_context(|| format!("{claim}, {input}, {sizes:?}"))?;
        sizes.blocks = (sizes.n + sizes.m + expected.len()).div_ceil(sizes.arity);
        self.record(claim, input, sizes, &report, &[]);
        Ok(())
    }
}
