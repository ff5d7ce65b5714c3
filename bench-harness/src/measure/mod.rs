//! Running cases. Rivals take turns, round after round, so that drift in the machine hits all alike.
//! Counting, metering, tracing and simulating each get runs of their own, and never disturb a timed one.

mod pools;
mod stage;

mod callgrind;
mod counting;
mod devices;
mod pages;
mod predict;
mod replay;
mod timing;
mod trace;

mod estimate;
mod plan;

mod shards;

use std::cmp::Reverse;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};

pub(crate) use callgrind::{run_child, valgrind_version};
pub(crate) use counting::Calibration;
pub(crate) use devices::{Devices, profile};
pub(crate) use estimate::Estimator;
pub(crate) use plan::{batches, memory_needed, spot_checks};
pub(crate) use pools::on_each_worker;
pub(crate) use shards::{Cut, shard};

use crate::case::{Case, Counting};
use crate::config::Config;
use crate::lists::{IndexMap, groups, sorted_by_key};
use crate::results::{Profile, Record};
use crate::subject::Operands;
use devices::MeteredPages;
use pools::Pools;
use stage::{Inputs, Stage};

/// Who hears of a run's progress.
pub(crate) trait Listener {
    /// A case has been timed once. The record has that round alone.
    fn timed(&mut self, round: &Record) -> Result<()>;
    fn finished(&mut self, record: Record) -> Result<()>;
}

/// What is to be measured of each case.
pub(crate) struct Session<'a> {
    pub config: &'a Config,
    pub calibration: Calibration,
    pub devices: Devices,
    /// Cases that get a run under callgrind although the config's do not.
    pub spot_checks: Vec<Case>,
    pub trace: bool,
    /// The rounds that an interrupted run has timed.
    pub begun: IndexMap<Case, Record>,
}

