//! Sharing a set operation among workers.
//!
//! While the work is worth sharing, cut both inputs near the median of the smaller, combine the two
//! sides in parallel, and join. A large operation makes its first cuts ahead, and places the parts by
//! rank, so that each goes to the worker that built its nodes. Where the cuts fall depends on the
//! inputs and on the number of workers, but never on which of them gets there first.

use std::mem;
use std::sync::Mutex;

use bway_runtime::meter::Switch;
use bway_runtime::worker_count;

use super::halves::{Inputs, halve_both};
use super::probe;
use crate::block::{BlockSize, Scratch, written};
use crate::node::{Entry, Tree};
use crate::operation::{Data, Rule};
use crate::parallel::{both, gather_at, isolate, lock};
use crate::phase;

/// Less work than this, in keys merged, is done sooner than another worker wakes.
pub(super) const MIN_PIECE: usize = 1 << 16;
/// So many for each worker keep all busy to the end.
const PIECES: usize = 8;
/// With less work than this, the inputs are likely to be in some cache, and not worth placing.
const MIN_PLACED: usize = 1 << 22;
/// Fewer joins than this are done sooner than they are stolen.
const MIN_JOINS: usize = 8;

/// The most work, in keys merged, of a sequential piece and of a placed part.
#[derive(Clone, Copy)]
pub(super) struct Grain {
    pub piece: usize,
    pub part: usize,
}

impl Grain {
    /// A cut costs about as much as merging ten thousand keys. With workers to spare, both the share of
    /// the time spent cutting falls, and the number of pieces grows, as the inputs do.
    fn of<K: Ord, V, B: BlockSize>(
        rule: Rule<'_, K, V>,
        left: &Tree<K, V, B>,
        right: &Tree<K, V, B>,
    ) -> Self {
        let work = work(rule, left, right);
        let piece = match (!is_one_piece(rule, MIN_PIECE, left, right)).then(worker_count) {
            None | Some(1) => work,
            Some(workers) => {
                // A few keys wait for memory one after another, and cuts among them are cheap. So once workers
                // are woken for them, most get some.
                let is_sparse = work < left.len() + right.len();
                let least = if is_sparse { MIN_PIECE.min(2 * work / workers) } else { MIN_PIECE };
                least.max(16 * work.isqrt()).max(work / (PIECES * workers))
            }
        };
        Self { piece, part: if work < MIN_PLACED { work } else { 2 * piece } }
    }
}

type Piece<'a, K, V, B, R> = &'a (dyn Fn(Tree<K, V, B>, Tree<K, V, B>) -> R + Sync);
type Concat<'a, K, V, R> = &'a (dyn Fn(R, Option<Entry<K, V>>, R) -> R + Sync);

/// Something of one range of keys, with the entry before it if the result keeps one.
type Part<K, V, T> = (Option<Entry<K, V>>, T);

/// Cuts the inputs into pieces if they are worth it, and puts what `piece` makes of them together.
#[inline]
pub(super) fn in_pieces<K: Ord + Data, V: Data, B: BlockSize, R: Send>(
    rule: Rule<'_, K, V>,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
    piece: Piece<'_, K, V, B, R>,
    concat: Concat<'_, K, V, R>,
) -> R {
    if work(rule, &left, &right) <= MIN_PIECE {
        return B::Switch::phase(phase::MERGE, || piece(left, right));
    }
    let grain = Grain::of(rule, &left, &right);
    isolate(|| with_grain(rule, grain, left, right, piece, concat))
}

pub(super) fn with_grain<K: Ord + Data, V: Data, B: BlockSize, R: Send>(
    rule: Rule<'_, K, V>,
    grain: Grain,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
    piece: Piece<'_, K, V, B, R>,
    concat: Concat<'_, K, V, R>,
) -> R {
    let combine = |left, right| by_halves(rule, grain.piece, left, right, piece, concat);
    if is_one_piece(rule, grain.part, &left, &right) {
        return combine(left, right);
    }
    let parts: Scratch<_, B> = cut(rule, grain.part, left, right).into();
    let mut sizes: Vec<usize> = Vec::with_capacity(parts.len());
    for part in B::Switch::phase(phase::RECURSION, || parts.read_all()) {
        let (_, (left, right)) = &*lock(part);
        sizes.push(left.len() + right.len());
    }
    let task = |index: usize| {
        let (pivot, (left, right)) = mem::take(&mut *lock(parts.get(index)));
        (pivot, combine(left, right))
    };
    let results =
        B::Switch::phase(phase::RECURSION, || gather_at(parts.len(), &by_rank(&sizes), &task));
    B::Switch::phase(phase::JOIN, || concat_all::<K, V, B, R>(results, concat).1)
}

