//! The operators of `Set`.

use bway_btree::{BlockSize, Set};

use super::{Cost, Size};
use crate::vocabulary::Operation;

pub(super) fn apply<B: BlockSize>(operation: Operation, [a, b]: &[Set<u64, B>; 2]) -> Set<u64, B> {
    match operation {
        Operation::Union => Set::union(a, b),
        Operation::Intersection => Set::intersection(a, b),
        Operation::Difference => Set::difference(a, b),
        Operation::SymmetricDifference => Set::symmetric_difference(a, b),
    }
}

pub(super) fn cost(size: Size) -> Cost {
    Cost::on_leaves(size, 250.0, 3.0, 0.03)
}
