//! Merging the entries that two inputs are at, as far as both are in one node.

use std::cmp::Ordering;

use bway_runtime::meter::Switch;

use super::builder::Builder;
use super::input::Input;
use super::probe::LOPSIDED;
use crate::block::BlockSize;
use crate::kernel;
use crate::memory::Errands;
use crate::operation::{Operation, Rule};

impl<K, V> Rule<'_, K, V> {
    /// Whether the keys are integers, and all that there is to an entry.
    #[inline(always)]
    pub(super) fn suits_kernel(self) -> bool {
        kernel::is_integer::<K>() && size_of::<V>() == 0 && self.combiner.is_none()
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
    match overlap::<B::Switch, K>(&x.keys[..xs], &y.keys[..ys]) {
        (xs, 0) => left.pass_entries(xs, left.kept, out),
        (0, ys) => right.pass_entries(ys, right.kept, out),
        lens if !rule.suits_kernel() => by_comparing(rule, lens, left, right, out),
        (xs, ys) => {
            let keys = [&x.keys[..xs], &y.keys[..ys]];
            by_kernel(rule.operation, keys, &x.values[0], Errands::default(), out);
            left.cursor.pass(0, xs, None);
            right.cursor.pass(0, ys, None);
        }
    }
}

/// For a rule that [suits it](Rule::suits_kernel). Any one `value` is as good as another.
#[inline]
pub(super) fn by_kernel<K: Clone, V: Clone, B: BlockSize>(
    operation: Operation,
    [left, right]: [&[K]; 2],
    value: &V,
    errands: Errands<'_>,
    out: &mut Builder<K, V, B>,
) {
    out.add_entries(|run| {
        kernel::merge::<B::Switch, K>(operation, left, right, &mut run.keys, errands);
        run.values.resize(run.keys.len(), value.clone());
    });
}

/// It touches the cursors only where something goes to the result.
fn by_comparing<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    (mut xs, mut ys): (usize, usize),
    left: &mut Input<K, V, B>,
    right: &mut Input<K, V, B>,
    out: &mut Builder<K, V, B>,
) {
    let lopsided = xs.max(ys) >= LOPSIDED * xs.min(ys);
    let (keeps_both, keeps_shared) = (left.kept && right.kept, rule.operation.keeps_shared());
    while xs > 0 && ys > 0 {
        let (x, y) = (left.cursor.rest(), right.cursor.rest());
        let stride = |keys: &[K], bound: &K| match lopsided {
            true => {
                1 + kernel::search::<B::Switch, K, K>(&keys[1..], bound)
                    .unwrap_or_else(|index| index)
            }
            false => 1,
        };
        // Entries that are in one input alone. If both kinds are kept, only one kind at a time.
        let (mut i, mut j, mut meet) = (0, 0, false);
        while i < xs && j < ys && !meet {
            match x.keys[i].cmp(&y.keys[j]) {
                Ordering::Less if j == 0 || !keeps_both => i += stride(&x.keys[i..xs], &y.keys[j]),
                Ordering::Greater if i == 0 || !keeps_both => {
                    j += stride(&y.keys[j..ys], &x.keys[i])
                }
                Ordering::Equal => meet = true,
                _ => break,
            }
        }
        let combined = rule.combiner.filter(|_| meet).and_then(|_| {
            rule.keep_cloned(Some((&x.keys[i], &x.values[i])), Some((&y.keys[j], &y.values[j])))
        });
        (xs, ys) = (xs - i - usize::from(meet), ys - j - usize::from(meet));
        if i > 0 {
            left.pass_entries(i, left.kept, out);
        }
        if j > 0 {
            right.pass_entries(j, right.kept, out);
        }
        if meet {
            left.pass_entries(1, keeps_shared && combined.is_none(), out);
            right.pass_entries(1, false, out);
            combined.into_iter().for_each(|entry| out.add_entries(|run| run.push(entry)));
        }
    }
}

/// How much of each run of keys lies at or before the end of the one that ends first.
#[inline]
fn overlap<M: Switch, K: Ord>(xs: &[K], ys: &[K]) -> (usize, usize) {
    let (x, y) = (&xs[xs.len() - 1], &ys[ys.len() - 1]);
    if x <= y { (xs.len(), up_to::<M, K>(ys, x)) } else { (up_to::<M, K>(xs, y), ys.len()) }
}

/// How many of some keys are no greater than `last`.
#[inline]
pub(super) fn up_to<M: Switch, K: Ord>(keys: &[K], last: &K) -> usize {
    match keys[0] > *last {
        true => 0,
        false => {
            kernel::search::<M, K, K>(keys, last).map_or_else(|index| index, |index| index + 1)
        }
    }
}
