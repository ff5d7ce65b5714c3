//! Finding entries by key and by rank.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::{Bound, Range, RangeBounds};

use crate::block::BlockSize;
use crate::memory::prefetch_pointees;
use crate::node::{Node, Tree};

/// A search's answer, or else the subtree that it goes on in.
type Progress<'a, K, V, B> = Result<Option<(&'a K, &'a V)>, &'a Tree<K, V, B>>;

impl<K, V, B: BlockSize> Node<'_, K, V, B> {
    /// The position that the gap of this rank is at or under, and its rank there.
    #[inline]
    pub(super) fn locate_gap(&self, mut rank: usize) -> (usize, usize) {
        for index in 0..self.children.len() {
            match rank.checked_sub(self.len_of_children(index..index + 1) + 1) {
                Some(beyond) => rank = beyond,
                None => return (index, rank),
            }
        }
        (rank, 0)
    }

    /// Finds the entry of this rank in the node's subtree: `Ok` with its position here, or `Err`
    /// with a child's position and the rank in that child.
    pub fn locate(&self, rank: usize) -> Result<usize, (usize, usize)> {
        let (index, within) = self.locate_gap(rank);
        match self.children.get(index) {
            Some(child) if within < child.len() => Err((index, within)),
            _ => Ok(index),
        }
    }
}

impl<K, V, B: BlockSize> Tree<K, V, B> {
    #[inline(never)]
    pub fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let mut node = self.root();
        loop {
            match node.search_inlined(key) {
                Ok(index) => return Some((&node.keys[index], &node.values[index])),
                Err(index) => node = self.approach(node.children.get(index)?),
            }
        }
    }

    /// Reports the entry of each of `keys` in turn. The searches take each step together, so that their
    /// misses overlap.
    pub fn get_batch<'a, 'k, Q: Ord + ?Sized + 'k>(
        &'a self,
        mut keys: impl Iterator<Item = &'k Q>,
        mut report: impl FnMut(Option<(&'a K, &'a V)>),
    ) where
        K: Borrow<Q>,
    {
        /// Each asks for a whole node, so these are more loads than a core keeps in flight.
        const BATCH: usize = 16;
        if !self.outgrows_cache() {
            return keys.for_each(|key| report(self.get(key)));
        }
        let mut searches: Vec<(&Q, Progress<'a, K, V, B>)> = Vec::with_capacity(BATCH);
        loop {
            searches.extend(keys.by_ref().take(BATCH).map(|key| (key, Err(self))));
            for _ in 0..self.height() {
                for tree in searches.iter().filter_map(|(_, state)| state.err()) {
                    prefetch_pointees(tree.root().keys);
                }
                for (key, state) in &mut searches {
                    let Err(node) = state.map_err(Self::root) else { continue };
                    *state = match node.search_inlined(*key) {
                        Ok(index) => Ok(node.get(index)),
                        Err(index) => node
                            .children
                            .get(index)
                            .inspect(|it| it.prefetch())
                            .map_or(Ok(None), Err),
                    };
                }
            }
            let is_last = searches.len() < BATCH;
            searches.drain(..).for_each(|(_, state)| report(state.ok().flatten()));
            if is_last {
                return;
            }
        }
    }

    /// The entry of `key`, or else the nearest on one side of it.
    pub fn nearest<Q: Ord + ?Sized>(&self, key: &Q, is_below: bool) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        let (mut node, mut nearest) = (self.root(), None);
        loop {
            let index = match node.search_inlined(key) {
                Ok(index) => return node.get(index),
                Err(index) => index,
            };
            nearest = node.get(index.wrapping_sub(is_below.into())).or(nearest);
            let Some(child) = node.children.get(index) else { return nearest };
            node = self.approach(child);
        }
    }

    /// The ranks of the keys in `range`.
    pub fn ranks<Q: Ord + ?Sized>(&self, range: &impl RangeBounds<Q>) -> Range<usize>
    where
        K: Borrow<Q>,
    {
        let start = self.gap_before(range.start_bound()).rank;
        start..self.rank_after(range.end_bound()).max(start)
    }

    /// How many keys are within an upper bound.
    #[inline]
    pub fn rank_after<Q: Ord + ?Sized>(&self, bound: Bound<&Q>) -> usize
    where
        K: Borrow<Q>,
    {
        if let Bound::Unbounded = bound { self.len() } else { self.gap_after(bound).rank }
    }

    /// The entry that has `rank` entries before it.
    pub fn select(&self, mut rank: usize) -> Option<(&K, &V)> {
        let mut node = Some(self).filter(|_| rank < self.len())?.root();
        loop {
            match node.locate(rank) {
                Ok(index) => return Some((node.key(index), &node.values[index])),
                Err((index, within)) => (node, rank) = (node.children[index].root(), within),
            }
        }
    }

    /// Whether it ends before `other` starts.
    pub fn precedes(&self, other: &Self) -> bool
    where
        K: Ord,
    {
        match (self.last(), other.first()) {
            (Some((last, _)), Some((first, _))) => last.cmp(first).is_lt(),
            _ => true,
        }
    }

    /// Whether one ends before the other starts.
    #[inline]
    pub fn is_apart_from(&self, other: &Self) -> bool
    where
        K: Ord,
    {
        self.precedes(other) || other.precedes(self)
    }

    /// If one ends where the other starts, or before: the ranks here of the one key at most that they share.
    pub fn shared_if_apart(&self, other: &Self) -> Option<Range<usize>>
    where
        K: Ord,
    {
        let meeting = |earlier: &Self, later: &Self| match (earlier.last(), later.first()) {
            (Some((last, _)), Some((first, _))) => last.cmp(first),
            _ => Ordering::Less,
        };
        match (meeting(self, other), meeting(other, self)) {
            (Ordering::Less, _) | (_, Ordering::Less) => Some(0..0),
            (Ordering::Equal, _) => Some(self.len() - 1..self.len()),
            (_, Ordering::Equal) => Some(0..1),
            _ => None,
        }
    }

    pub fn first(&self) -> Option<(&K, &V)> {
        let mut node = self.root();
        while let [child, ..] = node.children {
            node = child.root();
        }
        Some((node.keys.first()?, node.values.first()?))
    }

    #[inline]
    pub fn last(&self) -> Option<(&K, &V)> {
        let mut node = self.root();
        while let [.., child] = node.children {
            node = child.root();
        }
        Some((node.keys.last()?, node.values.last()?))
    }
}
