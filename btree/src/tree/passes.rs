//! Parallel passes over one tree. Tasks are placed by rank, as a build's are, so each pass brings the
//! same part of a tree to the same workers.

use super::placed::{self, Ranked};
use crate::block::BlockSize;
use crate::node::Tree;
use crate::operation::Data;

impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Tree<K, V, B> {
    /// A [`placed::fold`] that goes below only those nodes that `enter` wants.
    fn fold<'a, R: Send>(
        &'a self,
        enter: &dyn Fn(&Self) -> bool,
        whole: &(dyn Fn(&Self) -> R + Sync),
        combine: &(dyn Fn(&Self, Vec<R>) -> R + Sync),
    ) -> R {
        let children = |(tree, ranks): &Ranked<&'a Self>| {
            let mut start = ranks.start;
            let ranked = |child: &'a Self| {
                let ranks = start..start + child.len();
                start = ranks.end + 1;
                (child, ranks)
            };
            if enter(tree) { tree.root().children.iter().map(ranked).collect() } else { Vec::new() }
        };
        placed::fold(
            (self, 0..self.len()),
            &children,
            &|(tree, _)| whole(tree),
            &|(tree, _), results| combine(tree, results),
        )
    }

    /// Reduces in the order of the keys. `None` for the empty tree.
    pub fn map_reduce<R: Send>(
        &self,
        map: &(impl Fn(&K, &V) -> R + Sync),
        reduce: &(impl Fn(R, R) -> R + Sync),
    ) -> Option<R> {
        let whole = |tree: &Self| tree.scan().map(|(key, value)| map(key, value)).reduce(reduce);
        self.fold(&|_| true, &whole, &|tree, children| {
            let mut children = children.into_iter();
            let (first, node) = (children.next().flatten(), tree.root());
            let entries = node.keys.iter().zip(node.values).map(|(key, value)| map(key, value));
            let rest = entries.flat_map(|entry| [Some(entry), children.next().flatten()]);
            first.into_iter().chain(rest.flatten()).reduce(reduce)
        })
    }
}

impl<K: Data, V: Data, B: BlockSize> Tree<K, V, B> {
    /// The entries that `keep` wants, of the subtrees that `enter` wants. A subtree that loses nothing
    /// is shared.
    pub fn filter(
        &self,
        enter: &(impl Fn(&Self) -> bool + Sync),
        keep: &(impl Fn(&K, &V) -> bool + Sync),
    ) -> Self {
        self.fold(enter, &|tree| tree.filter_here(enter, keep), &|tree, children| {
            tree.filter_root(children, keep)
        })
    }

    fn filter_here(&self, enter: &impl Fn(&Self) -> bool, keep: &impl Fn(&K, &V) -> bool) -> Self {
        if self.is_empty() || !enter(self) {
            return Self::EMPTY;
        }
        let children = self.root().children.iter().map(|child| child.filter_here(enter, keep));
        self.filter_root(children.collect(), keep)
    }

    /// Joins what is left of the children with the root's entries that stay.
    fn filter_root(&self, children: Vec<Self>, keep: &impl Fn(&K, &V) -> bool) -> Self {
        let node = self.root();
        let kept: Vec<usize> =
            (0..node.len()).filter(|&index| keep(&node.keys[index], &node.values[index])).collect();
        if kept.len() + children.iter().map(Tree::len).sum::<usize>() == self.len() {
            return self.clone();
        }
        let (mut children, mut kept) = (children.into_iter(), kept.into_iter().peekable());
        let Some(first) = children.next() else {
            return Self::from_ascending(kept.len(), &mut kept.map(|index| node.entry(index)));
        };
        children.enumerate().fold(first, |left, (index, right)| {
            Self::concat(left, kept.next_if_eq(&index).map(|index| node.entry(index)), right)
        })
    }
}

impl<K: Data, V: Send + Sync, B: BlockSize> Tree<K, V, B> {
    /// The tree is built anew, as values of another size make nodes of another capacity.
    pub fn map_values<W: Send + Sync, C: BlockSize>(
        &self,
        map: &(impl Fn(&K, &V) -> W + Sync),
    ) -> Tree<K, W, C> {
        Tree::tabulate(self.len(), &|ranks| {
            self.scan_ranks(ranks).map(|(key, value)| (key.clone(), map(key, value)))
        })
    }
}
