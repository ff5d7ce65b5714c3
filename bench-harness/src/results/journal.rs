//! The file in which each finished case lands at once. It is JSON lines: first results with no cases,
//! then a machine or a case a line. A line counts once its line feed is there.

use std::fs::{self, File, TryLockError};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::{Deserialize, Serialize};

use super::{RESULTS_FILE, Record, Results};
use crate::machine::Machine;

pub(super) const JOURNAL_FILE: &str = "journal.jsonl";

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Line {
    Machine(Box<Machine>),
    Case(Box<Record>),
}

/// The open journal of a folder, locked against other runs.
pub(crate) struct Journal {
    file: File,
    path: PathBuf,
    pub results: Results,
}

/// The whole lines of a journal, and what follows them.
fn split_torn(bytes: &[u8]) -> (&[u8], &[u8]) {
    bytes.split_at(bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1))
}

pub(super) fn replay(bytes: &[u8]) -> Result<Results> {
    let mut lines = split_torn(bytes).0.split_inclusive(|&byte| byte == b'\n');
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
    pub fn open(folder: &Path, fresh: Results, resume: bool) -> Result<Self> {
        let path = folder.join(JOURNAL_FILE);
        let cannot =
            || format!("cannot write in {}; choose another --out, or make room", folder.display());
        fs::create_dir_all(folder).with_context(cannot)?;
        let finished = Some(folder.join(RESULTS_FILE)).filter(|file| resume && file.exists());
        let finished = finished.map(|file| Results::load(&file)).transpose()?;
        if let Some(finished) = finished.as_ref().filter(|_| !path.exists()) {
            same_experiment(finished, &fresh, folder)?;
        }
        let mut file = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(&path)
            .with_context(cannot)?;
        // Some network file systems have no locks, which is no reason to stop.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            bail!(
                "another run is writing to {}; wait for it, or choose another --out",
                folder.display()
            );
        }
        let mut bytes: Vec<u8> = Vec::new();
        if resume {
            file.read_to_end(&mut bytes).with_context(cannot)?;
        }
        let kept = split_torn(&bytes).0.len() as u64;
        let results =
            if kept > 0 { Results::load(&path)? } else { finished.unwrap_or(fresh.clone()) };
        same_experiment(&results, &fresh, folder)?;
        file.set_len(kept).and_then(|()| file.seek(SeekFrom::Start(kept))).with_context(cannot)?;
        let mut journal = Self { file, path, results };
        if kept == 0 {
            journal.append(&journal.results.clone())?;
        }
        Ok(journal)
    }

    /// Puts a case on disk.
    pub fn add(&mut self, machine: &Machine, mut record: Record) -> Result<()> {
        if !self.results.machines.contains(machine) {
            self.append(&Line::Machine(Box::new(machine.clone())))?;
        }
        record.machine = self.results.admit(machine);
        self.append(&Line::Case(Box::new(record.clone())))?;
        self.results.cases.push(record);
        Ok(())
    }

    fn append(&mut self, line: &impl Serialize) -> Result<()> {
        // The compact form would have every type's serializer compiled a second time.
        let line =
            String::from_iter(serde_json::to_string_pretty(line)?.lines().map(str::trim_start))
                + "\n";
        self.file.write_all(line.as_bytes()).and_then(|()| self.file.sync_data()).with_context(
            || {
                format!(
                    "cannot write {}; make room and add --resume, as finished cases are safe",
                    self.path.display()
                )
            },
        )
    }

    /// Deletes the journal, once the results are on disk in their final form.
    pub fn retire(self) -> Result<()> {
        fs::remove_file(&self.path)
            .with_context(|| format!("cannot remove {}", self.path.display()))
    }
}

fn same_experiment(earlier: &Results, now: &Results, folder: &Path) -> Result<()> {
    let changes = [
        (earlier.config != now.config, "the config"),
        (earlier.counters != now.counters, "--counters"),
        (earlier.shard != now.shard, "--shard"),
    ];
    let changed = changes.iter().find(|(changed, _)| *changed).map_or("", |(_, what)| what);
    ensure!(
        changed.is_empty(),
        "{changed} has changed since the run in {}; restore it, or choose another --out",
        folder.display()
    );
    Ok(())
}
