//! Search and merge, once for every instruction set.
//!
//! No closure here touches a vector: a closure would not inherit the caller's target features.

use std::hint;
use std::mem::MaybeUninit;

use bway_runtime::meter::{Memory, Off, Switch};

use super::integer::Integer;
use super::portable;
use super::simd::{Double, Mask, Simd, first_lanes};
use crate::memory::Errands;
use crate::operation::{Operation, Roles};

/// From this ratio of lengths on, the keys of the shorter run are taken singly.
const SPARSE: usize = 16;
/// Runs of this many vectors each are merged as two halves.
const HALVED: usize = 4;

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
    errands: Errands<'_>,
) -> usize {
    let runs = Runs { left, right, out, written: 0 };
    if left.len().max(right.len()) >= SPARSE * left.len().min(right.len()) {
        return sprinkle(Double(simd), operation, runs, errands);
    }
    match operation {
        Operation::Union => drive::<T, _, Interleave<_, true>>(Double(simd), runs, errands),
        Operation::SymmetricDifference => {
            drive::<T, _, Interleave<_, false>>(Double(simd), runs, errands)
        }
        Operation::Intersection => drive::<T, _, Filter<true>>(simd, runs, errands),
        Operation::Difference => drive::<T, _, Filter<false>>(simd, runs, errands),
    }
}

/// Takes the few keys of one run singly, and passes the other's between them a vector at a time.
#[inline(always)]
fn sprinkle<T: Integer, S: Simd<T>>(
    simd: S,
    operation: Operation,
    runs: Runs<'_, T>,
    mut errands: Errands<'_>,
) -> usize {
    let Runs { left, right, out, mut written } = runs;
    let roles = Roles::new(operation, left.len(), right.len());
    let (few, mut many) = roles.turn(left, right);
    let (keeps_few, _) = roles.turn(operation.keeps_left(), operation.keeps_right());
    let advance = if roles.keeps_large { usize::MAX } else { 0 };
    for &key in few {
        while many.get(S::LANES - 1).is_some_and(|last| *last < key) {
            written +=
                simd.store(simd.load(many), first_lanes(S::LANES), &mut out[written..]) & advance;
            many = &many[S::LANES..];
            errands.run_one();
        }
        let window = simd.load_padded(many);
        let before = simd.less(window, simd.splat(key)).count_ones() as usize;
        let shared =
            simd.equal(window, simd.splat(key)) & first_lanes(many.len().min(S::LANES)) != 0;
        simd.store(window, first_lanes(S::LANES), &mut out[written..]);
        written += before & advance;
        out[written].write(key);
        written +=
            usize::from(hint::select_unpredictable(shared, operation.keeps_shared(), keeps_few));
        many = &many[before + usize::from(shared)..];
        errands.run_one();
    }
    errands.run_all();
    written + if roles.keeps_large { portable::copy(many, &mut out[written..]) } else { 0 }
}

/// What is left of two runs, and the place for their result.
struct Runs<'a, T> {
    left: &'a [T],
    right: &'a [T],
    out: &'a mut [MaybeUninit<T>],
    written: usize,
}

impl<T> Runs<'_, T> {
    #[inline(always)]
    fn have(&self, keys: usize) -> bool {
        self.left.len() >= keys && self.right.len() >= keys
    }
}

/// A way of merging, one window of each run at a time.
trait Stepper<T: Integer, S: Simd<T>> {
    fn new(simd: S, any: T) -> Self;
    /// Unless `FULL`, either run may be shorter than a vector.
    fn step<const FULL: bool>(&mut self, simd: S, runs: &mut Runs<'_, T>);
    /// Ends the merge, once a run is shorter than a vector.
    fn finish(&mut self, simd: S, runs: &mut Runs<'_, T>);
}

/// Each step has to wait for the one before it to say how far the runs advance. So long runs are cut
/// in two, and the halves take their steps in turn.
#[inline(always)]
fn drive<T: Integer, S: Simd<T>, M: Stepper<T, S>>(
    simd: S,
    mut runs: Runs<'_, T>,
    mut errands: Errands<'_>,
) -> usize {
    let Runs { left, right, out, .. } = &mut runs;
    let (mut stepper, mut other) = (M::new(simd, left[0]), M::new(simd, left[0]));
    if left.len().min(right.len()) < HALVED * S::LANES {
        return run_out(simd, stepper, runs, errands);
    }
    let (i, j) = (left.len() / 2, portable::rank::<Off, T>(right, left[left.len() / 2]));
    let gap = i + j + S::LANES;
    let (low, high) = out.split_at_mut(gap);
    let mut low = Runs { left: &left[..i], right: &right[..j], out: low, written: 0 };
    let mut high = Runs { left: &left[i..], right: &right[j..], out: high, written: 0 };
    while low.have(S::LANES) && high.have(S::LANES) {
        stepper.step::<true>(simd, &mut low);
        errands.run_one();
        other.step::<true>(simd, &mut high);
        errands.run_one();
    }
    let low = run_out(simd, stepper, low, errands);
    let high = run_out(simd, other, high, Errands::default());
    out.copy_within(gap..gap + high, low);
    low + high
}

#[inline(always)]
fn run_out<T: Integer, S: Simd<T>>(
    simd: S,
    mut stepper: impl Stepper<T, S>,
    mut runs: Runs<'_, T>,
    mut errands: Errands<'_>,
) -> usize {
    while runs.have(S::LANES) {
        stepper.step::<true>(simd, &mut runs);
        errands.run_one();
    }
    errands.run_all();
    stepper.finish(simd, &mut runs);
    runs.written
}

/// Merges both runs. Of a key that is in both, one copy stays if `SHARED`, and otherwise none.
///
/// Hold a window of each run against the other's reversed: the lane-wise minima are the smallest
/// half of the two windows, in bitonic order. The comparison alone says how far each run advances,
/// so the next step need not wait for the sort.
struct Interleave<Vector, const SHARED: bool> {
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
struct Filter<const SHARED: bool>;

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
