//! Parallel passes over one tree. Tasks are placed by rank, as a build's are, so each pass brings the
//! same part of a tree to the same workers.

use bway_runtime::gather_at;

use super::build::PARALLEL;
use super::walk::Walk;
use crate::block::BlockSize;
use crate::node::Tree;
use crate::operation::Data;

/// Where a subtree starts in the whole tree, and that tree's size.
#[derive(Clone, Copy)]
struct Place(usize, usize);

impl<K: Send + Sync, V: Send + Sync, B: BlockSize> Tree<K, V, B> {
    fn map_children<R: Send>(
        &self,
        Place(start, total): Place,
        task: impl Fn(&Self, Place) -> R + Sync,
    ) -> Vec<R> {
        let node = self.root();
        if self.len() < PARALLEL / 8 {
            return node.children.iter().map(|child| task(child, Place(start, total))).collect();
        }
        let start = |index: usize| start + index + node.len_of_children(0..index);
        let place = |index: usize| start(index) as f64 / total as f64;
        gather_at(node.children.len(), place, |index| {
            task(&self.root().children[index], Place(start(index), total))
        })
    }

    /// Reduces in the order of the keys. `None` for the empty tree.
    pub fn map_reduce<R: Send>(
        &self,
        map: &(impl Fn(&K, &V) -> R + Sync),
        reduce: &(impl Fn(R, R) -> R + Sync),
    ) -> Option<R> {
        self.reduce_at(Place(0, self.len()), map, reduce)
    }

    fn reduce_at<R: Send>(
        &self,
        place: Place,
        map: &(impl Fn(&K, &V) -> R + Sync),
        reduce: &(impl Fn(R, R) -> R + Sync),
    ) -> Option<R> {
        if self.len() < PARALLEL / 8 {
            return self.walk().map(|(key, value)| map(key, value)).reduce(reduce);
        }
        let mut children = self
            .map_children(place, |child, place| child.reduce_at(place, map, reduce))
            .into_iter();
        let (first, node) = (children.next().flatten(), self.root());
        let entries = node.keys.iter().zip(node.values).map(|(key, value)| map(key, value));
        let rest = entries.flat_map(|entry| [Some(entry), children.next().flatten()]);
        first.into_iter().chain(rest.flatten()).reduce(reduce)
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
        self.filter_at(Place(0, self.len()), enter, keep)
    }

    fn filter_at(
        &self,
        place: Place,
        enter: &(impl Fn(&Self) -> bool + Sync),
        keep: &(impl Fn(&K, &V) -> bool + Sync),
    ) -> Self {
        if self.is_empty() || !enter(self) {
            return Self::EMPTY;
        }
        let children = self.map_children(place, |child, place| child.filter_at(place, enter, keep));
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
            let entries: super::walk::Shared<'_, K, V, B> = Walk::new(self, ranks);
            entries.map(|(key, value)| (key.clone(), map(key, value)))
        })
    }
}
