//! The nodes that a cell becomes. A few are built on the way up. More are only counted then, and built on a second
//! way down.
//!
//! A cell can become more than O(1) nodes, too many to make in one step. Their number is one word.

use std::ops::Range;

use bway_runtime::meter::Switch;

use super::tasks::Nested;
use crate::block::{BlockSize, Scratch, written};
use crate::node::Tree;
use crate::operation::Data;
use crate::paper::{Chain, TreeLink, WideGather, arity, parent};
use crate::phase::JOIN;
use crate::tree::{EvenCuts, even_cuts};

/// A task reads this many built forests itself.
const FEW_FORESTS: usize = 8;
/// It builds this many nodes at once.
const FEW_NODES: usize = 4;

/// The even cut of so many children into nodes. Only a faulty `Ord` leaves too few for one, and those are dropped.
fn nodes<K, V, B: BlockSize>(children: usize) -> EvenCuts {
    even_cuts(if children < 2 { 0 } else { children }, arity::<K, V, B>() + 1)
}

/// Appends as few nodes as hold the `children`, but `least` if there are two children for each.
#[inline(never)]
pub(super) fn parents<K, V, B: BlockSize>(
    children: Vec<TreeLink<K, V, B>>,
    least: usize,
    out: &mut Vec<TreeLink<K, V, B>>,
) {
    let cuts = nodes::<K, V, B>(children.len()).at_least(least.min(children.len() / 2));
    let mut children = children.into_iter();
    for index in 0..cuts.count {
        out.push(B::Switch::phase(JOIN, || parent(cuts.get(index).len(), &mut children)));
    }
}

/// Trees of one height, in order.
pub(super) enum Forest<K, V, B: BlockSize> {
    One(TreeLink<K, V, B>),
    /// O(B) trees, of which O(1) are new.
    Built(Chain<K, V, B>),
    /// As few nodes as hold the `children` that are in O(B) forests.
    Planned {
        children: usize,
        below: Scratch<Self, B>,
    },
}

impl<K: Data, V: Data, B: BlockSize> Forest<K, V, B> {
    pub fn of(mut trees: Vec<TreeLink<K, V, B>>) -> Self {
        if trees.len() == 1 { Self::One(trees.remove(0)) } else { Self::Built(written(trees)) }
    }

    /// The nodes over the trees of some forests.
    #[inline(never)]
    pub fn over(below: Vec<Self>) -> Self {
        let (mut children, mut are_built) = (0_usize, true);
        for forest in &below {
            children += forest.len();
            are_built &= forest.is_flat();
        }
        if !are_built || nodes::<K, V, B>(children).count > FEW_NODES {
            return Self::Planned { children, below: written(below) };
        }
        let mut trees: WideGather<Chain<K, V, B>, _> = WideGather::with_capacity(children);
        for forest in below {
            let len = forest.len();
            match forest {
                Self::One(tree) => trees.push(tree),
                Self::Built(chain) => trees.reserve(chain, len),
                Self::Planned { .. } => unreachable!("all are built"),
            }
        }
        B::Switch::phase(JOIN, || {
            let trees = trees.run::<B::Switch>(FEW_FORESTS, &|chain, room| {
                chain.read_all();
                room.fill(chain.into_vec());
            });
            let mut nodes: Vec<TreeLink<K, V, B>> = Vec::new();
            parents(trees.collect(), 1, &mut nodes);
            Self::of(nodes)
        })
    }

    /// Adds levels until there is one root, and builds it.
    pub fn into_tree(mut self) -> Tree<K, V, B> {
        B::Switch::phase(JOIN, || {
            while self.len() > 1 {
                self = Self::over(vec![self]);
            }
            // Only a faulty `Ord` leaves none.
            let tree = if self.len() == 0 { Tree::EMPTY } else { self.trees(0..1).remove(0).tree };
            self.free();
            tree
        })
    }

    fn len(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Built(trees) => trees.len(),
            Self::Planned { children, .. } => nodes::<K, V, B>(*children).count,
        }
    }

    /// Some of its trees. Of planned ones, a task builds only one.
    #[inline(never)]
    fn trees(&self, range: Range<usize>) -> Vec<TreeLink<K, V, B>> {
        match self {
            Self::One(tree) => vec![tree.clone()],
            Self::Built(trees) => trees.read(range).to_vec(),
            Self::Planned { children, below } => {
                vec![Self::node(below, nodes::<K, V, B>(*children).get(range.start))]
            }
        }
    }

    /// The node over a range of the trees in `below`.
    fn node(below: &Scratch<Self, B>, wanted: Range<usize>) -> TreeLink<K, V, B> {
        // Each job is a forest, and a range of its trees.
        let mut trees: WideGather<(usize, Range<usize>), _> =
            WideGather::with_capacity(wanted.len());
        let (mut start, mut few) = (0_usize, FEW_FORESTS);
        for (index, forest) in below.read_all().iter().enumerate() {
            let own = wanted.start.saturating_sub(start)
                ..forest.len().min(wanted.end.saturating_sub(start));
            start += forest.len();
            match forest {
                _ if own.is_empty() => {}
                Self::One(tree) => trees.push(tree.clone()),
                Self::Built(_) => trees.reserve((index, own.clone()), own.len()),
                Self::Planned { .. } => {
                    few = 1;
                    own.for_each(|tree| trees.reserve((index, tree..tree + 1), 1));
                }
            }
        }
        let trees = trees.run::<B::Switch>(few, &|(index, range), room| {
            room.fill(below.get(index).trees(range))
        });
        parent(wanted.len(), &mut Vec::from_iter(trees).into_iter())
    }
}

impl<K: Data, V: Data, B: BlockSize> Nested<B::Switch> for Forest<K, V, B> {
    fn is_flat(&self) -> bool {
        !matches!(self, Self::Planned { .. })
    }

    fn into_parts(self) -> Option<Scratch<Self, B>> {
        if let Self::Planned { below, .. } = self { Some(below) } else { None }
    }
}
