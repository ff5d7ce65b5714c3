//! Merging several leaves of each input at once, where a sweep finds that it opens nearly all.
//!
//! Leaf against leaf, a kernel has hardly begun when one of them ends. Copying the keys into two long
//! runs costs less than those ends do, and the kernel has time to prefetch all that comes next.

use super::builder::Builder;
use super::entries::by_kernel;
use super::input::Input;
use crate::block::BlockSize;
use crate::kernel::{probe, up_to};
use crate::memory::PrefetchList;
use crate::node::{Cursor, Head, Run, Tree};
use crate::operation::Rule;

/// The most of each input, so that both runs and their result stay in a first-level cache.
const BYTES: usize = 8 << 10;
/// The same in leaves, so that they also stay among the few blocks that a task holds in the model.
const LEAVES: usize = 4;
/// Both for the default tree, which has more parents to pass, and shorter leaves in a map.
const ADAPTIVE: (usize, usize) = (12 << 10, 12);
/// With a shorter streak than this, too many leaves could have been shared instead.
const MIN_STREAK: usize = 6;
/// What a subtree that need not be opened takes off the streak.
const SETBACK: usize = 5;
/// The streak stops here, so that it soon ends where the inputs part.
const MAX_STREAK: usize = 3 * SETBACK;

pub(super) struct Stage<K, V, B: BlockSize> {
    /// High where nearly every subtree has had to be opened.
    streak: usize,
    runs: [Run<K, V, B>; 2],
    upcoming: PrefetchList,
}

impl<K: Ord + Clone, V: Clone, B: BlockSize> Stage<K, V, B> {
    pub fn new() -> Self {
        Self { streak: 0, runs: [Run::new(), Run::new()], upcoming: PrefetchList::default() }
    }

    /// Notes that the sweep came to a subtree, and could pass this many whole.
    #[inline]
    pub fn note(&mut self, passed: usize) {
        self.streak = MAX_STREAK.min(self.streak + 1).saturating_sub(SETBACK * passed);
    }

    /// Merges the next few leaves if this is the place for it, and says whether it did.
    #[inline]
    pub fn merge(
        &mut self,
        rule: Rule<'_, K, V>,
        left: &mut Input<K, V, B>,
        right: &mut Input<K, V, B>,
        out: &mut Builder<K, V, B>,
    ) -> bool {
        if self.streak < MIN_STREAK || rule.combines_nothing() {
            return false;
        }
        let leaf = Tree::<K, V, B>::capacity(1);
        let (bytes, most) = if Tree::<K, V, B>::IS_ADAPTIVE { ADAPTIVE } else { (BYTES, LEAVES) };
        let leaves = (bytes / (leaf * size_of::<(K, V)>()).max(1)).clamp(1, most);
        let (Some(x), Some(y)) = (horizon(&left.cursor, leaves), horizon(&right.cursor, leaves))
        else {
            return false;
        };
        let last = x.min(y).clone();

        let Self { runs: [xs, ys], upcoming, .. } = self;
        upcoming.clear();
        let new_leaves =
            take_turn(left, &last, xs, upcoming) + take_turn(right, &last, ys, upcoming);
        if xs.len() + ys.len() == 0 {
            // Only a faulty `Ord` gets here.
            return false;
        }
        Tree::<K, V, B>::foresee_new(new_leaves, upcoming);
        by_kernel(rule, [(&xs.keys, &xs.values), (&ys.keys, &ys.values)], upcoming.iter(), out);
        xs.clear();
        ys.clear();
        true
    }
}

/// Stages an input's keys up to `last`. The next turn is likely to take as many leaves, so those go on
/// the list. Returns a guess at how many new leaves they will make.
#[inline(never)]
fn take_turn<K: Ord + Clone, V: Clone, B: BlockSize>(
    Input { cursor, kept, .. }: &mut Input<K, V, B>,
    last: &K,
    run: &mut Run<K, V, B>,
    upcoming: &mut PrefetchList,
) -> usize {
    take_up_to(cursor, last, run);
    let count = run.len().div_ceil(Tree::<K, V, B>::capacity(1));
    let next = cursor.above_leaf().unwrap_or(cursor.rest()).children;
    for leaf in &next[..count.min(next.len())] {
        leaf.foresee(upcoming);
    }
    if let Some(uncle) = cursor.next_at(2) {
        match count.checked_sub(next.len()) {
            None => uncle.prefetch(),
            Some(more) => {
                let leaves = uncle.root().children;
                for leaf in &leaves[..(more + 1).min(leaves.len())] {
                    leaf.foresee(upcoming);
                }
            }
        }
    }
    if *kept { count } else { count / 4 }
}

/// The key that ends the next so many leaves, as far as it is near, if the cursor is in a leaf.
fn horizon<K: Clone, V: Clone, B: BlockSize>(
    cursor: &Cursor<K, V, B>,
    leaves: usize,
) -> Option<&K> {
    let separators = cursor.above_leaf()?.keys;
    if let Some(more) = leaves.checked_sub(separators.len() + 1)
        && let Some(uncle) = cursor.next_at(2)
    {
        return uncle.root().keys.get(more.saturating_sub(1));
    }
    separators[..leaves.min(separators.len())].last().or(cursor.rest().keys.last())
}

fn take_up_to<K: Ord + Clone, V: Clone, B: BlockSize>(
    cursor: &mut Cursor<K, V, B>,
    last: &K,
    run: &mut Run<K, V, B>,
) {
    loop {
        match cursor.head() {
            Head::Subtree(next) => {
                if next.height() == 1 && !cursor.owns() {
                    copy_leaves(cursor, last, run);
                }
                cursor.open();
            }
            Head::Entries(keys) => {
                let goes_on = probe::<B::Switch, K>(&keys[keys.len() - 1]) < last;
                let count = if goes_on { keys.len() } else { up_to::<B::Switch, K>(keys, last) };
                cursor.take(0, count, run);
                if !goes_on {
                    return;
                }
            }
            Head::End => return,
        }
    }
}

/// Copies the next leaves whose separators are before `last`, with those, and opens none of them.
fn copy_leaves<K: Ord + Clone, V: Clone, B: BlockSize>(
    cursor: &mut Cursor<K, V, B>,
    last: &K,
    run: &mut Run<K, V, B>,
) {
    let (parent, mut count) = (cursor.rest(), 0);
    while count < parent.len() && parent.keys[count] < *last {
        let leaf = parent.children[count].root();
        run.extend_from(leaf, 0..leaf.len());
        run.push(parent.entry(count));
        count += 1;
    }
    cursor.skip(count, count);
}