/// The place of each of some parts with these sizes: where its middle lies in the whole.
fn by_rank(sizes: &[usize]) -> impl Fn(usize) -> f64 + Sync + use<> {
    let mut total: usize = 0;
    let middle = |size: &usize| {
        total += size;
        total - size / 2
    };
    let middles: Vec<usize> = sizes.iter().map(middle).collect();
    move |index| middles[index] as f64 / total as f64
}

#[inline(never)]
fn by_halves<K: Ord + Data, V: Data, B: BlockSize, R: Send>(
    rule: Rule<'_, K, V>,
    grain: usize,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
    piece: Piece<'_, K, V, B, R>,
    concat: Concat<'_, K, V, R>,
) -> R {
    if is_one_piece(rule, grain, &left, &right) {
        return B::Switch::phase(phase::MERGE, || piece(left, right));
    }
    let (below, (left, right), above) = B::Switch::phase(phase::SPLIT, || halve_both(left, right));
    let side = |(left, right)| by_halves(rule, grain, left, right, piece, concat);
    let (below, above) = B::Switch::phase(phase::RECURSION, || both(below, above, side));
    B::Switch::phase(phase::JOIN, || concat(below, rule.keep(left, right), above))
}

#[inline(never)]
fn is_one_piece<K: Ord, V, B: BlockSize>(
    rule: Rule<'_, K, V>,
    grain: usize,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> bool {
    let is_trivial = || rule.skips(left, right) || left.is_apart_from(right);
    work(rule, left, right) <= grain || B::Switch::phase(phase::SEARCH, is_trivial)
}

type Parts<K, V, B> = Vec<Mutex<Part<K, V, Inputs<K, V, B>>>>;

/// The cuts alone. Each part is for one task to take.
fn cut<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    grain: usize,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Parts<K, V, B> {
    let append = |mut below: Parts<K, V, B>, pivot, mut above: Parts<K, V, B>| {
        lock(&above[0]).0 = pivot;
        below.append(&mut above);
        paid::<B, _>(below)
    };
    by_halves(
        rule,
        grain,
        left,
        right,
        &|left, right| vec![Mutex::new((None, (left, right)))],
        &append,
    )
}

/// A list that the running task has gone over once. With no meter, nothing is compiled for that.
#[inline(always)]
fn paid<B: BlockSize, T>(items: Vec<T>) -> Vec<T> {
    if B::Switch::ON { written::<T, B::Switch>(items).into_vec() } else { items }
}

/// Joins at least one part, in pairs.
#[inline(never)]
fn concat_all<K: Data, V: Data, B: BlockSize, R: Send>(
    mut parts: Vec<Part<K, V, R>>,
    concat: Concat<'_, K, V, R>,
) -> Part<K, V, R> {
    if parts.len() == 1 {
        return paid::<B, _>(parts).remove(0);
    }
    let later = paid::<B, _>(parts.split_off(parts.len() / 2));
    let side = |parts| concat_all::<K, V, B, R>(parts, concat);
    let ((first, below), (pivot, above)) =
        if parts.len() < MIN_JOINS { (side(parts), side(later)) } else { both(parts, later, side) };
    (first, concat(below, pivot, above))
}

/// An estimate in keys merged: unless it is only looked up, each key of the smaller tree may cost a
/// leaf and its parent.
fn work<K, V, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> usize {
    let per_key = match probe::suits(rule.operation, left.len(), right.len()) {
        true => probe::LOPSIDED,
        false => 2 * Tree::<K, V, B>::capacity(1).max(128),
    };
    (left.len() + right.len()).min(left.len().min(right.len()).saturating_mul(per_key))
}
