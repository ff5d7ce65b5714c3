//! The nodes that a cell becomes: counted on the way up, and built on a second way down.
//!
//! A cell can become more than O(1) nodes, too many to hand to its parent in one step. Their number is not.

use std::ops::Range;

use bway_runtime::meter::Switch;

use super::branch::Branch;
use super::tasks::each;
use crate::block::{BlockSize, Scratch, written};
use crate::node::Tree;
use crate::operation::Data;
use crate::paper::{Chain, TreeLink, arity, parent};
use crate::phase::JOIN;
use crate::tree::{EvenCuts, even_cuts};
use crate::unwind::keep_first;

/// A task reads this many built forests itself.
const FEW: usize = 4;

/// The even cut of so many children into nodes. Only a faulty `Ord` leaves too few for one, and those are dropped.
pub(super) fn nodes<K, V, B: BlockSize>(children: usize) -> EvenCuts {
    even_cuts(if children < 2 { 0 } else { children }, arity::<K, V, B>() + 1)
}

/// Trees of one height, in order.
pub(super) enum Forest<'a, K, V, B: BlockSize> {
    /// One of an input.
    Shared(Branch<'a, K, V, B>),
    /// O(1) new ones.
    Built(Chain<K, V, B>),
    /// As few nodes as hold the `children` that are in O(B) forests.
    Planned { children: usize, below: Scratch<Self, B> },
}

impl<K: Ord + Data, V: Data, B: BlockSize> Forest<'_, K, V, B> {
    pub fn over(below: Vec<Self>) -> Self {
        let mut children: usize = 0;
        for forest in &below {
            children += forest.len();
        }
        Self::Planned { children, below: written(below) }
    }

    /// Adds levels until there is one root, and builds it.
    pub fn into_tree(mut self) -> Tree<K, V, B> {
        B::Switch::phase(JOIN, || {
            while self.len() > 1 {
                self = Self::over(vec![self]);
            }
            // Only a faulty `Ord` leaves none.
            let tree = if self.len() == 0 { Tree::EMPTY } else { self.trees(0..1).remove(0).tree };
            keep_first(tree, self)
        })
    }

    fn len(&self) -> usize {
        match self {
            Self::Shared(_) => 1,
            Self::Built(trees) => trees.len(),
            Self::Planned { children, .. } => nodes::<K, V, B>(*children).count,
        }
    }

    /// Some of its trees. Of planned ones, a task builds only one.
    #[inline(never)]
    fn trees(&self, range: Range<usize>) -> Vec<TreeLink<K, V, B>> {
        match self {
            Self::Shared(branch) => vec![branch.shared()],
            Self::Built(trees) => trees.read(range).to_vec(),
            Self::Planned { children, below } => {
                vec![Self::node(below, nodes::<K, V, B>(*children).get(range.start))]
            }
        }
    }

    /// The node over a range of the trees in `below`.
    fn node(below: &Scratch<Self, B>, wanted: Range<usize>) -> TreeLink<K, V, B> {
        // Each source is a forest, and a range of its trees.
        let mut sources: Vec<(usize, Range<usize>)> = Vec::new();
        let mut jobs: Vec<(usize, Range<usize>)> = Vec::new();
        let (mut start, mut are_built) = (0_usize, true);
        for (index, forest) in below.read_all().iter().enumerate() {
            let end = forest.len().min(wanted.end.saturating_sub(start));
            let mut first = wanted.start.saturating_sub(start);
            while first < end {
                let is_planned = matches!(forest, Self::Planned { .. });
                let range = first..if is_planned { first + 1 } else { end };
                (first, are_built) = (range.end, are_built && !is_planned);
                if !matches!(forest, Self::Shared(_)) {
                    jobs.push((index, range.clone()));
                }
                sources.push((index, range));
            }
            start += forest.len();
        }
        let in_turn = are_built && jobs.len() <= FEW;
        let fetch = |(index, range): &(usize, Range<usize>)| below.get(*index).trees(range.clone());
        let mut fetched = each::<B::Switch, _, _>(jobs, in_turn, &fetch).into_iter();
        let mut children: Vec<TreeLink<K, V, B>> = Vec::with_capacity(wanted.len());
        for (index, _) in sources {
            match below.get(index) {
                Self::Shared(branch) => children.push(branch.shared()),
                _ => children.append(&mut fetched.next().expect("each job has a result")),
            }
        }
        let children: Chain<K, V, B> = written(children);
        parent(children.len(), &mut children.into_vec().into_iter())
    }
}
