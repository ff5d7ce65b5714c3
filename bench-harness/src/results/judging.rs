//! Which counts a prediction is held against. Each meets only a count of the same lines, by as many
//! workers, in the same caches; and a counter must have passed its calibration.

use super::{Counts, Outcome, Record, Replay};
use crate::counters::{JUDGES, miscount};

/// A predicted number of lines, and the number that was found.
#[derive(Clone, Copy)]
pub(crate) struct Score<'a> {
    /// The counter, or `callgrind`.
    pub witness: &'a str,
    pub predicted: f64,
    pub found: f64,
    pub is_scaled: bool,
}

impl Score<'_> {
    pub fn ratio(&self) -> Option<f64> {
        Some(self.predicted / self.found).filter(|ratio| ratio.is_finite())
    }
}

impl Replay {
    /// All that enter the last levels.
    pub fn lines(&self) -> u64 {
        self.from_memory.saturating_add(self.forwarded)
    }

    pub fn local(&self) -> Option<u64> {
        self.from_memory.checked_sub(self.remote?)
    }
}

impl Record {
    pub fn replay(&self) -> Option<&Replay> {
        self.replayed.as_ref()?.measured()
    }

    /// One worker and one cache: the prediction against callgrind.
    pub fn simulated_score(&self) -> Option<Score<'_>> {
        let (predicted, simulated) = (self.predicted?, self.simulated.as_ref()?.measured()?);
        (predicted.cache == simulated.last_level).then(|| Score {
            witness: "callgrind",
            predicted: predicted.lines() as f64,
            found: simulated.llc_misses as f64,
            is_scaled: false,
        })
    }

    /// The case's own workers: the replay against the counter that judges.
    pub fn counted_score(&self) -> Option<Score<'_>> {
        let (name, counts) = self.judge().ok()?;
        // A memory controller does not see a line that goes from cache to cache.
        self.score(name, |it| {
            Some(if counts.is_machine_wide { it.from_memory } else { it.lines() })
        })
    }

    /// A part of the replay against the counter of that part.
    pub fn score<'a>(
        &self,
        witness: &'a str,
        part: impl Fn(&Replay) -> Option<u64>,
    ) -> Option<Score<'a>> {
        let (predicted, counts) = (part(self.replay()?)? as f64, self.trusted(witness).ok()?);
        Some(Score { witness, predicted, found: counts.total()?, is_scaled: counts.is_scaled() })
    }

    /// The counter that judges, or else each candidate with the reason why it does not.
    pub fn judge(&self) -> Result<(&str, &Counts), Vec<(&str, String)>> {
        let mut reasons: Vec<(&str, String)> = Vec::new();
        for name in self.judge.as_deref().map_or(JUDGES.into(), |name| vec![name]) {
            match self.trusted(name) {
                Ok(counts) => return Ok((name, counts)),
                Err(reason) => reasons.push((name, reason)),
            }
        }
        Err(reasons)
    }

    fn trusted(&self, name: &str) -> Result<&Counts, String> {
        match self.counters.get(name) {
            None => Err("it was not counted".to_owned()),
            Some(Outcome::Unavailable { unavailable }) => Err(unavailable.clone()),
            Some(Outcome::Measured(counts)) => match counts.calibration {
                None => Err("it was not calibrated, as in results of bway 0.1.0 or where memory is short; run it again".to_owned()),
                Some(per_line) => miscount(per_line).map_or(Ok(counts), Err),
            },
        }
    }
}
