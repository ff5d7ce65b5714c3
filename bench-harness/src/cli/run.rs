//! `bway` and `bway run`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use bway_runtime::Pool;
use indicatif::ProgressBar;

use super::{console, report};
use crate::case::{Case, Counting};
use crate::config::{Config, Host};
use crate::machine::{self, Machine};
use crate::measure::{self, Listener};
use crate::render::{format, tables};
use crate::results::{FORMAT_VERSION, Journal, Record, Results};

const EXAMPLES: &str = "\
Examples:
  bway run configs/scaling.toml --dry-run
  bway run configs/numa-server.toml --out results/server
  bway run configs/numa-server.toml --out results/server --resume
  bway run configs/model-vs-hardware.toml --counters callgrind";

/// Run the experiment that a TOML file describes
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// The experiment; configs/ has examples
    config: PathBuf,
    /// Where results.json, results.csv and report.html go [default: a new folder in results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// List the cases and the memory that they need, and run nothing
    #[arg(long)]
    dry_run: bool,
    /// Run only the cases that DIR does not have yet
    #[arg(long, requires = "out")]
    resume: bool,
    /// Replace the results in DIR
    #[arg(long, requires = "out", conflicts_with = "resume")]
    overwrite: bool,
    /// Run only part I of N, from 1; `bway report` merges the parts
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Where counts come from [default: the config's, or perf]
    #[arg(long)]
    counters: Option<Counting>,
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(part, of)| part.parse().ok().zip(of.parse().ok()));
    numbers
        .filter(|&(part, of)| (1..=of).contains(&part))
        .ok_or("write I/N with I from 1 to N, such as 2/8")
}

fn host() -> Result<Host> {
    Ok(Host { workers: Pool::builder().build()?.threads() })
}

/// With no folder to write to, only the times are wanted.
pub(super) fn quick() -> Result<()> {
    let mut config = Config::quick(&host()?)?;
    (config.counting, config.meter) = (Counting::Off, false);
    let mut records: Vec<Record> = Vec::new();
    execute(&config, budget(&config)?, &mut |record| {
        records.push(record);
        Ok(())
    })?;
    let times = tables::times(&Vec::from_iter(&records));
    console::print(format_args!("{}\n{}\n", times.table, times.method))?;
    console::say(
        "For counters, the model and a report: bway run configs/quick.toml\n(in a checkout, `bway` is `cargo run --release --`)",
    );
    Ok(())
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments { config, out, dry_run, resume, overwrite, shard, counters } = arguments;
    let mut config = Config::load(&config, &host()?)?;
    config.counting = counters.unwrap_or(config.counting);
    if let Some((part, of)) = shard {
        // Rivals stay together, so that their ratios come from one machine.
        config.cases = config
            .cases
            .chunk_by(Case::is_rival_of)
            .skip(part - 1)
            .step_by(of)
            .flatten()
            .cloned()
            .collect();
    }
    if dry_run {
        let needs = |case: &Case| measure::memory_needed(std::slice::from_ref(case), config.meter);
        console::print(format_args!(
            "{}\n{} cases. The memory is an estimate for each alone.\n",
            tables::plan(&config.cases, &needs),
            config.cases.len()
        ))?;
        return budget(&config).map(drop);
    }
    let budget = budget(&config)?;
    let folder = out.unwrap_or_else(|| fresh_folder(&config.name));
    if Journal::occupies(&folder) && !resume && !overwrite {
        bail!(
            "{} has results already; add --resume or --overwrite, or choose another --out",
            folder.display()
        );
    }
    let (name, text, seed, counters) =
        (config.name.clone(), config.text.clone(), config.seed, config.counting);
    let fresh = Results {
        format_version: FORMAT_VERSION,
        name,
        config: text,
        seed,
        counters,
        shard,
        machines: Vec::new(),
        cases: Vec::new(),
    };
    let mut journal = Journal::open(&folder, fresh, resume)?;
    let done = &journal.results.cases;
    if let Some(stray) = done.iter().find(|record| !config.cases.contains(&record.case)) {
        bail!(
            "{} has \"{}\", which the config no longer means; the machine or a key file has changed, so choose another --out",
            folder.display(),
            stray.case
        );
    }
    config.cases.retain(|case| done.iter().all(|record| record.case != *case));
    if resume {
        console::note(format_args!("{} cases are done already", done.len()));
    }
    if counters == Counting::Callgrind
        && let Err(reason) = measure::valgrind_version()
    {
        console::note(format_args!("simulated misses will be unavailable: {reason}"));
    }
    console::say(format_args!(
        "Results go to {}. After an interruption, go on with --out and --resume.",
        folder.display()
    ));

    let machine = Machine::this();
    execute(&config, budget, &mut |record| journal.add(&machine, record))?;
    report::write(&journal.results, &folder)?;
    let results = journal.results.clone();
    journal.retire()?;
    report::print(&results, &folder)
}

fn fresh_folder(name: &str) -> PathBuf {
    let stem: String =
        name.chars().take(60).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
    let mut folders = (1u64..).map(|number| Path::new("results").join(format!("{stem}-{number}")));
    folders.find(|folder| !folder.exists()).expect("the numbers do not run out")
}

/// The memory that there is, if each case alone fits in it.
fn budget(config: &Config) -> Result<u64> {
    let Some((available, limit)) = machine::available_memory() else { return Ok(u64::MAX) };
    for case in &config.cases {
        let needed = measure::memory_needed(std::slice::from_ref(case), config.meter);
        ensure!(
            needed <= available,
            "\"{case}\" needs about {} of memory, and {limit} leaves {}; lower n and m, or set meter = false",
            format::bytes(needed),
            format::bytes(available)
        );
    }
    Ok(available)
}

type Sink<'a> = &'a mut dyn FnMut(Record) -> Result<()>;

fn execute(config: &Config, budget: u64, sink: Sink<'_>) -> Result<()> {
    if cfg!(debug_assertions) {
        console::note("this build is not optimised, so its times mean little; use --release");
    }
    console::say(format_args!(
        "{}: {} cases to run",
        format::printable(&config.name),
        config.cases.len()
    ));
    let bar = console::progress("{bar:30} {percent}%, {eta} left  {wide_msg}");
    bar.set_length(
        config.cases.iter().map(weight).sum::<u64>().saturating_mul(measure::steps(config) as u64),
    );
    let mut progress = Progress { bar, sink, last_line: std::time::Instant::now() };
    measure::run(config, &measure::batches(&config.cases, config.meter, budget), &mut progress)
}

/// A rough measure of how long a case takes.
fn weight(case: &Case) -> u64 {
    1000 + (case.source.n + case.source.m) as u64
}

struct Progress<'a> {
    bar: ProgressBar,
    sink: Sink<'a>,
    last_line: std::time::Instant,
}

impl Listener for Progress<'_> {
    fn stepped(&mut self, case: &Case) {
        self.bar.set_message(format::printable(&case.to_string()));
        self.bar.inc(weight(case));
        // A batch job's log gets a line now and then in place of the bar.
        if self.bar.is_hidden() && self.last_line.elapsed().as_secs() >= 30 {
            let done = self.bar.position() as f64 / self.bar.length().unwrap_or(1) as f64;
            let left =
                indicatif::HumanDuration(self.bar.elapsed().mul_f64((1.0 / done - 1.0).max(0.0)));
            console::say(format_args!("{:.0}% done, about {left} left", 100.0 * done));
            self.last_line = std::time::Instant::now();
        }
    }

    fn finished(&mut self, record: Record) -> Result<()> {
        (self.sink)(record)
    }
}
