//! The summaries of an augmented tree.
//!
//! A handle's seat holds the summary of its whole subtree, or is vacant. New and edited nodes start
//! vacant, so no algorithm has to know of summaries: [`Tree::refresh`] fills them in afterwards, and
//! visits only those nodes.

use std::ops::Range;
use std::sync::Mutex;

use super::placed::PARALLEL;
use crate::block::{Augmented, BlockSize};
use crate::node::Tree;
use crate::operation::Data;
use crate::parallel::{fork, isolate, lock};

/// Something that an [`AugmentedMap`](crate::AugmentedMap) keeps of every range of its entries, such
/// as their sum or their greatest value.
pub trait Summary<K, V>: Clone + Send + Sync + 'static {
    /// The summary of one entry.
    fn of(key: &K, value: &V) -> Self;

    /// The summary of these entries followed by `later` ones. It must be associative, and need not
    /// commute.
    #[must_use]
    fn combine(&self, later: &Self) -> Self;
}

impl<K, V, S: Summary<K, V>, B: BlockSize> Tree<K, V, Augmented<S, B>> {
    /// Of the entries with these ranks. It opens the nodes on two paths, and any that are vacant.
    pub fn summarise(&self, ranks: Range<usize>) -> Option<S> {
        if ranks.is_empty() || ranks.len() == self.len() && self.seat.is_some() {
            return self.seat.clone().filter(|_| !ranks.is_empty());
        }
        let (node, mut start) = (self.root(), 0);
        let slots = (0..=node.len()).flat_map(|index| {
            let end = start + node.len_of_children(index..index + 1);
            let within = ranks.start.clamp(start, end) - start..ranks.end.clamp(start, end) - start;
            start = end + 1;
            let entry = (index < node.len() && ranks.contains(&end))
                .then(|| S::of(&node.keys[index], &node.values[index]));
            [node.children.get(index).and_then(|child| child.summarise(within)), entry]
        });
        slots.flatten().reduce(|earlier, later| earlier.combine(&later))
    }
}

impl<K: Data, V: Data, S: Summary<K, V>, B: BlockSize> Tree<K, V, Augmented<S, B>> {
    /// Fills every vacant seat.
    pub fn refresh(&mut self) {
        if self.seat.is_some() {
            return;
        }
        let is_vacant = |child: &Self| child.seat.is_none();
        if self.root().children.iter().any(is_vacant) {
            let children = self.edit().into_parts().2.iter_mut();
            let vacant: Vec<&mut Self> = children.filter(|child| is_vacant(child)).collect();
            // A single change leaves one or two, and they are not worth a fork.
            if vacant.len() > 2 && vacant.iter().map(|child| child.len()).sum::<usize>() >= PARALLEL
            {
                let vacant: Vec<Mutex<&mut Self>> = vacant.into_iter().map(Mutex::new).collect();
                isolate(|| fork(vacant.len(), &|index| lock(&vacant[index]).refresh()));
            } else {
                vacant.into_iter().for_each(Self::refresh);
            }
        }
        self.seat = self.summarise(0..self.len());
    }
}
