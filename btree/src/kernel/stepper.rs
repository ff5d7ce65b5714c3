//! The single steps of a merge: a window of each run in, and the keys that stay out.

use std::mem::MaybeUninit;

use super::integer::Integer;
use super::portable;
use super::simd::{Mask, Simd, first_lanes};

/// What is left of two runs, and the place for their result.
pub(super) struct Runs<'a, T> {
    pub left: &'a [T],
    pub right: &'a [T],
    pub out: &'a mut [MaybeUninit<T>],
    pub written: usize,
}

impl<T> Runs<'_, T> {
    #[inline(always)]
    pub fn have(&self, keys: usize) -> bool {
        self.left.len() >= keys && self.right.len() >= keys
    }
}

/// A way of merging, one window of each run at a time.
pub(super) trait Stepper<T: Integer, S: Simd<T>> {
    fn new(simd: S, any: T) -> Self;
    /// Unless `FULL`, either run may be shorter than a vector.
    fn step<const FULL: bool>(&mut self, simd: S, runs: &mut Runs<'_, T>);
    /// Ends the merge, once a run is shorter than a vector.
    fn finish(&mut self, simd: S, runs: &mut Runs<'_, T>);
}

/// Merges both runs. Of a key that is in both, one copy stays if `SHARED`, and otherwise none.
///
/// Hold a window of each run against the other's reversed: the lane-wise minima are the smallest
/// half of the two windows, in bitonic order. The comparison alone says how far each run advances,
/// so the next step need not wait for the sort.
pub(super) struct Interleave<Vector, const SHARED: bool> {
    before: Vector,
    /// The lanes that have a predecessor: all but the very first.
    comparable: Mask,
}

impl<T: Integer, S: Simd<T>, const SHARED: bool> Stepper<T, S> for Interleave<S::Vector, SHARED> {
    #[inline(always)]
    fn new(simd: S, any: T) -> Self {
        Self { before: simd.splat(any), comparable: !1 }
    }

    #[inline(always)]
    fn step<const FULL: bool>(&mut self, simd: S, runs: &mut Runs<'_, T>) {
        let Runs { left, right, out, written } = runs;
        // Padding sorts last, and where it ties with a real largest key either will do.
        let (a, b, count) = match FULL {
            true => (simd.load(left), simd.load(right), S::LANES),
            false => (
                simd.load_padded(left),
                simd.load_padded(right),
                S::LANES.min(left.len() + right.len()),
            ),
        };
        let b = simd.reverse(b);
        let from_right = simd.less(b, a).count_ones() as usize;
        let from_left =
            if FULL { S::LANES - from_right } else { left.len().min(S::LANES - from_right) };
        let from_right = if FULL { from_right } else { count - from_left };
        (*left, *right) = (&left[from_left..], &right[from_right..]);

        let (sorted, real) = (simd.sort_bitonic(simd.min(a, b)), first_lanes(count));
        let repeats = simd.equal(sorted, simd.predecessors(self.before, sorted));
        let mut dropped = repeats & real & self.comparable;
        if !SHARED {
            // The first copy goes too, even if the step before has written it.
            *written = written.saturating_sub((dropped & 1) as usize);
            dropped |= dropped >> 1;
        }
        *written += simd.store(sorted, real & !dropped, &mut out[*written..]);
        (self.before, self.comparable) = (sorted, !0);
    }

    #[inline(always)]
    fn finish(&mut self, simd: S, runs: &mut Runs<'_, T>) {
        while runs.left.len() + runs.right.len() > 0 {
            self.step::<false>(simd, runs);
        }
    }
}

/// Keeps the keys of the left run that are in the right if `SHARED`, and otherwise those that are not.
///
/// Compares a window of each run, all pairs, and moves both past the smaller of their last keys.
pub(super) struct Filter<const SHARED: bool>;

impl<T: Integer, S: Simd<T>, const SHARED: bool> Stepper<T, S> for Filter<SHARED> {
    #[inline(always)]
    fn new(_: S, _: T) -> Self {
        Self
    }

    #[inline(always)]
    fn step<const FULL: bool>(&mut self, simd: S, runs: &mut Runs<'_, T>) {
        let Runs { left, right, out, written } = runs;
        let window = |run: &[T]| if FULL { S::LANES } else { run.len().min(S::LANES) };
        let (xs, ys) = (&left[..window(left)], &right[..window(right)]);
        let (a, b) = match FULL {
            true => (simd.load(xs), simd.load(ys)),
            false => (simd.load_padded(xs), simd.load_padded(ys)),
        };
        let mut shared: Mask = 0;
        for lane in 0..S::LANES {
            shared |= simd.equal(a, simd.splat(ys[lane.min(ys.len() - 1)]));
        }
        let done_left = !simd.less(simd.splat(ys[ys.len() - 1]), a) & first_lanes(xs.len());
        let done_right = !simd.less(simd.splat(xs[xs.len() - 1]), b) & first_lanes(ys.len());
        let kept = done_left & if SHARED { shared } else { !shared };
        *written += simd.store(a, kept, &mut out[*written..]);
        *left = &left[done_left.count_ones() as usize..];
        *right = &right[done_right.count_ones() as usize..];
    }

    #[inline(always)]
    fn finish(&mut self, simd: S, runs: &mut Runs<'_, T>) {
        while !runs.left.is_empty() && !runs.right.is_empty() {
            self.step::<false>(simd, runs);
        }
        if !SHARED {
            runs.written += portable::copy(runs.left, &mut runs.out[runs.written..]);
        }
    }
}
