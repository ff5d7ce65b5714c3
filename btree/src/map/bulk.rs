//! The operations on maps that run in parallel if they are large.

use super::Map;
use crate::block::BlockSize;
use crate::node::Tree;
use crate::operation::{Combiner, Operation, Rule};
use crate::tree::{OrderError, Repeats};
use crate::tuned;

/// The operations on two maps share with their inputs the subtrees that they do not open. For sizes
/// m ≤ n they touch O(m (1 + log(n/m))) nodes, and never more than the inputs have. Of two equal keys,
/// the one from `self` stays.
impl<K, V, B> Map<K, V, B>
where
    K: Ord + Clone + Send + Sync,
    V: Clone + Send + Sync,
    B: BlockSize,
{
    pub(crate) fn combine(
        &self,
        other: &Self,
        operation: Operation,
        combiner: Option<Combiner<'_, K, V>>,
    ) -> Self {
        Self {
            tree: tuned::combine_borrowed(Rule::new(operation, combiner), &self.tree, &other.tree),
        }
    }

    /// The entries of both maps. A key that is in both keeps `self`'s value.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, Operation::Union, None)
    }

    /// The entries of both maps. For each key that is in both, `combine` gets the key, `self`'s value
    /// and `other`'s, exactly once, on any worker.
    #[must_use]
    pub fn union_with(&self, other: &Self, combine: impl Fn(&K, &V, &V) -> V + Sync) -> Self {
        self.combine(other, Operation::Union, Some(&combine))
    }

    /// The entries of `self` whose keys are in `other`.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, Operation::Intersection, None)
    }

    /// The keys that are in both maps, with values made as in [`Map::union_with`].
    #[must_use]
    pub fn intersection_with(
        &self,
        other: &Self,
        combine: impl Fn(&K, &V, &V) -> V + Sync,
    ) -> Self {
        self.combine(other, Operation::Intersection, Some(&combine))
    }

    /// The entries of `self` whose keys are not in `other`.
    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        self.combine(other, Operation::Difference, None)
    }

    /// The entries whose keys are in one map but not both.
    #[must_use]
    pub fn symmetric_difference(&self, other: &Self) -> Self {
        self.combine(other, Operation::SymmetricDifference, None)
    }

    /// How many keys are in both maps. It builds no result.
    #[inline]
    pub fn intersection_len(&self, other: &Self) -> usize {
        tuned::intersection_len(&self.tree, &other.tree)
    }

    /// The entries of all the maps. A key that is in several keeps its first value.
    pub fn union_all<'a>(maps: impl IntoIterator<Item = &'a Self>) -> Self
    where
        Self: 'a,
    {
        let trees: Vec<&Tree<K, V, B>> = maps.into_iter().map(|map| &map.tree).collect();
        Self { tree: tuned::combine_all(Operation::Union.into(), &trees) }
    }

    /// Builds a map from entries whose keys ascend strictly, in linear time. The block size comes from
    /// the type that is asked for.
    pub fn from_sorted(entries: &[(K, V)]) -> Result<Self, OrderError> {
        match entries.windows(2).position(|pair| pair[0].0.cmp(&pair[1].0).is_ge()) {
            Some(before) => Err(OrderError { position: before + 1 }),
            None => Ok(Self {
                tree: Tree::tabulate(entries.len(), &|ranks| entries[ranks].iter().cloned()),
            }),
        }
    }

    /// What `collect` gives, but sorted and built in parallel.
    pub fn from_unsorted(entries: impl IntoIterator<Item = (K, V)>) -> Self {
        Self { tree: tuned::from_unsorted(Vec::from_iter(entries), Repeats::LastKey) }
    }

    /// Does what [`Map::insert`] of each entry in turn would: of equal keys the first stays, with the last
    /// value. If a comparison or a clone panics, the map is as it was.
    pub fn insert_batch(&mut self, entries: impl IntoIterator<Item = (K, V)>) {
        let batch = tuned::from_unsorted(Vec::from_iter(entries), Repeats::FirstKey);
        self.tree = tuned::update(self.tree.clone(), batch);
    }

    /// Removes all the keys. If a comparison or a clone panics, the map is as it was.
    pub fn remove_batch(&mut self, keys: impl IntoIterator<Item = K>) {
        self.tree = tuned::without(&self.tree, keys);
    }

    /// The entries that `keep` wants. Subtrees that lose nothing are shared.
    #[must_use]
    pub fn filter(&self, keep: impl Fn(&K, &V) -> bool + Sync) -> Self {
        Self { tree: self.tree.filter(&|_| true, &keep) }
    }
}

impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Map<K, V, B> {
    /// The same keys, with the values that `map` makes.
    pub fn map_values<W: Send + Sync>(&self, map: impl Fn(&K, &V) -> W + Sync) -> Map<K, W, B>
    where
        K: Clone,
    {
        Map { tree: self.tree.map_values(&map) }
    }

    /// Maps each entry, and reduces the results in the order of the keys. `reduce` must be
    /// associative. `None` if the map is empty.
    ///
    /// ```
    /// let squares: bway_btree::Map<u64, u64> = (1..=100).map(|n| (n, n * n)).collect();
    /// assert_eq!(squares.map_reduce(|_, square| *square, |a, b| a + b), Some(338_350));
    /// ```
    pub fn map_reduce<R: Send>(
        &self,
        map: impl Fn(&K, &V) -> R + Sync,
        reduce: impl Fn(R, R) -> R + Sync,
    ) -> Option<R> {
        self.tree.map_reduce(&map, &reduce)
    }
}
