//! The descent of both trees at once.

use bway_btree::{BlockSize, Set, descent};

use super::{Cost, Size};
use crate::vocabulary::Operation;

pub(super) fn apply<B: BlockSize>(operation: Operation, [a, b]: &[Set<u64, B>; 2]) -> Set<u64, B> {
    match operation {
        Operation::Union => descent::union(a, b),
        Operation::Intersection => descent::intersection(a, b),
        Operation::Difference => descent::difference(a, b),
        Operation::SymmetricDifference => descent::symmetric_difference(a, b),
    }
}

pub(super) fn cost(size: Size) -> Cost {
    Cost::on_leaves(size, 2000.0, 3.0, 0.01)
}
