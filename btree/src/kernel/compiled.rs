//! The kernels for each integer type, behind functions that are not generic. So they are compiled once,
//! with this crate, and never with a program that uses it.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;
use std::slice;

use bway_runtime::meter::{Off, On, Switch};

use super::choice::Kernel;
use super::integer::Integer;
use super::merge::Goal;
use super::portable;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
#[cfg(not(target_arch = "x86_64"))]
use super::{portable as avx2, portable as avx512};
use crate::memory::Prefetches;

/// A merge stores whole vectors, so it needs room for this many keys more than its inputs have.
pub(super) const SLACK: usize = 64;

/// How many of some ascending keys are less than another. The CPU must support its kernel.
type Rank<T> = unsafe fn(&[T], T) -> usize;

/// How many keys two ascending runs share. The CPU must support its kernel.
type Count<T> = unsafe fn(&[T], &[T]) -> usize;

/// The kernels for keys of one type.
pub(super) trait Compiled: Integer + 'static {
    /// By kernel, and by whether the meter is on.
    const RANKS: &[[Rank<Self>; 2]; 3];
    /// By kernel.
    const COUNTS: &[Count<Self>; 3];

    /// Writes what is wanted to the start of `out`, and returns how many they are.
    ///
    /// # Safety
    ///
    /// The CPU supports `kernel`.
    unsafe fn merge(
        kernel: Kernel,
        goal: Goal,
        left: &[Self],
        right: &[Self],
        out: &mut [MaybeUninit<Self>],
        prefetches: Prefetches<'_>,
    ) -> usize;

    fn sort(keys: &mut [Self], in_parallel: bool);
}

/// The tables are statics, as the functions in a constant would be compiled wherever it is used.
macro_rules! tables {
    ($integer:ty) => {
        const RANKS: &[[Rank<Self>; 2]; 3] = {
            static RANKS: [[Rank<$integer>; 2]; 3] = ranks();
            &RANKS
        };
        const COUNTS: &[Count<Self>; 3] = {
            static COUNTS: [Count<$integer>; 3] = [portable::count, avx2::count, avx512::count];
            &COUNTS
        };
    };
}

const fn ranks<T: Integer>() -> [[Rank<T>; 2]; 3] {
    [
        [portable::rank::<Off, T>, portable::rank::<On, T>],
        [avx2::rank::<Off, T>, avx2::rank::<On, T>],
        [avx512::rank::<Off, T>, avx512::rank::<On, T>],
    ]
}

/// A signed type borrows the merge and the sort of its unsigned one, which are most of the code.
macro_rules! compile {
    ($unsigned:ty, $signed:ty) => {
        impl Compiled for $unsigned {
            tables!($unsigned);

            #[inline(never)]
            unsafe fn merge(
                kernel: Kernel,
                goal: Goal,
                left: &[Self],
                right: &[Self],
                out: &mut [MaybeUninit<Self>],
                prefetches: Prefetches<'_>,
            ) -> usize {
                // SAFETY: the caller's contract.
                unsafe { merge_with(kernel, goal, left, right, out, prefetches) }
            }

            #[inline(never)]
            fn sort(keys: &mut [Self], in_parallel: bool) {
                super::sort::sort(keys, in_parallel);
            }
        }

        impl Compiled for $signed {
            tables!($signed);

            unsafe fn merge(
                kernel: Kernel,
                goal: Goal,
                left: &[Self],
                right: &[Self],
                out: &mut [MaybeUninit<Self>],
                prefetches: Prefetches<'_>,
            ) -> usize {
                // SAFETY: the two types have one layout, and any bits are valid for both.
                let (left, right, out) = unsafe { (cast(left), cast(right), cast_mut(out)) };
                by_sign(left, right, out, prefetches, |left, right, out, prefetches| {
                    // SAFETY: the caller's contract.
                    unsafe { <$unsigned>::merge(kernel, goal, left, right, out, prefetches) }
                })
            }

            fn sort(keys: &mut [Self], in_parallel: bool) {
                if keys.is_sorted() {
                    return;
                }
                // With their top bits flipped, signed keys have the order of unsigned ones.
                keys.iter_mut().for_each(|key| *key ^= Self::MIN);
                // SAFETY: the two types have one layout, and any bits are valid for both.
                <$unsigned as Compiled>::sort(unsafe { cast_mut(keys) }, in_parallel);
                keys.iter_mut().for_each(|key| *key ^= Self::MIN);
            }
        }
    };
}

compile!(u32, i32);
compile!(u64, i64);

/// Merges runs of signed keys, given as their unsigned bits. Keys of one sign ascend either way, so the
/// negative ones are merged first and then the rest.
#[inline]
fn by_sign<T: Integer>(
    left: &[T],
    right: &[T],
    out: &mut [MaybeUninit<T>],
    prefetches: Prefetches<'_>,
    merge: impl Fn(&[T], &[T], &mut [MaybeUninit<T>], Prefetches<'_>) -> usize,
) -> usize {
    let is_negative = |key: &T| (key.bits() as u64) >> (8 * size_of::<T>() - 1) != 0;
    let negatives = |run: &[T]| match run {
        [.., last] if is_negative(last) => run.len(),
        [first, ..] if is_negative(first) => run.partition_point(is_negative),
        _ => 0,
    };
    let (i, j) = (negatives(left), negatives(right));
    if i + j == 0 || i + j == left.len() + right.len() {
        return merge(left, right, out, prefetches);
    }
    let written = merge(&left[..i], &right[..j], out, prefetches);
    written + merge(&left[i..], &right[j..], &mut out[written..], Prefetches::default())
}

/// How many of the ascending `keys` are less than `key`.
///
/// # Safety
///
/// The CPU supports `kernel`.
#[inline]
pub(super) unsafe fn rank_with<M: Switch, T: Compiled>(
    kernel: Kernel,
    keys: &[T],
    key: T,
) -> usize {
    // SAFETY: the caller's contract.
    unsafe { T::RANKS[kernel as usize][usize::from(M::ON)](keys, key) }
}

/// # Safety
///
/// The CPU supports `kernel`.
#[inline]
unsafe fn merge_with<T: Integer>(
    kernel: Kernel,
    goal: Goal,
    left: &[T],
    right: &[T],
    out: &mut [MaybeUninit<T>],
    prefetches: Prefetches<'_>,
) -> usize {
    match kernel {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the caller's contract.
        Kernel::Avx512 => unsafe { avx512::merge(goal, left, right, out, prefetches) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the caller's contract.
        Kernel::Avx2 => unsafe { avx2::merge(goal, left, right, out, prefetches) },
        _ => super::merge::merge(portable::Scalar, goal, left, right, out, prefetches),
    }
}

/// # Safety
///
/// A `K` is nothing but a valid `T`.
#[inline(always)]
pub(super) unsafe fn cast<K, T>(keys: &[K]) -> &[T] {
    // SAFETY: the caller's contract.
    unsafe { slice::from_raw_parts(keys.as_ptr().cast(), keys.len()) }
}

/// # Safety
///
/// A `K` is nothing but a valid `T`, and the other way round.
#[inline(always)]
pub(super) unsafe fn cast_mut<K, T>(keys: &mut [K]) -> &mut [T] {
    // SAFETY: the caller's contract.
    unsafe { slice::from_raw_parts_mut(keys.as_mut_ptr().cast(), keys.len()) }
}
