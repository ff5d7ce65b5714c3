//! The command line. Results go to stdout, and all else to stderr.

mod console;
mod needs;
mod output;

mod folder;
mod progress;

mod resume;

mod compare;
mod doctor;
mod report;
mod set;
mod topology;
mod verify;

mod run;
mod simulate;

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use anyhow::{Context, Result};
use bway_btree::Kernel;
use clap::{CommandFactory, Parser, Subcommand};

use crate::machine;
use crate::render::format;
use crate::subject::CheckFailed;

const EXAMPLES: &str = "\
Examples:
  bway                                   the quick experiment
  bway doctor                            what this machine can measure
  bway run configs/quick.toml --out DIR  an experiment, with counters and a report
  bway verify                            the paper's bounds against the meter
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
    Report(report::Arguments),
    Compare(compare::Arguments),
    Doctor(doctor::Arguments),
    Topology(topology::Arguments),
    Simulate(simulate::Arguments),
    /// Print a script that completes bway's commands in a shell
    #[command(
        after_help = "Example:\n  bway completions bash > ~/.local/share/bash-completion/completions/bway"
    )]
    Completions {
        shell: clap_complete::Shell,
    },
    /// What `--counters callgrind` runs under valgrind
    #[command(hide = true)]
    CallgrindChild,
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    machine::fail_writes_past_the_file_limit();
    let arguments: Arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => return refuse(&error),
    };
    let Err(error) = dispatch(arguments.command) else { return ExitCode::SUCCESS };
    let io_kind = error.root_cause().downcast_ref().map(io::Error::kind);
    if io_kind == Some(ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    if error.is::<CheckFailed>() {
        console::say_in_full(format_args!("error: {error:#}"));
        return ExitCode::from(1);
    }
    console::say(format_args!("error: {error:#}"));
    ExitCode::from(2)
}

/// Leaves it to clap, which has colours, unless that would quote a long argument whole.
fn refuse(error: &clap::Error) -> ExitCode {
    let message: String = error.to_string();
    if !error.use_stderr() || format::abridged(&message) == message {
        error.exit();
    }
    console::say(message.trim_end());
    ExitCode::from(2)
}

fn dispatch(command: Option<Command>) -> Result<()> {
    Kernel::from_env().context("BWAY_KERNEL")?;
    match command {
        None => run::quick(),
        Some(Command::Run(arguments)) => run::run(arguments),
        Some(Command::Set(arguments)) => set::run(arguments),
        Some(Command::Verify(arguments)) => verify::run(arguments),
        Some(Command::Report(arguments)) => report::run(arguments),
        Some(Command::Compare(arguments)) => compare::run(arguments),
        Some(Command::Doctor(arguments)) => doctor::run(arguments),
        Some(Command::Topology(arguments)) => topology::run(arguments),
        Some(Command::Simulate(arguments)) => simulate::run(arguments),
        Some(Command::Completions { shell }) => {
            let mut script: Vec<u8> = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "bway", &mut script);
            console::print(String::from_utf8_lossy(&script))
        }
        Some(Command::CallgrindChild) => console::print(crate::measure::run_child()?),
    }
}
