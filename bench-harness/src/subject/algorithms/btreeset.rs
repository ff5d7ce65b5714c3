//! std's `BTreeSet`, bulk-built and combined by its operators.

use std::collections::BTreeSet;

use super::{Algorithm, Cost, OwnStructure, Size};
use crate::subject::{Operands, Outcome};
use crate::vocabulary::Operation;
use crate::workload::Workload;

pub(super) const STRUCTURE: OwnStructure =
    OwnStructure { bytes_per_key: 12, build, metered: None, is_parallel: false };

pub(super) fn cost(Size { keys, .. }: Size) -> Cost {
    Cost { operation: 18.0 * keys, drop: 7.2 * keys, build: 15.0 * keys, check: 8.0 * keys }
}

fn build(workload: &Workload) -> Box<dyn Operands> {
    Box::new([&workload.left, &workload.right].map(|keys| BTreeSet::from_iter(keys.clone())))
}

impl Operands for [BTreeSet<u64>; 2] {
    fn apply(&self, _: Algorithm, operation: Operation) -> Box<dyn Outcome> {
        let [a, b] = self;
        Box::new(match operation {
            Operation::Union => a | b,
            Operation::Intersection => a & b,
            Operation::Difference => a - b,
            Operation::SymmetricDifference => a ^ b,
        })
    }

    fn sets(&self) -> [&dyn Outcome; 2] {
        [&self[0], &self[1]]
    }
}

impl Outcome for BTreeSet<u64> {
    fn keys(&self) -> Box<dyn Iterator<Item = &u64> + '_> {
        Box::new(self.iter())
    }
}
