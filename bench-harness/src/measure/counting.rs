//! Counted runs. The operation is repeated for each few events, so that none has to share a counter.

use std::collections::BTreeMap;

use anyhow::Result;

use super::pools;
use super::stage::{Inputs, Stage};
use crate::case::{Case, Counting};
use crate::config::Config;
use crate::counters::{
    self, Gauge, JUDGES, Metric, NEVER_SCHEDULED, OUT_OF_FILES, PerLine, Reading, Thread,
};
use crate::results::{Counted, Counts};
use crate::subject::Operands;

/// Every PMU has this many counters free, even with SMT and the NMI watchdog on.
const GROUP: usize = 3;
/// Counts vary less than times do.
pub(super) const RUNS: usize = 3;

/// What each of a config's metrics did under known work, or why it is unavailable.
pub(crate) struct Calibration(Vec<(Metric, Result<Option<PerLine>, String>)>);

impl Calibration {
    pub fn of(config: &Config) -> Self {
        let calibrate = |metric: &Metric| {
            (metric.clone(), counters::calibrate(metric, may_judge(config, metric)))
        };
        Self(
            config
                .metrics
                .iter()
                .filter(|_| config.counting != Counting::Off)
                .map(calibrate)
                .collect(),
        )
    }

    /// Whether some counter has earned the right to judge the model.
    pub fn has_a_judge(&self, config: &Config) -> bool {
        self.0.iter().any(|(metric, outcome)| {
            may_judge(config, metric)
                && matches!(outcome, Ok(Some(it)) if counters::miscount(*it).is_none())
        })
    }
}

fn may_judge(config: &Config, metric: &Metric) -> bool {
    config.judge.as_ref().map_or(JUDGES.contains(&&*metric.name), |judge| *judge == metric.name)
}

struct Tally<'a> {
    metric: &'a Metric,
    calibration: Option<PerLine>,
    gauge: Gauge,
    samples: Result<Vec<Vec<Reading>>, String>,
}

pub(super) fn count(
    case: &Case,
    inputs: &Inputs<'_>,
    operands: &dyn Operands,
    Calibration(metrics): &Calibration,
    runs: usize,
) -> Result<BTreeMap<String, Counted>> {
    let (pool, threads) = pools::counted(case)?;
    let stage = Stage { case, inputs, pool: &pool };
    let mut counted: BTreeMap<String, Counted> = BTreeMap::new();
    let mut rest = &metrics[..];
    while !rest.is_empty() {
        let mut group: Vec<Tally<'_>> = Vec::new();
        while let Some((metric, calibration)) = rest.first() {
            match calibration.clone().and_then(|it| open(metric, it, &threads)) {
                Ok(tally) if fits(&tally, &group) => group.push(tally),
                Ok(_) => break,
                Err(reason) if reason == OUT_OF_FILES && !group.is_empty() => break,
                Err(reason) => _ = counted.insert(metric.name.clone(), Err(reason).into()),
            }
            rest = &rest[1..];
        }
        for _ in 0..if group.is_empty() { 0 } else { runs } {
            let cold = stage.prepare(operands)?;
            group.iter_mut().for_each(|tally| tally.lap(false));
            let outcome = pool.install(|| stage.apply(operands));
            group.iter_mut().for_each(|tally| tally.lap(true));
            drop(cold);
            stage.check(&*outcome)?;
        }
        counted.extend(group.into_iter().map(|it| (it.metric.name.clone(), it.counts().into())));
    }
    Ok(counted)
}

fn open<'a>(
    metric: &'a Metric,
    calibration: Option<PerLine>,
    threads: &[Thread],
) -> Result<Tally<'a>, String> {
    Ok(Tally { metric, calibration, gauge: Gauge::open(metric, threads)?, samples: Ok(Vec::new()) })
}

/// Whether an event can be counted in the same runs as a group.
fn fits(tally: &Tally<'_>, group: &[Tally<'_>]) -> bool {
    // Reading /proc is slow and takes a file, so what the kernel counts goes apart. So do the machine's
    // counts, which would see the others being read. And a core has only two registers for `config1`.
    let kind = |it: &Tally<'_>| (it.metric.is_hardware(), it.gauge.is_machine_wide());
    let total =
        |part: usize| group.iter().chain([tally]).map(|it| it.gauge.needs()[part]).sum::<usize>();
    group
        .first()
        .is_none_or(|first| kind(first) == kind(tally) && total(0) <= GROUP && total(1) <= 2)
}

impl Tally<'_> {
    fn lap(&mut self, keep: bool) {
        match (self.gauge.lap(), &mut self.samples) {
            (Ok(readings), Ok(samples)) => samples.extend(keep.then_some(readings)),
            (Ok(_), Err(_)) => {}
            (Err(reason), samples) => *samples = Err(reason),
        }
    }

    fn counts(self) -> Result<Counts, String> {
        let basis = if self.metric.is_hardware() { "hardware-counted" } else { "kernel-counted" };
        let counts = Counts {
            event: self.gauge.event().to_owned(),
            basis: basis.to_owned(),
            samples: self.samples?,
            is_machine_wide: self.gauge.is_machine_wide(),
            calibration: self.calibration,
        };
        if counts.total().is_some() { Ok(counts) } else { Err(NEVER_SCHEDULED.to_owned()) }
    }
}
