//! The kernel for every CPU. Its loops do not branch on keys, which no predictor could learn.

use std::hint;
use std::mem::MaybeUninit;

use bway_runtime::meter::{Memory, Switch};

use super::integer::Integer;
use super::simd::{Mask, Simd};

#[inline]
pub(super) fn rank<M: Switch, T: Integer>(keys: &[T], key: T) -> usize {
    keys.partition_point(|other| *probe::<M, T>(other) < key)
}

pub(super) fn count<T: Integer>(left: &[T], right: &[T]) -> usize {
    super::count::count(Scalar, left, right)
}

/// A key that a search looks at.
#[inline(always)]
pub(crate) fn probe<M: Switch, K>(key: &K) -> &K {
    M::touch(std::slice::from_ref(key), Memory::Data);
    key
}

/// Vectors of one lane.
#[derive(Clone, Copy)]
pub(super) struct Scalar;

impl<T: Integer> Simd<T> for Scalar {
    type Vector = T;
    const LANES: usize = 1;

    #[inline(always)]
    fn splat(self, key: T) -> T {
        key
    }

    #[inline(always)]
    fn load(self, keys: &[T]) -> T {
        keys[0]
    }

    #[inline(always)]
    fn load_padded(self, keys: &[T]) -> T {
        keys.first().copied().unwrap_or(T::MAX)
    }

    #[inline(always)]
    fn store(self, key: T, mask: Mask, out: &mut [MaybeUninit<T>]) -> usize {
        out[0].write(key);
        (mask & 1) as usize
    }

    #[inline(always)]
    fn less(self, a: T, b: T) -> Mask {
        (a < b).into()
    }

    #[inline(always)]
    fn equal(self, a: T, b: T) -> Mask {
        (a == b).into()
    }

    #[inline(always)]
    fn min(self, a: T, b: T) -> T {
        hint::select_unpredictable(a < b, a, b)
    }

    #[inline(always)]
    fn max(self, a: T, b: T) -> T {
        hint::select_unpredictable(a < b, b, a)
    }

    #[inline(always)]
    fn reverse(self, key: T) -> T {
        key
    }

    #[inline(always)]
    fn sort_bitonic(self, key: T) -> T {
        key
    }

    #[inline(always)]
    fn predecessors(self, before: T, _: T) -> T {
        before
    }
}

/// Writes `keys` to the start of `out`, and returns how many they are.
#[inline(always)]
pub(super) fn copy<T: Copy>(keys: &[T], out: &mut [MaybeUninit<T>]) -> usize {
    out[..keys.len()].iter_mut().zip(keys).for_each(|(slot, &key)| _ = slot.write(key));
    keys.len()
}