impl Session<'_> {
    pub fn run(&self, batches: &[&[Case]], listener: &mut dyn Listener) -> Result<()> {
        for batches in batches.chunk_by(|a, b| a[0].source == b[0].source) {
            let workload = self.config.workload(&batches[0][0].source)?;
            for batch in batches {
                self.run_batch(batch, &Inputs::new(&workload, batch[0].operation), listener)?;
            }
        }
        Ok(())
    }

    fn run_batch(
        &self,
        cases: &[Case],
        inputs: &Inputs<'_>,
        listener: &mut dyn Listener,
    ) -> Result<()> {
        let built = build(cases, inputs, &self.devices)?;
        let operands =
            |case: &Case| &**built.get(&plan::layout(case)).expect("every layout is built");
        let records =
            self.time(cases, inputs, &Vec::from_iter(cases.iter().map(operands)), listener)?;
        let mut first_twins: Vec<Record> = Vec::new();
        for (case, mut record) in cases.iter().zip(records) {
            let twin = first_twins.iter().find(|other| other.case.is_twin_of(case));
            self.observe(case, inputs, operands(case), twin, &mut record)
                .with_context(|| case.to_string())?;
            if twin.is_none() {
                first_twins.push(record.clone());
            }
            listener.finished(record)?;
        }
        Ok(())
    }

    fn time(
        &self,
        cases: &[Case],
        inputs: &Inputs<'_>,
        operands: &[&dyn Operands],
        listener: &mut dyn Listener,
    ) -> Result<Vec<Record>> {
        let begun = |case: &Case| self.begun.get(case).cloned();
        let mut records: Vec<Option<Record>> = cases.iter().map(begun).collect();
        // Rounds that go on where they were interrupted stay paired.
        let now =
            SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64;
        let started = records.iter().flatten().next().map_or(now, |record| record.started_unix_us);
        let (rounds, mut pools) = (self.config.samples, Pools::default());
        let mut profiles: Vec<(&Case, Vec<Profile>)> = Vec::new();
        for (_, sharers) in
            groups(cases.iter().filter(|it| it.is_on_device()).map(|it| (it.memory, it)))
        {
            profiles
                .extend(sharers.into_iter().max_by_key(|it| it.workers).map(|it| (it, Vec::new())));
        }
        for round in 0..rounds {
            // A device takes its turn too, so that its drift hits its profile as it hits the cases.
            for (widest, profiles) in &mut profiles {
                let probe = self.devices.for_case(widest).context("the device was not opened")?;
                profiles.push(profile(probe, widest.workers)?);
            }
            for turn in (round..round + cases.len()).map(|turn| turn % cases.len()) {
                let (case, record) = (&cases[turn], &mut records[turn]);
                if record.as_ref().is_some_and(|record| record.time_ns.len() > round) {
                    continue;
                }
                let (pool, is_new) = pools.for_case(case)?;
                let stage = Stage { case, inputs, pool };
                if is_new {
                    // New threads take one more run to settle than those that were kept.
                    stage.warm_up(operands[turn])?;
                }
                let timed =
                    timing::round(&stage, operands[turn], rounds, started, round + 1 == rounds)
                        .with_context(|| case.to_string())?;
                listener.timed(&Record { round: Some(round), ..timed.clone() })?;
                match record {
                    Some(record) => record.add_round(timed),
                    None => *record = Some(timed),
                }
            }
        }
        let mut records: Vec<Record> = records.into_iter().flatten().collect();
        for record in &mut records {
            let own = profiles.iter().find(|(widest, _)| widest.memory == record.case.memory);
            record.device = own.and_then(|(_, profiles)| Profile::median(profiles));
        }
        Ok(records)
    }

    /// Adds all but the times. What does not depend on the workers is copied from a `twin`.
    fn observe(
        &self,
        case: &Case,
        inputs: &Inputs<'_>,
        operands: &dyn Operands,
        twin: Option<&Record>,
        record: &mut Record,
    ) -> Result<()> {
        let config = self.config;
        if config.counting != Counting::Off {
            let runs = counting::RUNS.min(config.samples);
            record.counters = counting::count(case, inputs, operands, &self.calibration, runs)?;
            record.judge = config.judge.clone();
        }
        if self.trace {
            let usual = Duration::from_nanos(record.time().median as u64);
            record.timeline = Some(trace::trace(case, inputs, operands, usual)?);
        }
        let stage = &Stage { case, inputs, pool: &pools::builder(case).build()? };
        // The caches are not what a case on a device waits for.
        if let Some(device) = &record.device {
            if config.meter {
                let metered = MeteredPages::build(stage)?;
                record.predicted_reads = Some(metered.predict(stage, device)?);
                record.metered = match twin {
                    Some(twin) => twin.metered.clone(),
                    None => Some(
                        predict::meter(stage, &*metered.operands, case.kernel.as_deref(), None)?.0,
                    ),
                };
            }
            return Ok(());
        }
        if let Some(twin) = twin {
            (record.metered, record.predicted) = (twin.metered.clone(), twin.predicted);
            record.simulated = twin.simulated.clone();
        } else if config.counting == Counting::Callgrind || self.spot_checks.contains(case) {
            record.simulated = Some(callgrind::simulate(stage, config.caches)?.into());
        }
        if config.meter && case.algorithm.can_be_metered() {
            let metered = stage.build_metered()?;
            if twin.is_none() {
                let simulation = record.simulated.as_ref().and_then(|it| it.measured());
                let kernel = simulation.map_or(&case.kernel, |it| &it.kernel).as_deref();
                let (cost, predicted) = predict::meter(stage, &*metered, kernel, config.caches[1])?;
                (record.metered, record.predicted) = (Some(cost), predicted);
            }
            record.replayed = Some(replay::replay(stage, &*metered)?.into());
        }
        Ok(())
    }
}

/// The operands that the cases of each layout share.
type Built = IndexMap<plan::Layout, Box<dyn Operands>>;

/// The widest pool builds what several share, so that its nodes lie near all of the workers.
fn build(cases: &[Case], inputs: &Inputs<'_>, devices: &Devices) -> Result<Built> {
    let widest_first = sorted_by_key(cases.iter().collect(), |case: &&Case| Reverse(case.workers));
    let mut built = Built::new();
    for (layout, sharers) in groups(widest_first.into_iter().map(|case| (plan::layout(case), case)))
    {
        let stage = Stage { case: sharers[0], inputs, pool: &pools::builder(sharers[0]).build()? };
        let operands = match devices.for_case(stage.case) {
            Some(probe) => stage.structure().build_on(&probe.device, inputs.workload)?,
            None => stage.build(),
        };
        built.or_insert(layout, operands);
    }
    Ok(built)
}
