//! One sequential pass over two trees.
//!
//! A subtree is opened if the other input has a key in its range. The rest go to the result whole, or
//! are skipped whole, so the cost follows the smaller input. Where nearly all leaves are opened, a
//! [`Stage`] takes a few at a time without asking.

use super::builder::Builder;
use super::entries::merge;
use super::input::Input;
use super::stage::Stage;
use crate::block::BlockSize;
use crate::node::{Head, Tree};
use crate::operation::{Operation, Rule};
use crate::unwind::keep_first;

/// Combines two trees on the calling thread.
#[inline(never)]
pub(crate) fn sweep<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> Tree<K, V, B> {
    let operation = rule.operation;
    if left.is_empty() || right.is_empty() || rule.skips(&left, &right) {
        return match (left.is_empty(), right.is_empty()) {
            (false, false) if operation.keeps_shared() => left,
            (false, true) if operation.keeps_left() => left,
            (true, false) if operation.keeps_right() => right,
            _ => Tree::EMPTY,
        };
    }
    let out = Builder::new(left.len() + right.len());
    Sweep::run(rule, left, right, out).finish()
}

/// The size of the intersection, of which it builds next to nothing.
#[inline(never)]
pub(super) fn count_shared<K: Ord + Clone, V: Clone, B: BlockSize>(
    left: Tree<K, V, B>,
    right: Tree<K, V, B>,
) -> usize {
    let mut out = Builder::new(left.len());
    out.omitted = Some(0);
    let out = Sweep::run(Operation::Intersection.into(), left, right, out);
    out.omitted.unwrap_or(0) + out.finish().len()
}

impl<K, V> Rule<'_, K, V> {
    /// Whether the two are one tree, and there is no combiner that must see its entries.
    #[inline(always)]
    pub(super) fn skips<B: BlockSize>(self, left: &Tree<K, V, B>, right: &Tree<K, V, B>) -> bool {
        left.address() == right.address() && self.skips_shared()
    }
}

struct Sweep<'a, K, V, B: BlockSize> {
    rule: Rule<'a, K, V>,
    left: Input<K, V, B>,
    right: Input<K, V, B>,
    stage: Stage<K, V, B>,
    out: Builder<K, V, B>,
}

impl<K: Ord + Clone, V: Clone, B: BlockSize> Sweep<'_, K, V, B> {
    fn run(
        rule: Rule<'_, K, V>,
        left: Tree<K, V, B>,
        right: Tree<K, V, B>,
        out: Builder<K, V, B>,
    ) -> Builder<K, V, B> {
        let (n, m) = (left.len(), right.len());
        let left = Input::new(left, rule.operation.keeps_left(), m);
        let right = Input::new(right, rule.operation.keeps_right(), n);
        Sweep { rule, left, right, stage: Stage::new(), out }.finish()
    }

    #[inline(never)]
    fn finish(mut self) -> Builder<K, V, B> {
        loop {
            let Self { rule, left, right, stage, out } = &mut self;
            match (left.cursor.head(), right.cursor.head()) {
                (Head::Entries(xs), Head::Entries(ys)) => {
                    let lens = (xs.len(), ys.len());
                    if !(Rule::<K, V>::IS_PLAIN && stage.merge(*rule, left, right, out)) {
                        merge(*rule, lens, left, right, out);
                    }
                }
                (Head::Subtree(_), Head::Entries(ys)) => {
                    stage.note(left.pass_subtrees(Some(&ys[0]), out))
                }
                (Head::Entries(xs), Head::Subtree(_)) => {
                    stage.note(right.pass_subtrees(Some(&xs[0]), out))
                }
                (Head::Subtree(x), Head::Subtree(y)) if rule.skips(x, y) => {
                    let height = x.height();
                    stage.note(1);
                    left.pass_shared(right, height, rule.operation.keeps_shared(), out);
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
        keep_first(self.out, (self.left, self.right))
    }
}
