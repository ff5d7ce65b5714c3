//! Trials of the set operations. Each result is checked.

use std::mem;

use anyhow::{Context, Result};
use bway_btree::paper;

use super::chains::Pattern;
use super::claim::{Claim, Sizes};
use super::inputs::Input;
use super::trials::{Keyed, Lab};
use crate::case::{Algorithm, Distribution, Operation};
use crate::subject::{self, MeteredBlock, Structure};
use crate::workload::Workload;

/// Beyond 2²² keys only the first three are run, which cost most.
const INPUTS: [Distribution; 5] = [
    Distribution::Uniform,
    Distribution::Interleaved,
    Distribution::Nested,
    Distribution::Disjoint,
    Distribution::Equal,
];

impl Lab {
    pub fn set_operations(&mut self) -> Result<()> {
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
            self.combine(&claims, Input::Drawn(input), self.power(quarters))?;
        }
        if self.sizes.n <= 1 << 22 { self.hard_inputs() } else { Ok(()) }
    }

    /// The inputs on which the descent has its largest constants.
    fn hard_inputs(&mut self) -> Result<()> {
        use Claim::*;
        let all = [
            DescentUnion,
            DescentIntersection,
            DescentDifference,
            DescentHardDifference,
            PlainUnion,
            Union,
            Intersection,
            Difference,
        ];
        self.combine(&all, Input::Staircase, 0)?;
        for (quarters, input) in itertools::iproduct!(0..=4, [Input::OneGap, Input::HalfFull]) {
            // Again, large second sets take most of the time.
            let claims = if self.full || quarters < 4 { &all[..] } else { &all[..4] };
            self.combine(claims, input, self.power(quarters))?;
        }
        // The full sweep has had this one. It has the most lists to free.
        if !self.full {
            self.combine(&all[..2], Input::Drawn(Distribution::Interleaved), self.sizes.n)?;
        }
        Ok(())
    }

    /// The inputs on which the false claims are furthest from true: one tall tree among empty ones, and a second
    /// set that is a fixed share of the first.
    pub fn pairs(&mut self) -> Result<()> {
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
        self.combine(&claims, Input::Drawn(Distribution::Uniform), self.sizes.n / 16)?;
        self.combine(&claims[..5], Input::Drawn(Distribution::Nested), self.sizes.n / 16)
    }

    /// Runs the set operations of `claims` on one input.
    fn combine(&mut self, claims: &[Claim], input: Input, m: usize) -> Result<()> {
        let mut workload = input.keys(Sizes { m, ..self.sizes });
        let m = workload.right.len();
        let mut sets = match input {
            Input::HalfFull => [inserted(&workload.left), inserted(&workload.right)],
            _ => subject::pair::<MeteredBlock>(&workload),
        };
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

fn inserted(keys: &[u64]) -> Keyed {
    let mut set = Keyed::default();
    for &key in keys {
        set.insert(key);
    }
    set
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
