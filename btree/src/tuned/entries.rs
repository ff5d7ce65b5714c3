//! Merging the entries that two inputs are at, as far as both are in one node.

use std::cmp::Ordering;
use std::hint::select_unpredictable;
use std::mem;

use bway_runtime::meter::{Memory, Switch};

use super::builder::Builder;
use super::input::Input;
use crate::block::BlockSize;
use crate::kernel::{self, Kernel, Plan, Step, up_to};
use crate::memory::{Prefetches, is_indirect};
use crate::node::{Entry, Node, Run};
use crate::operation::Rule;

/// From this ratio of lengths on, it is faster to search the longer run than to step through it.
const SPARSE: usize = 12;
/// Runs of keys that are not plain are stepped through up to this length. It covers a default leaf of them.
const SHORT: usize = 24;
/// Shorter runs than this are merged before the memory for their positions is allocated.
const LONG: usize = 16;

impl<K, V> Rule<'_, K, V> {
    /// Unless this holds, the paths of the kernels are not compiled.
    pub(crate) const IS_PLAIN: bool = kernel::is_plain::<K, V>();
    const MAY_SUIT_KERNEL: bool = kernel::may_be_integer::<K>() && size_of::<V>() == 0;
    const MAY_SUIT_POSITIONS: bool = kernel::may_be_integer::<K>() && size_of::<V>() > 0;

    /// Whether a combiner is there only for its effects. No fast path is compiled for that.
    #[inline(always)]
    pub(super) fn combines_nothing(self) -> bool {
        size_of::<V>() == 0 && self.combiner.is_some()
    }

    /// Whether the keys are integers, and all that there is to an entry.
    #[inline(always)]
    pub(super) fn suits_kernel(self) -> bool {
        Self::MAY_SUIT_KERNEL && kernel::is_integer::<K>() && !self.combines_nothing()
    }

    /// Whether [`by_positions`] is the way for runs of at least `len` entries. Vectors of one lane lose there.
    #[inline(always)]
    fn suits_positions(self, len: usize) -> bool {
        kernel::is_integer::<K>()
            && !self.operation.keeps_right()
            && len >= LONG
            && Kernel::active() != Kernel::Portable
    }
}

/// Combines the next `xs` entries on the left with the next `ys` on the right, up to the end of the
/// run that ends first.
#[inline]
pub(super) fn merge<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    (xs, ys): (usize, usize),
    left: &mut Input<K, V, B>,
    right: &mut Input<K, V, B>,
    out: &mut Builder<K, V, B>,
) {
    let (x, y) = (left.cursor.rest(), right.cursor.rest());
    let moves =
        const { mem::needs_drop::<Entry<K, V>>() } && (left.cursor.owns() || right.cursor.owns());
    // Stepping through short runs finds their overlap as soon as a search would.
    let is_short = !Rule::<K, V>::IS_PLAIN && !moves && xs.max(ys) <= SHORT;
    match if is_short { (xs, ys) } else { overlap::<B::Switch, K>(&x.keys[..xs], &y.keys[..ys]) } {
        (xs, 0) => left.pass_entries(xs, left.kept, out),
        (0, ys) => right.pass_entries(ys, right.kept, out),
        // The constant keeps the call from being compiled for entries that are never moved.
        lens if const { mem::needs_drop::<Entry<K, V>>() } && moves => {
            by_moving(rule, lens, left, right, out);
        }
        (mut xs, mut ys) => {
            if Rule::<K, V>::IS_PLAIN
                && !rule.combines_nothing()
                && (rule.suits_kernel() || xs.max(ys) < SPARSE * xs.min(ys))
            {
                let entries = [(&x.keys[..xs], &x.values[..xs]), (&y.keys[..ys], &y.values[..ys])];
                by_kernel(rule, entries, Prefetches::default(), out);
            } else {
                let is_large = left.is_large && right.is_large;
                out.add_entries(|run| (xs, ys) = by_cloning(rule, [x, y], (xs, ys), is_large, run));
            }
            left.cursor.skip(0, xs);
            right.cursor.skip(0, ys);
        }
    }
}

