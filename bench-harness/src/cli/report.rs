//! `bway report`, and writing an experiment's files.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::console;
use super::output::Pending;
use crate::render::{csv, format, html, tables, trace};
use crate::results::{Journal, RESULTS_FILE, Results};

const EXAMPLES: &str = "\
Examples:
  bway report results/server                       the report of a run, finished or not
  bway report results/shard-* --out results/all    one report from several shards";

/// Make the report of earlier results, merging shards and keeping machines apart
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// Folders that `bway run` wrote, or their results.json
    #[arg(required = true)]
    parts: Vec<PathBuf>,
    /// Where the merged files go [default: a single part's own folder]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace the results in DIR
    #[arg(long, requires = "out")]
    overwrite: bool,
    /// Take machines that differ only in their names for one, as a cluster's nodes do
    #[arg(long)]
    pool_hosts: bool,
}

pub(super) fn run(Arguments { parts, out, overwrite, pool_hosts }: Arguments) -> Result<()> {
    let mut results = Results::load(&parts[0])?;
    let mut shards = vec![results.shard];
    for part in &parts[1..] {
        let more = Results::load(part)?;
        shards.push(more.shard);
        if more.shard.is_some() && shards[0].is_some() && more.cut_from != results.cut_from {
            console::note(format_args!(
                "{} was cut by another rule or for other CPUs than the first part, so cases may be missing; give all shards like machines",
                part.display()
            ));
        }
        results.merge(more).with_context(|| part.display().to_string())?;
    }
    if let Some(Some((_, of))) = shards.first().copied()
        && let Some(missing) = (1..=of).find(|&part| !shards.contains(&Some((part, of))))
    {
        console::note(format_args!("shard {missing}/{of} is not among the parts"));
    }
    if pool_hosts {
        results.pool_hosts()?;
    }
    let Some(folder) = out else {
        let [part] = &parts[..] else { bail!("say where the merged results go, with --out DIR") };
        let folder = if part.is_dir() { part } else { part.parent().unwrap_or(part) };
        write_views(&results, folder)?;
        return print(&results, folder);
    };
    if Journal::is_unfinished(&folder) {
        bail!("{} has a run that is not finished; choose another --out", folder.display());
    }
    if Journal::occupies(&folder) && !overwrite {
        bail!("{} has results already; add --overwrite, or choose another --out", folder.display());
    }
    write(&results, &folder)?;
    print(&results, &folder)
}

pub(super) fn write(results: &Results, folder: &Path) -> Result<()> {
    write_views(results, folder)?;
    Pending::new(folder.join(RESULTS_FILE))?.write_json(results)
}

/// Everything that can be made again from the results.
fn write_views(results: &Results, folder: &Path) -> Result<()> {
    let (report, charts) = (html::report(results)?, folder.join("charts"));
    fs::create_dir_all(&charts)
        .with_context(|| format!("cannot make {}; choose another --out", charts.display()))?;
    Pending::new(folder.join("results.csv"))?.write(&csv::csv(results)?)?;
    Pending::new(folder.join("report.html"))?.write(report.html.as_bytes())?;
    match trace::chrome_trace(results)? {
        Some(trace) => Pending::new(folder.join("trace.json"))?.write(trace.as_bytes())?,
        // Those of the results that these replace would pass for theirs.
        None => _ = [folder.join("trace.json"), charts.join("timeline.svg")].map(fs::remove_file),
    }
    report
        .charts
        .iter()
        .try_for_each(|(name, svg)| Pending::new(charts.join(name))?.write(svg.as_bytes()))
}

pub(super) fn print(results: &Results, folder: &Path) -> Result<()> {
    for (machine, records) in results.by_machine() {
        console::print(format_args!("{}\n", format::printable(&machine.name())))?;
        for section in tables::for_terminal(&records) {
            console::print(format_args!("\n{}\n{}\n", section.table, section.method))?;
        }
    }
    console::say(format_args!("The report is {}", folder.join("report.html").display()));
    Ok(())
}
