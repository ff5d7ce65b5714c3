//! Counted runs. The operation is repeated for each few events, so that none has to share a counter.

use std::collections::BTreeMap;

use anyhow::Result;

use super::stage::Stage;
use crate::config::Config;
use crate::counters::{Gauge, Metric, NEVER_SCHEDULED, Reading};
use crate::results::{Counted, Counts};
use crate::subject::Operands;

/// Every PMU has this many counters free, even with SMT and the NMI watchdog on.
const GROUP: usize = 3;
/// Counts vary less than times do.
const RUNS: usize = 3;

type Samples = Vec<Vec<Reading>>;

pub(super) fn count(
    stage: &Stage<'_>,
    operands: &dyn Operands,
    config: &Config,
) -> Result<BTreeMap<String, Counted>> {
    let mut counted: BTreeMap<String, Counted> = BTreeMap::new();
    // Reading /proc is slow, so the kernel's counts get a group to themselves.
    for metrics in config
        .metrics
        .chunk_by(|a, b| a.is_hardware() == b.is_hardware())
        .flat_map(|kind| kind.chunks(GROUP))
    {
        let mut gauges: Vec<Result<(Gauge, Samples), String>> = metrics
            .iter()
            .map(|metric| Ok((Gauge::open(metric, &stage.threads)?, Vec::new())))
            .collect();
        for _ in 0..if gauges.iter().any(Result::is_ok) { RUNS.min(config.samples) } else { 0 } {
            let mut lap = |keep: bool| {
                for slot in &mut gauges {
                    let Ok((gauge, samples)) = slot else { continue };
                    match gauge.lap() {
                        Ok(readings) => samples.extend(keep.then_some(readings)),
                        Err(reason) => *slot = Err(reason),
                    }
                }
            };
            stage.prepare(operands)?;
            lap(false);
            let outcome = stage.pool.install(|| stage.apply(operands));
            lap(true);
            stage.check(&*outcome)?;
        }
        for (metric, gauge) in metrics.iter().zip(gauges) {
            counted.insert(
                metric.name.clone(),
                gauge.and_then(|(gauge, samples)| counts(metric, &gauge, samples)).into(),
            );
        }
    }
    Ok(counted)
}

fn counts(metric: &Metric, gauge: &Gauge, samples: Samples) -> Result<Counts, String> {
    let basis = if metric.is_hardware() { "hardware-counted" } else { "kernel-counted" }.to_owned();
    let counts = Counts { event: gauge.event().to_owned(), basis, samples };
    if counts.total().is_some() { Ok(counts) } else { Err(NEVER_SCHEDULED.to_owned()) }
}
