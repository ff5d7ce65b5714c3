//! Sharing a set operation among workers.
//!
//! While the work is worth sharing, cut both inputs near the median of the smaller, combine the two
//! sides in parallel, and join. A large operation makes its first cuts ahead, and places the parts by
//! rank, so that each goes to the worker that built its nodes. Where the cuts fall depends on the
//! inputs and on the number of workers, but never on which of them gets there first.

use std::mem;
use std::sync::{Mutex, PoisonError};

use bway_runtime::meter::Switch;
use bway_runtime::{gather_at, join, worker_count};

use super::probe;
use crate::block::BlockSize;
use crate::node::{Entry, Tree};
use crate::operation::{Data, Rule};
use crate::{memory, phase};

/// Less work than this, in keys merged, is done sooner than another worker wakes.
const MIN_PIECE: usize = 1 << 16;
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
    pub fn of<K: Ord, V, B: BlockSize>(
        rule: Rule<'_, K, V>,
        left: &Tree<K, V, B>,
        right: &Tree<K, V, B>,
    ) -> Self {
        let work = work(rule, left, right);
        let piece = match (!is_one_piece(rule, MIN_PIECE, left, right)).then(worker_count) {
            None | Some(1) => work,
            Some(workers) => MIN_PIECE.max(16 * work.isqrt()).max(work / (PIECES * workers)),
        };
        Self { piece, part: if work < MIN_PLACED { work } else { 2 * piece } }
    }
}

type Piece<'a, K, V, B, R> = &'a (dyn Fn(Tree<K, V, B>, Tree<K, V, B>) -> R + Sync);
type Concat<'a, K, V, R> = &'a (dyn Fn(R, Option<Entry<K, V>>, R) -> R + Sync);

/// Something of one range of keys, with the entry before it if the result keeps one.
type Part<K, V, T> = (Option<Entry<K, V>>, T);

/// Cuts the inputs into pieces, and puts what `piece` makes of them together.
pub(super) fn in_pieces<K: Ord + Data, V: Data, B: BlockSize, R: Send>(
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
    let parts = cut(rule, grain.part, left, right);
    let mut total = 0;
    let middle = |(_, (left, right)): &Part<K, V, Inputs<K, V, B>>| {
        total += left.len() + right.len();
        total - (left.len() + right.len()) / 2
    };
    let middles: Vec<usize> = parts.iter().map(middle).collect();
    let parts: Vec<Mutex<_>> = parts.into_iter().map(Mutex::new).collect();
    let task = |index: usize| {
        let (pivot, (left, right)) =
            mem::take(&mut *parts[index].lock().unwrap_or_else(PoisonError::into_inner));
        (pivot, tidily(|| combine(left, right)))
    };
    let place = |index: usize| middles[index] as f64 / total as f64;
    let parts = B::Switch::phase(phase::RECURSION, || gather_at(parts.len(), place, task));
    B::Switch::phase(phase::JOIN, || concat_all(parts, concat).1)
}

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
    let (left, right) = B::Switch::phase(phase::SPLIT, || {
        if left.len() <= right.len() {
            let (below, pivot, above) = halve(left);
            let right = right.split(&pivot.0);
            ((below, Some(pivot), above), right)
        } else {
            let (below, pivot, above) = halve(right);
            (left.split(&pivot.0), (below, Some(pivot), above))
        }
    });
    let side = |left, right| move || tidily(|| by_halves(rule, grain, left, right, piece, concat));
    let (below, above) =
        B::Switch::phase(phase::RECURSION, || join(side(left.0, right.0), side(left.2, right.2)));
    B::Switch::phase(phase::JOIN, || concat(below, rule.keep(left.1, right.1), above))
}

fn is_one_piece<K: Ord, V, B: BlockSize>(
    rule: Rule<'_, K, V>,
    grain: usize,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> bool {
    let is_trivial = || rule.skips(left, right) || left.is_apart_from(right);
    work(rule, left, right) <= grain || B::Switch::phase(phase::SEARCH, is_trivial)
}

type Inputs<K, V, B> = (Tree<K, V, B>, Tree<K, V, B>);

/// The cuts alone.
fn cut<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    grain: usize,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Vec<Part<K, V, Inputs<K, V, B>>> {
    let append = |mut below: Vec<Part<K, V, _>>, pivot, mut above: Vec<Part<K, V, _>>| {
        above[0].0 = pivot;
        below.append(&mut above);
        below
    };
    by_halves(rule, grain, left, right, &|left, right| vec![(None, (left, right))], &append)
}

/// Joins at least one part, in pairs.
fn concat_all<K: Data, V: Data, R: Send>(
    mut parts: Vec<Part<K, V, R>>,
    concat: Concat<'_, K, V, R>,
) -> Part<K, V, R> {
    if parts.len() == 1 {
        return parts.remove(0);
    }
    let later = parts.split_off(parts.len() / 2);
    let side = |parts| move || tidily(|| concat_all(parts, concat));
    let ((first, below), (pivot, above)) = if parts.len() < MIN_JOINS {
        (side(parts)(), side(later)())
    } else {
        join(side(parts), side(later))
    };
    (first, concat(below, pivot, above))
}

/// A worker may sleep for good after a task, so it gives back the freed slots that it has at hand.
fn tidily<R>(task: impl FnOnce() -> R) -> R {
    let result = task();
    memory::tidy();
    result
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

type Halves<K, V, B> = (Tree<K, V, B>, Entry<K, V>, Tree<K, V, B>);

/// Splits at the entry of the root that is nearest the median.
///
/// A cut through the root leaves all other nodes as they are. Two versions of one tree therefore
/// fall into the same subtrees, and the recursion stops at those that they share.
fn halve<K: Clone, V: Clone, B: BlockSize>(tree: Tree<K, V, B>) -> Halves<K, V, B> {
    let root = tree.root();
    let index = root.locate(tree.len() / 2).unwrap_or_else(|(child, rank)| {
        let nearer_its_start = rank < root.children[child].len() / 2;
        child.saturating_sub(nearer_its_start.into()).min(root.len() - 1)
    });
    tree.split_root(index)
}
