//! Unsorted batches, each cut into a piece for each worker, and the union of many trees.

use std::mem;
use std::ops::DerefMut;

use super::{combine, combine_borrowed};
use crate::block::BlockSize;
use crate::kernel::{is_integer, is_plain_value};
use crate::node::{Entry, Tree};
use crate::operation::{Data, Operation, Rule};
use crate::parallel::{both, isolate, with_pieces};
use crate::tree::{Repeats, sort_distinct};
use crate::unwind::keep_first;

/// Fewer entries than this are sorted sooner than another worker wakes.
const MIN_PIECE: usize = 1 << 13;

pub(crate) fn from_unsorted<K: Ord + Data, V: Data, B: BlockSize>(
    mut entries: Vec<Entry<K, V>>,
    repeats: Repeats,
) -> Tree<K, V, B> {
    // A level of unions costs more than a level of sorting, so there is one piece a worker.
    with_pieces(entries.len(), MIN_PIECE, |pieces| {
        if const { mem::needs_drop::<Entry<K, V>>() } {
            in_pieces(entries, repeats, pieces)
        } else {
            in_pieces(&mut *entries, repeats, pieces)
        }
    })
}

/// Entries that a piece is built from: a vector, out of which they move, or a slice, which is cheaper to split.
trait Unsorted<T>: DerefMut<Target = [T]> + Send + Sized {
    fn split(self, at: usize) -> (Self, Self);
    fn into_entries(self) -> impl Iterator<Item = T>;
}

impl<T: Send> Unsorted<T> for Vec<T> {
    fn split(mut self, at: usize) -> (Self, Self) {
        let later = self.split_off(at);
        (self, later)
    }

    fn into_entries(self) -> impl Iterator<Item = T> {
        self.into_iter()
    }
}

impl<T: Clone + Send> Unsorted<T> for &mut [T] {
    fn split(self, at: usize) -> (Self, Self) {
        self.split_at_mut(at)
    }

    fn into_entries(self) -> impl Iterator<Item = T> {
        self.iter().cloned()
    }
}

fn in_pieces<K: Ord + Data, V: Data, B: BlockSize>(
    mut entries: impl Unsorted<Entry<K, V>>,
    repeats: Repeats,
    pieces: usize,
) -> Tree<K, V, B> {
    if pieces == 1 {
        let distinct = sort_distinct(&mut entries, repeats);
        let mut entries = entries.into_entries();
        return keep_first(Tree::from_ascending(distinct, &mut entries), entries);
    }
    let middle = entries.len() / pieces * (pieces / 2);
    let (earlier, later) = entries.split(middle);
    let side = |(entries, pieces)| in_pieces(entries, repeats, pieces);
    let (earlier, later) = both((earlier, pieces / 2), (later, pieces - pieces / 2), side);
    match repeats {
        Repeats::LastKey => combine(Operation::Union.into(), later, earlier),
        Repeats::FirstKey => update(earlier, later),
    }
}

/// What inserting each entry of `later` into `earlier` would make.
pub(crate) fn update<K: Ord + Data, V: Data, B: BlockSize>(
    earlier: Tree<K, V, B>,
    later: Tree<K, V, B>,
) -> Tree<K, V, B> {
    // Equal integers cannot be told apart, which spares them a combiner.
    match is_integer::<K>() && size_of::<V>() > 0 {
        true => combine(Operation::Union.into(), later, earlier),
        false => combine(Rule::update(), earlier, later),
    }
}

/// The entries of `tree` that have none of the `keys`.
pub(crate) fn without<K: Ord + Data, V: Data, B: BlockSize>(
    tree: &Tree<K, V, B>,
    keys: impl IntoIterator<Item = K>,
) -> Tree<K, V, B> {
    let Some((_, any)) = tree.first() else { return Tree::EMPTY };
    // A difference never reads its second tree's values, so where a copy costs next to nothing, any will do.
    if const { is_plain_value::<V>() } {
        let entries: Vec<Entry<K, V>> = keys.into_iter().map(|key| (key, any.clone())).collect();
        let batch = from_unsorted(entries, Repeats::LastKey);
        return keep_first(combine_borrowed(Operation::Difference.into(), tree, &batch), batch);
    }
    let mut keys: Vec<K> = Vec::from_iter(keys);
    // Each key costs the clones of a leaf.
    let (len, least) = (keys.len(), MIN_PIECE.div_ceil(Tree::<K, V, B>::capacity(1)));
    let remove = |pieces: usize| remove_in_pieces(tree.clone(), &mut keys, pieces);
    keep_first(with_pieces(len, least, remove), keys)
}

fn remove_in_pieces<K: Ord + Data, V: Data, B: BlockSize>(
    mut tree: Tree<K, V, B>,
    keys: &mut [K],
    pieces: usize,
) -> Tree<K, V, B> {
    if pieces == 1 || keys.is_empty() {
        keys.sort_unstable_by(K::cmp);
        keys.iter().for_each(|key| drop(tree.remove(key)));
        return tree;
    }
    let (low, pivot, high) =
        keys.select_nth_unstable_by(keys.len() / pieces * (pieces / 2), K::cmp);
    let (below, _, above) = tree.split(pivot);
    let side = |(tree, keys, pieces)| remove_in_pieces(tree, keys, pieces);
    let (below, above) = both((below, low, pieces / 2), (above, high, pieces - pieces / 2), side);
    Tree::concat(below, None, above)
}

pub(crate) fn combine_all<K: Ord + Data, V: Data, B: BlockSize>(
    rule: Rule<'_, K, V>,
    trees: &[&Tree<K, V, B>],
) -> Tree<K, V, B> {
    if trees.len() <= 1 {
        return trees.first().map_or(Tree::EMPTY, |&tree| tree.clone());
    }
    let (left, right) = trees.split_at(trees.len() / 2);
    let side = |trees| combine_all(rule, trees);
    let is_large =
        trees.len() > 2 && trees.iter().map(|tree| tree.len()).sum::<usize>() >= 8 * MIN_PIECE;
    let (left, right) =
        if is_large { isolate(|| both(left, right, side)) } else { (side(left), side(right)) };
    combine(rule, left, right)
}
