//! What a case on a device found.

use serde::{Deserialize, Serialize};

use super::{Record, Score};
use crate::case::Memory;
use crate::stats::Estimate;

/// How fast a device served random pages, between the rounds of a case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Profile {
    /// The latency that was asked for, if the device is emulated.
    pub emulated_latency_ns: Option<f64>,
    /// For ascending numbers of threads that read at once, from one: the time over the pages of all.
    pub ns_per_page: Vec<(usize, f64)>,
}

/// What follows from the metered accesses to the inputs' nodes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ReadPrediction {
    pub page_bytes: usize,
    pub pages: u64,
    /// How many of the reads have to follow each other.
    pub span: u64,
    /// For the case's workers, on the device of its profile.
    pub time_ns: f64,
}

impl Profile {
    /// The median at each depth, of some that have the same depths.
    pub fn median(profiles: &[Self]) -> Option<Self> {
        let mut median: Self = profiles.first()?.clone();
        for (index, (_, time)) in median.ns_per_page.iter_mut().enumerate() {
            *time = Estimate::of(profiles.iter().map(|it| it.ns_per_page[index].1))?.median;
        }
        Some(median)
    }

    pub fn alone_ns(&self) -> Option<f64> {
        self.ns_per_page.first().map(|(_, time)| *time)
    }

    /// The time for each page at the device's best rate.
    pub fn queued_ns(&self) -> Option<f64> {
        self.ns_per_page.iter().map(|(_, time)| *time).reduce(f64::min)
    }

    /// How long a read takes that is one of so many `under_way`: on a straight line between the depths that were
    /// timed, and beyond those at the last one's rate.
    pub fn latency_ns(&self, under_way: usize) -> f64 {
        let point = |&(depth, time): &(usize, f64)| (depth as f64, depth as f64 * time);
        let next: usize = self.ns_per_page.partition_point(|(depth, _)| *depth < under_way);
        match (self.ns_per_page[..next].last(), self.ns_per_page.get(next)) {
            (Some(low), Some(high)) => {
                let ((x0, y0), (x1, y1)) = (point(low), point(high));
                y0 + (y1 - y0) * (under_way as f64 - x0) / (x1 - x0)
            }
            (low, high) => low.or(high).map_or(0.0, |(_, time)| under_way as f64 * time),
        }
    }
}

impl Record {
    /// The median of the rounds' pages, as the kernel or the emulated device counted them.
    pub fn reads(&self) -> Option<f64> {
        Estimate::of(self.block_reads.iter().map(|&pages| pages as f64)).map(|it| it.median)
    }

    pub fn is_emulated(&self) -> bool {
        self.case.memory == Some(Memory::Emulated)
    }

    pub fn reads_score(&self) -> Option<Score<'static>> {
        self.device_score(self.predicted_reads?.pages as f64, self.reads()?)
    }

    /// A case that reads nothing is no test of it.
    pub fn time_score(&self) -> Option<Score<'static>> {
        let predicted: ReadPrediction = self.predicted_reads.filter(|it| it.pages > 0)?;
        self.device_score(predicted.time_ns, self.time().median)
    }

    fn device_score(&self, predicted: f64, found: f64) -> Option<Score<'static>> {
        let witness: &str = if self.is_emulated() { "the emulated device" } else { "the kernel" };
        Some(Score { witness, predicted, found, is_scaled: false })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_read_waits_for_the_others_that_are_under_way() {
        let profile =
            super::Profile { emulated_latency_ns: None, ns_per_page: vec![(1, 50.0), (4, 20.0)] };
        assert_eq!([1, 2, 4, 10].map(|reads| profile.latency_ns(reads)), [50.0, 60.0, 80.0, 200.0]);
        assert_eq!((profile.alone_ns(), profile.queued_ns()), (Some(50.0), Some(20.0)));
    }
}
