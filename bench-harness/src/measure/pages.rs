//! Asking the kernel on which NUMA nodes sets lie.

use crate::machine;
use crate::results::Pages;
use crate::subject::{Operands, Outcome};

/// The keys whose pages are looked up, evenly spaced by rank. A share is then good to about a percent.
const SAMPLE: usize = 10_000;

pub(super) fn survey(
    operands: &dyn Operands,
    input_len: usize,
    result: &dyn Outcome,
    result_len: usize,
) -> Result<Pages, String> {
    Ok(Pages {
        inputs: by_node(&operands.sets(), input_len)?,
        result: by_node(&[result], result_len)?,
    })
}

fn by_node(sets: &[&dyn Outcome], len: usize) -> Result<Vec<u64>, String> {
    let mut addresses: Vec<usize> = Vec::new();
    for set in sets {
        let keys = set.keys().step_by(len.div_ceil(SAMPLE).max(1));
        addresses.extend(keys.map(|key| std::ptr::from_ref(key).addr()));
    }
    let mut counts: Vec<u64> = Vec::new();
    for node in machine::nodes_of(&addresses)?.into_iter().flatten() {
        counts.resize(counts.len().max(node + 1), 0);
        counts[node] += 1;
    }
    Ok(counts)
}
