//! Going down one tree, the *guide*, with a window on the other. It serves the operations whose result is part
//! of the guide.

use std::ops::Range;
use std::slice;

use bway_runtime::meter::Switch;

use super::branch::{Branch, Interval};
use super::leaves;
use super::tasks::each;
use super::window::{self, Window};
use crate::block::{BlockSize, Scratch, written};
use crate::node::{Entry, Run};
use crate::operation::{Data, Operation};
use crate::paper::WideGather;
use crate::phase::{RECURSION, SEARCH};

/// So many keys go down in one task. Their paths are O(log_B n) blocks together.
pub(super) const FEW_KEYS: usize = 8;
/// A leaf is merged with so many of the other tree's. In more, its keys are looked up.
const FEW_LEAVES: usize = 4;

/// An operation that keeps no key which the guide lacks.
#[derive(Clone, Copy)]
pub(super) struct Sieve {
    pub operation: Operation,
    pub guide_is_left: bool,
}

pub(super) type Visit<'v, 'a, K, V, B, T> =
    &'v (dyn Fn(Branch<'a, K, V, B>, &Window<'a, K, V, B>) -> T + Sync);

/// The children of an inner branch, each with what `visit` makes of it. Unless it is to visit `all`, it passes
/// over those that the window shows to be untouched, and does not fork for a window of `few` keys.
#[inline(never)]
pub(super) fn children<'a, K: Ord + Data, V: Data, B: BlockSize, T: Send>(
    guide: Branch<'a, K, V, B>,
    window: &Window<'a, K, V, B>,
    all: bool,
    few: usize,
    visit: Visit<'_, 'a, K, V, B, T>,
) -> Vec<(Branch<'a, K, V, B>, Option<T>)> {
    let window = window::opened(window, guide.interval(), usize::MAX);
    let mut children: Vec<(Branch<'a, K, V, B>, Option<T>)> = Vec::new();
    let mut jobs: Vec<(Branch<'a, K, V, B>, Range<usize>)> = Vec::new();
    let (mut places, mut next) = (Vec::<usize>::new(), 0_usize);
    for child in window::lowered(&[guide], guide.interval()) {
        let range = window::advance(&window, &mut next, child.interval());
        if all || !window::is_blank(&window[range.clone()], child.interval()) {
            jobs.push((child, range));
            places.push(children.len());
        }
        children.push((child, None));
    }
    let results = B::Switch::phase(RECURSION, || {
        if !all && window::len(&window) <= few {
            return each::<B::Switch, _, _>(jobs, true, &|(child, range)| {
                visit(*child, &window[range.clone()])
            });
        }
        let window: Scratch<Branch<'a, K, V, B>, B> = written(window);
        each::<B::Switch, _, _>(jobs, false, &|(child, range)| {
            visit(*child, window.read(range.clone()))
        })
    });
    for (place, result) in places.into_iter().zip(results) {
        children[place].1 = Some(result);
    }
    children
}

/// The entries of a leaf and its fence that are in `interval`, and stay.
#[inline(never)]
pub(super) fn survivors<'a, K: Ord + Data, V: Data, B: BlockSize>(
    sieve: Sieve,
    leaf: Branch<'a, K, V, B>,
    window: &Window<'a, K, V, B>,
    interval: Interval<'a, K>,
) -> Run<K, V, B> {
    match (window[0].height(), window.len()) {
        (0, _) | (1, ..=FEW_LEAVES) => {
            let own = slice::from_ref(&leaf);
            let windows = if sieve.guide_is_left { [own, window] } else { [window, own] };
            leaves::merge(sieve.operation, windows, interval)
        }
        (_, 1) => survivors(sieve, leaf, &window::lowered(window, interval), interval),
        _ => B::Switch::phase(SEARCH, || {
            let mut found: WideGather<Branch<'a, K, V, B>, Entry<K, V>> =
                WideGather::with_capacity(leaf.len());
            for (branch, keys) in branches_hit(leaf, window, interval) {
                found.reserve(branch, keys);
            }
            let mut all = Run::new();
            all.extend(found.run::<B::Switch>(1, &|branch, room| {
                let (window, interval) =
                    (slice::from_ref(&branch), interval.meet(branch.interval()));
                room.fill(survivors(sieve, leaf, window, interval).into_entries());
            }));
            all
        }),
    }
}

/// The branches of `window` that the leaf's keys in `interval` fall into, each with the number of those.
fn branches_hit<'a, K: Ord, V, B: BlockSize>(
    leaf: Branch<'a, K, V, B>,
    mut window: &Window<'a, K, V, B>,
    mut interval: Interval<'a, K>,
) -> Vec<(Branch<'a, K, V, B>, usize)> {
    let mut hit: Vec<(Branch<'a, K, V, B>, usize)> = Vec::new();
    loop {
        let (node, keys, _) = leaf.keys_in(interval);
        let first = if keys.is_empty() { leaf.fence_in(interval) } else { node.get(keys.start) };
        let Some((key, _)) = first else { return hit };
        let up_to_key = Interval { high: Some(key), ..interval };
        let before = window.partition_point(|branch| branch.interval().ends_before(up_to_key));
        let Some((&branch, later)) = window[before..].split_first() else { return hit };
        // A branch has all keys that are left, until the next is found.
        let left = keys.len() + usize::from(leaf.fence_in(interval).is_some());
        if let Some((_, keys)) = hit.last_mut() {
            *keys = keys.saturating_sub(left);
        }
        hit.push((branch, left));
        if later.is_empty() {
            return hit;
        }
        (window, interval.low) = (later, branch.interval().high);
    }
}
