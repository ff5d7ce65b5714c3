//! The kernels for each integer type, behind functions that are not generic. So they are compiled once,
//! with this crate, and never with a program that uses it.
#![allow(unsafe_code)]

use std::mem::MaybeUninit;

use bway_runtime::meter::{Off, On, Switch};

use super::choice::Kernel;
use super::integer::Integer;
use super::portable;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
use crate::memory::Errands;
use crate::operation::Operation;

/// A merge stores whole vectors, so it needs room for this many keys more than its inputs have.
pub(super) const SLACK: usize = 64;

/// What the active kernel does with keys of one type.
pub(super) trait Compiled: Integer {
    /// As [`slice::binary_search`].
    fn search(keys: &[Self], key: Self) -> Result<usize, usize>;

    /// The same, and tells an observer which keys it looks at.
    fn search_metered(keys: &[Self], key: Self) -> Result<usize, usize>;

    /// As [`merge_with`].
    fn merge(
        operation: Operation,
        left: &[Self],
        right: &[Self],
        out: &mut [MaybeUninit<Self>],
        errands: Errands<'_>,
    ) -> usize;

    fn sort(keys: &mut [Self], in_parallel: bool);
}

macro_rules! compile {
    ($($integer:ty)*) => {$(
        impl Compiled for $integer {
            fn search(keys: &[Self], key: Self) -> Result<usize, usize> {
                search::<Off, Self>(keys, key)
            }

            fn search_metered(keys: &[Self], key: Self) -> Result<usize, usize> {
                search::<On, Self>(keys, key)
            }

            fn merge(
                operation: Operation,
                left: &[Self],
                right: &[Self],
                out: &mut [MaybeUninit<Self>],
                errands: Errands<'_>,
            ) -> usize {
                // SAFETY: the active kernel is supported.
                unsafe { merge_with(Kernel::active(), operation, left, right, out, errands) }
            }

            fn sort(keys: &mut [Self], in_parallel: bool) {
                super::sort::sort(keys, in_parallel);
            }
        }
    )*};
}

compile!(u32 i32 u64 i64);

#[inline]
fn search<M: Switch, T: Integer>(keys: &[T], key: T) -> Result<usize, usize> {
    // SAFETY: the active kernel is supported.
    let index = unsafe { rank_with::<M, T>(Kernel::active(), keys, key) };
    if keys.get(index) == Some(&key) { Ok(index) } else { Err(index) }
}

/// How many of the ascending `keys` are less than `key`.
///
/// # Safety
///
/// The CPU supports `kernel`.
#[inline]
pub(super) unsafe fn rank_with<M: Switch, T: Integer>(kernel: Kernel, keys: &[T], key: T) -> usize {
    match kernel {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the caller's contract.
        Kernel::Avx512 => unsafe { avx512::rank::<M, T>(keys, key) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the caller's contract.
        Kernel::Avx2 => unsafe { avx2::rank::<M, T>(keys, key) },
        _ => portable::rank::<M, T>(keys, key),
    }
}

/// Writes the kept keys to the start of `out`, and returns how many they are.
///
/// # Safety
///
/// The CPU supports `kernel`.
#[inline]
pub(super) unsafe fn merge_with<T: Integer>(
    kernel: Kernel,
    operation: Operation,
    left: &[T],
    right: &[T],
    out: &mut [MaybeUninit<T>],
    errands: Errands<'_>,
) -> usize {
    match kernel {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the caller's contract.
        Kernel::Avx512 => unsafe { avx512::merge(operation, left, right, out, errands) },
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the caller's contract.
        Kernel::Avx2 => unsafe { avx2::merge(operation, left, right, out, errands) },
        _ => super::merge::merge(portable::Scalar, operation, left, right, out, errands),
    }
}
