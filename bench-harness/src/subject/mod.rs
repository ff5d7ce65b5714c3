//! The things under test, behind one interface: build two sets, combine them, read the result.

mod btree;
mod std_set;

use crate::case::{Algorithm, Operation};
use crate::workload::Workload;

/// Two sets in some algorithm's data structure.
pub(crate) trait Operands: Send + Sync {
    /// Combines them, and leaves them as they are.
    fn apply(&self, algorithm: Algorithm, operation: Operation) -> Box<dyn Outcome>;
}

/// A resulting set.
pub(crate) trait Outcome: Send {
    fn keys(&self) -> Box<dyn Iterator<Item = u64> + '_>;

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
    StdSet,
}

impl Structure {
    pub fn build(self, workload: &Workload) -> Box<dyn Operands> {
        match self {
            Self::Btree(bytes) => btree::build(bytes, workload),
            Self::StdSet => std_set::build(workload),
        }
    }
}
