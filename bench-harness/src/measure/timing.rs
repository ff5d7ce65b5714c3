//! One timed run. The clock is read on the worker that calls the operation, so entering the pool is
//! not part of it.

use std::time::Instant;

use anyhow::Result;
use bway_runtime::WorkerStats;
use bway_runtime::topology::Distance;

use super::pages;
use super::stage::Stage;
use crate::device::Cold;
use crate::results::{Record, Scheduling};
use crate::subject::{Offer, Operands};

/// The record of one of `rounds`, which began at `started_unix_us`. The last also says where the pages lie.
pub(super) fn round(
    stage: &Stage<'_>,
    operands: &dyn Operands,
    rounds: usize,
    started_unix_us: u64,
    is_last: bool,
) -> Result<Record> {
    let (case, result_len) = (stage.case, stage.inputs.expected.len());
    stage.pool.install(|| {
        let cold = stage.prepare(operands)?;
        let before = stage.pool.stats();
        let start = Instant::now();
        let outcome = stage.apply(operands);
        let time = start.elapsed();
        let after = stage.pool.stats();
        let block_reads: Vec<u64> = Vec::from_iter(cold.map(Cold::finish));

        stage.check(&*outcome)?;
        let input_len = case.source.n + case.source.m;
        let pages = (is_last && !case.is_on_device())
            .then(|| pages::survey(operands, input_len, &*outcome, result_len).into());
        let start = Instant::now();
        drop(outcome);
        let drop_time = start.elapsed();

        let share =
            |(after, before): (&WorkerStats, _)| share_of_mean(&after.since(before), rounds);
        Ok(Record {
            case: case.clone(),
            machine: 0,
            started_unix_us,
            round: None,
            resumed_on: Vec::new(),
            result_len,
            inner_keys: case.block_bytes.map(|bytes| Offer::of(bytes).inner_keys),
            pinned_cpus: stage.pool.pinned_cpus().to_vec(),
            time_ns: vec![time.as_nanos() as f64],
            drop_ns: vec![drop_time.as_nanos() as f64],
            scheduling: after.iter().zip(&before).map(share).collect(),
            pages,
            counters: Default::default(),
            judge: None,
            metered: None,
            predicted: None,
            simulated: None,
            replayed: None,
            timeline: None,
            block_reads,
            device: None,
            predicted_reads: None,
        })
    })
}

fn share_of_mean(stats: &WorkerStats, rounds: usize) -> Scheduling {
    let (share, idle_ns) =
        (|count: u64| count as f64 / rounds as f64, stats.idle.as_nanos() as u64);
    let mut mean = Scheduling {
        tasks: share(stats.tasks),
        steals: Default::default(),
        failed_steals: share(stats.failed_steals),
        parks: share(stats.parks),
        idle_ns: share(idle_ns),
        idle_ns_by_round: vec![idle_ns as f64],
    };
    for &distance in Distance::ALL {
        mean.steals.insert(distance.name().to_owned(), share(stats.steals(distance)));
    }
    mean
}
