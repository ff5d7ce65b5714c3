//! `bway doctor`.

use anyhow::Result;
use bway_btree::Kernel;
use bway_runtime::Pool;
use bway_runtime::topology::Topology;
use itertools::Itertools;

use super::console;
use crate::counters::{self, Gauge, Metric, STANDARD, Thread};
use crate::machine::{self, CacheShape, Hazard, Machine};
use crate::measure;
use crate::render::format::{self, UNAVAILABLE};
use crate::render::table::Table;
use crate::render::topology;

pub(super) fn run() -> Result<()> {
    let pool = Pool::builder().build()?;
    let memory = machine::available_memory()
        .map(|(bytes, limit)| format!("{}, by {limit}", format::bytes(bytes)));
    console::print(format_args!(
        "{}\n{}\nWorkers: {}, pinned to CPUs {}\nMemory available: {}\nVector kernel: {}, of {}\n\n{}\n{}\n{}",
        Machine::this().name(),
        topology::summary(Topology::host()),
        pool.threads(),
        Some(format::cpu_list(pool.pinned_cpus().iter().flatten().copied().collect()))
            .filter(|it| !it.is_empty())
            .unwrap_or("none".into()),
        memory.unwrap_or("unknown".to_owned()),
        Kernel::active(),
        Kernel::ALL.iter().filter(|kernel| kernel.is_supported()).join(", "),
        counters(),
        calibration(),
        noise(),
    ))
}

fn counters() -> Table {
    let row = |name: &str, outcome: Result<String, String>| match outcome {
        Ok(event) => vec![name.to_owned(), "works".to_owned(), event],
        Err(reason) => vec![name.to_owned(), UNAVAILABLE.to_owned(), reason],
    };
    let probe = |name: &str| {
        let mut gauge = Gauge::open(&Metric::standard(name), &[Thread::current()])?;
        gauge.lap_total().map(|_| gauge.event().to_owned())
    };
    let mut rows: Vec<Vec<String>> = STANDARD.iter().map(|name| row(name, probe(name))).collect();
    rows.push(row("callgrind", measure::valgrind_version()));
    Table::new(&["counter", "status", "event, or reason and remedy"], rows)
}

/// "Last level" means different things on different CPUs. A scan of known size shows which.
fn calibration() -> String {
    let cache = CacheShape::of_host()[1].unwrap_or(CacheShape::near(32 << 20, 16, 64));
    let line = |name: &str| {
        let (lines, count) = counters::calibrate(name, cache.bytes, cache.line_bytes).ok()?;
        Some(format!(
            "Hardware-counted: {} {name} for each line of a scan from memory; about 1 is right.\n",
            format::figure(count / lines)
        ))
    };
    let lines: String = ["l1d_misses", "llc_misses"].into_iter().filter_map(line).collect();
    if lines.is_empty() { "No calibration: no cache counter works.\n".to_owned() } else { lines }
}

fn noise() -> Table {
    let row = |Hazard { name, state, remedy }| {
        vec![
            String::from(name),
            state.unwrap_or("unknown".to_owned()),
            remedy.unwrap_or("").to_owned(),
        ]
    };
    let rows = machine::hazards().into_iter().map(row).collect();
    Table::new(&["source of noise", "state", "what to do"], rows)
}
