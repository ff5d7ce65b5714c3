//! Multi-Join: O(log_B d · log₂ log_B n + log_B n) span and O(d log_B n) work for d + 1 trees.
//!
//! The rounds of B-way joins are the levels of one recursion. With a barrier after each round, each
//! would pay for a fork of up to d / B tasks, and together those take Θ(log_B² d) span.

use std::ops::Range;

use super::b_way_join_fast::{SpinedChain, b_way_join_fast};
use super::chain::{Chain, Link, arity};
use super::spines::Spined;
use crate::block::{BlockSize, Scratch};
use crate::node::Tree;
use crate::operation::Data;
use crate::parallel::Gather;
use crate::tree::even_cuts;

/// Preprocessing: gives each tree its spine arrays.
pub(super) fn with_spines<K: Data, V: Data, B: BlockSize>(
    chain: &Chain<K, V, B>,
) -> SpinedChain<K, V, B> {
    SpinedChain::<K, V, B>::gathered(chain.len(), |index| {
        let Link { tree, separator } = chain.get(index);
        Link { tree: Spined::new(tree), separator: separator.clone() }
    })
}

/// Joins one or more links.
pub(super) fn multi_join<K: Data, V: Data, B: BlockSize>(
    chain: &SpinedChain<K, V, B>,
) -> Tree<K, V, B> {
    match chain.len() {
        1 => chain.get(0).tree.tree.clone(),
        len => in_rounds::<_, K, V, B>(chain, 0..len, b_way_join_fast).tree,
    }
}

type Links<T, K, V, B> = Scratch<Link<T, K, V>, B>;

/// Joins a range of any length with a `join` that takes at most B + 1 links.
#[inline(never)]
pub(super) fn in_rounds<T: Send + Sync, K: Data, V: Data, B: BlockSize>(
    chain: &Links<T, K, V, B>,
    range: Range<usize>,
    join: impl Fn(&Links<T, K, V, B>, Range<usize>) -> T + Copy + Sync,
) -> T {
    let width = arity::<K, V, B>() + 1;
    if range.len() <= width {
        return join(chain, range);
    }
    let groups = even_cuts(range.len(), width.pow((range.len() - 1).ilog(width)));
    let joined = Links::<T, K, V, B>::gathered(groups.count, |index| {
        let Range { start, end } = groups.get(index);
        let tree = in_rounds::<T, K, V, B>(chain, range.start + start..range.start + end, join);
        Link { tree, separator: chain.get(range.start + end - 1).separator.clone() }
    });
    join(&joined, 0..joined.len())
}
