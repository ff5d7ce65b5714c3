//! What an experiment found, as plain data. This is the format of `results.json`.
//!
//! A field that is added later must have a default, so that older files keep opening.

mod compare;
mod figures;
mod fit;
mod journal;
mod store;

use std::collections::BTreeMap;

use bway_runtime::meter::Report;
use serde::{Deserialize, Serialize};

pub(crate) use compare::{Change, Pair, pairs};
pub(crate) use fit::{Fit, fits};
pub(crate) use journal::Journal;

use crate::case::{Case, Counting};
use crate::counters::Reading;
use crate::machine::{CacheShape, Machine};

pub(crate) const FORMAT_VERSION: u32 = 1;
pub(crate) const RESULTS_FILE: &str = "results.json";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Results {
    pub format_version: u32,
    pub name: String,
    /// The text of the TOML file.
    pub config: String,
    pub seed: u64,
    pub counters: Counting,
    /// Which of how many, from 1.
    pub shard: Option<(usize, usize)>,
    pub machines: Vec<Machine>,
    pub cases: Vec<Record>,
}

/// One finished case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    #[serde(flatten)]
    pub case: Case,
    /// A position in `machines`.
    pub machine: usize,
    /// When its rounds began. Cases with the same value took turns in them.
    pub started_unix_us: u64,
    pub result_len: usize,
    /// The paper's B at this block size.
    pub inner_keys: Option<usize>,
    /// For each worker, the CPU that it was bound to.
    pub pinned_cpus: Vec<Option<usize>>,
    /// One for each round.
    pub time_ns: Vec<f64>,
    /// The time that dropping each result took.
    pub drop_ns: Vec<f64>,
    /// For each worker, its mean over the rounds.
    pub scheduling: Vec<Scheduling>,
    pub counters: BTreeMap<String, Counted>,
    pub metered: Option<Metering>,
    pub predicted: Option<Prediction>,
    pub simulated: Option<Outcome<Simulation>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Outcome<T> {
    Unavailable { unavailable: String },
    Measured(T),
}

impl<T> Outcome<T> {
    pub fn measured(&self) -> Option<&T> {
        if let Self::Measured(value) = self { Some(value) } else { None }
    }
}

impl<T> From<Result<T, String>> for Outcome<T> {
    fn from(result: Result<T, String>) -> Self {
        result.map_or_else(|unavailable| Self::Unavailable { unavailable }, Self::Measured)
    }
}

pub(crate) type Counted = Outcome<Counts>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Counts {
    /// What exactly was counted.
    pub event: String,
    /// `hardware-counted` or `kernel-counted`.
    pub basis: String,
    /// For each run, each worker's reading and then the caller's.
    pub samples: Vec<Vec<Reading>>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scheduling {
    pub tasks: f64,
    /// By distance.
    pub steals: BTreeMap<String, f64>,
    pub failed_steals: f64,
    pub parks: f64,
    pub idle_ns: f64,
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

/// The lines that would enter one cache if one worker made the metered accesses.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Prediction {
    pub cache: CacheShape,
    /// The model's I/O work, times the lines of a block.
    pub model_lines: u64,
    /// The lines of the nodes in use that nothing touched.
    pub untouched_lines: u64,
    pub node_reads: u64,
    pub allocation: u64,
    pub scratch: u64,
    pub reference_counts: u64,
}

/// What valgrind's cache simulator counted on one worker.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Simulation {
    pub l1d: CacheShape,
    pub last_level: CacheShape,
    pub kernel: Option<String>,
    pub instructions: u64,
    pub l1d_misses: u64,
    pub llc_misses: u64,
}

impl From<Report> for Metering {
    fn from(report: Report) -> Self {
        let phase = |(name, it): &(&str, bway_runtime::meter::Cost)| {
            (name.to_string(), PhaseCost { work: it.work, span: it.span })
        };
        let mut phases: BTreeMap<String, PhaseCost> = BTreeMap::new();
        phases.extend(report.phases.iter().map(phase));
        Self {
            io_work: report.work,
            io_span: report.span,
            phases,
            reference_count_updates: report.count_updates,
            nodes_freed: report.frees,
        }
    }
}
