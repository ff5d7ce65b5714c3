//! What an experiment found, as plain data.

use std::collections::BTreeMap;

use bway_runtime::meter::Report;
use serde::{Deserialize, Serialize};

use crate::case::Case;

/// One finished case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub case: Case,
    pub result_len: usize,
    /// For each worker, the CPU that it was bound to.
    pub pinned_cpus: Vec<Option<usize>>,
    /// One for each round.
    pub time_ns: Vec<f64>,
    /// The time that dropping each result took.
    pub drop_ns: Vec<f64>,
}

/// What the meter counted, in block transfers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Metering {
    pub io_work: u64,
    pub io_span: u64,
    pub phases: BTreeMap<String, PhaseCost>,
    /// These two are not part of the work.
    pub reference_count_updates: u64,
    pub nodes_freed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PhaseCost {
    pub work: u64,
    pub span: u64,
}

impl From<Report> for Metering {
    fn from(report: Report) -> Self {
        let phases = report.phases.iter();
        Self {
            io_work: report.work,
            io_span: report.span,
            phases: phases
                .map(|(name, it)| (name.to_string(), PhaseCost { work: it.work, span: it.span }))
                .collect(),
            reference_count_updates: report.count_updates,
            nodes_freed: report.frees,
        }
    }
}
