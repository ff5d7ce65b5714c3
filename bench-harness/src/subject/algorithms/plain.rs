//! The paper's baseline.

use bway_btree::{BlockSize, Set, paper::plain};

use super::{Cost, Size};
use crate::vocabulary::Operation;

pub(super) fn apply<B: BlockSize>(operation: Operation, [a, b]: &[Set<u64, B>; 2]) -> Set<u64, B> {
    match operation {
        Operation::Union => plain::union(a, b),
        Operation::Intersection => plain::intersection(a, b),
        Operation::Difference => plain::difference(a, b),
        Operation::SymmetricDifference => plain::symmetric_difference(a, b),
    }
}

pub(super) fn cost(size: Size) -> Cost {
    Cost::on_leaves(size, 1000.0, 3.5, 0.01)
}
