//! One sweep: every combination of the values of its axes.

use anyhow::Result;
use bway_btree::{DefaultBlock, Kernel};
use bway_runtime::PoolBuilder;
use toml::de::DeValue;

use super::files::KeyFiles;
use super::reader::Scope;
use super::value::{self, named};
use crate::case::{
    Algorithm, Case, Distribution, Memory, Operation, Pinning, Source, Stealing, Warmth,
};
use crate::machine;

pub(super) const AXES: [&str; 14] = [
    "operation",
    "algorithm",
    "n",
    "m",
    "overlap",
    "distribution",
    "files",
    "cache",
    "block",
    "kernel",
    "workers",
    "pinning",
    "stealing",
    "memory",
];
/// More keys than any machine holds, and few enough that sums of bytes cannot overflow.
const MAX_KEYS: usize = usize::MAX >> 16;
const MAX_CASES_OF_A_SWEEP: usize = 20_000;
/// Of a config, with repeats.
const MAX_CASES: usize = 250_000;
/// What it takes to list a case, or to keep its record.
const BYTES_OF_A_CASE: u64 = 4096;
/// Each case has a copy of its text, so it counts once more for so many bytes of that.
const TEXT_BYTES_OF_A_CASE: usize = 256;

/// What the words in a config mean on this machine.
pub(crate) struct Host {
    /// The size of a default pool.
    pub workers: usize,
}

/// How many more cases a config may have.
pub(super) struct Room {
    left: usize,
    /// What to say when there is no more.
    refusal: String,
}

impl Room {
    /// `memory` is the bytes that can be had, and what sets that limit.
    pub fn within(memory: Option<(u64, &str)>) -> Self {
        let fitting = memory.map(|(bytes, limit)| (bytes / BYTES_OF_A_CASE, limit));
        let (left, why): (usize, String) = match fitting.filter(|it| it.0 < MAX_CASES as u64) {
            Some((cases, limit)) => {
                (cases as usize, format!(", and {limit} leaves room for no more"))
            }
            None => (MAX_CASES, String::new()),
        };
        let refusal: String = format!(
            "the config has more than {left} cases, or as much text in fewer{why}; split it"
        );
        Self { left, refusal }
    }

    fn admit(&mut self, case: Case, scope: Scope<'_>) -> Result<Case> {
        let texts = case.source.files.iter().flatten().chain([&case.pinning.0]);
        let weight: usize = 1 + texts.map(String::len).sum::<usize>() / TEXT_BYTES_OF_A_CASE;
        self.left = self.left.checked_sub(weight).ok_or_else(|| scope.error("n", &self.refusal))?;
        Ok(case)
    }
}

pub(super) fn cases(
    scope: Scope<'_>,
    host: &Host,
    files: &KeyFiles,
    room: &mut Room,
    notes: &mut Vec<String>,
) -> Result<Vec<Case>> {
    let operations = scope.many("operation", &named)?.unwrap_or(vec![Operation::Union]);
    let algorithms =
        scope.many("algorithm", &named)?.unwrap_or(vec![Algorithm::Tuned, Algorithm::Btreeset]);
    let kernels = scope.many("kernel", &value::kernel)?.unwrap_or(vec![Kernel::active()]);
    let workers = scope
        .many("workers", &|value| workers(value, host))?
        .map_or(vec![host.workers], |it| it.concat());
    let pinnings =
        scope.many("pinning", &value::pinning)?.unwrap_or(vec![Pinning("cores".to_owned())]);
    let caches = scope.many("cache", &named)?.unwrap_or(vec![Warmth::Warm]);
    let stealings = scope.many("stealing", &named)?.unwrap_or(vec![Stealing::Nearest]);
    let memories = scope.many("memory", &named)?.unwrap_or(vec![Memory::Local]);
    let blocks = blocks(scope, memories.iter().any(|memory| memory.is_device()))?;
    let sources = match files.sources(scope, notes)? {
        Some(sources) => sources,
        None => generated(scope)?,
    };

    let lens = [
        sources.len(),
        operations.len(),
        caches.len(),
        algorithms.len(),
        blocks.len(),
        kernels.len(),
        workers.len(),
        pinnings.len(),
        stealings.len(),
        memories.len(),
    ];
    // An axis that an algorithm ignores collapses to one value.
    let case = |at: &[usize; 10]| {
        let &[source, operation, cache, algorithm, block, kernel, pool, pinning, stealing, memory] =
            at;
        let algorithm = algorithms[algorithm];
        let parallel = algorithm.is_parallel();
        Case {
            source: sources[source].clone(),
            operation: operations[operation],
            cache: caches[cache],
            algorithm,
            block_bytes: algorithm.uses_btree().then_some(blocks[block]),
            kernel: algorithm.uses_btree().then(|| kernels[kernel].to_string()),
            workers: if parallel { workers[pool] } else { 1 },
            pinning: pinnings[pinning].clone(),
            stealing: if parallel { stealings[stealing] } else { Stealing::Nearest },
            memory: algorithm.uses_btree().then_some(memories[memory]),
        }
    };
    combinations(scope, lens)?.iter().map(|at| room.admit(case(at), scope)).collect()
}

