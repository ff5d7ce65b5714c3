//! The public forms of the splits, the joins and the search. They check what the paper assumes.

use bway_runtime::meter::Switch;

use super::chain::{Chain, Link, arity};
use super::{
    b_way_join::b_way_join as join_plainly,
    b_way_join_fast::{b_way_join_fast as join_fast, with_spines},
    multi_join::multi_join as join_all,
    multi_split::{multi_split as split_at_all, thread_split as split_between},
    two_way_binary_search::two_way_binary_search as search_both,
};
use crate::block::{BlockSize, Scratch};
use crate::parallel::{gather, isolate};
use crate::phase::{CHECK, JOIN, SEARCH, SPINES, SPLIT};
use crate::set::Set;
use crate::tree::OrderError;

/// Why sets and keys cannot be joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum JoinError {
    /// A key does not lie strictly between its neighbours.
    #[error(transparent)]
    Order(#[from] OrderError),
    /// There is not exactly one more set than there are keys.
    #[error("a join of {keys} keys takes {} sets, not {sets}; an empty set can fill a gap", keys + 1)]
    Count {
        /// How many were given.
        sets: usize,
        /// How many were given.
        keys: usize,
    },
    /// A B-way join was given more than B keys.
    #[error("a B-way join takes at most {most} keys at this block size; use multi_join for more")]
    TooWide {
        /// B.
        most: usize,
    },
}

/// Thread-Split: the keys strictly between `low` and `high`, where `None` is no bound.
pub fn thread_split<K: Ord + Clone + Send + Sync, B: BlockSize>(
    set: &Set<K, B>,
    low: Option<&K>,
    high: Option<&K>,
) -> Result<Set<K, B>, OrderError> {
    if low.zip(high).is_some_and(|(low, high)| low >= high) {
        return Err(OrderError { position: 1 });
    }
    Ok(Set::of(forking::<B, _>(SPLIT, || split_between(&set.map.tree, low, high))))
}

/// Multi-Split: the `keys.len() + 1` sets that lie strictly between the keys, which must ascend.
/// [`multi_join`] is its inverse.
///
/// ```
/// use bway_btree::{Set, paper};
///
/// let digits: Set<u32> = (0..10).collect();
/// let pieces = paper::multi_split(&digits, &[2, 8])?;
/// assert_eq!(pieces, [Set::from([0, 1]), Set::from([3, 4, 5, 6, 7]), Set::from([9])]);
/// assert_eq!(paper::multi_join(&pieces, &[2, 8])?, digits);
/// assert!(paper::multi_split(&digits, &[8, 2]).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn multi_split<K: Ord + Clone + Send + Sync, B: BlockSize>(
    set: &Set<K, B>,
    keys: &[K],
) -> Result<Vec<Set<K, B>>, OrderError> {
    let keys: Scratch<K, B> = keys.to_vec().into();
    check::<B>(keys.len(), |index| index == 0 || keys.get(index - 1) < keys.get(index))?;
    let pieces = isolate(|| split_at_all(&set.map.tree, &keys));
    Ok(pieces.into_vec().into_iter().map(|link| Set::of(link.tree)).collect())
}

/// B-Way-Join: `sets[0]`, `keys[0]`, `sets[1]` and so on as one set, for at most B keys.
pub fn b_way_join<K: Ord + Clone + Send + Sync, B: BlockSize>(
    sets: &[Set<K, B>],
    keys: &[K],
) -> Result<Set<K, B>, JoinError> {
    check_width::<K, B>(keys)?;
    let chain = chain(sets, keys)?;
    Ok(Set::of(forking::<B, _>(JOIN, || join_plainly(&chain, 0..chain.len()))))
}

/// B-Way-Join-Fast: the same set as [`b_way_join`] gives. It first makes the spine arrays that the
/// algorithm assumes, in the phase [`SPINES`].
pub fn b_way_join_fast<K: Ord + Clone + Send + Sync, B: BlockSize>(
    sets: &[Set<K, B>],
    keys: &[K],
) -> Result<Set<K, B>, JoinError> {
    check_width::<K, B>(keys)?;
    let chain = chain(sets, keys)?;
    if let [only] = sets {
        return Ok(only.clone());
    }
    let chain = forking::<B, _>(SPINES, || with_spines(&chain));
    Ok(Set::of(forking::<B, _>(JOIN, || join_fast(&chain, 0..chain.len())).tree))
}

/// Multi-Join: `sets[0]`, `keys[0]`, `sets[1]` and so on as one set, for any number of keys.
pub fn multi_join<K: Ord + Clone + Send + Sync, B: BlockSize>(
    sets: &[Set<K, B>],
    keys: &[K],
) -> Result<Set<K, B>, JoinError> {
    let chain = chain(sets, keys)?;
    Ok(Set::of(isolate(|| join_all(&chain))))
}

/// Two-Way-Binary-Search: the key that has `rank` keys before it in both sets together, where a key
/// that is in both counts twice.
pub fn two_way_binary_search<'a, K: Ord, B: BlockSize>(
    a: &'a Set<K, B>,
    b: &'a Set<K, B>,
    rank: usize,
) -> Option<&'a K> {
    B::Switch::phase(SEARCH, || search_both([&a.map.tree, &b.map.tree], rank))
}

/// A phase in which tasks are forked.
fn forking<B: BlockSize, R>(phase: &'static str, body: impl FnOnce() -> R) -> R {
    B::Switch::phase(phase, || isolate(body))
}

fn check_width<K, B: BlockSize>(keys: &[K]) -> Result<(), JoinError> {
    let most = arity::<K, (), B>();
    if keys.len() > most { Err(JoinError::TooWide { most }) } else { Ok(()) }
}

fn chain<K: Ord + Clone + Send + Sync, B: BlockSize>(
    sets: &[Set<K, B>],
    keys: &[K],
) -> Result<Chain<K, (), B>, JoinError> {
    if sets.len() != keys.len() + 1 {
        return Err(JoinError::Count { sets: sets.len(), keys: keys.len() });
    }
    let link = |(index, set): (usize, &Set<K, B>)| Link {
        tree: set.map.tree.clone(),
        separator: keys.get(index).map(|key| (key.clone(), ())),
    };
    let chain: Chain<K, (), B> = Vec::from_iter(sets.iter().enumerate().map(link)).into();
    check::<B>(keys.len(), |index| {
        let key = |index: usize| &chain.get(index).separator().0;
        let before = chain.get(index).tree.last().map(|(last, ())| last);
        let after = chain.get(index + 1).tree.first().map(|(first, ())| first);
        before.or(index.checked_sub(1).map(key)).is_none_or(|before| before < key(index))
            && after.is_none_or(|after| key(index) < after)
    })?;
    Ok(chain)
}

/// Asks in parallel whether each of `count` keys `fits`.
fn check<B: BlockSize>(
    count: usize,
    fits: impl Fn(usize) -> bool + Sync,
) -> Result<(), OrderError> {
    let verdicts = forking::<B, _>(CHECK, || gather(count, &fits));
    verdicts.iter().position(|fits| !fits).map_or(Ok(()), |position| Err(OrderError { position }))
}
