//! The paper's Union and its kin.

use bway_btree::{BlockSize, Set, paper};

use super::{Cost, Size};
use crate::vocabulary::Operation;

pub(super) fn apply<B: BlockSize>(operation: Operation, [a, b]: &[Set<u64, B>; 2]) -> Set<u64, B> {
    match operation {
        Operation::Union => paper::union(a, b),
        Operation::Intersection => paper::intersection(a, b),
        Operation::Difference => paper::difference(a, b),
        Operation::SymmetricDifference => paper::symmetric_difference(a, b),
    }
}

pub(super) fn cost(size: Size) -> Cost {
    Cost::on_leaves(size, 1000.0, 3.5, 0.01)
}
