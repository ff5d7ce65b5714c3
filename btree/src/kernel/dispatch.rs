//! From any key type to an integer type, if it is one. This is all of the kernels that is generic in a
//! user's type, and so all of them that is compiled in a user's crate.
#![allow(unsafe_code)]

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::ControlFlow;
use std::{mem, ptr};

use bway_runtime::meter::{Memory, Switch};

use super::choice::Kernel;
use super::compiled::{Compiled, SLACK, cast, cast_mut, rank_with};
use super::integer::Integer;
use super::merge::{Goal, touch_reached};
use super::plain::{is_plain_key, rank_plain};
use super::types::same;
use super::{portable, text};
use crate::memory::{Prefetches, is_indirect};
use crate::operation::Operation;

/// Up to so many keys, a search is not worth the call of a kernel.
const SHORT: usize = 63;
/// Up to so many keys that are not plain, one wrong guess costs less than the comparisons that halving saves.
const LINEAR: usize = 11;

/// Whether `K` is laid out as an integer with kernels is. Unlike its type, that is known to a constant:
/// what `if const` rules out by it is never compiled, whereas what [`is_integer`] rules out is compiled
/// and then thrown away.
pub(crate) const fn may_be_integer<K>() -> bool {
    looks_like::<K, u64>() || looks_like::<K, u32>()
}

const fn looks_like<K, T>() -> bool {
    size_of::<K>() == size_of::<T>()
        && align_of::<K>() == align_of::<T>()
        && size_of::<Option<K>>() > size_of::<K>()
        && !mem::needs_drop::<K>()
}

