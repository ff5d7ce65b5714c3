//! `bway` and `bway run`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use bway_runtime::topology::Topology;
use bway_runtime::{Pinning, Pool};

use super::folder::{self, Folder};
use super::progress::Progress;
use super::resume::{self, Mode};
use super::{console, report};
use crate::case::{Case, Counting};
use crate::config::{self, Config, Host};
use crate::lists::{IndexMap, distinct};
use crate::machine::{self, Machine};
use crate::measure::{self, Calibration, Cut, Devices, Estimator, Listener, Session};
use crate::render::{format, tables};
use crate::results::{Claim, FORMAT_VERSION, Journal, Record, Results, Stored};

const EXAMPLES: &str = "\
Examples:
  bway run configs/scaling.toml --dry-run
  bway run configs/numa-server.toml --scale 0.001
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
    /// List the cases, with the memory and time that they need, and run nothing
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
    /// Rehearse: multiply the sizes of the generated sets by this
    #[arg(long, value_name = "FRACTION", value_parser = fraction)]
    scale: Option<f64>,
    /// Record each worker's tasks, steals and sleep in one more run of each case, in trace.json
    #[arg(long)]
    trace: bool,
    /// Where memory = "file" puts its file [default: the config's device_folder, or this folder]
    #[arg(long, value_name = "DIR")]
    device_folder: Option<PathBuf>,
}

fn fraction(text: &str) -> Result<f64, &'static str> {
    let fraction = text.parse().ok().filter(|&it: &f64| it > 0.0 && it <= 1.0);
    fraction.ok_or("write a number above 0 and at most 1, such as 0.001")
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
    let session = Session {
        config: &config,
        calibration: Calibration::of(&config),
        devices: Devices::default(),
        spot_checks: Vec::new(),
        trace: false,
        begun: IndexMap::new(),
    };
    execute(&session, budget(&config)?, &mut records)?;
    let times = tables::times(&Vec::from_iter(&records));
    console::print(format_args!("{}\n{}\n", times.table, times.method))?;
    console::say(
        "For counters, the model and a report: bway run configs/quick.toml\n(in a checkout, `bway` is `cargo run --release --`)",
    );
    Ok(())
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let Arguments {
        config,
        out,
        dry_run,
        resume,
        overwrite,
        shard,
        counters,
        scale,
        trace,
        device_folder,
    } = arguments;
    let scale = scale.filter(|&factor| factor < 1.0);
    let mut config = Config::load(&config, &host()?)?;
    config.counting = counters.unwrap_or(config.counting);
    config.device_folder = device_folder.unwrap_or(config.device_folder);
    scale.into_iter().for_each(|factor| config.scale(factor));
    let cut_from = shard.map(|_| config.cases.iter().map(|case| case.workers).sum());
    if let Some(shard) = shard {
        let earlier = out.as_deref().filter(|_| resume).and_then(|it| Stored::latest(it).ok()?);
        let estimator = Estimator::for_server(&config);
        let cut = match earlier.is_some_and(|earlier| earlier.results.cut_from.is_none()) {
            true => Cut::Alternate,
            false => Cut::Balanced(&|cases| estimator.seconds(cases)),
        };
        config.cases = measure::shard(&config.cases, shard, cut)?;
    }
    warn(&config);
    if dry_run {
        return print_plan(&config);
    }
    let (budget, devices) = (budget(&config)?, Devices::of(&config)?);
    let fresh = Results {
        format_version: FORMAT_VERSION,
        name: config.name.clone(),
        config: config.text.clone(),
        seed: config.seed,
        counters: config.counting,
        shard,
        cut_from,
        scale,
        machines: Vec::new(),
        cases: Vec::new(),
    };
    let mode: Mode = match (resume, overwrite) {
        (true, _) => Mode::Resume,
        (_, true) => Mode::Overwrite,
        _ => Mode::Refuse,
    };
    let path: PathBuf = match out {
        Some(path) => folder::make(&path).map(|()| path)?,
        None => folder::make_fresh(&config.name)?,
    };
    run_in(&path, mode, config, fresh, trace, budget, devices)
}

