//! Which cases run together, within the memory that there is, and which get a spot check.

use bway_runtime::topology::Topology;

use super::estimate::callgrind_ns;
use super::pools;
use super::stage::eviction_bytes;
use crate::case::{Case, Memory, Warmth};
use crate::lists::{IndexMap, distinct, first_failure, sorted_by_key};
use crate::subject::Structure;

/// The command itself, its stacks, and the predictor's tables.
const FIXED_BYTES: u64 = 64 << 20;
/// Each worker has slabs of a few sizes begun.
const WORKER_BYTES: u64 = 6 << 20;

/// What rivals must agree in to share their operands. Local memory lies on the nodes of the workers that
/// build it, so those are part of it.
pub(super) type Layout = (Structure, Option<Memory>, Vec<usize>);

pub(super) fn layout(case: &Case) -> Layout {
    let topology = Topology::host();
    let mut nodes: Vec<usize> = Vec::new();
    if case.memory != Some(Memory::Interleaved)
        && !case.is_on_device()
        && topology.nodes().len() > 1
    {
        let node = |cpu: Option<usize>| topology.cpu(cpu?)?.node;
        nodes =
            sorted_by_key(distinct(pools::cpus(case).into_iter().filter_map(node)), |node| *node);
    }
    (Structure::of(case.algorithm, case.block_bytes), case.memory, nodes)
}

/// A cautious estimate of the peak for rivals that take turns.
pub(crate) fn memory_needed(rivals: &[Case], metered: bool) -> u64 {
    let keys = (rivals[0].source.n + rivals[0].source.m) as u64;
    let layouts = distinct(rivals.iter().map(layout));
    let sizes: Vec<u64> = layouts.iter().map(|(structure, ..)| structure.bytes_per_key()).collect();
    // The keys and the right answer; all operands; a result, and what is made on the way to it; and
    // a metered copy of the operands.
    let largest = sizes.iter().copied().max().unwrap_or(0);
    // What a run reads from a device is one more copy.
    let copies = 2 + u64::from(metered) + u64::from(rivals.iter().any(Case::is_on_device));
    let per_key = 16 + sizes.iter().sum::<u64>() + largest * copies;
    let workers = rivals.iter().map(|case| case.workers as u64).max().unwrap_or(0);
    let filler = if rivals[0].cache == Warmth::Cold { eviction_bytes() as u64 } else { 0 };
    keys * per_key + FIXED_BYTES + WORKER_BYTES * workers.min(keys >> 15) + filler
}

/// Runs of rivals, cut where they would not fit in `budget` together.
pub(crate) fn batches(cases: &[Case], metered: bool, budget: u64) -> Vec<&[Case]> {
    let mut batches: Vec<&[Case]> = Vec::new();
    for mut rivals in cases.chunk_by(Case::is_rival_of) {
        while !rivals.is_empty() {
            let fits = |more: usize| memory_needed(&rivals[..more + 2], metered) <= budget;
            let more: usize = first_failure(rivals.len() - 1, &fits);
            let batch;
            (batch, rivals) = rivals.split_at(1 + more);
            batches.push(batch);
        }
    }
    batches
}

/// At most `count` metered cases that callgrind is soon done with, evenly spaced by how long it takes.
pub(crate) fn spot_checks(cases: &[Case], count: usize) -> Vec<Case> {
    const MAX_NS: f64 = 1.8e9;
    let short = cases.iter().filter(|it| {
        it.algorithm.can_be_metered() && !it.is_on_device() && callgrind_ns(it) < MAX_NS
    });
    let without_twins = IndexMap::from_iter(short.map(|it| ((it.job(), it.method()), it)));
    let short: Vec<&Case> = without_twins.entries().iter().map(|(_, case)| *case).collect();
    let (count, short) =
        (count.min(short.len()), sorted_by_key(short, |it| callgrind_ns(it) as u64));
    (0..count).map(|index| short[(2 * index + 1) * short.len() / (2 * count)].clone()).collect()
}
