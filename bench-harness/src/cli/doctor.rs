//! `bway doctor`.

use std::hint::black_box;
use std::path::PathBuf;
use std::sync::OnceLock;

use anyhow::Result;
use bway_btree::Kernel;
use bway_runtime::Pool;
use bway_runtime::topology::Topology;
use itertools::Itertools;

use super::console;
use crate::counters::{self, Gauge, JUDGES, Metric, PerLine, STANDARD, Thread};
use crate::device::{DEFAULT_LATENCY, Device, Probe};
use crate::machine::{self, Hazard, Machine};
use crate::measure;
use crate::render::format::{self, UNAVAILABLE};
use crate::render::table::Table;
use crate::render::{tables, topology};
use crate::results::Profile;

/// Say which counters and devices work, why the others do not, and what will make timings noisy
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The folder in which to try memory = "file"
    #[arg(long, value_name = "DIR", default_value = ".")]
    device_folder: PathBuf,
}

pub(super) fn run(Arguments { device_folder }: Arguments) -> Result<()> {
    let pinned = Pool::builder().build()?.pinned_cpus().to_vec();
    let (workers, trials) = (pinned.len(), STANDARD.map(try_counter));
    let memory = machine::available_memory()
        .map(|(bytes, limit)| format!("{}, by {limit}", format::bytes(bytes)));
    console::print(format_args!(
        "{}\n{}\nWorkers: {}, pinned to CPUs {}\nMemory available: {}\nVector kernel: {}, of {}\n\n{}\n{}{}\n{}\n{}",
        Machine::this().name(),
        topology::summary(Topology::host()),
        workers,
        Some(format::cpu_list(pinned.iter().flatten().copied().collect()))
            .filter(|it| !it.is_empty())
            .unwrap_or("none".into()),
        memory.unwrap_or("unknown".to_owned()),
        Kernel::active(),
        Kernel::ALL.iter().filter(|kernel| kernel.is_supported()).join(", "),
        counters(&trials),
        if trials[0].1.is_ok() { per_worker(workers)? } else { String::new() },
        calibration(&trials),
        devices(device_folder),
        noise(),
    ))
}

type Trial = (&'static str, Result<(String, Option<PerLine>), String>);

/// A counter's event and its calibration, or why it is unavailable.
fn try_counter(name: &'static str) -> Trial {
    let metric = Metric::standard(name);
    let describe =
        |per_line| Ok((Gauge::open(&metric, &[Thread::current()])?.event().to_owned(), per_line));
    (name, counters::calibrate(&metric, false).and_then(describe))
}

fn counters(trials: &[Trial]) -> Table {
    let row = |name: &str, outcome: Result<String, String>| match outcome {
        Ok(event) => vec![name.to_owned(), "works".to_owned(), event],
        Err(reason) => vec![name.to_owned(), UNAVAILABLE.to_owned(), reason],
    };
    let mut rows: Vec<Vec<String>> =
        trials.iter().map(|(name, outcome)| row(name, outcome.clone().map(|it| it.0))).collect();
    rows.push(row("callgrind", measure::valgrind_version()));
    Table::new(&["counter", "status", "event, or reason and remedy"], rows)
}

/// Each worker of a default pool counts a loop of its own.
fn per_worker(workers: usize) -> Result<String> {
    const NAMES: [&str; 2] = ["cycles", "instructions"];
    let pool = Pool::builder().threads(workers).build()?;
    let counts: Vec<OnceLock<Vec<String>>> = vec![OnceLock::new(); workers];
    measure::on_each_worker(&pool, &|worker| {
        let thread = [Thread { pinned_cpu: pool.pinned_cpus()[worker], ..Thread::current() }];
        let count = |name: &&str| {
            let mut gauge = Gauge::open(&Metric::standard(name), &thread)?;
            (0..1_000_000u32).for_each(|step| _ = black_box(step));
            gauge.lap_total()
        };
        let cell = |count: Result<f64, String>| {
            count.map_or(UNAVAILABLE.to_owned(), |it| format::grouped(it.round()))
        };
        _ = counts[worker].set(
            [worker.to_string()].into_iter().chain(NAMES.iter().map(count).map(cell)).collect(),
        );
    });
    let table = Table::new(
        &["worker", NAMES[0], NAMES[1]],
        counts.into_iter().filter_map(OnceLock::into_inner).collect(),
    );
    Ok(format!("{table}Hardware-counted on each worker, over a loop of a million steps.\n\n"))
}

fn calibration(trials: &[Trial]) -> String {
    let scans =
        trials.iter().filter_map(|(name, outcome)| Some((*name, outcome.as_ref().ok()?.1?)));
    let scans: Vec<(&str, PerLine)> = scans.collect();
    let passes =
        |name: &&&str| scans.iter().any(|it| it.0 == **name && counters::miscount(it.1).is_none());
    let judge =
        JUDGES.iter().find(passes).map_or("No counter can judge the model".to_owned(), |it| {
            format!("{it} will judge the model")
        });
    match scans.is_empty() {
        true => format!("{judge}: none that counts lines could be calibrated.\n"),
        false => format!(
            "{}Hardware-counted for each line of scans of memory. {judge}.\n",
            tables::calibration_table(&scans)
        ),
    }
}

fn devices(folder: PathBuf) -> Table {
    let row = |(name, device): (&str, Device)| {
        let speed = Probe::new(device).and_then(|probe| {
            let profile: Profile = measure::profile(&probe, 1)?;
            let [alone, queued] = [profile.alone_ns(), profile.queued_ns()]
                .map(|time| time.map_or(UNAVAILABLE.to_owned(), format::duration));
            Ok(format!(
                "counts pages right; timed at {alone} for one alone, and {queued} for each of many"
            ))
        });
        match speed {
            Ok(speed) => vec![name.to_owned(), "works".to_owned(), speed],
            Err(error) => vec![name.to_owned(), UNAVAILABLE.to_owned(), format!("{error:#}")],
        }
    };
    let devices = [("file", Device::Disk(folder)), ("emulated", Device::Emulated(DEFAULT_LATENCY))];
    Table::new(&["device", "status", "speed, or reason and remedy"], devices.map(row).into())
}

fn noise() -> Table {
    let row = |Hazard { name, state, remedy, .. }| {
        vec![
            String::from(name),
            state.unwrap_or("unknown".to_owned()),
            remedy.unwrap_or("").to_owned(),
        ]
    };
    let rows = machine::hazards().into_iter().map(row).collect();
    Table::new(&["source of noise", "state", "what to do"], rows)
}
