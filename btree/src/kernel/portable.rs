//! The kernel for every CPU. Its loops do not branch on keys, which no predictor could learn.

use std::mem::MaybeUninit;

use bway_runtime::meter::{Memory, Switch};

use super::integer::Integer;
use crate::operation::Operation;

#[inline]
pub(super) fn rank<M: Switch, T: Integer>(keys: &[T], key: T) -> usize {
    keys.partition_point(|other| *probe::<M, T>(other) < key)
}

/// A key that a search looks at.
#[inline(always)]
pub(crate) fn probe<M: Switch, K>(key: &K) -> &K {
    M::touch(std::slice::from_ref(key), Memory::Data);
    key
}

pub(super) fn merge<T: Integer>(
    operation: Operation,
    left: &[T],
    right: &[T],
    out: &mut [MaybeUninit<T>],
) -> usize {
    let (keeps_left, keeps_right) = (operation.keeps_left(), operation.keeps_right());
    let keeps_shared = operation.keeps_shared();
    let (mut i, mut j, mut written) = (0, 0, 0);
    while let (Some(&x), Some(&y)) = (left.get(i), right.get(j)) {
        out[written].write(x.min(y));
        written +=
            usize::from((x < y) & keeps_left | (y < x) & keeps_right | (x == y) & keeps_shared);
        i += usize::from(x <= y);
        j += usize::from(y <= x);
    }
    let left = if keeps_left { &left[i..] } else { &[] };
    let right = if keeps_right { &right[j..] } else { &[] };
    written + copy(left, &mut out[written..]) + copy(right, &mut out[written..])
}

/// Writes `keys` to the start of `out`, and returns how many they are.
#[inline(always)]
pub(super) fn copy<T: Copy>(keys: &[T], out: &mut [MaybeUninit<T>]) -> usize {
    out[..keys.len()].iter_mut().zip(keys).for_each(|(slot, &key)| _ = slot.write(key));
    keys.len()
}
