//! What one tree has of an interval: all of its branches of some height that meet it.
//!
//! A task hands each of its children a slice of its window, and no window ever rises again. So however the
//! steps down fall among the tasks, those on one path add up to the height of the tree.

use std::ops::Range;

use bway_runtime::meter::Switch;

use super::branch::{Branch, Interval};
use crate::block::BlockSize;
use crate::node::Tree;
use crate::phase::SEARCH;

/// At least one branch, and O(B). A window of height 0 lists the keys themselves.
pub(super) type Window<'a, K, V, B> = [Branch<'a, K, V, B>];

/// The children of the root. The root itself may be too empty to stand in another tree.
pub(super) fn of<K: Ord, V, B: BlockSize>(tree: &Tree<K, V, B>) -> Vec<Branch<'_, K, V, B>> {
    lowered(&[Branch::root(tree)], Interval::ALL)
}

/// The window one level down.
#[inline(never)]
pub(super) fn lowered<'a, K: Ord, V, B: BlockSize>(
    window: &Window<'a, K, V, B>,
    interval: Interval<'a, K>,
) -> Vec<Branch<'a, K, V, B>> {
    let mut children: Vec<Branch<'a, K, V, B>> = Vec::new();
    B::Switch::phase(SEARCH, || {
        for branch in window {
            branch.children_in(interval, &mut children);
        }
    });
    children
}

/// Lowers a window until it is below `level`, and on until a whole branch is in the interval or it lists keys.
#[inline(never)]
pub(super) fn opened<'a, K: Ord, V, B: BlockSize>(
    window: &Window<'a, K, V, B>,
    interval: Interval<'a, K>,
    level: usize,
) -> Vec<Branch<'a, K, V, B>> {
    let mut window: Vec<Branch<'a, K, V, B>> = window.to_vec();
    loop {
        let has_whole = match &window[..] {
            [first] => interval.contains(first.interval()),
            [first, last] => {
                interval.contains(first.interval()) || interval.contains(last.interval())
            }
            _ => true,
        };
        if window[0].height() == 0 || window[0].height() < level && has_whole {
            return window;
        }
        window = lowered(&window, interval);
    }
}

/// The branches that meet `interval`, none of which is before `next`. It moves that on for the interval after.
#[inline]
pub(super) fn advance<'a, K: Ord, V, B: BlockSize>(
    window: &Window<'a, K, V, B>,
    next: &mut usize,
    interval: Interval<'a, K>,
) -> Range<usize> {
    let start = (*next).min(window.len() - 1);
    let mut last = start;
    while last + 1 < window.len() && window[last].interval().ends_before(interval) {
        last += 1;
    }
    // Even with a faulty `Ord`, it never goes back.
    *next = (*next).max(last + usize::from(!interval.ends_before(window[last].interval())));
    start..last + 1
}

/// Whether it shows, without a read, that the tree has no key in `interval`.
#[inline]
pub(super) fn is_blank<'a, K: Ord, V, B: BlockSize>(
    window: &Window<'a, K, V, B>,
    interval: Interval<'a, K>,
) -> bool {
    matches!(window, [only] if only.height() == 0 && only.fence_in(interval).is_none())
}

/// The entries of its branches. Those of the first and the last may lie outside the interval.
#[inline]
pub(super) fn len<K: Ord, V, B: BlockSize>(window: &Window<'_, K, V, B>) -> usize {
    let mut len: usize = 0;
    for branch in window {
        len += branch.len();
    }
    len
}

/// The same, less the last fence if that lies beyond `interval`.
#[inline]
pub(super) fn len_in<'a, K: Ord, V, B: BlockSize>(
    window: &Window<'a, K, V, B>,
    interval: Interval<'a, K>,
) -> usize {
    let last = &window[window.len() - 1];
    len(window) - usize::from(last.fence.is_some() && last.fence_in(interval).is_none())
}
