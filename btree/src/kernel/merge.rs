//! Merging two runs of keys, once for every instruction set.
//!
//! No closure here touches a vector: a closure would not inherit the caller's target features.

use std::hint;
use std::mem::{self, MaybeUninit};

use bway_runtime::meter::{Memory, Off, Switch};

use super::integer::Integer;
use super::portable;
use super::simd::{Double, Simd, first_lanes};
use super::stepper::{Filter, Interleave, Runs, Stepper};
use crate::memory::Prefetches;
use crate::operation::{Operation, Roles};

/// From this ratio of lengths on, the keys of the shorter run are taken singly.
const SPARSE: usize = 16;
/// Runs of this many vectors each are merged as two halves.
const HALVED: usize = 4;

/// What a merge writes.
#[derive(Clone, Copy)]
pub(super) enum Goal {
    /// The keys that an operation keeps.
    Keys(Operation),
    /// The [places](Integer::place) of the keys on the left that are on the right too, or else of the others.
    Places { shared: bool },
}

/// Writes its `goal` to the start of `out`, and returns how much that is. Between its steps it runs the
/// `prefetches`.
#[inline(always)]
pub(super) fn merge<T: Integer, S: Simd<T>>(
    simd: S,
    goal: Goal,
    left: &[T],
    right: &[T],
    out: &mut [MaybeUninit<T>],
    prefetches: Prefetches<'_>,
) -> usize {
    let runs = Runs { left, right, out, written: 0 };
    let operation = match goal {
        Goal::Keys(operation) => operation,
        Goal::Places { shared } => {
            return drive(simd, Filter::<true>::new(shared), runs, prefetches);
        }
    };
    if left.len().max(right.len()) >= SPARSE * left.len().min(right.len()) {
        return sprinkle(Double(simd), operation, runs, prefetches);
    }
    let (double, shared) = (Double(simd), operation.keeps_shared());
    match operation {
        Operation::Union => {
            drive(double, Interleave::<_, true>::new(double, left[0]), runs, prefetches)
        }
        Operation::SymmetricDifference => {
            drive(double, Interleave::<_, false>::new(double, left[0]), runs, prefetches)
        }
        Operation::Intersection | Operation::Difference => {
            drive(simd, Filter::<false>::new(shared), runs, prefetches)
        }
    }
}

/// Tells the meter what [`merge`] reads. Once one run has ended, that is the rest of the other only if it is kept.
pub(super) fn touch_reached<M: Switch, T: Integer>(goal: Goal, left: &[T], right: &[T]) {
    let (keeps_left, keeps_right) = match goal {
        Goal::Keys(operation) => (operation.keeps_left(), operation.keeps_right()),
        Goal::Places { shared } => (!shared, false),
    };
    let (short, long) = (left.len().min(right.len()), left.len().max(right.len()));
    if short >= HALVED && long < SPARSE * short {
        portable::rank::<M, T>(right, *portable::probe::<M, T>(&left[left.len() / 2]));
    }
    for (run, other, is_kept) in [(left, right, keeps_left), (right, left, keeps_right)] {
        let passed = other.last().map_or(0, |last| run.partition_point(|key| key < last) + 1);
        M::touch(if is_kept { run } else { &run[..passed.min(run.len())] }, Memory::Data);
    }
}

/// Takes the few keys of one run singly, and passes the other's between them a vector at a time.
#[inline(always)]
fn sprinkle<T: Integer, S: Simd<T>>(
    simd: S,
    operation: Operation,
    runs: Runs<'_, T>,
    mut prefetches: Prefetches<'_>,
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
            prefetches.issue_one();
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
        prefetches.issue_one();
    }
    prefetches.issue_all();
    written + if roles.keeps_large { portable::copy(many, &mut out[written..]) } else { 0 }
}

/// Each step has to wait for the one before it to say how far the runs advance. So long runs are cut
/// in two, and the halves take their steps in turn.
#[inline(always)]
fn drive<T: Integer, S: Simd<T>, M: Stepper<T, S>>(
    simd: S,
    mut stepper: M,
    mut runs: Runs<'_, T>,
    mut prefetches: Prefetches<'_>,
) -> usize {
    let (Runs { left, right, out, .. }, mut other) = (&mut runs, stepper);
    let (i, j) = match left.len().min(right.len()) < HALVED * S::LANES {
        true => (left.len(), right.len()),
        false => (left.len() / 2, portable::rank::<Off, T>(right, left[left.len() / 2])),
    };
    let gap = i + j + S::LANES;
    let (low, high) = out.split_at_mut(gap);
    let mut low = Runs { left: &left[..i], right: &right[..j], out: low, written: 0 };
    let mut high = Runs { left: &left[i..], right: &right[j..], out: high, written: 0 };
    while low.have(S::LANES) && high.have(S::LANES) {
        stepper.step::<true>(simd, &mut low);
        prefetches.issue_one();
        other.step::<true>(simd, &mut high);
        prefetches.issue_one();
    }
    // A loop, so that there is one copy of the steps.
    let mut lens: [usize; 2] = [0; 2];
    for (index, (stepper, runs)) in [(stepper, low), (other, high)].into_iter().enumerate() {
        lens[index] = run_out(simd, stepper, runs, mem::take(&mut prefetches));
    }
    let [low, high] = lens;
    out.copy_within(gap..gap + high, low);
    low + high
}

#[inline(always)]
fn run_out<T: Integer, S: Simd<T>>(
    simd: S,
    mut stepper: impl Stepper<T, S>,
    mut runs: Runs<'_, T>,
    mut prefetches: Prefetches<'_>,
) -> usize {
    while runs.have(S::LANES) {
        stepper.step::<true>(simd, &mut runs);
        prefetches.issue_one();
    }
    prefetches.issue_all();
    stepper.finish(simd, &mut runs);
    runs.written
}
