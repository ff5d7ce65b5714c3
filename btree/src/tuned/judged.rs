//! Merging two maps under a function that sees every key, whichever of them has it.

use std::cmp::Ordering;

use bway_runtime::worker_count;

use super::builder::Builder;
use super::halves::halve;
use super::input::Input;
use crate::block::BlockSize;
use crate::node::{Head, Tree};
use crate::operation::{Data, Roles};
use crate::parallel::{both, isolate};

/// Fewer calls of the function than this are made sooner than another worker wakes.
const MIN_PIECE: usize = 1 << 14;
/// So many for each worker keep all busy to the end.
const PIECES: usize = 8;

/// Gets a key and its value on each side, of which there is at least one.
type Verdict<'a, K, V> = &'a (dyn Fn(&K, Option<&V>, Option<&V>) -> Option<V> + Sync);

pub(crate) struct Judge<'a, K, V> {
    pub verdict: Verdict<'a, K, V>,
    /// If a subtree that both inputs share needs no visit: whether it stays.
    pub keeps_shared: Option<bool>,
}

impl<K: Ord + Data, V: Data> Judge<'_, K, V> {
    pub fn merge<B: BlockSize>(&self, left: Tree<K, V, B>, right: Tree<K, V, B>) -> Tree<K, V, B> {
        let len = left.len() + right.len();
        match if len <= MIN_PIECE { 1 } else { worker_count() } {
            1 => self.by_halves(len, left, right),
            workers => {
                isolate(|| self.by_halves(MIN_PIECE.max(len / (PIECES * workers)), left, right))
            }
        }
    }

    fn by_halves<B: BlockSize>(
        &self,
        grain: usize,
        left: Tree<K, V, B>,
        right: Tree<K, V, B>,
    ) -> Tree<K, V, B> {
        if let Some(keeps) = self.keeps_shared.filter(|_| left.address() == right.address()) {
            return if keeps { left } else { Tree::EMPTY };
        }
        if left.len() + right.len() <= grain {
            return self.sweep(left, right);
        }
        let roles = Roles { left_is_small: left.len() < right.len(), keeps_large: true };
        let (small, large) = roles.turn(left, right);
        let (large_below, pivot, large_above) = halve(large);
        let (small_below, found, small_above) = small.split(&pivot.0);
        let (below, above) = both(
            roles.turn(small_below, large_below),
            roles.turn(small_above, large_above),
            |(left, right)| self.by_halves(grain, left, right),
        );
        let (x, y) = roles.turn(found, Some(pivot));
        let (key, x, y) = match (x, y) {
            (Some((key, x)), y) => (key, Some(x), y.map(|(_, y)| y)),
            (None, y) => y.map(|(key, y)| (key, None, Some(y))).expect("one side has the pivot"),
        };
        let kept = (self.verdict)(&key, x.as_ref(), y.as_ref()).map(|value| (key, value));
        Tree::concat(below, kept, above)
    }

    fn sweep<B: BlockSize>(&self, left: Tree<K, V, B>, right: Tree<K, V, B>) -> Tree<K, V, B> {
        let len = left.len() + right.len();
        let mut out: Builder<K, V, B> = Builder::new(len);
        let (mut left, mut right) = (Input::new(left, true, len), Input::new(right, true, len));
        loop {
            match (left.cursor.head(), right.cursor.head(), self.keeps_shared) {
                (Head::Subtree(x), Head::Subtree(y), Some(keeps)) if x.address() == y.address() => {
                    let height = x.height();
                    left.pass_shared(&mut right, height, keeps, &mut out);
                }
                (Head::Subtree(x), Head::Subtree(y), _) if x.height() < y.height() => right.open(),
                // An entry that comes first is passed first, as the subtree may turn out to be shared.
                (Head::Subtree(x), Head::Entries(ys), _)
                    if x.first().is_some_and(|(key, _)| ys[0].cmp(key).is_lt()) =>
                {
                    self.pass((0, 1), &mut left, &mut right, &mut out);
                }
                (Head::Entries(xs), Head::Subtree(y), _)
                    if y.first().is_some_and(|(key, _)| xs[0].cmp(key).is_lt()) =>
                {
                    self.pass((1, 0), &mut left, &mut right, &mut out);
                }
                (Head::Subtree(_), ..) => left.open(),
                (_, Head::Subtree(_), _) => right.open(),
                (Head::End, Head::End, _) => return out.finish(),
                (x, y, _) => {
                    let len = |head: Head<'_, K, V, B>| {
                        if let Head::Entries(keys) = head { keys.len() } else { 0 }
                    };
                    self.pass((len(x), len(y)), &mut left, &mut right, &mut out);
                }
            }
        }
    }

    /// Judges the next so many entries on each side, up to the end of the run that ends first, if both have
    /// some.
    fn pass<B: BlockSize>(
        &self,
        (xs, ys): (usize, usize),
        left: &mut Input<K, V, B>,
        right: &mut Input<K, V, B>,
        out: &mut Builder<K, V, B>,
    ) {
        let (x, y, mut i, mut j) = (left.cursor.rest(), right.cursor.rest(), 0_usize, 0_usize);
        out.add_entries(|run| {
            loop {
                let order = match (i < xs, j < ys) {
                    (true, true) => x.key(i).cmp(y.key(j)),
                    (true, false) if ys == 0 => Ordering::Less,
                    (false, true) if xs == 0 => Ordering::Greater,
                    _ => return,
                };
                let key = if order.is_le() { x.key(i) } else { y.key(j) };
                let (a, b) =
                    (order.is_le().then(|| &x.values[i]), order.is_ge().then(|| &y.values[j]));
                if let Some(value) = (self.verdict)(key, a, b) {
                    run.push((key.clone(), value));
                }
                (i, j) = (i + usize::from(a.is_some()), j + usize::from(b.is_some()));
            }
        });
        left.cursor.skip(0, i);
        right.cursor.skip(0, j);
    }
}
