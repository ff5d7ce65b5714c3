//! Cutting maps apart and putting them together. All but `append` take O(log n).

use std::borrow::Borrow;
use std::mem;
use std::ops::RangeBounds;

use super::Map;
use crate::block::BlockSize;
use crate::node::Tree;
use crate::operation::Rule;
use crate::tree::OrderError;
use crate::tuned;

impl<K: Ord + Clone, V: Clone, B: BlockSize> Map<K, V, B> {
    /// The entries before `key`, its own if the map has it, and those after it. [`Map::join`] is its
    /// inverse.
    pub fn split<Q: Ord + ?Sized>(&self, key: &Q) -> (Self, Option<(K, V)>, Self)
    where
        K: Borrow<Q>,
    {
        let (left, entry, right) = self.tree.clone().split(key);
        (Self { tree: left }, entry, Self { tree: right })
    }

    /// The first `rank` entries, and the rest. A rank beyond the end counts as the end.
    pub fn split_at(&self, rank: usize) -> (Self, Self) {
        let (left, right) = self.tree.clone().split_at(rank);
        (Self { tree: left }, Self { tree: right })
    }

    /// Removes the entries from `key` on, and returns them. If cloning one that a snapshot shares panics, the map is
    /// left empty.
    pub fn split_off<Q: Ord + ?Sized>(&mut self, key: &Q) -> Self
    where
        K: Borrow<Q>,
    {
        let rank = self.rank(key);
        let (before, after) = mem::take(&mut self.tree).split_at(rank);
        self.tree = before;
        Self { tree: after }
    }

    /// The entries whose keys are in `range`, as a map of their own.
    #[must_use]
    pub fn slice<Q: Ord + ?Sized>(&self, range: impl RangeBounds<Q>) -> Self
    where
        K: Borrow<Q>,
    {
        let ranks = self.tree.ranks(&range);
        Self { tree: self.tree.clone().split_at(ranks.end).0.split_at(ranks.start).1 }
    }

    /// The entries of `left`, `entry`, and the entries of `right`. It is an error unless their keys
    /// ascend in that order.
    pub fn join(left: &Self, entry: (K, V), right: &Self) -> Result<Self, OrderError> {
        if left.tree.last().is_some_and(|(last, _)| last.cmp(&entry.0).is_ge())
            || right.tree.first().is_some_and(|(first, _)| first.cmp(&entry.0).is_le())
        {
            return Err(OrderError { position: 0 });
        }
        Ok(Self { tree: Tree::join(left.tree.clone(), entry, right.tree.clone()) })
    }

    /// Moves all entries of `other` here, on the calling thread. For a key in both, the value becomes
    /// `other`'s. Subtrees that the two share stay as they are. If anything panics, both are left empty.
    pub fn append(&mut self, other: &mut Self) {
        let (ours, theirs) = (mem::take(&mut self.tree), mem::take(&mut other.tree));
        self.tree = tuned::combine_here(Rule::update(), ours, theirs);
    }
}
