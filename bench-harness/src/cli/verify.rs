//! `bway verify`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use bway_runtime::Pool;
use itertools::Itertools;

use super::{console, output};
use crate::render::bounds;
use crate::subject::CheckFailed;
use crate::verify::{self, Trial};

/// Hold the paper's bounds against metered I/O work and span
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Run every operation on every input at every size, which takes several minutes
    #[arg(long)]
    full: bool,
    /// Stop at n = 2^K
    #[arg(long, value_name = "K", default_value_t = 22, value_parser = clap::value_parser!(u32).range(16..=22))]
    max_log_n: u32,
    /// Also write every trial to this file, as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

pub(super) fn run(Arguments { full, max_log_n, json }: Arguments) -> Result<()> {
    let pool = Pool::builder().build()?;
    let json = json.map(output::Pending::new).transpose()?;
    let steps = verify::steps(max_log_n, full);
    let progress = console::progress("{bar:30} {pos}/{len} combinations of B and n");
    progress.set_length(steps.len() as u64);
    let trials: Vec<Trial> = pool.install(|| verify::run(&steps, full, &|| progress.inc(1)))?;
    drop(progress);

    let (dags, verdicts) = (verify::dags(), verify::judge(&trials));
    if let Some(file) = json {
        file.write_json(
            &serde_json::json!({"format_version": 1, "basis": "metered", "trials": trials}),
        )?;
    }
    console::print(format_args!("{}\n{}", bounds::dags(&dags), bounds::verdicts(&verdicts)))?;
    let inexact = dags.iter().filter(|dag| dag.metered != dag.expected);
    let failures = (verdicts.iter().filter(|verdict| !verdict.passes()).map(bounds::failure))
        .chain(inexact.map(|dag| format!("the meter is wrong on {}", dag.description)))
        .join("\n       ");
    ensure!(failures.is_empty(), CheckFailed(failures));
    console::print(format_args!(
        "All {} trials gave right results, and every bound holds.\n",
        trials.len()
    ))
}
