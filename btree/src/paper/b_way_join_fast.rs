//! B-Way-Join-Fast: plan on integers, then build every new node at once.
//!
//! For b + 1 trees of height up to h it takes O(b · h) work and O(1 + log_B h) span. Each level's
//! task works the plan out for itself, as writing all levels' plans in one task would take Θ(h).

use std::ops::Range;

use super::chain::{Chain, Link};
use super::divide_node::{Part, Stretch, fill};
use super::join_with_tall::{self, Level, Source, new_children};
use super::spines::{Outline, Side, Spined};
use crate::block::{BlockSize, Scratch, written};
use crate::node::{Draft, link};
use crate::operation::Data;
use crate::parallel::Gather;

pub(super) type SpinedChain<K, V, B> = Scratch<Link<Spined<K, V, B>, K, V>, B>;

/// Preprocessing: gives each tree its spine arrays.
pub(super) fn with_spines<K: Data, V: Data, B: BlockSize>(
    chain: &Chain<K, V, B>,
) -> SpinedChain<K, V, B> {
    SpinedChain::<K, V, B>::gathered(chain.len(), |index| {
        let Link { tree, separator } = chain.get(index);
        Link { tree: Spined::new(tree), separator: separator.clone() }
    })
}

/// Joins a range of 2 to B + 1 links. The result is as tall as the tallest, or one taller.
#[inline(never)]
pub(super) fn b_way_join_fast<K: Data, V: Data, B: BlockSize>(
    chain: &SpinedChain<K, V, B>,
    range: Range<usize>,
) -> Spined<K, V, B> {
    let capacities = Spined::<K, V, B>::capacities();
    let outline = join_with_tall::outline(&outlines(chain, range.clone()), capacities);
    let drafts = Scratch::<_, B>::gathered(outline.height, |index| {
        let level = join_with_tall::level(&outlines(chain, range.clone()), capacities, index + 1);
        Inputs::new(chain, range.clone()).draft(level)
    });
    let nodes = link(drafts);
    let spines = Scratch::<_, B>::gathered(outline.height, |index| nodes.ends(index + 1));
    Spined { tree: spines.get(outline.height - 1)[0].clone(), outline, spines }
}

fn outlines<K, V, B: BlockSize>(chain: &SpinedChain<K, V, B>, range: Range<usize>) -> Vec<Outline> {
    let mut outlines: Vec<Outline> = Vec::with_capacity(range.len());
    for link in chain.read(range) {
        outlines.push(link.tree.outline);
    }
    outlines
}

/// The trees being joined, as a plan's sources.
struct Inputs<'a, K, V, B: BlockSize> {
    chain: &'a SpinedChain<K, V, B>,
    first: usize,
    /// For each tree, and for the end, the position in the result at which it starts, from 1.
    starts: Scratch<usize, B>,
}

impl<'a, K: Data, V: Data, B: BlockSize> Inputs<'a, K, V, B> {
    fn new(chain: &'a SpinedChain<K, V, B>, range: Range<usize>) -> Self {
        let mut starts: Vec<usize> = Vec::with_capacity(range.len() + 1);
        starts.push(1);
        for link in chain.read(range.clone()) {
            starts.push(starts[starts.len() - 1] + link.tree.tree.len() + 1);
        }
        Self { chain, first: range.start, starts: written(starts) }
    }

    /// Builds the nodes of a level, each with stand-ins for its new children.
    fn draft(&self, level: Level) -> Scratch<Draft<K, V, B>, B> {
        let stretches: Scratch<Stretch<Source>, B> = written(level.stretches);
        let pieces: Scratch<Range<usize>, B> = written(level.pieces);
        Scratch::<_, B>::gathered(pieces.len(), |index| {
            let piece = pieces.get(index).clone();
            // A size is the distance between the keys around it, so it waits for no child's.
            let before = self.position(stretches.get(piece.start - 1));
            let after = self.position(stretches.get(piece.end));
            let piece = stretches.read(piece);
            let node = fill(level.height, piece, &|source| self.fetch(source));
            let links = if level.height > 1 { new_children(piece) } else { Vec::new() };
            Draft::new(node, after - before - 1, written(links))
        })
    }

    fn link(&self, tree: u16) -> &'a Link<Spined<K, V, B>, K, V> {
        self.chain.get(self.first + usize::from(tree))
    }

    fn fetch(&self, source: Source) -> Part<'a, K, V, B> {
        match source {
            Source::Separator(tree) => Part::Key(self.link(tree).separator()),
            Source::Spine { tree, side, height } => {
                Part::Node(self.link(tree).tree.subtree(side, height.into()).root())
            }
            Source::New(_) | Source::End(_) => Part::Child(None),
        }
    }

    /// The position of a key in the result, from 1. The ends are just outside.
    #[inline(never)]
    fn position(&self, key: &Stretch<Source>) -> usize {
        let separator = |tree: usize| self.starts.get(tree + 1) - 1;
        match key.source {
            Source::End(Side::Left) => 0,
            Source::End(Side::Right) => separator(self.starts.len() - 2),
            Source::Separator(tree) => separator(tree.into()),
            Source::Spine { tree, side, height } => {
                let subtree = self.link(tree).tree.subtree(side, height.into());
                let index = key.slots().start / 2;
                let within = index + subtree.root().len_of_children(0..index + 1);
                within
                    + match side {
                        Side::Left => *self.starts.get(tree.into()),
                        Side::Right => separator(tree.into()) - subtree.len(),
                    }
            }
            Source::New(_) => unreachable!("a child is no key"),
        }
    }
}