/// Runs the cases that the folder lacks, and leaves it with the results of all.
fn run_in(
    path: &Path,
    mode: Mode,
    mut config: Config,
    fresh: Results,
    trace: bool,
    budget: u64,
    devices: Devices,
) -> Result<()> {
    let (folder, claim) = (Folder::lock(path)?, Claim::new(path)?);
    let start: Stored = resume::start(&folder, mode, fresh, &config.cases, trace)?;
    start.notes.iter().for_each(console::note);
    let spot_checks = measure::spot_checks(&config.cases, config.spot_checks);
    let done: IndexMap<&Case, ()> = start.results.cases.iter().map(|it| (&it.case, ())).collect();
    config.cases.retain(|case| done.get(&case).is_none());
    let done: usize = start.results.cases.len();
    if config.cases.is_empty() {
        console::note(format_args!("{done} cases are done already, and none is left"));
        folder.write_results(&start.results)?;
        return report::print(&start.results, folder.unlock());
    }

    let mut journal = Journal::open(path, claim, start, Machine::this())?;
    folder.unlock();
    let begun = |case: &Case| Some((case.clone(), journal.begun(case)?.clone()));
    let begun: IndexMap<Case, Record> = config.cases.iter().filter_map(begun).collect();
    if mode == Mode::Resume {
        let rounds: usize = begun.entries().iter().map(|(_, record)| record.time_ns.len()).sum();
        console::note(format_args!(
            "{done} cases are done already, and {rounds} timed runs of others"
        ));
    }
    let (shown, but) =
        (path.display(), if mode == Mode::Overwrite { " and no --overwrite" } else { "" });
    let go_on: String = format!("go on with --out {shown} --resume{but}");
    console::say(format_args!("Results go to {shown}. After an interruption, {go_on}."));
    let outcome: Result<()> =
        execute(&session(&config, devices, spot_checks, trace, begun), budget, &mut journal)
            .and_then(|()| Folder::lock(path)?.write_results(journal.results()));
    if let Err(error) = outcome {
        console::note(match journal.abandon() {
            true => format!("what was measured is safe; mend the fault below, and {go_on}"),
            false => format!("{shown} is as it was; mend the fault below, and run this again"),
        });
        return Err(error);
    }
    report::print(journal.results(), path)
}

/// Calibrates the counters, and keeps the spot checks only if none of those can judge.
fn session(
    config: &Config,
    devices: Devices,
    spot_checks: Vec<Case>,
    trace: bool,
    begun: IndexMap<Case, Record>,
) -> Session<'_> {
    let calibration = Calibration::of(config);
    let wanted =
        config.counting == Counting::Perf && config.meter && !calibration.has_a_judge(config);
    let spot_checks = if wanted { spot_checks } else { Vec::new() };
    if (config.counting == Counting::Callgrind || !spot_checks.is_empty())
        && let Err(reason) = measure::valgrind_version()
    {
        console::note(format_args!("simulated misses will be unavailable: {reason}"));
    }
    Session { config, calibration, devices, spot_checks, trace, begun }
}

/// Says where this machine will not do quite what a config asks.
fn warn(config: &Config) {
    config.notes.iter().for_each(console::note);
    if config.cases.is_empty() {
        console::note("this shard is empty, as there are fewer cases than shards");
    }
    if let Some(page) = machine::page_bytes().filter(|&page| config::nearest_offered(page) != page)
        && config.text.contains("page")
    {
        console::note(format_args!(
            "pages have {page} bytes, which is not offered, so block = \"page\" means {}",
            config::nearest_offered(page)
        ));
    }
    for pinning in distinct(config.cases.iter().map(|case| &case.pinning)) {
        let Pinning::List(mut cpus) = pinning.policy() else { continue };
        cpus.retain(|&cpu| Topology::host().cpu(cpu).is_none());
        if !cpus.is_empty() {
            let cpus = format::cpu_list(cpus);
            console::note(format_args!(
                "no CPU {cpus} is online, so those workers will not be pinned; see `bway topology`"
            ));
        }
    }
    for warning in machine::hazards().iter().filter_map(machine::Hazard::warning) {
        console::note(warning);
    }
}

fn print_plan(config: &Config) -> Result<()> {
    let estimator = Estimator::for_host(config);
    let needs = |case: &Case| {
        let alone = std::slice::from_ref(case);
        (measure::memory_needed(alone, config.meter), estimator.seconds(alone))
    };
    console::print(format_args!(
        "{}\n{} cases. They take about {}. A row is for its case alone. All are estimates, and a time can be off by a factor of two.\n",
        tables::plan(&config.cases, &needs),
        config.cases.len(),
        format::rough_time(estimator.seconds(&config.cases))
    ))?;
    budget(config).map(drop)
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

fn execute(session: &Session<'_>, budget: u64, keeper: &mut dyn Listener) -> Result<()> {
    let config = session.config;
    if cfg!(debug_assertions) {
        console::note("this build is not optimised, so its times mean little; use --release");
    }
    console::say(format_args!(
        "{}: {} cases to run",
        format::printable(&config.name),
        config.cases.len()
    ));
    let batches = measure::batches(&config.cases, config.meter, budget);
    session.run(&batches, &mut Progress::new(session, keeper))
}

impl Listener for Journal {
    fn timed(&mut self, round: &Record) -> Result<()> {
        self.add_round(round)
    }

    fn finished(&mut self, record: Record) -> Result<()> {
        self.add(record)
    }
}

impl Listener for Vec<Record> {
    fn timed(&mut self, _: &Record) -> Result<()> {
        Ok(())
    }

    fn finished(&mut self, record: Record) -> Result<()> {
        self.push(record);
        Ok(())
    }
}
