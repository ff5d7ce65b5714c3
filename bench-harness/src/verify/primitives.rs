//! Trials of the joins, the splits and the scans. Each result is checked.

use anyhow::{Result, ensure};
use bway_btree::{Set, paper, phase};
use bway_runtime::meter::{Array, On};
use bway_runtime::{compact, prefix_sum};

use super::chains::Pattern;
use super::claim::{Claim, Sizes};
use super::trials::{Keyed, Lab};
use crate::case::{Distribution, Operation};
use crate::subject::{self, CheckFailed, MeteredBlock};
use crate::workload::Workload;

fn wrong(claim: Claim) -> CheckFailed {
    CheckFailed(format!("{claim} gave a wrong result"))
}

impl Lab {
    pub fn joins(&mut self, d: usize, pattern: Pattern) -> Result<()> {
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
    pub fn splits(&mut self) -> Result<()> {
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

    pub fn scans(&mut self) -> Result<()> {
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
}
