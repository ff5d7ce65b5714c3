//! Search and merge, once for every instruction set.
//!
//! No closure here touches a vector: a closure would not inherit the caller's target features.

use std::mem::MaybeUninit;

use bway_runtime::meter::{Memory, Switch};

use super::integer::Integer;
use super::portable;
use super::simd::{Double, Mask, Simd, first_lanes};
use crate::operation::Operation;

/// How many of the ascending `keys` are less than `key`.
///
/// Seven probes pick an eighth of the keys. They do not depend on each other, so their cache misses
/// overlap, as those of a binary search cannot.
#[inline(always)]
pub(super) fn rank<M: Switch, T: Integer, S: Simd<T>>(simd: S, mut keys: &[T], key: T) -> usize {
    let simd = Double(Double(simd));
    let mut passed = 0;
    while keys.len() > 4 * S::LANES {
        let stride = (keys.len() + 1) / 8;
        let eighths: usize = (1..8)
            .map(|i| usize::from(*portable::probe::<M, T>(&keys[i * stride - 1]) < key))
            .sum();
        let (start, extra) =
            (eighths * stride, if eighths == 7 { (keys.len() + 1) % 8 } else { 0 });
        keys = &keys[start..start + stride - 1 + extra];
        passed += start;
    }
    M::touch(keys, Memory::Data);
    passed
        + less_than(simd.0, keys, key)
        + less_than(simd.0, &keys[keys.len().min(2 * S::LANES)..], key)
}

#[inline(always)]
fn less_than<T: Integer, S: Simd<T>>(simd: S, keys: &[T], key: T) -> usize {
    simd.less(simd.load_padded(keys), simd.splat(key)).count_ones() as usize
}

#[inline(always)]
pub(super) fn merge<T: Integer, S: Simd<T>>(
    simd: S,
    operation: Operation,
    left: &[T],
    right: &[T],
    out: &mut [MaybeUninit<T>],
) -> usize {
    match operation {
        Operation::Union => interleave::<T, _, true>(Double(simd), left, right, out),
        Operation::SymmetricDifference => interleave::<T, _, false>(Double(simd), left, right, out),
        Operation::Intersection => filter::<T, _, true>(simd, left, right, out),
        Operation::Difference => filter::<T, _, false>(simd, left, right, out),
    }
}

/// Merges both runs. Of a key that is in both, one copy stays if `SHARED`, and otherwise none.
///
/// Hold a window of each run against the other's reversed: the lane-wise minima are the smallest
/// half of the two windows, in bitonic order. The comparison alone says how far each run advances,
/// so the next step need not wait for the sort.
#[inline(always)]
fn interleave<T: Integer, S: Simd<T>, const SHARED: bool>(
    simd: S,
    mut left: &[T],
    mut right: &[T],
    out: &mut [MaybeUninit<T>],
) -> usize {
    let Some(&any) = left.first().or(right.first()) else { return 0 };
    let mut output = Output { out, written: 0, before: simd.splat(any), comparable: !1 };
    let mut remaining = left.len() + right.len();
    while left.len() >= S::LANES && right.len() >= S::LANES {
        let (a, b) = (simd.load(left), simd.reverse(simd.load(right)));
        let from_right = simd.less(b, a).count_ones() as usize;
        (left, right) = (&left[S::LANES - from_right..], &right[from_right..]);
        output.push::<S, SHARED>(simd, simd.min(a, b), S::LANES);
        remaining -= S::LANES;
    }
    // Padding sorts last, and where it ties with a real largest key either will do.
    while remaining > 0 {
        let (a, b) = (simd.load_padded(left), simd.reverse(simd.load_padded(right)));
        let from_right = simd.less(b, a).count_ones() as usize;
        (left, right) = (&left[left.len().min(S::LANES - from_right)..], &right[from_right..]);
        let count = remaining.min(S::LANES);
        output.push::<S, SHARED>(simd, simd.min(a, b), count);
        remaining -= count;
    }
    output.written
}

/// The end of [`interleave`] that sorts each step's keys and weeds out the repeats.
struct Output<'a, T, Vector> {
    out: &'a mut [MaybeUninit<T>],
    written: usize,
    before: Vector,
    /// The lanes that have a predecessor: all but the very first.
    comparable: Mask,
}

impl<T: Integer, Vector: Copy> Output<'_, T, Vector> {
    #[inline(always)]
    fn push<S, const SHARED: bool>(&mut self, simd: S, bitonic: Vector, count: usize)
    where
        S: Simd<T, Vector = Vector>,
    {
        let (sorted, real) = (simd.sort_bitonic(bitonic), first_lanes(count));
        let repeats = simd.equal(sorted, simd.predecessors(self.before, sorted));
        let mut dropped = repeats & real & self.comparable;
        if !SHARED {
            // The first copy goes too, even if the step before has written it.
            self.written = self.written.saturating_sub((dropped & 1) as usize);
            dropped |= dropped >> 1;
        }
        self.written += simd.store(sorted, real & !dropped, &mut self.out[self.written..]);
        (self.before, self.comparable) = (sorted, !0);
    }
}

/// Keeps the keys of `left` that are in `right` if `SHARED`, and otherwise those that are not.
///
/// Compares a window of each run, all pairs, and moves both past the smaller of their last keys.
#[inline(always)]
fn filter<T: Integer, S: Simd<T>, const SHARED: bool>(
    simd: S,
    mut left: &[T],
    mut right: &[T],
    out: &mut [MaybeUninit<T>],
) -> usize {
    let mut written = 0;
    macro_rules! step {
        ($load:ident, $left_len:expr, $right_len:expr) => {{
            let (xs, ys) = (&left[..$left_len], &right[..$right_len]);
            let (a, b) = (simd.$load(xs), simd.$load(ys));
            let mut shared: Mask = 0;
            for lane in 0..S::LANES {
                shared |= simd.equal(a, simd.splat(ys[lane.min(ys.len() - 1)]));
            }
            let done_left = !simd.less(simd.splat(ys[ys.len() - 1]), a) & first_lanes(xs.len());
            let done_right = !simd.less(simd.splat(xs[xs.len() - 1]), b) & first_lanes(ys.len());
            let kept = done_left & if SHARED { shared } else { !shared };
            written += simd.store(a, kept, &mut out[written..]);
            left = &left[done_left.count_ones() as usize..];
            right = &right[done_right.count_ones() as usize..];
        }};
    }
    while left.len() >= S::LANES && right.len() >= S::LANES {
        step!(load, S::LANES, S::LANES);
    }
    while !left.is_empty() && !right.is_empty() {
        step!(load_padded, left.len().min(S::LANES), right.len().min(S::LANES));
    }
    if SHARED { written } else { written + portable::copy(left, &mut out[written..]) }
}
