//! `bway report`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::console;
use super::folder::{self, Folder};
use crate::drafts;
use crate::render::{format, tables, views};
use crate::results::{Journal, Merger, Results, Stored};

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
    let Some(path) = out else {
        let [part] = &parts[..] else { bail!("say where the merged results go, with --out DIR") };
        // The lock comes first, so that no run can finish between the reading and the writing.
        let folder = Folder::lock(if part.is_dir() { part } else { drafts::folder_of(part) })?;
        let results: Results = merge(&parts, pool_hosts)?;
        folder.spare_users_files(is_traced(&results), "name a folder with --out")?;
        folder.write_views(&results)?;
        return print(&results, folder.unlock());
    };
    let results: Results = merge(&parts, pool_hosts)?;
    folder::make(&path)?;
    let folder = Folder::lock(&path)?;
    ensure!(
        !Journal::is_in(&path),
        "{} has a run that is not finished; choose another --out",
        path.display()
    );
    if !overwrite {
        let remedy: &str = "add --overwrite, or choose another --out";
        ensure!(!folder.has_results(), "{} has results already; {remedy}", path.display());
        folder.spare_views(is_traced(&results), remedy)?;
    }
    folder.write_results(&results)?;
    print(&results, folder.unlock())
}

fn is_traced(results: &Results) -> bool {
    results.cases.iter().any(|record| record.timeline.is_some())
}

/// Opens a file of results or a folder's, and says what was amiss.
pub(super) fn open(path: &Path) -> Result<Results> {
    let Stored { results, notes, .. } = Stored::open(path)?;
    notes.iter().for_each(console::note);
    Ok(results)
}

fn merge(parts: &[PathBuf], pool_hosts: bool) -> Result<Results> {
    let mut all = Merger::new(open(&parts[0])?);
    let mut shards = vec![all.results.shard];
    for part in &parts[1..] {
        let more: Results = open(part)?;
        shards.push(more.shard);
        if more.shard.is_some() && shards[0].is_some() && more.cut_from != all.results.cut_from {
            console::note(format_args!(
                "{} was cut by another rule or for other CPUs than the first part, so cases may be missing; give all shards like machines",
                part.display()
            ));
        }
        all.merge(more).with_context(|| part.display().to_string())?;
    }
    if let Some(Some((_, of))) = shards.first().copied()
        && let Some(missing) = (1..=of).find(|&part| !shards.contains(&Some((part, of))))
    {
        console::note(format_args!("shard {missing}/{of} is not among the parts"));
    }
    if pool_hosts { all.results.pool_hosts() } else { Ok(all.results) }
}

pub(super) fn print(results: &Results, folder: &Path) -> Result<()> {
    for (machine, records) in results.by_machine() {
        console::print(format_args!("{}\n", format::printable(&machine.name())))?;
        for section in tables::for_terminal(&records) {
            console::print(format_args!("\n{}\n{}\n", section.table, section.method))?;
        }
    }
    console::say(format_args!("The report is {}", folder.join(views::REPORT_FILE).display()));
    Ok(())
}
