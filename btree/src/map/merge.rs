//! The general merge of two maps.

use super::Map;
use crate::block::BlockSize;
use crate::tuned::Judge;

/// The values that two maps have for one key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sides<T> {
    /// Only the first map has the key.
    Left(T),
    /// Only the second has it.
    Right(T),
    /// The first map's value, and the second's.
    Both(T, T),
}

/// What [`Map::merge`] may do with a subtree that the two maps share, as versions of one map do.
///
/// Which subtrees those are is not specified. So to skip them, the function must do the same with a key
/// whose two values are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SharedSubtrees {
    /// The function sees all their keys, as any others.
    Visit,
    /// They go to the result unread, and stay shared.
    Keep,
    /// They are left out unread.
    Drop,
}

impl<K, V, B> Map<K, V, B>
where
    K: Ord + Clone + Send + Sync,
    V: Clone + Send + Sync,
    B: BlockSize,
{
    /// The map that `decide` makes of two. It gets each key of either once, on any worker, and returns the
    /// key's value in the result, or `None` to leave it out.
    ///
    /// ```
    /// use bway_btree::Map;
    /// use bway_btree::map::{SharedSubtrees, Sides};
    ///
    /// let before: Map<u32, i64> = (0..1_000_000).map(|account| (account, 100)).collect();
    /// let mut after = before.clone();
    /// after.insert(7, 130);
    /// after.remove(&9);
    /// // It reads a few nodes for each change.
    /// let changes = before.merge(&after, SharedSubtrees::Drop, |_, sides| match sides {
    ///     Sides::Left(old) => Some(-old),
    ///     Sides::Right(new) => Some(*new),
    ///     Sides::Both(old, new) => (old != new).then(|| new - old),
    /// });
    /// assert_eq!(changes, Map::from([(7, 30), (9, -100)]));
    /// ```
    #[must_use]
    pub fn merge(
        &self,
        other: &Self,
        shared: SharedSubtrees,
        decide: impl Fn(&K, Sides<&V>) -> Option<V> + Sync,
    ) -> Self {
        let verdict = |key: &K, left: Option<&V>, right: Option<&V>| match (left, right) {
            (Some(left), Some(right)) => decide(key, Sides::Both(left, right)),
            (Some(left), None) => decide(key, Sides::Left(left)),
            (None, right) => decide(key, Sides::Right(right?)),
        };
        let keeps_shared =
            (shared != SharedSubtrees::Visit).then_some(shared == SharedSubtrees::Keep);
        let judge = Judge { verdict: &verdict, keeps_shared };
        Self { tree: judge.merge(self.tree.clone(), other.tree.clone()) }
    }
}
