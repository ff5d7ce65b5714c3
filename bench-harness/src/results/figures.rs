//! The figures that follow from a case's raw samples.

use super::{Counts, Prediction, Record, Timeline};
use crate::case::Algorithm;
use crate::counters::Reading;
use crate::lists::{IndexMap, distinct};
use crate::stats::Estimate;

/// For each record, how many times as fast it is as `BTreeSet` at the same job on the same machine.
pub(crate) fn speed_ups(records: &[&Record]) -> Vec<Option<Estimate>> {
    let is_peer = |record: &Record| record.case.algorithm == Algorithm::Btreeset;
    let peers = records.iter().filter(|it| is_peer(it));
    let peers = IndexMap::from_iter(peers.map(|it| ((it.machine, it.case.job()), *it)));
    let speed_up = |record: &&Record| {
        let peer: &Record = peers.get(&(record.machine, record.case.job()))?;
        // The peer has its keys in memory.
        if is_peer(record) || record.case.is_on_device() { None } else { peer.time_over(record) }
    };
    records.iter().map(speed_up).collect()
}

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

    /// The workers that could run at once.
    pub fn processors(&self) -> usize {
        let cpus: Option<Vec<usize>> = self.pinned_cpus.iter().copied().collect();
        cpus.map_or(self.case.workers, |cpus| distinct(cpus).len()).max(1)
    }

    /// How many NUMA nodes the kernel found its inputs or result on.
    pub fn nodes_in_use(&self) -> usize {
        let Some(pages) = self.pages.as_ref().and_then(|it| it.measured()) else { return 0 };
        let has = |keys: &[u64], node: usize| keys.get(node).is_some_and(|&count| count > 0);
        let nodes = 0..pages.inputs.len().max(pages.result.len());
        nodes.filter(|&node| has(&pages.inputs, node) || has(&pages.result, node)).count()
    }

    pub fn counts(&self, metric: &str) -> Option<&Counts> {
        self.counters.get(metric)?.measured()
    }
}

impl Counts {
    /// The median over runs of the sum over threads.
    pub fn total(&self) -> Option<f64> {
        Estimate::of(self.samples.iter().filter_map(|run| Reading::total(run))).map(|it| it.median)
    }

    pub fn of_thread(&self, thread: usize) -> Option<f64> {
        let values = self.samples.iter().filter_map(|run| run.get(thread)?.value());
        Estimate::of(values).map(|it| it.median).filter(|_| !self.is_machine_wide)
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

impl Timeline {
    /// A worker's stretches: the start, the end and what it did.
    pub fn stretches(&self, worker: usize) -> impl Iterator<Item = (u64, u64, &str)> {
        let marks = &self.workers[worker];
        marks.iter().enumerate().map(|(index, (start, what))| {
            let end = marks.get(index + 1).map_or(self.duration_ns, |(next, _)| *next);
            (*start, end.max(*start), &**what)
        })
    }
}
