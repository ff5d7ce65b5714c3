//! The bottom of the descent, where keys meet.

use std::cmp::Ordering;

use bway_runtime::meter::Switch;

use super::branch::Interval;
use super::window::{self, Window};
use crate::block::BlockSize;
use crate::memory::Prefetches;
use crate::node::{Run, Tree};
use crate::operation::{Operation, Rule};
use crate::paper::{Link, TreeLink};
use crate::phase::MERGE;
use crate::tree::even_cuts;
use crate::tuned::merge_plain;

/// What `operation` keeps of the entries in `interval`. Both windows have O(1) leaves, or list keys.
#[inline(never)]
pub(super) fn merge<'a, K: Ord + Clone, V: Clone, B: BlockSize>(
    operation: Operation,
    [left, right]: [&Window<'a, K, V, B>; 2],
    interval: Interval<'a, K>,
) -> Run<K, V, B> {
    let mut kept = Run::new();
    for branch in left.iter().chain(right) {
        branch.prefetch();
    }
    B::Switch::phase(MERGE, || {
        if Rule::<K, V>::IS_PLAIN {
            let (xs, ys) = (copied(left, interval), copied(right, interval));
            let entries = [(&xs.keys[..], &xs.values[..]), (&ys.keys[..], &ys.values[..])];
            merge_plain(operation.into(), entries, Prefetches::default(), &mut kept);
        } else {
            merge_borrowed(
                operation.into(),
                &listed(left, interval),
                &listed(right, interval),
                &mut kept,
            );
        }
    });
    kept
}

/// Plain entries go to the kernels in one piece.
#[inline(never)]
fn copied<'a, K: Ord + Clone, V: Clone, B: BlockSize>(
    window: &Window<'a, K, V, B>,
    interval: Interval<'a, K>,
) -> Run<K, V, B> {
    let (mut run, most) = (Run::new(), window::len(window));
    run.keys.reserve(most);
    run.values.reserve(most);
    for branch in window {
        let (leaf, keys, _) = branch.keys_in(interval);
        run.extend_from(leaf, keys);
        if let Some((key, value)) = branch.fence_in(interval) {
            run.push((key.clone(), value.clone()));
        }
    }
    run
}

/// Others are cloned only if they stay.
fn listed<'a, K: Ord, V, B: BlockSize>(
    window: &Window<'a, K, V, B>,
    interval: Interval<'a, K>,
) -> Vec<(&'a K, &'a V)> {
    let mut entries: Vec<(&'a K, &'a V)> = Vec::new();
    for branch in window {
        let (leaf, keys, _) = branch.keys_in(interval);
        for index in keys {
            entries.push((leaf.key(index), &leaf.values[index]));
        }
        entries.extend(branch.fence_in(interval));
    }
    entries
}

fn merge_borrowed<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    mut xs: &[(&K, &V)],
    mut ys: &[(&K, &V)],
    kept: &mut Run<K, V, B>,
) {
    while xs.len() + ys.len() > 0 {
        let order = match (xs.first(), ys.first()) {
            (Some(x), Some(y)) => x.0.cmp(y.0),
            (Some(_), None) => Ordering::Less,
            (None, _) => Ordering::Greater,
        };
        let x = if order.is_le() { xs.split_off_first().copied() } else { None };
        let y = if order.is_ge() { ys.split_off_first().copied() } else { None };
        if let Some(entry) = rule.keep_cloned(x, y) {
            kept.push(entry);
        }
    }
}

/// Appends as few leaves as hold the `entries`, but `least` if there is a key for each. The last entry is the last
/// leaf's separator if they are `fenced`.
#[inline(never)]
pub(super) fn cut<K, V, B: BlockSize>(
    entries: Run<K, V, B>,
    fenced: bool,
    least: usize,
    out: &mut Vec<TreeLink<K, V, B>>,
) {
    let gaps = entries.len() + usize::from(!fenced);
    let cuts = even_cuts(gaps, Tree::<K, V, B>::capacity(1) + 1).at_least(least.min(gaps / 2));
    let mut entries = entries.into_entries();
    for index in 0..cuts.count {
        let tree = B::Switch::phase(MERGE, || {
            Tree::from_ascending(cuts.get(index).len() - 1, &mut entries)
        });
        out.push(Link { tree, separator: entries.next() });
    }
}
