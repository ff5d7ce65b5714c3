//! `bway set`.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use bway_runtime::Pool;

use super::console;
use crate::case::{Algorithm, Operation};
use crate::subject::Structure;
use crate::workload::Workload;
use crate::{config, keyfile};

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
    /// The size of a node
    #[arg(long, value_name = "BYTES", default_value = "default", value_parser = config::block_size)]
    block: usize,
    /// The number of workers [default: BWAY_THREADS, or all that the process may use]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { operation, a, b, column, block, threads } = arguments;
    if a == Path::new("-") && a == b {
        bail!("standard input can be only one of the two sets; save the other in a file");
    }
    if column.len() > 2 {
        bail!(
            "--column is given {} times; give it once for both files, or once each",
            column.len()
        );
    }
    let pool = threads.into_iter().fold(Pool::builder(), |pool, n| pool.threads(n)).build()?;
    let workload = Workload { left: read(&a, column.first())?, right: read(&b, column.last())? };
    let outcome = pool.install(move || {
        let operands = Structure::Btree(block).build(&workload);
        drop(workload);
        operands.apply(Algorithm::Tuned, operation)
    });
    print(outcome.keys()).context(console::STDOUT_FAILED)
}

fn read(path: &Path, column: Option<&String>) -> Result<Vec<u64>> {
    let progress = console::progress("{bar:30} {bytes}, {bytes_per_sec}  {wide_msg}");
    progress.set_message(path.display().to_string());
    let file = keyfile::read(path, column.map(String::as_str), &progress)?;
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
