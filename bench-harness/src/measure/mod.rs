//! Running cases. Rivals take turns, round after round, so that drift in the machine hits all alike.

use std::collections::HashMap;
use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context, Result};
use bway_btree::Kernel;
use bway_runtime::Pool;

use crate::case::{Case, Pinning, Source};
use crate::config::Config;
use crate::results::Record;
use crate::subject::{Operands, Structure, check};
use crate::workload::Workload;

/// Runs every case, and calls `sampled` after each sample.
pub(crate) fn run(config: &Config, mut sampled: impl FnMut(&Case)) -> Result<Vec<Record>> {
    let mut records: Vec<Record> = Vec::new();
    for cases in config.cases.chunk_by(|a, b| a.source == b.source) {
        let Source { distribution, n, m, overlap } = cases[0].source;
        let workload = Workload::generate(distribution, n, m, overlap, config.seed);
        let mut operands: HashMap<Structure, Box<dyn Operands>> = HashMap::new();
        for rivals in cases.chunk_by(Case::is_rival_of) {
            let expected: Vec<u64> = workload.expected(rivals[0].operation);
            let mut runs: Vec<(Pool, Record)> = Vec::new();
            for case in rivals {
                let pinning = match case.pinning {
                    Pinning::Compact => bway_runtime::Pinning::Compact,
                    Pinning::None => bway_runtime::Pinning::None,
                };
                let pool = Pool::builder().threads(case.workers).pinning(pinning).build()?;
                let build = || pool.install(|| structure(case).build(&workload, false));
                operands.entry(structure(case)).or_insert_with(build);
                let record = Record {
                    case: case.clone(),
                    result_len: expected.len(),
                    pinned_cpus: pool.pinned_cpus().to_vec(),
                    time_ns: Vec::new(),
                    drop_ns: Vec::new(),
                };
                runs.push((pool, record));
            }
            for turn in (0..config.samples).flat_map(|round| round..round + rivals.len()) {
                let (pool, record) = &mut runs[turn % rivals.len()];
                let operands = &*operands[&structure(&record.case)];
                pool.install(|| sample(operands, &expected, record))
                    .with_context(|| record.case.to_string())?;
                sampled(&record.case);
            }
            records.extend(runs.into_iter().map(|(_, record)| record));
        }
    }
    Ok(records)
}

fn structure(case: &Case) -> Structure {
    Structure::of(case.algorithm, case.block_bytes)
}

fn sample(operands: &dyn Operands, expected: &[u64], record: &mut Record) -> Result<()> {
    let case = &record.case;
    if let Some(kernel) = &case.kernel {
        kernel.parse::<Kernel>()?.activate()?;
    }
    drop(black_box(operands.apply(case.algorithm, case.operation)));
    let start = Instant::now();
    let outcome = black_box(operands.apply(case.algorithm, case.operation));
    record.time_ns.push(start.elapsed().as_nanos() as f64);
    check(&*outcome, expected)?;
    let start = Instant::now();
    drop(outcome);
    record.drop_ns.push(start.elapsed().as_nanos() as f64);
    Ok(())
}
