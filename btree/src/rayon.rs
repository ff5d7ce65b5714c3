//! [rayon](https://docs.rs/rayon)'s traits for sets and maps, with the `rayon` feature.
//!
//! ```
//! use bway_btree::Set;
//! use rayon::prelude::*;
//!
//! let squares: Set<u64> = (0..1000u64).into_par_iter().map(|n| n * n).collect();
//! assert_eq!(squares.par_iter().position_first(|&square| square > 50), Some(8));
//! assert_eq!(squares.range(1..10).into_par_iter().sum::<u64>(), 1 + 4 + 9);
//! ```
//!
//! Shared iteration is indexed, copies nothing, and splits in O(log n). Iteration by value or by mutable
//! reference first lists the entries in a vector, as rayon does for std's trees.

use ::rayon::iter::plumbing::{self, Consumer, Producer, ProducerCallback, UnindexedConsumer};
use ::rayon::prelude::*;
use ::rayon::vec;

use crate::block::BlockSize;
use crate::{Map, Set, map, set};

/// The parallel form of one of this crate's shared iterators.
#[derive(Clone, Debug)]
#[must_use = "iterators are lazy"]
pub struct ParIter<I>(I);

/// An iterator that is cheap to clone, and to shorten from either end.
struct Halves<I>(I);

impl<I> Producer for Halves<I>
where
    I: DoubleEndedIterator + ExactSizeIterator + Clone + Send,
{
    type Item = I::Item;
    type IntoIter = I;

    fn into_iter(self) -> I {
        self.0
    }

    fn split_at(self, index: usize) -> (Self, Self) {
        let (mut earlier, mut later) = (self.0.clone(), self.0);
        (earlier.len() - index).checked_sub(1).and_then(|last| earlier.nth_back(last));
        index.checked_sub(1).and_then(|last| later.nth(last));
        (Self(earlier), Self(later))
    }
}

impl<I> ParallelIterator for ParIter<I>
where
    I: DoubleEndedIterator<Item: Send> + ExactSizeIterator + Clone + Send,
{
    type Item = I::Item;

    fn drive_unindexed<C: UnindexedConsumer<I::Item>>(self, consumer: C) -> C::Result {
        plumbing::bridge(self, consumer)
    }

    fn opt_len(&self) -> Option<usize> {
        Some(self.0.len())
    }
}

impl<I> IndexedParallelIterator for ParIter<I>
where
    I: DoubleEndedIterator<Item: Send> + ExactSizeIterator + Clone + Send,
{
    fn len(&self) -> usize {
        self.0.len()
    }

    fn drive<C: Consumer<I::Item>>(self, consumer: C) -> C::Result {
        plumbing::bridge(self, consumer)
    }

    fn with_producer<C: ProducerCallback<I::Item>>(self, callback: C) -> C::Output {
        callback.callback(Halves(self.0))
    }
}

macro_rules! shared {
    ($([$($T:ident),*] $Source:ty;)*) => {$(
        impl<'a, $($T: Send + Sync,)* B: BlockSize> IntoParallelIterator for $Source {
            type Item = <Self as IntoIterator>::Item;
            type Iter = ParIter<<Self as IntoIterator>::IntoIter>;

            fn into_par_iter(self) -> Self::Iter {
                ParIter(self.into_iter())
            }
        }
    )*};
}

shared! {
    [K] &'a Set<K, B>;
    [K] set::Iter<'a, K, B>;
    [K] set::Range<'a, K, B>;
    [K, V] &'a Map<K, V, B>;
    [K, V] map::Iter<'a, K, V, B>;
    [K, V] map::Range<'a, K, V, B>;
    [K, V] map::Keys<'a, K, V, B>;
    [K, V] map::Values<'a, K, V, B>;
}

macro_rules! listed {
    ($([$($T:ident),*] $Source:ty;)*) => {$(
        impl<$($T: Clone + Send + Sync,)* B: BlockSize> IntoParallelIterator for $Source {
            type Item = <Self as IntoIterator>::Item;
            type Iter = vec::IntoIter<Self::Item>;

            fn into_par_iter(self) -> Self::Iter {
                Vec::from_iter(self).into_par_iter()
            }
        }
    )*};
}

listed! {
    [K] Set<K, B>;
    [K, V] Map<K, V, B>;
    [K, V] &mut Map<K, V, B>;
}

/// Of equal keys the last stays, as in `collect`.
impl<K: Ord + Clone + Send + Sync, B: BlockSize> FromParallelIterator<K> for Set<K, B> {
    fn from_par_iter<I: IntoParallelIterator<Item = K>>(keys: I) -> Self {
        Self::from_unsorted(Vec::from_par_iter(keys))
    }
}

/// Of equal keys the last entry stays, as in `collect`.
impl<K, V, B: BlockSize> FromParallelIterator<(K, V)> for Map<K, V, B>
where
    K: Ord + Clone + Send + Sync,
    V: Clone + Send + Sync,
{
    fn from_par_iter<I: IntoParallelIterator<Item = (K, V)>>(entries: I) -> Self {
        Self::from_unsorted(Vec::<(K, V)>::from_par_iter(entries))
    }
}

/// [`Set::insert_batch`].
impl<K: Ord + Clone + Send + Sync, B: BlockSize> ParallelExtend<K> for Set<K, B> {
    fn par_extend<I: IntoParallelIterator<Item = K>>(&mut self, keys: I) {
        self.insert_batch(Vec::from_par_iter(keys));
    }
}

impl<'a, K: Ord + Copy + Send + Sync, B: BlockSize> ParallelExtend<&'a K> for Set<K, B> {
    fn par_extend<I: IntoParallelIterator<Item = &'a K>>(&mut self, keys: I) {
        self.par_extend(keys.into_par_iter().copied());
    }
}

/// [`Map::insert_batch`].
impl<K, V, B: BlockSize> ParallelExtend<(K, V)> for Map<K, V, B>
where
    K: Ord + Clone + Send + Sync,
    V: Clone + Send + Sync,
{
    fn par_extend<I: IntoParallelIterator<Item = (K, V)>>(&mut self, entries: I) {
        self.insert_batch(Vec::<(K, V)>::from_par_iter(entries));
    }
}

impl<'a, K, V, B: BlockSize> ParallelExtend<(&'a K, &'a V)> for Map<K, V, B>
where
    K: Ord + Copy + Send + Sync,
    V: Copy + Send + Sync,
{
    fn par_extend<I: IntoParallelIterator<Item = (&'a K, &'a V)>>(&mut self, entries: I) {
        self.par_extend(entries.into_par_iter().map(|(&key, &value)| (key, value)));
    }
}