/// A device reads whole pages, so there a smaller node would not be a block of the model.
fn blocks(scope: Scope<'_>, has_device: bool) -> Result<Vec<usize>> {
    let page: Option<usize> =
        machine::page_bytes().filter(|_| has_device).map(value::nearest_offered);
    let Some(blocks) = scope.many("block", &value::block)? else {
        return Ok(vec![page.unwrap_or(DefaultBlock::BYTES)]);
    };
    match page.filter(|page| blocks.iter().any(|block| block < page)) {
        Some(page) => Err(scope.error(
            "block",
            &format!("a node on a device is at least a page; write \"page\", or {page} or more"),
        )),
        None => Ok(blocks),
    }
}

fn generated(scope: Scope<'_>) -> Result<Vec<Source>> {
    let size = |value: &DeValue<'_>| value::count(value, 0..=MAX_KEYS);
    let distributions = scope.many("distribution", &named)?.unwrap_or(vec![Distribution::Uniform]);
    let overlaps = scope.many("overlap", &value::share)?.unwrap_or(vec![0.5]);
    let ms = scope.many("m", &|value| match value.as_str() {
        Some("n") => Ok(None),
        _ => size(value).map(Some).map_err(|why| why + ", or \"n\""),
    })?;
    let Some(ns) = scope.many("n", &size)? else {
        return Err(scope.error("n", "the size of the first set is missing; add `n = 1_000_000`"));
    };
    let ms = ms.unwrap_or(vec![None]);
    let source = |&[distribution, n, m, overlap]: &[usize; 4]| Source {
        distribution: Some(distributions[distribution]),
        files: None,
        n: ns[n],
        m: ms[m].unwrap_or(ns[n]),
        overlap: distributions[distribution].overlap(overlaps[overlap]),
    };
    let lens = [distributions.len(), ns.len(), ms.len(), overlaps.len()];
    Ok(combinations(scope, lens)?.iter().map(source).collect())
}

/// Every way to pick a position on each of some axes with these lengths. The last varies fastest.
fn combinations<const N: usize>(scope: Scope<'_>, lens: [usize; N]) -> Result<Vec<[usize; N]>> {
    let count = lens.iter().fold(1, |count: usize, &len| count.saturating_mul(len));
    if count > MAX_CASES_OF_A_SWEEP {
        let message =
            format!("the sweep has more than {MAX_CASES_OF_A_SWEEP} cases; shorten its lists");
        return Err(scope.error("n", &message));
    }
    let digits = |mut number: usize| {
        let mut digits: [usize; N] = [0; N];
        for axis in (0..N).rev() {
            (number, digits[axis]) = (number / lens[axis], number % lens[axis]);
        }
        digits
    };
    Ok((0..count).map(digits).collect())
}

fn workers(value: &DeValue<'_>, host: &Host) -> Result<Vec<usize>, String> {
    match value.as_str() {
        Some("all") => Ok(vec![host.workers]),
        Some("doubling") => {
            Ok((0..=host.workers.ilog2()).map(|log| 1 << log).chain([host.workers]).collect())
        }
        _ => (value::count(value, 1..=PoolBuilder::MAX_THREADS).map(|count| vec![count]))
            .map_err(|why| why + ", or \"all\" or \"doubling\""),
    }
}