/// For [plain](Rule::IS_PLAIN) entries, unless the rule [combines nothing](Rule::combines_nothing).
pub(super) fn by_kernel<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    entries: [(&[K], &[V]); 2],
    prefetches: Prefetches<'_>,
    out: &mut Builder<K, V, B>,
) {
    out.add_entries(|run| merge_plain(rule, entries, prefetches, run));
}

/// The same, appended to a run.
#[inline]
pub(crate) fn merge_plain<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    entries: [(&[K], &[V]); 2],
    prefetches: Prefetches<'_>,
    run: &mut Run<K, V, B>,
) {
    debug_assert!(!rule.combines_nothing());
    let [(left, values), (right, others)] = entries;
    match values.first().or(others.first()) {
        None => {}
        // Any one value is as good as another.
        Some(value) if Rule::<K, V>::MAY_SUIT_KERNEL && kernel::is_integer::<K>() => {
            kernel::merge::<B::Switch, K>(rule.operation, left, right, &mut run.keys, prefetches);
            run.values.resize(run.keys.len(), value.clone());
        }
        _ if const { Rule::<K, V>::MAY_SUIT_POSITIONS && !B::Switch::ON }
            && rule.suits_positions(left.len().min(right.len())) =>
        {
            by_positions(rule, entries, prefetches, run);
        }
        _ => {
            for (keys, values) in entries {
                B::Switch::touch(keys, Memory::Data);
                B::Switch::touch(values, Memory::Data);
            }
            kernel::merge_plain(rule, entries, (&mut run.keys, &mut run.values), prefetches);
        }
    }
}

/// An intersection or a difference of integer keys with values: a kernel finds the entries that stay. Where both
/// sides contribute, the values take a scalar step each anyway, and the keys go with them.
#[inline(never)]
fn by_positions<K: Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    [(left, values), (right, others)]: [(&[K], &[V]); 2],
    prefetches: Prefetches<'_>,
    run: &mut Run<K, V, B>,
) {
    let kept =
        kernel::positions::<B::Switch, K>(rule.operation.keeps_shared(), left, right, prefetches);
    run.keys.extend(kept.clone().map(|index| left[index].clone()));
    match rule.combiner {
        None => run.values.extend(kept.map(|index| values[index].clone())),
        // A difference has none, so each key that stays has a partner.
        Some(combine) => {
            let partners =
                kernel::positions::<B::Switch, K>(true, right, left, Prefetches::default());
            run.values
                .extend(kept.zip(partners).map(|(i, j)| combine(&left[i], &values[i], &others[j])));
        }
    }
}

/// The stretch that comes next: `(i, 0)` for keys on the left alone, `(0, j)` for keys on the right
/// alone, and `(1, 1)` for a key in both.
#[inline(always)]
fn stretch<M: Switch, K: Ord>(xs: &[K], ys: &[K], lopsided: bool) -> (usize, usize) {
    let below = |keys: &[K], bound: &K| match lopsided {
        true => 1 + kernel::search::<M, K, K>(&keys[1..], bound).unwrap_or_else(|index| index),
        false => 1,
    };
    let (Some(x), Some(y)) = (xs.first(), ys.first()) else { return (xs.len(), ys.len()) };
    match x.cmp(y) {
        Ordering::Less => (below(xs, y), 0),
        Ordering::Greater => (0, below(ys, x)),
        Ordering::Equal => (1, 1),
    }
}

/// For entries that stay where they are. It returns how many of each run it has passed when one ends.
#[inline(never)]
fn by_cloning<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    [x, y]: [Node<'_, K, V, B>; 2],
    (xs, ys): (usize, usize),
    is_large: bool,
    run: &mut Run<K, V, B>,
) -> (usize, usize) {
    let (lopsided, mut i, mut j) = (xs.max(ys) >= SHORT.max(SPARSE * xs.min(ys)), 0, 0);
    // A plan's extra pass pays where it overlaps misses.
    if const { is_indirect::<K>() && !B::Switch::ON } && is_large && xs.min(ys) > 1 && !lopsided {
        [i, j] = by_plan(rule, [x, y], (xs, ys), run);
    }
    while i < xs && j < ys {
        let (left, right) = stretch::<B::Switch, K>(&x.keys[i..xs], &y.keys[j..ys], lopsided);
        match (left, right) {
            (_, 0) if rule.operation.keeps_left() => run.extend_from(x, i..i + left),
            (0, _) if rule.operation.keeps_right() => run.extend_from(y, j..j + right),
            (_, 0) | (0, _) => {}
            _ => {
                let (left, right) = ((x.key(i), &x.values[i]), (y.key(j), &y.values[j]));
                if let Some(entry) = rule.keep_cloned(Some(left), Some(right)) {
                    run.push(entry);
                }
            }
        }
        (i, j) = (i + left, j + right);
    }
    (i, j)
}

