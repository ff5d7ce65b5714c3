//! Reading a journal, in which a person may have deleted or repeated lines.
//!
//! A case gives its machine by a number, which counts the machines as they were written. A machine's line
//! comes right before its first case, so the numbers can be told even when some of those lines are gone.

use anyhow::{Context, Result, ensure};

use super::lines::{Line, whole_lines};
use super::merge::Added;
use super::store::Origin;
use super::{Merger, Results, Stored};
use crate::lists::IndexMap;

const NO_HEAD: &str = "its first line, which names the experiment, is damaged or gone; restore that \
                       line, or delete the file to start again";

/// `file_len` differs from the length of `bytes` if an editor has changed their encoding.
pub(super) fn replay(bytes: &[u8], file_len: u64) -> Result<Option<Stored>> {
    let mut lines =
        whole_lines(bytes).zip(1usize..).filter(|(line, _)| !line.trim_ascii().is_empty());
    let Some((head, _)) = lines.next() else { return Ok(None) };
    let mut merger = Merger::new(Results::parse(head, NO_HEAD)?);
    let mut numbers = Numbers::new(merger.results.machines.len());
    let (mut repeats, mut orphans): (usize, usize) = (0, 0);
    for (line, number) in lines.filter(|(line, _)| *line != head) {
        let damaged = || {
            format!("line {number} is damaged; delete it, and --resume will measure what it held")
        };
        match serde_json::from_slice(line).with_context(damaged)? {
            Line::Machine(machine) => numbers.introduce(merger.admit(&machine)),
            Line::Case(mut record) => {
                ensure!(record.is_sound(), damaged());
                let Some(position) = numbers.position(record.machine) else {
                    orphans += 1;
                    continue;
                };
                record.machine = position;
                repeats += usize::from(merger.add(*record) != Added::New);
            }
        }
    }
    let is_intact: bool = numbers.are_positions && repeats == 0 && file_len == bytes.len() as u64;
    let origin: Origin = match is_intact {
        true => Origin::Journal(whole_lines(bytes).map(|line| line.len() as u64).sum()),
        false => Origin::EditedJournal,
    };
    let mut stored = Stored { origin, ..merger.results.checked()?.into() };
    stored.note_repeats(repeats);
    stored.notes.extend((orphans > 0).then(|| {
        format!("{orphans} cases are left out, as their machine's line is gone; --resume runs them again")
    }));
    Ok(Some(stored))
}

/// Which position among the machines that were read each number means.
struct Numbers {
    /// `None` for a number whose machine is gone.
    positions: IndexMap<usize, Option<usize>>,
    /// For each machine, whether a number means it.
    is_taken: Vec<bool>,
    /// The machine of the line before, if it was a machine's.
    introduced: Option<usize>,
    /// Whether each number so far meant the same position.
    are_positions: bool,
}

impl Numbers {
    /// The machines of the first line keep their numbers.
    fn new(machines: usize) -> Self {
        let positions = (0..machines).map(|number| (number, Some(number))).collect();
        Self { positions, is_taken: vec![true; machines], introduced: None, are_positions: true }
    }

    fn introduce(&mut self, position: usize) {
        self.is_taken.resize(self.is_taken.len().max(position + 1), false);
        self.introduced = Some(position);
    }

    fn position(&mut self, number: usize) -> Option<usize> {
        // Deleted lines only lower a position. A run that was killed right after a machine's line
        // leaves a machine whose first case comes later, or never.
        let introduced: Option<usize> = self.introduced.take().filter(|&it| it <= number);
        let is_free = |position: &usize| self.is_taken.get(*position) == Some(&false);
        let guess: Option<usize> = introduced.into_iter().chain([number]).find(is_free);
        let position: Option<usize> = *self.positions.or_insert(number, guess);
        position.into_iter().for_each(|position| self.is_taken[position] = true);
        self.are_positions &= position == Some(number);
        position
    }
}

#[cfg(test)]
mod tests {
    /// A letter is a machine's line, and a digit a case's. Gives each case's machine, or `?`.
    fn machines(lines: &str) -> String {
        let (mut numbers, mut seen, mut found) =
            (super::Numbers::new(0), Vec::new(), String::new());
        for line in lines.chars() {
            if let Some(number) = line.to_digit(10) {
                found.push(numbers.position(number as usize).map_or('?', |it| seen[it]));
            } else {
                seen.extend((!seen.contains(&line)).then_some(line));
                numbers.introduce(seen.iter().position(|it| *it == line).unwrap());
            }
        }
        found
    }

    #[test]
    fn a_case_gets_its_own_machine_or_none() {
        for (lines, expected) in [
            ("a00b101c2", "aababc"),
            // Killed after a machine's line.
            ("ab10", "ba"),
            ("ab01", "ab"),
            ("a0b0c21", "aacb"),
            // Deleted lines.
            ("00b101c2", "??b?bc"),
            ("a00101c21", "aa?a?c?"),
            ("b10", "b?"),
            // Repeated lines.
            ("aa0b1a01", "abab"),
        ] {
            assert_eq!(machines(lines), expected, "{lines}");
        }
    }
}
