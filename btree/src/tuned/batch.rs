//! Building from unsorted entries, and uniting many trees: both are a tree of unions.

use super::combine;
use crate::block::BlockSize;
use crate::node::{Entry, Tree};
use crate::operation::{Data, Operation, Rule};
use crate::parallel::{both, isolate, with_pieces};

/// Fewer entries than this are sorted sooner than another worker wakes.
const MIN_PIECE: usize = 1 << 13;

/// Of equal keys, the last entry stays.
pub(crate) fn from_unsorted<K: Ord + Data, V: Data, B: BlockSize>(
    entries: &mut [Entry<K, V>],
) -> Tree<K, V, B> {
    // A level of unions costs more than a level of sorting, so there is one piece a worker.
    with_pieces(entries.len(), MIN_PIECE, |pieces| in_pieces(entries, pieces))
}

fn in_pieces<K: Ord + Data, V: Data, B: BlockSize>(
    entries: &mut [Entry<K, V>],
    pieces: usize,
) -> Tree<K, V, B> {
    if pieces == 1 {
        let distinct = crate::tree::sort_distinct(entries);
        return Tree::from_ascending(distinct, &mut entries.iter().cloned());
    }
    let (earlier, later) = entries.split_at_mut(entries.len() / pieces * (pieces / 2));
    let side = |(entries, pieces)| in_pieces(entries, pieces);
    let (earlier, later) = both((earlier, pieces / 2), (later, pieces - pieces / 2), side);
    combine(Operation::Union.into(), later, earlier)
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
