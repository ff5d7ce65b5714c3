//! `bway set`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bway_runtime::Pool;
use serde_json::json;

use super::needs::Needs;
use super::{console, output};
use crate::case::{Algorithm, Operation};
use crate::results::Metering;
use crate::subject::{Offer, Structure};
use crate::workload::Workload;
use crate::{config, keyfile, machine};

const EXAMPLES: &str = "\
Examples:
  bway set union a.txt b.txt > both.txt
  bway set difference orders.csv refunds.csv --column id
  gzip -dc big_uint64.gz | bway set intersection - wanted.txt";

/// Combine two key files, and print the keys in ascending order, one a line
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    operation: Operation,
    /// Keys from 0 to 2^64-1, as text or in SOSD's binary form; - is standard input
    a: PathBuf,
    /// The second set, in any of the same forms
    b: PathBuf,
    /// The column of a table that has the keys: a heading, a number from 1, or "all". Give it twice
    /// if A and B differ
    #[arg(long, value_name = "NAME")]
    column: Vec<String>,
    /// The strategy
    #[arg(long, default_value = "tuned")]
    algorithm: Algorithm,
    /// The size of a node
    #[arg(long, value_name = "BYTES", default_value = "default", value_parser = config::block_size)]
    block: usize,
    /// The number of workers [default: BWAY_THREADS, or all that the process may use]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Meter the operation, and write its I/O work and span to this file as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { operation, a, b, column, algorithm, block, threads, stats } = arguments;
    if a == Path::new("-") && a == b {
        bail!("standard input can be only one of the two sets; save the other in a file");
    }
    if column.len() > 2 {
        bail!(
            "--column is given {} times; give it once for both files, or once each",
            column.len()
        );
    }
    if stats.is_some() && !algorithm.can_be_metered() {
        bail!("{algorithm} cannot be metered; leave out --stats, or choose another --algorithm");
    }
    let real = |path: &Path| path.canonicalize().ok();
    if stats
        .as_deref()
        .and_then(real)
        .is_some_and(|stats| [real(&a), real(&b)].contains(&Some(stats)))
    {
        bail!("--stats names one of the key files, and would overwrite it; give it another name");
    }
    let stats = stats.map(output::Pending::new).transpose()?;
    let pool = threads.into_iter().fold(Pool::builder(), |pool, n| pool.threads(n)).build()?;
    // Workers take memory as they start, so this waits for them before any is measured.
    pool.pinned_cpus();
    let workload = Workload { left: read(&a, column.first())?, right: read(&b, column.last())? };
    let (n, m) = (workload.left.len(), workload.right.len());
    let structure = Structure::of(algorithm, Some(block));
    let needs = Needs { algorithm, block, lens: [n, m], workers: pool.threads() };
    needs.check_building()?;
    let operands = pool.install(|| match stats {
        Some(_) => structure.build_metered(&workload),
        None => Ok(structure.build(&workload)),
    })?;
    drop(workload);
    needs.check_combining()?;
    let apply = || pool.install(|| operands.apply(algorithm, operation));
    let Some(file) = stats else {
        return print(apply().keys().copied()).context(console::STDOUT_FAILED);
    };

    let offer = Offer::of(block);
    let (outcome, report) = (offer.meter)(n + m).run(apply);
    let mut stats = json!({
        "format_version": 1, "basis": "metered", "operation": operation, "algorithm": algorithm,
        "n": n, "m": m, "result_len": outcome.keys().count(),
        "block_bytes": block, "leaf_keys": offer.leaf_keys, "inner_keys": offer.inner_keys,
    });
    if let (Some(stats), serde_json::Value::Object(costs)) =
        (stats.as_object_mut(), json!(Metering::from(report)))
    {
        stats.extend(costs);
    }
    file.write_json(&stats)?;
    print(outcome.keys().copied()).context(console::STDOUT_FAILED)
}

fn read(path: &Path, column: Option<&String>) -> Result<Vec<u64>> {
    let progress = console::progress("{bar:30} {bytes}, {bytes_per_sec}  {wide_msg}");
    progress.set_message(path.display().to_string());
    let available: Option<u64> = machine::available_memory().map(|(bytes, _)| bytes);
    let file = keyfile::read(path, column.map(String::as_str), available, &progress)?;
    drop(progress);
    file.notices.iter().for_each(console::note);
    Ok(file.keys)
}

fn print(keys: impl Iterator<Item = u64>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    let mut digits = itoa::Buffer::new();
    for key in keys {
        out.write_all(digits.format(key).as_bytes())?;
        out.write_all(b"\n")?;
    }
    out.flush()
}
