//! Multi-Join: O(log_B d · log₂ log_B n + log_B n) span and O(d log_B n) work for d + 1 trees.
//!
//! The rounds of B-way joins are the levels of one recursion. With a barrier after each round, each
//! would pay for a fork of up to d / B tasks, and together those take Θ(log_B² d) span.

use std::ops::Range;

use bway_runtime::meter::Switch;

use super::b_way_join::b_way_join;
use super::b_way_join_fast::{SpinedChain, b_way_join_fast};
use super::chain::{Chain, Link, arity};
use super::spines::Spined;
use crate::block::{BlockSize, Scratch};
use crate::node::Tree;
use crate::operation::Data;
use crate::parallel::Gather;
use crate::phase::JOIN;
use crate::tree::even_cuts;
use crate::unwind::keep_first;

/// The first rounds use B-Way-Join. Each may take O(log_B n) span, which the bound allows a constant number of
/// times, and they leave the far dearer B-Way-Join-Fast few trees.
const PLAIN_ROUNDS: u32 = 3;

/// Joins one or more links.
#[inline(never)]
pub(super) fn multi_join<K: Data, V: Data, B: BlockSize>(chain: &Chain<K, V, B>) -> Tree<K, V, B> {
    let groups = even_cuts(chain.len(), (arity::<K, V, B>() + 1).saturating_pow(PLAIN_ROUNDS));
    if groups.count == 1 {
        return in_plain_rounds(chain, 0..chain.len());
    }
    B::Switch::phase(JOIN, || {
        let spined = SpinedChain::<K, V, B>::gathered(groups.count, |index| {
            let group = groups.get(index);
            let separator = chain.get(group.end - 1).separator.clone();
            Link { tree: Spined::new(&in_plain_rounds(chain, group)), separator }
        });
        keep_first(in_rounds::<_, K, V, B>(&spined, 0..spined.len(), b_way_join_fast).tree, spined)
    })
}

/// Joins a range of any length with B-Way-Join alone.
pub(super) fn in_plain_rounds<K: Data, V: Data, B: BlockSize>(
    chain: &Chain<K, V, B>,
    range: Range<usize>,
) -> Tree<K, V, B> {
    B::Switch::phase(JOIN, || in_rounds::<_, K, V, B>(chain, range, b_way_join))
}

type Links<T, K, V, B> = Scratch<Link<T, K, V>, B>;

/// Joins a range of any length with a `join` that takes at most B + 1 links.
#[inline(never)]
fn in_rounds<T: Send + Sync, K: Data, V: Data, B: BlockSize>(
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
    keep_first(join(&joined, 0..joined.len()), joined)
}
