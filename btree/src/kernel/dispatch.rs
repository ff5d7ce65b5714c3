//! From any key type to an integer type, and from the active kernel to its code.
#![allow(unsafe_code)]

use std::borrow::Borrow;
use std::mem::MaybeUninit;
use std::{ptr, slice};

use bway_runtime::meter::{Memory, Switch};

use super::choice::Kernel;
use super::integer::Integer;
use super::portable;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};
use crate::memory::Errands;
use crate::operation::Operation;

/// A merge stores whole vectors, so it needs room for this many keys more than its inputs have.
pub(super) const SLACK: usize = 64;

/// `typeid` ignores lifetimes, which is exact here because integers have none.
#[inline(always)]
fn same<A: ?Sized, B: ?Sized>() -> bool {
    typeid::of::<A>() == typeid::of::<B>()
}

/// Evaluates `$body` with `$T` as an [`Integer`] of the same layout and order as `$K`, if there is
/// one. The choice folds away at compile time.
macro_rules! as_integer {
    ($K:ty as $T:ident => $body:expr) => {
        as_integer!(@try $K, $T, $body, (u64 usize) (i64 isize) (u32 usize) (i32 isize))
    };
    (@try $K:ty, $T:ident, $body:expr, $(($fixed:ident $native:ident))*) => {
        $(if same::<$K, $fixed>() || same::<$K, $native>() && $fixed::BITS == $native::BITS {
            #[allow(dead_code)]
            type $T = $fixed;
            Some($body)
        } else)* {
            None
        }
    };
}

/// Whether `K` has kernels.
#[inline(always)]
pub(crate) fn is_integer<K>() -> bool {
    as_integer!(K as T => ()).is_some()
}

/// Like [`slice::binary_search`], with a borrowed form of the key.
#[inline]
pub(crate) fn search<M: Switch, K: Borrow<Q>, Q: Ord + ?Sized>(
    keys: &[K],
    key: &Q,
) -> Result<usize, usize> {
    if same::<K, Q>() {
        let found = as_integer!(K as T => {
            // SAFETY: `K` and `Q` are one integer type, which `T` matches.
            let (keys, key) = unsafe { (cast::<K, T>(keys), *ptr::from_ref(key).cast::<T>()) };
            // SAFETY: the active kernel is supported.
            let index = unsafe { rank_with::<M, T>(Kernel::active(), keys, key) };
            if keys.get(index) == Some(&key) { Ok(index) } else { Err(index) }
        });
        if let Some(found) = found {
            return found;
        }
    }
    keys.binary_search_by(|probe| portable::probe::<M, K>(probe).borrow().cmp(key))
}

/// Appends the keys that `operation` keeps of two ascending runs. `K` must be an integer.
#[inline]
pub(crate) fn merge<M: Switch, K>(
    operation: Operation,
    left: &[K],
    right: &[K],
    out: &mut Vec<K>,
    errands: Errands<'_>,
) {
    M::touch(left, Memory::Data);
    M::touch(right, Memory::Data);
    out.reserve(left.len() + right.len() + SLACK);
    let spare = out.spare_capacity_mut();
    // SAFETY: `T` matches `K`, and the active kernel is supported.
    let written = as_integer!(K as T => unsafe {
        let spare = slice::from_raw_parts_mut(spare.as_mut_ptr().cast(), spare.len());
        merge_with::<T>(Kernel::active(), operation, cast(left), cast(right), spare, errands)
    });
    // SAFETY: a kernel initialises as many keys as it reports.
    unsafe { out.set_len(out.len() + written.expect("only integers have kernels")) };
}

/// Sorts in parallel. `K` must be an integer, which is why it need not be known to be `Send`.
pub(crate) fn sort<K>(keys: &mut [K]) {
    // SAFETY: `T` matches `K`.
    as_integer!(K as T => super::sort::sort::<T>(unsafe { slice::from_raw_parts_mut(keys.as_mut_ptr().cast(), keys.len()) }))
        .expect("only integers have kernels");
}

/// # Safety
///
/// `K` and `T` are integers of one size.
#[inline(always)]
unsafe fn cast<K, T>(keys: &[K]) -> &[T] {
    // SAFETY: the caller's contract.
    unsafe { slice::from_raw_parts(keys.as_ptr().cast(), keys.len()) }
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
