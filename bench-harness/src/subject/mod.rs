//! The things under test, behind one interface: build two sets, combine them, read the result.

mod algorithms;
mod btree;
mod check;
mod cost;

use anyhow::{Context, Result};
use bway_btree::DefaultBlock;

pub(crate) use algorithms::Algorithm;
pub(crate) use btree::{BLOCK_SIZES, MeteredBlock, Offer, pair};
pub(crate) use check::{CheckFailed, check};
pub(crate) use cost::{Cost, Size};

use crate::device::{Device, Store};
use crate::vocabulary::Operation;
use crate::workload::Workload;
use algorithms::OwnStructure;

/// Two sets in some algorithm's data structure.
pub(crate) trait Operands: Send + Sync {
    /// Combines them, and leaves them as they are.
    fn apply(&self, algorithm: Algorithm, operation: Operation) -> Box<dyn Outcome>;

    fn sets(&self) -> [&dyn Outcome; 2];

    /// Where their nodes can be moved to a device.
    fn store(&self) -> Option<&Store> {
        None
    }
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
pub(crate) struct Structure {
    /// `None` for bway's tree.
    owner: Option<Algorithm>,
    /// Of bway's tree: one that is offered.
    block_bytes: usize,
}

impl Structure {
    /// `block_bytes` matters only to the algorithms that use it.
    pub fn of(algorithm: Algorithm, block_bytes: Option<usize>) -> Self {
        match algorithm.uses_btree() {
            true => Self { owner: None, block_bytes: block_bytes.unwrap_or(DefaultBlock::BYTES) },
            false => Self { owner: Some(algorithm), block_bytes: 0 },
        }
    }

    fn own(self) -> Option<OwnStructure> {
        self.owner?.own_structure()
    }

    /// A little more than a bulk-built set takes.
    pub fn bytes_per_key(self) -> u64 {
        self.own().map_or_else(|| 9 + 384 / self.block_bytes as u64, |own| own.bytes_per_key)
    }

    /// Two sets to be timed.
    pub fn build(self, workload: &Workload) -> Box<dyn Operands> {
        self.own().map_or_else(|| Offer::of(self.block_bytes).plain, |own| own.build)(workload)
    }

    /// The same for bway's tree, with a copy on a device.
    pub fn build_on(self, device: &Device, workload: &Workload) -> Result<Box<dyn Operands>> {
        (Offer::of(self.block_bytes).stored)(device, workload)
    }

    /// Two sets to be metered. B-trees of only one block size can be at a time.
    pub fn build_metered(self, workload: &Workload) -> Result<Box<dyn Operands>> {
        match self.own() {
            None => Ok(Offer::of(self.block_bytes).metered(workload)?),
            Some(own) => {
                Ok(own.metered.context("this algorithm cannot be metered; choose another")?(
                    workload,
                ))
            }
        }
    }
}
