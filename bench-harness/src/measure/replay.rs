//! Predicting the lines that a case's own workers move, in this machine's own caches.

use anyhow::Result;
use bway_runtime::topology::Topology;

use super::pools;
use super::stage::{Stage, activate};
use crate::case::{Memory, Warmth};
use crate::machine::{self, CacheShape};
use crate::results::Replay;
use crate::simulate::{Costs, Fills, Placing, Recording, Workers, fills};
use crate::subject::Operands;

/// A line from local memory, computing included. It shapes only the schedule.
const LINE_NS: f64 = 5.0;
const NO_CACHES: &str = "the system does not give the sizes of the workers' caches";
const NO_ROOM: &str = "its accesses do not fit in memory; lower n and m";

/// The outer error is a wrong result. The inner one only makes the figures unavailable.
pub(super) fn replay(stage: &Stage<'_>, metered: &dyn Operands) -> Result<Result<Replay, String>> {
    let (case, topology) = (stage.case, Topology::host());
    let Some(cache) = CacheShape::of_host()[1] else { return Ok(Err(NO_CACHES.to_owned())) };
    activate(case.kernel.as_deref())?;
    let room = machine::available_memory().map_or(4 << 30, |(available, _)| available / 3);
    let (outcome, _, recording) = stage.pool.install(|| {
        let recording = Recording::new(cache.line_bytes, room);
        stage.meter().workers(case.workers).observe(recording, || stage.apply(metered))
    });
    stage.check(&*outcome)?;
    if !recording.is_whole() {
        return Ok(Err(NO_ROOM.to_owned()));
    }
    let pages = match topology.nodes().len() {
        1 => Some(Vec::new()),
        _ => machine::nodes_of(&recording.pages()).ok(),
    };
    drop(outcome);
    let placing = Placing {
        pages: pages.as_deref().unwrap_or_default(),
        of_new_data: case.memory == Some(Memory::Interleaved),
    };
    let (cpus, stealing) = (pools::cpus(case), case.stealing.into());
    let workers = Workers { topology, cpus, stealing, costs: Costs::with_transfer(LINE_NS) };
    let summary = |Fills { private, forwarded, local, remote }| Replay {
        private_fills: private,
        forwarded,
        from_memory: local + remote,
        remote: pages.is_some().then_some(remote),
    };
    let fills = fills(&recording, &workers, placing, case.cache == Warmth::Warm);
    Ok(fills.map(summary).ok_or_else(|| NO_CACHES.to_owned()))
}
