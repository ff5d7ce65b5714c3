//! Running cases. Rivals take turns, round after round, so that drift in the machine hits all alike.
//! Counting, metering and simulating each get runs of their own, and never disturb a timed one.

mod callgrind;
mod plan;
mod predict;
mod stage;

mod counting;
mod timing;

use std::cmp::Reverse;
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};

pub(crate) use callgrind::{run_child, valgrind_version};
pub(crate) use plan::{batches, memory_needed};

use crate::case::{Case, Counting};
use crate::config::Config;
use crate::results::Record;
use crate::subject::{Operands, Structure};
use stage::{Inputs, Stage};

use crate::lists::{groups, sorted_by_key};

/// Who hears of a run's progress.
pub(crate) trait Listener {
    /// A case has done one of its [`steps`].
    fn stepped(&mut self, case: &Case);
    fn finished(&mut self, record: Record) -> Result<()>;
}

/// Each round of a case is a step, and so is all that follows them.
pub(crate) fn steps(config: &Config) -> usize {
    config.samples + 1
}

pub(crate) fn run(config: &Config, batches: &[&[Case]], listener: &mut dyn Listener) -> Result<()> {
    for batches in batches.chunk_by(|a, b| a[0].source == b[0].source) {
        let workload = config.workload(&batches[0][0].source)?;
        for batch in batches {
            run_batch(config, batch, &Inputs::new(&workload, batch[0].operation), listener)?;
        }
    }
    Ok(())
}

fn run_batch(
    config: &Config,
    cases: &[Case],
    inputs: &Inputs<'_>,
    listener: &mut dyn Listener,
) -> Result<()> {
    let stages: Vec<Stage<'_>> =
        cases.iter().map(|case| Stage::new(case, inputs)).collect::<Result<_>>()?;
    // The widest pool builds what several share, so that its nodes lie near all of the workers.
    let key = |case: &Case| (Structure::of(case.algorithm, case.block_bytes), case.memory);
    let widest_first = sorted_by_key(stages.iter().collect(), |it| Reverse(it.case.workers));
    let sharers = groups(widest_first.into_iter().map(|stage| (key(stage.case), stage)));
    let built: Vec<Box<dyn Operands>> = sharers.iter().map(|(_, all)| all[0].build()).collect();
    let operands = |stage: &Stage<'_>| {
        let position = sharers.iter().position(|(shared, _)| *shared == key(stage.case));
        &*built[position.expect("every stage is in a group")]
    };

    let started =
        SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64;
    let mut records: Vec<Record> = stages.iter().map(|stage| stage.blank_record(started)).collect();
    for turn in (0..config.samples).flat_map(|round| round..round + cases.len()) {
        let (stage, record) = (&stages[turn % cases.len()], &mut records[turn % cases.len()]);
        timing::sample(stage, operands(stage), config.samples, record)
            .with_context(|| stage.case.to_string())?;
        listener.stepped(stage.case);
    }

    let mut done: Vec<Record> = Vec::new();
    for (stage, mut record) in stages.iter().zip(records) {
        observe(config, stage, operands(stage), &done, &mut record)
            .with_context(|| stage.case.to_string())?;
        listener.stepped(stage.case);
        done.push(record.clone());
        listener.finished(record)?;
    }
    Ok(())
}

/// Adds all but the times. What does not depend on the workers is copied from a case that is `done`.
fn observe(
    config: &Config,
    stage: &Stage<'_>,
    operands: &dyn Operands,
    done: &[Record],
    record: &mut Record,
) -> Result<()> {
    if config.counting != Counting::Off {
        record.counters = counting::count(stage, operands, config)?;
    }
    let sequential = |case: &Case| (case.algorithm, case.block_bytes, case.kernel.clone());
    if let Some(twin) = done.iter().find(|other| sequential(&other.case) == sequential(stage.case))
    {
        (record.metered, record.predicted) = (twin.metered.clone(), twin.predicted);
        record.simulated = twin.simulated.clone();
        return Ok(());
    }
    let mut kernel = stage.case.kernel.clone();
    if config.counting == Counting::Callgrind {
        let simulation = callgrind::simulate(stage, config.caches)?;
        kernel = simulation.as_ref().map_or(kernel, |simulation| simulation.kernel.clone());
        record.simulated = Some(simulation.into());
    }
    if config.meter && stage.case.algorithm.can_be_metered() {
        let (metered, predicted) = predict::meter(stage, kernel.as_deref(), config.caches[1])?;
        (record.metered, record.predicted) = (Some(metered), predicted);
    }
    Ok(())
}
