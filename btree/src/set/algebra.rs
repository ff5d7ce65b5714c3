//! Union, intersection, difference and symmetric difference, as methods and as operators.

use std::mem;
use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Sub, SubAssign};

use super::Set;
use crate::block::BlockSize;
use crate::operation::Operation;
use crate::tree::Until;
use crate::tuned;

/// Each of these runs in parallel if it is large, and shares with its inputs the subtrees that it
/// does not open. For sizes m ≤ n it touches O(m (1 + log(n/m))) nodes, and never more than the
/// inputs have. Of two equal keys, the one from `self` stays.
///
/// The operators `|`, `&`, `-` and `^` do the same. They also take sets by value, and then move keys
/// and subtrees out of them instead of cloning, and recycle their nodes. Keys may still be cloned if
/// they have nothing to drop, or are in a set that is dozens of times smaller than the other. If a
/// comparison or a clone panics in `a |= b` or its like, `a` is left empty.
///
/// ```
/// use bway_btree::Set;
///
/// let (mut a, b) = (Set::from([1, 2, 3]), Set::from([3, 4]));
/// assert_eq!(a.union(&b), Set::from([1, 2, 3, 4]));
/// assert_eq!(&a & &b, Set::from([3]));
/// a -= b;
/// assert_eq!(a, Set::from([1, 2]));
/// ```
impl<K: Ord + Clone + Send + Sync, B: BlockSize> Set<K, B> {
    /// The keys that are in either set.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        self | other
    }

    /// The keys that are in both sets.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        self & other
    }

    /// The keys that are in `self` and not in `other`.
    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        self - other
    }

    /// The keys that are in one set but not both.
    #[must_use]
    pub fn symmetric_difference(&self, other: &Self) -> Self {
        self ^ other
    }

    /// How many keys are in both sets. It builds no result.
    #[inline]
    pub fn intersection_len(&self, other: &Self) -> usize {
        self.map.intersection_len(&other.map)
    }
}

/// These run on the calling thread, and stop at the first key that settles the matter.
impl<K: Ord, B: BlockSize> Set<K, B> {
    /// Whether the sets have no key in common.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        match self.map.tree.shared_if_apart(&other.map.tree) {
            Some(shared) => shared.is_empty(),
            None => tuned::count_here(&self.map.tree, &other.map.tree, Until::Shared) == 0,
        }
    }

    /// Whether `other` has every key of `self`.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.is_empty()
            || self.len() <= other.len()
                && self.first().cmp(&other.first()).is_ge()
                && self.last().cmp(&other.last()).is_le()
                && tuned::count_here(&self.map.tree, &other.map.tree, Until::Missing) == self.len()
    }

    /// Whether `self` has every key of `other`.
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }
}

/// Beside an owned operand, a borrowed one is cloned: that is an owned one whose nodes are all shared.
macro_rules! operator {
    ($operation:ident: $Operator:ident $method:ident, $Assign:ident $assign:ident) => {
        impl<K: Ord + Clone + Send + Sync, B: BlockSize> $Operator for Set<K, B> {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                Self::of(tuned::combine(
                    Operation::$operation.into(),
                    self.map.tree,
                    other.map.tree,
                ))
            }
        }

        impl<K: Ord + Clone + Send + Sync, B: BlockSize> $Operator for &Set<K, B> {
            type Output = Set<K, B>;

            fn $method(self, other: Self) -> Set<K, B> {
                Set { map: self.map.combine(&other.map, Operation::$operation, None) }
            }
        }

        impl<K: Ord + Clone + Send + Sync, B: BlockSize> $Operator<&Self> for Set<K, B> {
            type Output = Self;

            fn $method(self, other: &Self) -> Self {
                self.$method(other.clone())
            }
        }

        impl<K: Ord + Clone + Send + Sync, B: BlockSize> $Operator<Set<K, B>> for &Set<K, B> {
            type Output = Set<K, B>;

            fn $method(self, other: Set<K, B>) -> Set<K, B> {
                self.clone().$method(other)
            }
        }

        impl<K: Ord + Clone + Send + Sync, B: BlockSize> $Assign for Set<K, B> {
            fn $assign(&mut self, other: Self) {
                *self = mem::take(self).$method(other);
            }
        }

        impl<K: Ord + Clone + Send + Sync, B: BlockSize> $Assign<&Self> for Set<K, B> {
            fn $assign(&mut self, other: &Self) {
                self.$assign(other.clone());
            }
        }
    };
}

operator!(Union: BitOr bitor, BitOrAssign bitor_assign);
operator!(Intersection: BitAnd bitand, BitAndAssign bitand_assign);
operator!(Difference: Sub sub, SubAssign sub_assign);
operator!(SymmetricDifference: BitXor bitxor, BitXorAssign bitxor_assign);
