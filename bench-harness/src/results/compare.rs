//! Holding two runs against each other, case by case.

use super::{Record, Results};
use crate::lists::IndexMap;

pub(crate) struct Pair<'a> {
    pub old: &'a Record,
    pub new: &'a Record,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Change {
    Slower,
    Faster,
    WithinNoise,
    TooFewSamples,
}

impl Pair<'_> {
    /// A change counts if its whole interval lies beyond `threshold`, which is a share. The interval
    /// knows only the noise within each run, and the threshold stands for the drift between them.
    pub fn change(&self, threshold: f64) -> Change {
        match self.new.time_over(self.old).and_then(|ratio| ratio.interval) {
            None => Change::TooFewSamples,
            Some((low, _)) if low > 1.0 + threshold => Change::Slower,
            Some((_, high)) if high < 1.0 / (1.0 + threshold) => Change::Faster,
            Some(_) => Change::WithinNoise,
        }
    }
}

/// The cases that both have. Where the old run has one on several machines, the same host's is taken.
pub(crate) fn pairs<'a>(old: &'a Results, new: &'a Results) -> Vec<Pair<'a>> {
    let host = |run: &'a Results, record: &Record| run.machines[record.machine].host.as_deref();
    let anywhere = IndexMap::from_iter(old.cases.iter().map(|it| (&it.case, it)));
    let by_host = IndexMap::from_iter(old.cases.iter().map(|it| ((&it.case, host(old, it)), it)));
    let pair = |record: &'a Record| {
        let partner: Option<&&Record> = by_host.get(&(&record.case, host(new, record)));
        Some(Pair { old: partner.or_else(|| anywhere.get(&&record.case))?, new: record })
    };
    new.cases.iter().filter_map(pair).collect()
}