/// Evaluates `$body` with `$T` as a [`Compiled`] integer of the same layout and order as `$K`, if there
/// is one. The choice folds away at compile time.
macro_rules! as_integer {
    ($K:ty as $T:ident => $body:expr) => {
        as_integer!(@try $K, $T, $body, (u64 usize) (i64 isize) (u32 usize) (i32 isize))
    };
    (@try $K:ty, $T:ident, $body:expr, $(($fixed:ident $native:ident))*) => {
        $(if const { looks_like::<$K, $fixed>() } && (same::<$K, $fixed>() || same::<$K, $native>()) {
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
#[inline(never)]
pub(crate) fn search<M: Switch, K: Borrow<Q>, Q: Ord + ?Sized>(
    keys: &[K],
    key: &Q,
) -> Result<usize, usize> {
    search_inlined::<M, K, Q>(keys, key)
}

/// The same, for a descent in which a call would count.
#[inline(always)]
pub(crate) fn search_inlined<M: Switch, K: Borrow<Q>, Q: Ord + ?Sized>(
    keys: &[K],
    key: &Q,
) -> Result<usize, usize> {
    if const { may_be_integer::<K>() } && same::<K, Q>() && (M::ON || keys.len() > SHORT) {
        let found = as_integer!(K as T => {
            // SAFETY: `K` and `Q` are one integer type, which `T` matches.
            unsafe { search_integers::<M, T>(cast(keys), *ptr::from_ref(key).cast::<T>()) }
        });
        if let Some(found) = found {
            return found;
        }
    }
    let order = |probe: &K| portable::probe::<M, K>(probe).borrow().cmp(key);
    if const { is_plain_key::<K>() } {
        let index = rank_plain(keys, |probe| order(probe).is_lt());
        // Whether the key is beyond the last is not worth a guess.
        let nearest = index.min(keys.len().wrapping_sub(1));
        return if keys.get(nearest).is_some_and(|it| order(it).is_eq()) {
            Ok(nearest)
        } else {
            Err(index)
        };
    }
    let (mut low, mut high) = (0_usize, keys.len());
    if const { is_indirect::<K>() && !M::ON } {
        match text::search(keys, key) {
            ControlFlow::Break(found) => return found,
            ControlFlow::Continue(passed) => low = passed,
        }
    }
    // A comparison takes long, so it pays to guess its outcome and to start on the next.
    while high - low > LINEAR {
        let middle = low.midpoint(high);
        match order(&keys[middle]) {
            Ordering::Less => low = middle + 1,
            Ordering::Equal => return Ok(middle),
            Ordering::Greater => high = middle,
        }
    }
    for (index, probe) in (low..high).zip(&keys[low..high]) {
        match order(probe) {
            Ordering::Less => {}
            Ordering::Equal => return Ok(index),
            Ordering::Greater => return Err(index),
        }
    }
    Err(high)
}

/// How many of some ascending keys are no greater than `last`.
#[inline]
pub(crate) fn up_to<M: Switch, K: Ord>(keys: &[K], last: &K) -> usize {
    match keys.first().is_some_and(|first| portable::probe::<M, K>(first).cmp(last).is_le()) {
        true => search::<M, K, K>(keys, last).map_or_else(|index| index, |index| index + 1),
        false => 0,
    }
}

#[inline]
fn search_integers<M: Switch, T: Compiled>(keys: &[T], key: T) -> Result<usize, usize> {
    // SAFETY: the active kernel is supported.
    let index = unsafe { rank_with::<M, T>(Kernel::active(), keys, key) };
    if keys.get(index) == Some(&key) { Ok(index) } else { Err(index) }
}

/// How many keys two ascending runs share.
#[inline]
pub(crate) fn count_shared<M: Switch, K: Ord>(left: &[K], right: &[K]) -> usize {
    M::touch(left, Memory::Data);
    M::touch(right, Memory::Data);
    // SAFETY: `T` matches `K`, and the active kernel is supported.
    let counted = as_integer!(K as T => unsafe { T::COUNTS[Kernel::active() as usize](cast(left), cast(right)) });
    counted.unwrap_or_else(|| {
        let (mut i, mut j, mut count) = (0_usize, 0_usize, 0_usize);
        while let (Some(x), Some(y)) = (left.get(i), right.get(j)) {
            let order =
                if const { is_plain_key::<K>() } { (x > y).cmp(&(x < y)) } else { x.cmp(y) };
            (i, j) = (i + usize::from(order.is_le()), j + usize::from(order.is_ge()));
            count += usize::from(order.is_eq());
        }
        count
    })
}

/// Appends the keys that `operation` keeps of two ascending runs. `K` must be an integer.
#[inline]
pub(crate) fn merge<M: Switch, K>(
    operation: Operation,
    left: &[K],
    right: &[K],
    out: &mut Vec<K>,
    prefetches: Prefetches<'_>,
) {
    append::<M, K>(Goal::Keys(operation), left, right, out, prefetches);
}

/// The positions in `left` of the keys that `right` has too, or else of the others. `K` must be an integer, and
/// the runs are shorter than 2³¹.
#[inline]
pub(crate) fn positions<M: Switch, K: Clone>(
    shared: bool,
    left: &[K],
    right: &[K],
    prefetches: Prefetches<'_>,
) -> impl Iterator<Item = usize> + Clone {
    let mut places: Vec<K> = Vec::new();
    append::<M, K>(Goal::Places { shared }, left, right, &mut places, prefetches);
    places.into_iter().map(move |place| {
        let position = as_integer!(K as T => {
            // SAFETY: `T` matches `K`.
            let place = unsafe { ptr::from_ref(&place).cast::<T>().read() };
            place.wrapping_sub(T::place(left.as_ptr().cast())) as usize
        });
        position.expect("only integers have kernels")
    })
}

fn append<M: Switch, K>(
    goal: Goal,
    left: &[K],
    right: &[K],
    out: &mut Vec<K>,
    prefetches: Prefetches<'_>,
) {
    if M::ON {
        // SAFETY: `T` matches `K`.
        as_integer!(K as T => unsafe { touch_reached::<M, T>(goal, cast(left), cast(right)) });
    }
    out.reserve(left.len() + right.len() + SLACK);
    let spare = out.spare_capacity_mut();
    // SAFETY: `T` matches `K`, and the active kernel is supported.
    let written = as_integer!(K as T => unsafe {
        T::merge(Kernel::active(), goal, cast(left), cast(right), cast_mut(spare), prefetches)
    });
    // SAFETY: a kernel initialises as many keys as it reports.
    unsafe { out.set_len(out.len() + written.expect("only integers have kernels")) };
}

/// Sorts, if the keys are integers and the values are nothing, and says whether it did. That is why they
/// need not be known to be `Send` to be sorted `in_parallel`.
pub(crate) fn sort<K, V>(entries: &mut [(K, V)], in_parallel: bool) -> bool {
    (const { size_of::<V>() == 0 && size_of::<(K, V)>() == size_of::<K>() })
        // SAFETY: an entry has the bytes of a `K` alone, which `T` matches, and is aligned for one.
        && as_integer!(K as T => T::sort(unsafe { cast_mut(entries) }, in_parallel)).is_some()
}
