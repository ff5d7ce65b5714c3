//! The file in which each finished case lands at once. It is JSON lines: first results with no cases,
//! then a machine or a case a line.

use std::fs::{self, TryLockError};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::lines::{Line, LineFile, whole_lines};
use super::rounds::Rounds;
use super::{RESULTS_FILE, Record, Results};
use crate::machine::Machine;

pub(super) const JOURNAL_FILE: &str = "journal.jsonl";

/// The open journal of a folder, locked against other runs.
pub(crate) struct Journal {
    file: LineFile,
    rounds: Rounds,
    here: Machine,
    pub results: Results,
}

pub(super) fn replay(bytes: &[u8]) -> Result<Results> {
    let mut lines = whole_lines(bytes);
    let mut results = Results::parse(lines.next().unwrap_or_default())?;
    for (line, number) in lines.zip(2usize..) {
        let damaged =
            || format!("line {number} is damaged; delete it, and its case will run again");
        match serde_json::from_slice(line).with_context(damaged)? {
            Line::Machine(machine) => results.machines.push(*machine),
            Line::Case(record) => results.cases.push(*record),
        }
    }
    Ok(results)
}

impl Journal {
    /// Whether a folder holds results, finished or not.
    pub fn occupies(folder: &Path) -> bool {
        [JOURNAL_FILE, RESULTS_FILE, "results.csv", "report.html"]
            .iter()
            .any(|name| folder.join(name).exists())
    }

    pub fn is_unfinished(folder: &Path) -> bool {
        folder.join(JOURNAL_FILE).exists()
    }

    /// Opens the journal for an experiment that starts as `fresh`. With `resume` it takes up what
    /// the folder has, which must be of the same experiment.
    pub fn open(folder: &Path, fresh: Results, here: Machine, resume: bool) -> Result<Self> {
        let path = folder.join(JOURNAL_FILE);
        let cannot =
            || format!("cannot write in {}; choose another --out, or make room", folder.display());
        fs::create_dir_all(folder).with_context(cannot)?;
        let finished = Some(folder.join(RESULTS_FILE)).filter(|file| resume && file.exists());
        let finished = finished.map(|file| Results::load(&file)).transpose()?;
        if let Some(finished) = finished.as_ref().filter(|_| !path.exists()) {
            same_experiment(finished, &fresh, folder)?;
        }
        let mut file = LineFile::open(path.clone()).with_context(cannot)?;
        // Some network file systems have no locks, which is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.file.try_lock() {
            bail!(
                "another run is writing to {}; wait for it, or choose another --out",
                folder.display()
            );
        }
        let bytes = if resume { file.read().with_context(cannot)? } else { Vec::new() };
        let kept: usize = whole_lines(&bytes).map(<[u8]>::len).sum();
        let results =
            if kept > 0 { Results::load(&path)? } else { finished.unwrap_or(fresh.clone()) };
        same_experiment(&results, &fresh, folder)?;
        // The rounds go first, so that a new journal never lies beside old ones.
        let rounds = Rounds::open(folder, &here, kept > 0).with_context(cannot)?;
        file.keep(kept).with_context(cannot)?;
        if kept == 0 {
            file.append(&results, true)?;
        }
        Ok(Self { file, rounds, here, results })
    }

    /// The rounds that earlier runs have timed.
    pub fn begun(&self) -> Vec<Record> {
        self.rounds.begun.iter().map(|(_, record)| record.clone()).collect()
    }

    pub fn add_round(&mut self, round: &Record) -> Result<()> {
        self.rounds.add(&self.here, round)
    }

    /// Puts a case on disk. It belongs to the machine on which it began, as its rivals do.
    pub fn add(&mut self, mut record: Record) -> Result<()> {
        let begun = self.rounds.begun.iter().find(|(_, begun)| begun.case == record.case);
        let machine = begun.map_or(&self.here, |(machine, _)| machine);
        record.note_host(machine, &self.here);
        if !self.results.machines.contains(machine) {
            self.file.append(&Line::Machine(Box::new(machine.clone())), true)?;
        }
        record.machine = self.results.admit(machine);
        self.file.append(&Line::Case(Box::new(record.clone())), true)?;
        self.results.cases.push(record);
        Ok(())
    }

    /// Deletes the journal, once the results are on disk in their final form.
    pub fn retire(self) -> Result<()> {
        self.rounds.file.remove()?;
        self.file.remove()
    }
}

fn same_experiment(earlier: &Results, now: &Results, folder: &Path) -> Result<()> {
    let changes = [
        (earlier.config != now.config, "the config"),
        (earlier.counters != now.counters, "--counters"),
        (earlier.shard != now.shard, "--shard"),
        (earlier.scale != now.scale, "--scale"),
        (
            earlier.cut_from.zip(now.cut_from).is_some_and(|(then, now)| then != now),
            "the number of CPUs",
        ),
    ];
    let changed = changes.iter().find(|(changed, _)| *changed).map_or("", |(_, what)| what);
    ensure!(
        changed.is_empty(),
        "{changed} has changed since the run in {}; restore it, or choose another --out",
        folder.display()
    );
    Ok(())
}
