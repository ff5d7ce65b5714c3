//! The file in which each finished case lands at once. It is JSON lines: first results with no cases,
//! then a machine or a case a line.
//!
//! A journal appears with its first line whole and with its lock taken, or not at all. One that goes on
//! from finished results starts with all their cases, so it always has the latest of a folder.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, anyhow};
use tempfile::NamedTempFile;

use super::lines::{Line, LineFile, to_line};
use super::rounds::{ROUNDS_FILE, Rounds};
use super::store::Origin;
use super::{Merger, RESULTS_FILE, Record, Results, Stored};
use crate::case::Case;
use crate::drafts;
use crate::machine::{Machine, uninterrupted};

pub(super) const JOURNAL_FILE: &str = "journal.jsonl";

/// The lock on the journal that a folder has, if it has one. Taking it changes nothing.
pub(crate) struct Claim(Option<File>);

/// The open journal of a folder, locked against other runs.
pub(crate) struct Journal {
    folder: PathBuf,
    file: LineFile,
    rounds: Rounds,
    here: Machine,
    merger: Merger,
    /// Whether this run began it, and has saved nothing in it.
    is_blank: bool,
}

impl Claim {
    pub fn new(folder: &Path) -> Result<Self> {
        let path: PathBuf = folder.join(JOURNAL_FILE);
        let file: File = match File::options().read(true).write(true).open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Self(None)),
            opened => opened.with_context(|| drafts::failure(&path))?,
        };
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Err(taken(folder)),
            // Some network file systems have no locks, which is no reason to stop.
            _ => Ok(Self(Some(file))),
        }
    }
}

fn taken(folder: &Path) -> Error {
    anyhow!("another run is writing to {}; wait for it, or choose another --out", folder.display())
}

impl Journal {
    /// Whether a folder has a run that is not finished. A journal with no whole line is none.
    pub fn is_in(folder: &Path) -> bool {
        let path: PathBuf = folder.join(JOURNAL_FILE);
        let has_a_line = |file: File| {
            let len: u64 = file.metadata()?.len();
            // One byte more than it has, so that a last line with no line feed shows.
            let first: usize = BufReader::new(file.take(len).chain(&b" "[..])).skip_until(b'\n')?;
            io::Result::Ok(first as u64 <= len)
        };
        path.is_file() && File::open(path).and_then(has_a_line).unwrap_or(true)
    }

    /// Those of its files that a folder has, in the order in which to remove them.
    pub fn files_in(folder: &Path) -> Vec<PathBuf> {
        let files = [ROUNDS_FILE, JOURNAL_FILE].map(|name| folder.join(name));
        files.into_iter().filter(|file| file.exists()).collect()
    }

    /// Goes on from `start`, which takes the place of any other journal in the folder.
    pub fn open(folder: &Path, claim: Claim, start: Stored, here: Machine) -> Result<Self> {
        let (path, Stored { results, origin, .. }) = (folder.join(JOURNAL_FILE), start);
        let is_blank: bool = origin == Origin::Elsewhere;
        drafts::sweep(folder);
        let (file, rounds): (LineFile, Rounds) = match (claim.0, origin) {
            (Some(file), Origin::Journal(kept)) => {
                (LineFile::new(file, path, kept)?, Rounds::resume(folder, &here)?)
            }
            (old, Origin::EditedJournal) => {
                let file: LineFile = uninterrupted(|| {
                    install(drafts::draft(&path, text(&results)?.as_bytes())?, folder, old)
                })?;
                (file, Rounds::resume(folder, &here)?)
            }
            (old, _) => uninterrupted(|| {
                let draft: NamedTempFile = drafts::draft(&path, text(&results)?.as_bytes())?;
                // The rounds go first, so that a new journal never lies beside old ones.
                let rounds: Rounds = Rounds::start(folder)?;
                anyhow::Ok((install(draft, folder, old)?, rounds))
            })?,
        };
        let merger: Merger = Merger::new(results);
        Ok(Self { folder: folder.to_owned(), file, rounds, here, merger, is_blank })
    }

    pub fn results(&self) -> &Results {
        &self.merger.results
    }

    /// The rounds of a case that earlier runs have timed.
    pub fn begun(&self, case: &Case) -> Option<&Record> {
        self.rounds.begun.get(case).map(|(_, record)| record)
    }

    pub fn add_round(&mut self, round: &Record) -> Result<()> {
        self.rounds.add(&self.here, round)?;
        self.is_blank = false;
        Ok(())
    }

    /// Puts a case on disk. It belongs to the machine on which it began, as its rivals do.
    pub fn add(&mut self, mut record: Record) -> Result<()> {
        let machine =
            self.rounds.begun.get(&record.case).map_or(&self.here, |(machine, _)| machine);
        record.note_host(machine, &self.here);
        let known: usize = self.results().machines.len();
        record.machine = self.merger.admit(machine);
        if record.machine == known {
            self.file.append(&Line::Machine(Box::new(machine.clone())), true)?;
        }
        self.file.append(&Line::Case(Box::new(record.clone())), true)?;
        self.merger.add(record);
        Ok(())
    }

    /// Ends a run that has failed, and says whether there is a journal to resume. One that holds nothing
    /// is removed if that leaves finished results as they were.
    pub fn abandon(self) -> bool {
        let is_in_the_way: bool = self.is_blank && self.folder.join(RESULTS_FILE).exists();
        !(is_in_the_way
            && Self::files_in(&self.folder).iter().try_for_each(fs::remove_file).is_ok())
    }
}

/// The journal that would have led to these results.
fn text(results: &Results) -> Result<String> {
    let head = Results { machines: Vec::new(), cases: Vec::new(), ..results.clone() };
    let mut text: String = to_line(&head)?;
    let mut machines = results.machines.iter().enumerate().peekable();
    let line = |machine: &Machine| to_line(&Line::Machine(Box::new(machine.clone())));
    for record in &results.cases {
        while let Some((_, machine)) = machines.next_if(|(number, _)| *number <= record.machine) {
            text += &line(machine)?;
        }
        text += &to_line(&Line::Case(Box::new(record.clone())))?;
    }
    machines.try_fold(text, |text, (_, machine)| Ok(text + &line(machine)?))
}

/// Locks a draft and makes it the journal, in place of the `old` one that was claimed.
fn install(draft: NamedTempFile, folder: &Path, old: Option<File>) -> Result<LineFile> {
    let (path, len): (PathBuf, u64) =
        (folder.join(JOURNAL_FILE), draft.as_file().metadata()?.len());
    // Nobody else has the draft, so this fails only where there are no locks.
    let _ = draft.as_file().try_lock();
    // Another machine may share the folder and not see its lock.
    let file =
        match if old.is_some() { draft.persist(&path) } else { draft.persist_noclobber(&path) } {
            Err(refusal) if refusal.error.kind() == ErrorKind::AlreadyExists => {
                return Err(taken(folder));
            }
            // Some file systems cannot refuse to replace a file.
            outcome => outcome.or_else(|refusal| refusal.file.persist(&path)),
        };
    let file: File = file.map_err(io::Error::from).with_context(|| drafts::failure(&path))?;
    LineFile::new(file, path, len)
}
