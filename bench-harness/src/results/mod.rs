//! What an experiment found, as plain data. This is the format of `results.json`.
//!
//! A field that is added later must have a default, so that older files keep opening.

mod compare;
mod device;
mod figures;
mod fit;
mod input;
mod journal;
mod judging;
mod lines;
mod merge;
mod replay;
mod rounds;
mod store;

use std::collections::BTreeMap;

use bway_runtime::meter::Report;
use serde::{Deserialize, Serialize};

pub(crate) use compare::{Change, Pair, pairs};
pub(crate) use device::{Profile, ReadPrediction};
pub(crate) use figures::speed_ups;
pub(crate) use fit::{Fit, fits};
pub(crate) use journal::{Claim, Journal};
pub(crate) use judging::Score;
pub(crate) use merge::Merger;
pub(crate) use store::Stored;

use crate::case::{Case, Counting};
use crate::counters::{PerLine, Reading};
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
    /// The workers of all the config's cases together, which is the same for shards that were cut from the
    /// same cases. Without it, a shard is every Nth group of rivals.
    #[serde(default)]
    pub cut_from: Option<usize>,
    /// What the config's sizes were multiplied by, in a rehearsal.
    #[serde(default)]
    pub scale: Option<f64>,
    pub machines: Vec<Machine>,
    pub cases: Vec<Record>,
}

impl Results {
    /// Each machine that has cases, with those.
    pub fn by_machine(&self) -> impl Iterator<Item = (&Machine, Vec<&Record>)> {
        let mut cases: Vec<Vec<&Record>> = vec![Vec::new(); self.machines.len()];
        self.cases.iter().for_each(|record| cases[record.machine].push(record));
        self.machines.iter().zip(cases).filter(|(_, cases)| !cases.is_empty())
    }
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
    /// Which round it is, from 0, in the record of one round alone.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub round: Option<usize>,
    /// The like machines on which it went on after an interruption, other than its own.
    #[serde(default)]
    pub resumed_on: Vec<String>,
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
    #[serde(default)]
    pub pages: Option<Outcome<Pages>>,
    pub counters: BTreeMap<String, Counted>,
    /// The counter that the config chose to judge the model.
    #[serde(default)]
    pub judge: Option<String>,
    pub metered: Option<Metering>,
    pub predicted: Option<Prediction>,
    pub simulated: Option<Outcome<Simulation>>,
    #[serde(default)]
    pub replayed: Option<Outcome<Replay>>,
    #[serde(default)]
    pub timeline: Option<Timeline>,
    /// On a device, the pages that each round read: by the kernel's count, unless the device is emulated.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub block_reads: Vec<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub device: Option<Profile>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub predicted_reads: Option<ReadPrediction>,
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
    /// For each run, each worker's reading and then the caller's; or the machine's alone.
    pub samples: Vec<Vec<Reading>>,
    #[serde(default)]
    pub is_machine_wide: bool,
    /// What it counted for each line of the scans of known size.
    #[serde(default)]
    pub calibration: Option<PerLine>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Scheduling {
    pub tasks: f64,
    /// By distance.
    pub steals: BTreeMap<String, f64>,
    pub failed_steals: f64,
    pub parks: f64,
    pub idle_ns: f64,
    #[serde(default)]
    pub idle_ns_by_round: Vec<f64>,
}

/// Of keys that are evenly spaced by rank, how many the kernel found on each NUMA node, by its id.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Pages {
    pub inputs: Vec<u64>,
    pub result: Vec<u64>,
}

/// What each worker did in one run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Timeline {
    pub duration_ns: u64,
    /// False if the run went on after that, with more marks than are kept.
    pub is_whole: bool,
    /// For each worker, when it turned to what.
    pub workers: Vec<Vec<(u64, String)>>,
}

impl Timeline {
    pub const TASK: &str = "task";
    /// A task too. The victim's distance follows.
    pub const STEAL: &str = "steal: ";
    pub const SEARCH: &str = "search";
    pub const SLEEP: &str = "sleep";
}

/// What the meter counted, in block transfers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Metering {
    pub io_work: u64,
    pub io_span: u64,
    /// With reference counts and freeing. Older results have none.
    #[serde(default)]
    pub io_full_span: Option<u64>,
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

/// The lines that would enter the machine's own caches if the case's workers made the metered accesses.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Replay {
    /// Into the second levels.
    pub private_fills: u64,
    /// Into the last levels, from another's caches and from memory.
    pub forwarded: u64,
    pub from_memory: u64,
    /// Those from the memory of another node. `None` if the kernel does not say where pages lie.
    pub remote: Option<u64>,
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
            io_full_span: Some(report.full_span),
            phases,
            reference_count_updates: report.count_updates,
            nodes_freed: report.frees,
        }
    }
}
