//! Which trials are run at one B and one n.

use anyhow::Result;

use super::chains::Pattern;
use super::claim::Sizes;
use super::rule::{MAX_PAIRED_ARITY, MIN_PAIRED_SIZE};
use super::trials::{Lab, Trial};

/// One B and one n.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub arity: usize,
    pub n: usize,
    /// Whether every operation meets every kind of input at every m.
    pub full: bool,
}

impl Step {
    /// Metered trees have been given its arity.
    pub(super) fn run(self) -> Result<Vec<Trial>> {
        let sizes = Sizes { arity: self.arity, n: self.n, ..Sizes::default() };
        let mut lab = Lab { sizes, full: self.full, paired: false, trials: Vec::new() };
        // B = 2 is there for its deep trees, which only pairs need.
        if self.arity > 2 {
            let widths = [
                1,
                2,
                self.arity,
                lab.power(2).max(self.arity + 1),
                lab.power(3).max(self.arity + 1),
            ];
            for (d, pattern) in itertools::iproduct!(widths, Pattern::ALL) {
                lab.joins(d, pattern)?;
            }
            lab.splits()?;
            lab.scans()?;
            lab.set_operations()?;
        }
        if self.arity <= MAX_PAIRED_ARITY && self.n >= MIN_PAIRED_SIZE {
            lab.pairs()?;
        }
        Ok(lab.trials)
    }

    /// About the most that it has at a time.
    pub fn bytes(self) -> u64 {
        self.n as u64 * (130 + 400 / self.arity as u64)
    }
}
