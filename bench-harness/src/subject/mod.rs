//! The things under test, behind one interface: build two sets, combine them, read the result.

mod binary;
mod btree;
mod check;
mod std_set;

use anyhow::{Result, bail};
use bway_runtime::meter::{Off, On};

pub(crate) use btree::{MeteredBlock, Offer, pair};
pub(crate) use check::{CheckFailed, check};

use crate::case::{Algorithm, Operation};
use crate::workload::Workload;

/// Two sets in some algorithm's data structure.
pub(crate) trait Operands: Send + Sync {
    /// Combines them, and leaves them as they are.
    fn apply(&self, algorithm: Algorithm, operation: Operation) -> Box<dyn Outcome>;

    fn sets(&self) -> [&dyn Outcome; 2];
}

/// A set.
pub(crate) trait Outcome: Send {
    fn keys(&self) -> Box<dyn Iterator<Item = &u64> + '_>;

    fn has_keys(&self, keys: &[u64]) -> bool {
        self.keys().eq(keys)
    }

    /// Checks the invariants of the data structure, where it has a way to.
    fn validate(&self) -> Result<(), String> {
        Ok(())
    }
}

/// A data structure. The algorithms that share one can share their operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Structure {
    /// With an offered block size.
    Btree(usize),
    Binary,
    StdSet,
}

impl Structure {
    /// `block_bytes` matters only to the algorithms that use it.
    pub fn of(algorithm: Algorithm, block_bytes: Option<usize>) -> Self {
        match (algorithm, block_bytes) {
            (Algorithm::Btreeset, _) => Self::StdSet,
            (Algorithm::Binary, _) | (_, None) => Self::Binary,
            (_, Some(bytes)) => Self::Btree(bytes),
        }
    }

    /// A little more than a bulk-built set takes.
    pub fn bytes_per_key(self) -> u64 {
        match self {
            Self::Btree(bytes) => 9 + 384 / bytes as u64,
            Self::Binary => 66,
            Self::StdSet => 12,
        }
    }

    /// Two sets to be timed.
    pub fn build(self, workload: &Workload) -> Box<dyn Operands> {
        match self {
            Self::Btree(bytes) => (Offer::of(bytes).plain)(workload),
            Self::Binary => binary::build::<Off>(workload),
            Self::StdSet => std_set::build(workload),
        }
    }

    /// Two sets to be metered. B-trees of only one block size can be at a time.
    pub fn build_metered(self, workload: &Workload) -> Result<Box<dyn Operands>> {
        match self {
            Self::Btree(bytes) => Ok(Offer::of(bytes).metered(workload)?),
            Self::Binary => Ok(binary::build::<On>(workload)),
            Self::StdSet => bail!("std's BTreeSet cannot be metered"),
        }
    }
}
