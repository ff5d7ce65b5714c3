//! The command line. Results go to stdout, and all else to stderr.

mod console;
mod output;
mod run;
mod set;
mod verify;

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use anyhow::{Context, Result};
use bway_btree::Kernel;
use clap::{Parser, Subcommand};

use crate::subject::CheckFailed;

const EXAMPLES: &str = "\
Examples:
  bway                                   the quick experiment
  bway run configs/quick.toml            an experiment of your own
  bway set union a.txt b.txt             the keys of two files, on stdout

Environment:
  BWAY_THREADS   the default number of workers
  BWAY_KERNEL    portable, avx2 or avx512, in place of the best that the CPU has

Exit status: 0 done, 1 a check failed, 2 bad input.";

/// Parallel set operations on joinable B-trees, and experiments on them.
///
/// With no command, runs the built-in quick experiment.
#[derive(Parser)]
#[command(name = "bway", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Arguments),
    Set(set::Arguments),
    Verify(verify::Arguments),
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let Err(error) = dispatch(Arguments::parse().command) else { return ExitCode::SUCCESS };
    let io_kind = error.root_cause().downcast_ref().map(io::Error::kind);
    if io_kind == Some(ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    console::say(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<CheckFailed>() { 1 } else { 2 })
}

fn dispatch(command: Option<Command>) -> Result<()> {
    Kernel::from_env().context("BWAY_KERNEL")?;
    match command {
        None => run::quick(),
        Some(Command::Run(arguments)) => run::run(arguments),
        Some(Command::Set(arguments)) => set::run(arguments),
        Some(Command::Verify(arguments)) => verify::run(arguments),
    }
}
