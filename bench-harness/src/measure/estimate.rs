//! How long cases take, for planning. The costs per key were timed on one core of an EPYC server, and
//! are the same on every machine so that all shards of a run are cut alike.

use super::counting;
use super::stage::eviction_bytes;
use crate::case::{Case, Counting, Memory, Warmth};
use crate::config::Config;
use crate::device::DEFAULT_LATENCY;
use crate::subject::{Cost, Size};

/// The groups in which a server's PMU counts the standard events, with that of the kernel's.
const SERVER_GROUPS: usize = 5;
/// Memory feeds about so many workers.
const USEFUL_WORKERS: usize = 16;

/// What decides how often each case runs.
#[derive(Clone, Copy)]
pub(crate) struct Estimator {
    rounds: usize,
    counted_runs: usize,
    meter: bool,
    callgrind: bool,
    eviction_bytes: usize,
}

impl Estimator {
    /// For a typical server, whatever this machine is.
    pub fn for_server(config: &Config) -> Self {
        let groups = if config.counting == Counting::Off { 0 } else { SERVER_GROUPS };
        Self {
            rounds: config.samples,
            counted_runs: groups * counting::RUNS.min(config.samples),
            meter: config.meter,
            callgrind: config.counting == Counting::Callgrind,
            eviction_bytes: 64 << 20,
        }
    }

    pub fn for_host(config: &Config) -> Self {
        let server = Self::for_server(config);
        let counted_runs =
            server.counted_runs / if crate::counters::has_pmu() { 1 } else { SERVER_GROUPS };
        Self { counted_runs, eviction_bytes: eviction_bytes(), ..server }
    }

    /// The seconds of cases that run one after another.
    pub fn seconds(&self, cases: &[Case]) -> f64 {
        let mut nanoseconds: f64 = 0.0;
        for rivals in cases.chunk_by(Case::is_rival_of) {
            nanoseconds += GENERATE * keys(&rivals[0]);
            for (index, case) in rivals.iter().enumerate() {
                let has_twin = rivals[..index].iter().rev().any(|other| other.is_twin_of(case));
                nanoseconds +=
                    self.rounds as f64 * self.round_ns(case) + self.rest_ns(case, has_twin);
            }
        }
        nanoseconds / 1e9
    }

    /// One measured run, with the one before it and the check.
    pub fn round_ns(&self, case: &Case) -> f64 {
        let cost = cost(case);
        let workers = case.workers.min(USEFUL_WORKERS) as f64;
        let eviction =
            if case.cache == Warmth::Cold { EVICT * self.eviction_bytes as f64 } else { 0.0 };
        START_WORKER * case.workers as f64
            + 2.0 * (cost.operation / workers + cost.drop)
            + cost.check
            + eviction
            + device_ns(case)
    }

    /// All that follows a case's rounds.
    pub fn rest_ns(&self, case: &Case, has_twin: bool) -> f64 {
        let cost = cost(case);
        let mut total = cost.build + self.counted_runs as f64 * self.round_ns(case);
        if self.meter && case.algorithm.can_be_metered() {
            let replays = if case.cache == Warmth::Warm { 1.4 } else { 1.0 };
            total += cost.build + cost.check + replays * REPLAY * cost.operation;
            total += if has_twin { 0.0 } else { 2.0 * cost.check + PREDICT * cost.operation };
        }
        total + if self.callgrind && !has_twin { callgrind_ns(case) } else { 0.0 }
    }
}

/// The wait for a disk of 0.1 ms that serves eight reads at once, or for the emulated device at its default latency.
fn device_ns(case: &Case) -> f64 {
    let (latency, depth): (f64, usize) = match case.memory {
        Some(Memory::File) => (1e5, case.workers.min(8)),
        Some(Memory::Emulated) => (DEFAULT_LATENCY.as_nanos() as f64, case.workers),
        _ => return 0.0,
    };
    let visited: f64 =
        case.source.n.min(case.source.m) as f64 * case.block_bytes.unwrap_or(0) as f64;
    latency * (1.5 * visited).min(8.0 * keys(case)) / 4096.0 / depth as f64
}

pub(super) fn callgrind_ns(case: &Case) -> f64 {
    8e8 + 1000.0 * keys(case) + 150.0 * cost(case).operation
}

// In nanoseconds: for each key, byte and worker.
const GENERATE: f64 = 45.0;
const EVICT: f64 = 0.08;
const START_WORKER: f64 = 1e5;
// In plain runs: the metered ones for one worker and one cache, and those for the case's own.
const PREDICT: f64 = 16.0;
const REPLAY: f64 = 6.0;

fn keys(case: &Case) -> f64 {
    (case.source.n + case.source.m) as f64
}

fn cost(case: &Case) -> Cost {
    let smaller = 1.0 + case.source.n.min(case.source.m) as f64;
    let leaf = case.block_bytes.map_or(1.0, |bytes| bytes as f64 / 8.0);
    case.algorithm.cost(Size { keys: keys(case), smaller, leaf })
}
