//! The single steps of a merge: a window of each run in, and the keys that stay out.

use std::mem::MaybeUninit;

use super::integer::Integer;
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
pub(super) trait Stepper<T: Integer, S: Simd<T>>: Copy {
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
#[derive(Clone, Copy)]
pub(super) struct Interleave<Vector, const SHARED: bool> {
    before: Vector,
    /// The lanes that have a predecessor: all but the very first.
    comparable: Mask,
}

impl<Vector, const SHARED: bool> Interleave<Vector, SHARED> {
    #[inline(always)]
    pub fn new<T: Integer>(simd: impl Simd<T, Vector = Vector>, any: T) -> Self {
        Self { before: simd.splat(any), comparable: !1 }
    }
}

impl<T: Integer, S: Simd<T>, const SHARED: bool> Stepper<T, S> for Interleave<S::Vector, SHARED> {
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

/// Keeps the keys of the left run that are in the right, or else those that are not. With `PLACES` it writes
/// where they are instead.
///
/// Compares a window of each run, all pairs, and moves both past the smaller of their last keys.
#[derive(Clone, Copy)]
pub(super) struct Filter<const PLACES: bool> {
    /// All lanes, if a key stays that is not shared.
    unshared: Mask,
}

impl<const PLACES: bool> Filter<PLACES> {
    #[inline(always)]
    pub fn new(keeps_shared: bool) -> Self {
        Self { unshared: if keeps_shared { 0 } else { !0 } }
    }
}

impl<T: Integer, S: Simd<T>, const PLACES: bool> Stepper<T, S> for Filter<PLACES> {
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
        let lanes = if PLACES { simd.count_from(T::place(xs.as_ptr())) } else { a };
        *written += simd.store(lanes, done_left & (shared ^ self.unshared), &mut out[*written..]);
        *left = &left[done_left.count_ones() as usize..];
        *right = &right[done_right.count_ones() as usize..];
    }

    #[inline(always)]
    fn finish(&mut self, simd: S, runs: &mut Runs<'_, T>) {
        while !runs.left.is_empty() && !runs.right.is_empty() {
            self.step::<false>(simd, runs);
        }
        let rest = if self.unshared == 0 { &[] } else { runs.left };
        for (slot, key) in runs.out[runs.written..][..rest.len()].iter_mut().zip(rest) {
            slot.write(if PLACES { T::place(key) } else { *key });
        }
        runs.written += rest.len();
    }
}
