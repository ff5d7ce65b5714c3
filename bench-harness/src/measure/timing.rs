//! One timed run. The clock is read on the worker that calls the operation, so entering the pool is
//! not part of it.

use std::time::Instant;

use anyhow::Result;
use bway_runtime::topology::Distance;

use super::stage::Stage;
use crate::results::Record;
use crate::subject::Operands;

/// Adds one of `rounds` samples to the record.
pub(super) fn sample(
    stage: &Stage<'_>,
    operands: &dyn Operands,
    rounds: usize,
    record: &mut Record,
) -> Result<()> {
    stage.pool.install(|| {
        stage.prepare(operands)?;
        let before = stage.pool.stats();
        let start = Instant::now();
        let outcome = stage.apply(operands);
        record.time_ns.push(start.elapsed().as_nanos() as f64);
        let after = stage.pool.stats();

        stage.check(&*outcome)?;
        let start = Instant::now();
        drop(outcome);
        record.drop_ns.push(start.elapsed().as_nanos() as f64);

        let share = |count: u64| count as f64 / rounds as f64;
        for (mean, (after, before)) in record.scheduling.iter_mut().zip(after.iter().zip(&before)) {
            let stats = after.since(before);
            mean.tasks += share(stats.tasks);
            mean.failed_steals += share(stats.failed_steals);
            mean.parks += share(stats.parks);
            mean.idle_ns += share(stats.idle.as_nanos() as u64);
            for &distance in Distance::ALL {
                *mean.steals.entry(distance.name().to_owned()).or_default() +=
                    share(stats.steals(distance));
            }
        }
        Ok(())
    })
}
