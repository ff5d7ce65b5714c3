//! One sequential pass over two trees.
//!
//! A subtree is opened only if the other input has a key in its range. The rest go to the result
//! whole, or are skipped whole, so the cost follows the smaller input.

use std::cmp::Ordering;

use bway_runtime::meter::Switch;

use super::builder::Builder;
use super::probe::LOPSIDED;
use crate::block::BlockSize;
use crate::kernel;
use crate::node::{Cursor, Head, Tree};
use crate::operation::{Operation, Rule};

/// How many leaves ahead to prefetch. A miss takes about as long as merging one.
const LOOK_AHEAD: usize = 2;

/// Combines two trees on the calling thread.
pub(crate) fn sweep<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Tree<K, V, B> {
    let operation = rule.operation;
    if left.is_empty() || right.is_empty() || rule.skips(&left, &right) {
        let present = |tree: Tree<K, V, B>| Some(tree).filter(|tree| !tree.is_empty());
        return operation.keep(present(left), present(right)).unwrap_or_default();
    }
    let out = Builder::new(left.len() + right.len());
    Sweep::run(rule, left, right, out).finish()
}

/// The size of the result, which is not built. It stops once that is at least `enough`.
pub(crate) fn count<K: Ord + Clone, V: Clone, B: BlockSize>(
    operation: Operation,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
    enough: usize,
) -> usize {
    Sweep::run(operation.into(), left, right, Builder::counting(enough)).counted()
}

impl<K, V> Rule<'_, K, V> {
    /// Whether the two are one tree, and there is no combiner that must see its entries.
    #[inline(always)]
    pub(super) fn skips<B: BlockSize>(self, left: &Tree<K, V, B>, right: &Tree<K, V, B>) -> bool {
        left.address() == right.address() && self.combiner.is_none()
    }
}

struct Sweep<'a, K, V, B: BlockSize> {
    rule: Rule<'a, K, V>,
    left: Input<K, V, B>,
    right: Input<K, V, B>,
    out: Builder<K, V, B>,
}

struct Input<K, V, B: BlockSize> {
    cursor: Cursor<K, V, B>,
    /// Whether keys that only this input has go to the result.
    kept: bool,
    /// Whether the other input has enough keys to reach most of this one's leaves.
    dense: bool,
}

impl<K: Ord + Clone, V: Clone, B: BlockSize> Sweep<'_, K, V, B> {
    fn run(
        rule: Rule<'_, K, V>,
        left: Tree<K, V, B>,
        right: Tree<K, V, B>,
        out: Builder<K, V, B>,
    ) -> Builder<K, V, B> {
        let (n, m, leaf) = (left.len(), right.len(), Tree::<K, V, B>::capacity(1));
        let left = Input {
            cursor: Cursor::new(left),
            kept: rule.operation.keeps_left(),
            dense: m >= n / leaf,
        };
        let right = Input {
            cursor: Cursor::new(right),
            kept: rule.operation.keeps_right(),
            dense: n >= m / leaf,
        };
        Sweep { rule, left, right, out }.finish()
    }

    fn finish(mut self) -> Builder<K, V, B> {
        while !self.out.has_enough() {
            let Self { rule, left, right, out } = &mut self;
            match (left.cursor.head(), right.cursor.head()) {
                (Head::Entries(xs), Head::Entries(ys)) => {
                    let (xs, ys) = overlap::<B::Switch, K>(xs, ys);
                    self.merge(xs, ys);
                }
                (Head::Subtree(_), Head::Entries(ys)) => left.pass_subtrees(Some(&ys[0]), out),
                (Head::Entries(xs), Head::Subtree(_)) => right.pass_subtrees(Some(&xs[0]), out),
                (Head::Subtree(x), Head::Subtree(y)) if rule.skips(x, y) => {
                    let height = x.height();
                    self.pass_shared_subtree(height);
                }
                (Head::Subtree(x), Head::Subtree(y)) if x.height() >= y.height() => left.open(),
                (Head::Subtree(_), Head::Subtree(_)) => right.open(),
                (Head::End, _) => {
                    right.pass_rest(out);
                    break;
                }
                (_, Head::End) => {
                    left.pass_rest(out);
                    break;
                }
            }
        }
        self.out
    }

    /// Both inputs are at one and the same subtree.
    fn pass_shared_subtree(&mut self, height: usize) {
        let Self { left, right, out, .. } = self;
        if !self.rule.operation.keeps_shared() {
            left.cursor.pass(1, 0, None);
        } else if !out.add_subtrees(height, |run| left.cursor.pass(1, 0, Some(run))) {
            left.open();
            return right.open();
        }
        right.cursor.pass(1, 0, None);
    }

    /// Combines the next `xs` entries on the left with the next `ys` on the right.
    #[inline]
    fn merge(&mut self, mut xs: usize, mut ys: usize) {
        let Self { rule: Rule { operation, combiner }, left, right, out } = self;
        let lopsided = xs.max(ys) >= LOPSIDED * xs.min(ys);
        if kernel::is_integer::<K>() && size_of::<V>() == 0 && combiner.is_none() && !lopsided {
            let (x, y) = (left.cursor.rest(), right.cursor.rest());
            out.add_entries(|run| {
                kernel::merge::<B::Switch, K>(
                    *operation,
                    &x.keys[..xs],
                    &y.keys[..ys],
                    &mut run.keys,
                );
                run.values.resize(run.keys.len(), x.values[0].clone());
            });
            left.cursor.pass(0, xs, None);
            return right.cursor.pass(0, ys, None);
        }
        while xs > 0 && ys > 0 {
            let (x, y) = (&left.cursor.rest().keys[..xs], &right.cursor.rest().keys[..ys]);
            let stride = |keys: &[K], bound: &K| match lopsided {
                true => {
                    1 + kernel::search::<B::Switch, K, K>(&keys[1..], bound)
                        .unwrap_or_else(|index| index)
                }
                false => 1,
            };
            match x[0].cmp(&y[0]) {
                Ordering::Less => xs -= left.pass_entries(stride(x, &y[0]), left.kept, out),
                Ordering::Greater => ys -= right.pass_entries(stride(y, &x[0]), right.kept, out),
                Ordering::Equal => {
                    if let Some(combine) = combiner {
                        let (ours, theirs) =
                            (left.cursor.rest().values, right.cursor.rest().values);
                        let entry = (x[0].clone(), combine(&x[0], &ours[0], &theirs[0]));
                        out.add_entries(|run| run.push(entry));
                    }
                    xs -= left.pass_entries(1, operation.keeps_shared() && combiner.is_none(), out);
                    ys -= right.pass_entries(1, false, out);
                }
            }
        }
        if xs > 0 {
            left.pass_entries(xs, left.kept, out);
        } else if ys > 0 {
            right.pass_entries(ys, right.kept, out);
        }
    }
}