/// The same for strings, by a [`Plan`]. If it can make none, it passes nothing.
#[inline(always)]
fn by_plan<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    [x, y]: [Node<'_, K, V, B>; 2],
    (xs, ys): (usize, usize),
    run: &mut Run<K, V, B>,
) -> [usize; 2] {
    let mut plan = Plan::new();
    let Some((steps, ends)) = plan.merge(rule.operation, &x.keys[..xs], &y.keys[..ys]) else {
        return [0, 0];
    };
    for &Step { at, has } in steps {
        let (left, right) = (x.get(at[0].into()), y.get(at[1].into()));
        let entry = match rule.combiner.is_some() && has[0] & has[1] {
            true => rule.keep_cloned(left, right),
            false => select_unpredictable(has[0], left, right).map(|(k, v)| (k.clone(), v.clone())),
        };
        entry.into_iter().for_each(|entry| run.push(entry));
    }
    ends
}

/// For entries that a cursor may own, and then gives up.
#[inline(never)]
fn by_moving<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    (mut xs, mut ys): (usize, usize),
    left: &mut Input<K, V, B>,
    right: &mut Input<K, V, B>,
    out: &mut Builder<K, V, B>,
) {
    let lopsided = xs.max(ys) >= SPARSE * xs.min(ys);
    while xs > 0 || ys > 0 {
        let (x, y) = (left.cursor.rest(), right.cursor.rest());
        let (i, j) = stretch::<B::Switch, K>(&x.keys[..xs], &y.keys[..ys], lopsided);
        match (i, j) {
            (_, 0) => left.pass_entries(i, left.kept, out),
            (0, _) => right.pass_entries(j, right.kept, out),
            _ if rule.updates => out.add_entries(|run| update(left, right, run)),
            _ => {
                if let Some(combine) = rule.combiner {
                    let value = combine(&x.keys[0], &x.values[0], &y.values[0]);
                    out.add_entries(|run| run.push((x.keys[0].clone(), value)));
                }
                left.pass_entries(1, rule.operation.keeps_shared() && rule.combiner.is_none(), out);
                right.pass_entries(1, false, out);
            }
        }
        (xs, ys) = (xs - i, ys - j);
    }
}

/// Passes a key that both inputs are at, as the left key with the right value. It clones neither if it can move it.
#[inline(never)]
fn update<K: Clone, V: Clone, B: BlockSize>(
    left: &mut Input<K, V, B>,
    right: &mut Input<K, V, B>,
    run: &mut Run<K, V, B>,
) {
    let at = run.len();
    if left.cursor.owns() {
        left.cursor.take(0, 1, run);
        run.values.truncate(at);
    } else {
        run.keys.push(left.cursor.rest().key(0).clone());
        left.cursor.skip(0, 1);
    }
    right.cursor.take(0, 1, run);
    run.keys.truncate(at + 1);
}

/// How much of each run of keys lies at or before the end of the one that ends first.
#[inline]
fn overlap<M: Switch, K: Ord>(xs: &[K], ys: &[K]) -> (usize, usize) {
    let x = kernel::probe::<M, K>(&xs[xs.len() - 1]);
    let y = kernel::probe::<M, K>(&ys[ys.len() - 1]);
    if x.cmp(y).is_le() {
        (xs.len(), up_to::<M, K>(ys, x))
    } else {
        (up_to::<M, K>(xs, y), ys.len())
    }
}
