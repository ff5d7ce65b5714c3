//! `bway verify`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use bway_runtime::Pool;

use super::{console, output};
use crate::machine;
use crate::render::{bounds, format};
use crate::subject::CheckFailed;
use crate::verify::{self, Judgement, Trial};

/// Hold the bounds of the paper and of the descent against metered I/O work and span
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Run every operation on every input, and go on to n = 2^26. It takes many minutes, and 10 GB
    #[arg(long)]
    full: bool,
    /// Stop at n = 2^K [default: 22, or 26 with --full]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u32).range(16..=26))]
    max_log_n: Option<u32>,
    /// Also write every trial to this file, as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
}

pub(super) fn run(Arguments { full, max_log_n, json }: Arguments) -> Result<()> {
    ensure!(
        full || max_log_n.is_none_or(|it| it <= 22),
        "only the full sweep goes beyond 2^22; add --full"
    );
    let steps = verify::steps(max_log_n.unwrap_or(26), full);
    let needed = steps.iter().map(|step| step.bytes()).max().unwrap_or(0);
    ensure!(
        machine::available_memory().is_none_or(|(available, _)| needed <= available),
        "this needs about {} of memory, which is more than there is; lower --max-log-n",
        format::bytes(needed)
    );
    let pool = Pool::builder().build()?;
    let json = json.map(output::Pending::new).transpose()?;
    let progress = console::progress("{bar:30} {pos}/{len} combinations of B and n");
    progress.set_length(steps.len() as u64);
    let trials: Vec<Trial> = pool.install(|| verify::run(&steps, &|| progress.inc(1)))?;
    drop(progress);

    let (dags, judgement) = (verify::dags(), Judgement::of(&trials));
    if let Some(file) = json {
        file.write_json(
            &serde_json::json!({"format_version": 1, "basis": "metered", "trials": trials}),
        )?;
    }
    console::print(format_args!("{}\n{}", bounds::dags(&dags), bounds::judgement(&judgement)))?;
    let inexact = dags.iter().filter(|dag| dag.metered != dag.expected);
    let mut failures = bounds::failures(&judgement);
    failures.extend(inexact.map(|dag| format!("the meter is wrong on {}", dag.description)));
    ensure!(failures.is_empty(), CheckFailed(failures.join("\n       ")));
    let rejected = judgement.controls.iter().filter(|control| control.is_rejected()).count();
    console::print(format_args!(
        "All {} trials gave right results, and are consistent with every bound. Of {} false claims, {rejected} \
         were rejected.\n",
        trials.len(),
        judgement.controls.len()
    ))
}