/// How much of each run of keys lies at or before the end of the one that ends first.
#[inline]
fn overlap<M: Switch, K: Ord>(xs: &[K], ys: &[K]) -> (usize, usize) {
    let up_to = |keys: &[K], last: &K| match keys[0] > *last {
        true => 0,
        false => {
            kernel::search::<M, K, K>(keys, last).map_or_else(|index| index, |index| index + 1)
        }
    };
    let (x, y) = (&xs[xs.len() - 1], &ys[ys.len() - 1]);
    if x <= y { (xs.len(), up_to(ys, x)) } else { (up_to(xs, y), ys.len()) }
}

impl<K: Ord + Clone, V: Clone, B: BlockSize> Input<K, V, B> {
    #[inline]
    fn open(&mut self) {
        let children = self.cursor.rest().children;
        let is_streaming = self.dense && children[0].height() == 1;
        children.get(if is_streaming { LOOK_AHEAD } else { 0 }).inspect(|it| it.prefetch());
        let is_above_leaves = self.dense && children[0].height() == 2;
        self.cursor.open();
        if is_above_leaves {
            self.cursor.rest().children.iter().take(LOOK_AHEAD).for_each(Tree::prefetch);
        }
    }

    /// Passes `count` entries, and returns that count.
    #[inline(always)]
    fn pass_entries(&mut self, count: usize, kept: bool, out: &mut Builder<K, V, B>) -> usize {
        if kept {
            out.add_entries(|run| self.cursor.pass(0, count, Some(run)));
        } else {
            self.cursor.pass(0, count, None);
        }
        count
    }

    /// Passes the next subtrees of one node that lie wholly before `bound`, with their separators.
    /// If it cannot pass even one, it opens the first.
    #[inline]
    fn pass_subtrees(&mut self, bound: Option<&K>, out: &mut Builder<K, V, B>) {
        let node = self.cursor.rest();
        let entries = match (bound, node.keys.first()) {
            (Some(bound), Some(first)) if bound < first => return self.open(),
            (Some(bound), _) => node.search(bound).unwrap_or_else(|index| index),
            (None, _) => node.len(),
        };
        let next_key = node.keys.get(entries).or_else(|| self.cursor.key_beyond());
        let one_more = bound.is_none_or(|bound| next_key.is_some_and(|key| key <= bound));
        let (children, height) = (entries + usize::from(one_more), node.children[0].height());
        if children == 0 {
            self.open();
        } else if !self.kept {
            self.cursor.pass(children, entries, None);
        } else if !out.add_subtrees(height, |run| self.cursor.pass(children, entries, Some(run))) {
            self.open();
        }
    }

    /// Passes all that is left, once the other input has ended.
    fn pass_rest(&mut self, out: &mut Builder<K, V, B>) {
        while self.kept {
            match self.cursor.head() {
                Head::Subtree(_) => self.pass_subtrees(None, out),
                Head::Entries(keys) => _ = self.pass_entries(keys.len(), true, out),
                Head::End => break,
            }
        }
    }
}
