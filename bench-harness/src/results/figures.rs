//! The figures that follow from a case's raw samples.

use super::{Counts, Prediction, Record};
use crate::case::Algorithm;
use crate::counters::Reading;
use crate::lists::distinct;
use crate::stats::Estimate;

impl Record {
    pub fn time(&self) -> Estimate {
        Estimate::of(self.time_ns.iter().copied()).expect("a case has samples")
    }

    /// How many times as long as `other` it takes.
    pub fn time_over(&self, other: &Self) -> Option<Estimate> {
        match self.started_unix_us == other.started_unix_us && self.machine == other.machine {
            true => Estimate::of_ratios(&self.time_ns, &other.time_ns),
            false => Estimate::of_unpaired_ratio(&self.time_ns, &other.time_ns),
        }
    }

    /// How many times as fast it is as `BTreeSet` at the same job on the same machine.
    pub fn speed_up<'a>(&self, all: impl IntoIterator<Item = &'a Self>) -> Option<Estimate> {
        let is_peer = |other: &&Self| {
            other.case.algorithm == Algorithm::Btreeset
                && other.machine == self.machine
                && other.case.is_rival_of(&self.case)
        };
        all.into_iter()
            .find(is_peer)
            .filter(|_| self.case.algorithm != Algorithm::Btreeset)?
            .time_over(self)
    }

    /// The workers that could run at once.
    pub fn processors(&self) -> usize {
        let cpus: Option<Vec<usize>> = self.pinned_cpus.iter().copied().collect();
        cpus.map_or(self.case.workers, |cpus| distinct(cpus).len()).max(1)
    }

    pub fn counts(&self, metric: &str) -> Option<&Counts> {
        self.counters.get(metric)?.measured()
    }

    /// Last-level misses, and how they were got.
    pub fn misses(&self) -> Option<(f64, &'static str)> {
        let counted = self.counts("llc_misses").and_then(|counts| {
            Some((
                counts.total()?,
                if counts.is_scaled() { "hardware-counted, scaled" } else { "hardware-counted" },
            ))
        });
        counted
            .or_else(|| Some((self.simulated.as_ref()?.measured()?.llc_misses as f64, "simulated")))
    }

    /// Predicted line transfers over last-level misses.
    pub fn prediction_ratio(&self) -> Option<f64> {
        Some(self.predicted?.lines() as f64 / self.misses()?.0).filter(|ratio| ratio.is_finite())
    }
}

impl Counts {
    /// The median over runs of the sum over threads.
    pub fn total(&self) -> Option<f64> {
        Estimate::of(self.samples.iter().filter_map(|run| Reading::total(run))).map(|it| it.median)
    }

    pub fn of_thread(&self, thread: usize) -> Option<f64> {
        Estimate::of(self.samples.iter().filter_map(|run| run.get(thread)?.value()))
            .map(|it| it.median)
    }

    pub fn is_scaled(&self) -> bool {
        self.samples.iter().flatten().any(|reading| reading.is_scaled())
    }
}

impl Prediction {
    pub fn lines(&self) -> u64 {
        [self.allocation, self.scratch, self.reference_counts]
            .into_iter()
            .fold(self.node_reads, u64::saturating_add)
    }

    /// What the model charges and the cache is spared: blocks that it still holds, and the steps of
    /// forks. It is what makes the parts add up, and can be negative.
    pub fn spared_lines(&self) -> f64 {
        self.model_lines as f64
            - self.untouched_lines as f64
            - (self.lines() - self.reference_counts) as f64
    }
}
