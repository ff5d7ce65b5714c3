//! The file in which each timed round lands at once. Rivals take turns, so none of them is finished
//! until the last round; without this, an interruption would cost them all.
//!
//! It is JSON lines: a machine, and then a record of one round for each that the machine timed.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::Record;
use super::lines::{Line, LineFile};
use crate::case::Case;
use crate::drafts;
use crate::lists::IndexMap;
use crate::machine::Machine;

pub(super) const ROUNDS_FILE: &str = "rounds.jsonl";
/// Several times the line of the most workers that a pool can have.
const MAX_LINE_BYTES: u64 = 8 << 20;

/// Cases that have some of their rounds, each with the machine on which it began.
type Begun = IndexMap<Case, (Machine, Record)>;

pub(super) struct Rounds {
    file: LineFile,
    /// Whether this run has written its machine's line.
    is_introduced: bool,
    /// Those that earlier runs began on machines like this one.
    pub begun: Begun,
}

impl Rounds {
    /// Drops any rounds that the folder has.
    pub fn start(folder: &Path) -> Result<Self> {
        Self::open(folder, &|_| Ok((Begun::new(), 0)))
    }

    pub fn resume(folder: &Path, here: &Machine) -> Result<Self> {
        Self::open(folder, &|file| read(file, here))
    }

    fn open(folder: &Path, read: &dyn Fn(&File) -> io::Result<(Begun, u64)>) -> Result<Self> {
        let path: PathBuf = folder.join(ROUNDS_FILE);
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&path);
        let ((begun, kept), file) = file
            .and_then(|file| Ok((read(&file)?, file)))
            .with_context(|| drafts::failure(&path))?;
        Ok(Self { file: LineFile::new(file, path, kept)?, is_introduced: false, begun })
    }

    pub fn add(&mut self, here: &Machine, round: &Record) -> Result<()> {
        if !std::mem::replace(&mut self.is_introduced, true) {
            self.file.append(&Line::Machine(Box::new(here.clone())), false)?;
        }
        self.file.append(&Line::Case(Box::new(round.clone())), false)
    }
}

/// Also gives the bytes before the first damaged line. The rounds after that are timed again.
fn read(file: &File, here: &Machine) -> io::Result<(Begun, u64)> {
    let (mut file, mut begun, mut kept) = (BufReader::new(file), Begun::new(), 0);
    let (mut line, mut previous): (Vec<u8>, Vec<u8>) = Default::default();
    let mut machine: Option<(Machine, bool)> = None;
    loop {
        line.clear();
        (&mut file).take(MAX_LINE_BYTES).read_until(b'\n', &mut line)?;
        let parsed: Option<Line> = serde_json::from_slice(&line).ok();
        match (parsed.filter(|_| line.ends_with(b"\n")), &machine) {
            (Some(Line::Machine(next)), _) => {
                let is_like: bool = next.is_like(here);
                machine = Some((*next, is_like));
            }
            (Some(Line::Case(round)), Some((machine, is_like)))
                if round.is_sound() && round.time_ns.len() == 1 =>
            {
                // Times from another kind of machine, or another build, cannot be added to.
                if *is_like && line != previous {
                    add(&mut begun, machine, *round);
                }
            }
            _ => return Ok((begun, kept)),
        }
        kept += line.len() as u64;
        std::mem::swap(&mut line, &mut previous);
    }
}

/// A round that says which it is counts only in its turn, and so only once.
fn add(begun: &mut Begun, machine: &Machine, mut round: Record) {
    let number: Option<usize> = round.round.take();
    let is_turn = |rounds: usize| number.is_none_or(|number| number == rounds);
    match begun.get_mut(&round.case) {
        Some((first, record)) if is_turn(record.time_ns.len()) => {
            record.note_host(first, machine);
            record.add_round(round);
        }
        None if is_turn(0) => _ = begun.or_insert(round.case.clone(), (machine.clone(), round)),
        _ => {}
    }
}

impl Record {
    /// Notes that a case which began on `first` went on on `next`.
    pub(super) fn note_host(&mut self, first: &Machine, next: &Machine) {
        let other = next.host.clone().filter(|_| next.host != first.host);
        self.resumed_on.extend(other.filter(|host| !self.resumed_on.contains(host)));
    }

    pub fn add_round(&mut self, round: Self) {
        self.time_ns.extend(round.time_ns);
        self.drop_ns.extend(round.drop_ns);
        self.block_reads.extend(round.block_reads);
        self.pages = round.pages;
        for (mean, share) in self.scheduling.iter_mut().zip(round.scheduling) {
            mean.tasks += share.tasks;
            mean.failed_steals += share.failed_steals;
            mean.parks += share.parks;
            mean.idle_ns += share.idle_ns;
            mean.idle_ns_by_round.extend(share.idle_ns_by_round);
            for (distance, steals) in &mut mean.steals {
                *steals += share.steals.get(distance).unwrap_or(&0.0);
            }
        }
    }
}
