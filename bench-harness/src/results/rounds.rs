//! The file in which each timed round lands at once. Rivals take turns, so none of them is finished
//! until the last round; without this, an interruption would cost them all.
//!
//! It is JSON lines: a machine, and then a record of one round for each that the machine timed.

use std::io;
use std::path::Path;

use anyhow::Result;

use super::Record;
use super::lines::{Line, LineFile, whole_lines};
use crate::machine::Machine;

const ROUNDS_FILE: &str = "rounds.jsonl";

pub(super) struct Rounds {
    pub file: LineFile,
    /// Whether this run has written its machine's line.
    is_introduced: bool,
    /// The cases that earlier runs began on machines like this one, each with that machine.
    pub begun: Vec<(Machine, Record)>,
}

impl Rounds {
    pub fn open(folder: &Path, here: &Machine, resume: bool) -> io::Result<Self> {
        let mut file = LineFile::open(folder.join(ROUNDS_FILE))?;
        let bytes = if resume { file.read()? } else { Vec::new() };
        let (mut begun, mut machine, mut kept) = (Vec::<(Machine, Record)>::new(), None, 0);
        for line in whole_lines(&bytes) {
            match (serde_json::from_slice(line), &machine) {
                (Ok(Line::Machine(next)), _) => machine = Some(*next),
                (Ok(Line::Case(round)), Some(machine)) if round.time_ns.len() == 1 => {
                    // Times from another kind of machine, or another build, cannot be added to.
                    if machine.is_like(here) {
                        add(&mut begun, machine, *round);
                    }
                }
                // The rounds after a damaged line are timed again.
                _ => break,
            }
            kept += line.len();
        }
        file.keep(kept)?;
        Ok(Self { file, is_introduced: false, begun })
    }

    pub fn add(&mut self, here: &Machine, round: &Record) -> Result<()> {
        if !std::mem::replace(&mut self.is_introduced, true) {
            self.file.append(&Line::Machine(Box::new(here.clone())), false)?;
        }
        self.file.append(&Line::Case(Box::new(round.clone())), false)
    }
}

fn add(begun: &mut Vec<(Machine, Record)>, machine: &Machine, round: Record) {
    match begun.iter_mut().rfind(|(_, record)| record.case == round.case) {
        Some((first, record)) => {
            record.note_host(first, machine);
            record.add_round(round);
        }
        None => begun.push((machine.clone(), round)),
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
