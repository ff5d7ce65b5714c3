//! `bway` and `bway run`.

use std::path::PathBuf;

use anyhow::Result;
use bway_runtime::Pool;

use super::console;
use crate::config::{Config, Host};
use crate::{measure, render};

/// Run the experiment that a TOML file describes
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The experiment; configs/ has examples
    config: PathBuf,
}

pub(super) fn quick() -> Result<()> {
    execute(&Config::quick(&host()?)?)
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    execute(&Config::load(&arguments.config, &host()?)?)
}

fn host() -> Result<Host> {
    Ok(Host { workers: Pool::builder().build()?.threads() })
}

fn execute(config: &Config) -> Result<()> {
    if cfg!(debug_assertions) {
        console::note("this build is not optimised, so its times mean little; use --release");
    }
    console::say(format_args!("{}: {} cases", config.name, config.cases.len()));
    let progress = console::progress("{bar:30} {percent}%, {eta} left  {wide_msg}");
    progress.set_length((config.cases.len() * config.samples) as u64);
    let records = measure::run(config, |case| {
        progress.set_message(case.to_string());
        progress.inc(1);
    })?;
    drop(progress);
    console::print(render::table::experiment(&records))
}
