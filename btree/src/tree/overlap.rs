//! Counting the keys that two trees share. It only reads, and passes over the subtrees that they share
//! and those in whose range the other has no key.

use std::cmp::Ordering;
use std::ops::Range;
use std::slice;

use crate::block::BlockSize;
use crate::kernel;
use crate::node::{Node, Tree};

/// When counting may stop.
#[derive(Clone, Copy)]
pub(crate) enum Until {
    End,
    /// A key is in both.
    Shared,
    /// A key of the first tree is not in the second.
    Missing,
}

struct Tally {
    shared: usize,
    /// It exceeds `shared` once a key of the first tree has been missed.
    seen: usize,
    until: Until,
}

/// The keys that lie strictly between two. `None` is no limit.
type Between<'a, K> = [Option<&'a K>; 2];

impl<K: Ord, V, B: BlockSize> Tree<K, V, B> {
    /// How many keys are in both, as far as it counts. It suits trees of like sizes.
    #[inline]
    pub fn count_shared(&self, other: &Self, until: Until) -> usize {
        if self.height().max(other.height()) <= 1 {
            return kernel::count_shared::<B::Switch, K>(self.root().keys, other.root().keys);
        }
        let mut tally = Tally { shared: 0, seen: 0, until };
        tally.visit(self, other, [None; 2]);
        tally.shared
    }
}

impl Tally {
    /// `None` once it may stop.
    fn add(&mut self, shared: usize, seen: usize) -> Option<()> {
        (self.shared, self.seen) = (self.shared + shared, self.seen + seen);
        let goes_on = match self.until {
            Until::End => true,
            Until::Shared => self.shared == 0,
            Until::Missing => self.shared == self.seen,
        };
        goes_on.then_some(())
    }

    fn visit<'a, K: Ord, V, B: BlockSize>(
        &mut self,
        left: &'a Tree<K, V, B>,
        right: &'a Tree<K, V, B>,
        [mut lower, upper]: Between<'a, K>,
    ) -> Option<()> {
        if left.address() == right.address() {
            return self.add(left.len(), left.len());
        }
        // The lower tree waits, as the one child of a node with no keys.
        let height = left.height().max(right.height());
        let open = |tree: &'a Tree<K, V, B>| match tree.height() == height {
            true => tree.root(),
            false => Node { children: slice::from_ref(tree), ..Node::EMPTY },
        };
        let (x, y) = (open(left), open(right));
        let (mut xs, mut ys) = (positions(x, [lower, upper]), positions(y, [lower, upper]));
        if height <= 1 {
            let shared = kernel::count_shared::<B::Switch, K>(&x.keys[xs.clone()], &y.keys[ys]);
            return self.add(shared, xs.len());
        }
        if xs.is_empty() && !has_any(&x.children[xs.start], [lower, upper]) {
            return Some(());
        }
        if ys.is_empty() && !has_any(&y.children[ys.start], [lower, upper]) {
            return self.add(0, 1);
        }
        loop {
            let (a, b) = (&x.children[xs.start], &y.children[ys.start]);
            let (order, key) = match (x.keys[xs.clone()].first(), y.keys[ys.clone()].first()) {
                (None, None) => return self.visit(a, b, [lower, upper]),
                (Some(key), None) => (Ordering::Less, key),
                (None, Some(key)) => (Ordering::Greater, key),
                (Some(p), Some(q)) => match p.cmp(q) {
                    Ordering::Greater => (Ordering::Greater, q),
                    order => (order, p),
                },
            };
            if height == 2 && left.len().min(right.len()) > 4 * Tree::<K, V, B>::capacity(1) {
                // The side that moves on comes to its next leaf but one a turn later.
                x.children.get(xs.start + 2).filter(|_| order.is_le()).inspect(|it| it.prefetch());
                y.children.get(ys.start + 2).filter(|_| order.is_ge()).inspect(|it| it.prefetch());
            } else if height == 3 {
                x.children.get(xs.start + 1).inspect(|next| next.prefetch());
                y.children.get(ys.start + 1).inspect(|next| next.prefetch());
            }
            self.visit(a, b, [lower, Some(key)])?;
            let is_shared = order.is_eq() || if order.is_lt() { b } else { a }.get(key).is_some();
            self.add(is_shared.into(), (is_shared || order.is_lt()).into())?;
            (xs.start, ys.start) =
                (xs.start + usize::from(order.is_le()), ys.start + usize::from(order.is_ge()));
            lower = Some(key);
        }
    }
}

fn has_any<K: Ord, V, B: BlockSize>(tree: &Tree<K, V, B>, between: Between<'_, K>) -> bool {
    let (node, keys) = (tree.root(), positions(tree.root(), between));
    !keys.is_empty() || node.children.get(keys.start).is_some_and(|child| has_any(child, between))
}

fn positions<K: Ord, V, B: BlockSize>(
    node: Node<'_, K, V, B>,
    [lower, upper]: Between<'_, K>,
) -> Range<usize> {
    let start = lower.map_or(0, |lower| kernel::up_to::<B::Switch, K>(node.keys, lower));
    let end = upper.filter(|&upper| node.keys.last().is_some_and(|last| last.cmp(upper).is_ge()));
    start..end.map_or(node.len(), |upper| node.rank(upper)).max(start)
}
