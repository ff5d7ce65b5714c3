//! Which cases run together, within the memory that there is.

use super::stage::eviction_bytes;
use crate::case::{Case, Warmth};
use crate::lists::distinct;
use crate::subject::Structure;

/// The command itself, its stacks, and the predictor's tables.
const FIXED_BYTES: u64 = 64 << 20;
/// Each worker has slabs of a few sizes begun.
const WORKER_BYTES: u64 = 6 << 20;

/// A cautious estimate of the peak for rivals that take turns.
pub(crate) fn memory_needed(rivals: &[Case], metered: bool) -> u64 {
    let keys = (rivals[0].source.n + rivals[0].source.m) as u64;
    let structures =
        rivals.iter().map(|case| (Structure::of(case.algorithm, case.block_bytes), case.memory));
    let sizes: Vec<u64> =
        distinct(structures).iter().map(|(structure, _)| structure.bytes_per_key()).collect();
    // The keys and the right answer; all operands; a result, and what is made on the way to it; and
    // a metered copy of the operands.
    let largest = sizes.iter().copied().max().unwrap_or(0);
    let per_key = 16 + sizes.iter().sum::<u64>() + largest * (2 + u64::from(metered));
    let workers: u64 = rivals.iter().map(|case| case.workers as u64).sum();
    let filler = if rivals[0].cache == Warmth::Cold { eviction_bytes() as u64 } else { 0 };
    keys * per_key + FIXED_BYTES + WORKER_BYTES * workers.min(keys >> 15) + filler
}

/// Runs of rivals, cut where they would not fit in `budget` together.
pub(crate) fn batches(cases: &[Case], metered: bool, budget: u64) -> Vec<&[Case]> {
    let mut batches: Vec<&[Case]> = Vec::new();
    for mut rivals in cases.chunk_by(Case::is_rival_of) {
        while !rivals.is_empty() {
            let more = (2..=rivals.len())
                .take_while(|&len| memory_needed(&rivals[..len], metered) <= budget);
            let batch;
            (batch, rivals) = rivals.split_at(1 + more.count());
            batches.push(batch);
        }
    }
    batches
}
