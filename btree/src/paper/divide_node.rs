//! Divide-Node: cutting an overloaded node evenly, first on integers and then in memory.
//!
//! The overloaded node is never built. It is a *run* of stretches, each of which says where some of
//! its *slots* come from. Even slots are children and odd slots keys, so a node of k keys has 2k + 1.

use std::ops::Range;

use crate::block::{BlockSize, Scratch};
use crate::node::{Entry, Node, Tree};
use crate::operation::Data;
use crate::parallel::Gather;
use crate::tree::even_cuts;

/// A task that fills a node reads this many others itself. For more, it gathers.
const FEW: usize = 4;

/// Consecutive slots of a source.
#[derive(Clone, Copy)]
pub(super) struct Stretch<S> {
    pub source: S,
    pub start: u32,
    pub end: u32,
}

impl<S> Stretch<S> {
    pub fn new(source: S, slots: Range<usize>) -> Self {
        Self { source, start: slots.start as u32, end: slots.end as u32 }
    }

    pub fn child(source: S) -> Self {
        Self::new(source, 0..1)
    }

    pub fn key(source: S) -> Self {
        Self::new(source, 1..2)
    }

    pub fn slots(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// Cuts a run into as few pieces of at most `capacity` keys as will do.
///
/// Appends the pieces' stretches to `out`, with one stretch between neighbours for the key that is
/// promoted, and appends the range of each piece to `pieces`.
pub(super) fn divide_node<S: Copy>(
    run: &[Stretch<S>],
    capacity: usize,
    out: &mut Vec<Stretch<S>>,
    pieces: &mut Vec<Range<usize>>,
) {
    let children = run.iter().map(|stretch| stretch.slots().len()).sum::<usize>().div_ceil(2);
    // The next stretch, and how many of its slots have been taken.
    let (mut index, mut used) = (0, 0);
    let mut take = |mut slots: u32, out: &mut Vec<Stretch<S>>| {
        while let Some(next) = run.get(index).filter(|_| slots > 0) {
            let start = next.start + used;
            let end = next.end.min(start + slots);
            out.push(Stretch { source: next.source, start, end });
            slots -= end - start;
            (index, used) =
                if end == next.end { (index + 1, 0) } else { (index, end - next.start) };
        }
    };
    for piece in even_cuts(children, capacity + 1).iter() {
        let start = out.len();
        take(2 * piece.len() as u32 - 1, out);
        pieces.push(start..out.len());
        take(1, out);
    }
}

/// What the source of a stretch turns out to be.
pub(super) enum Part<'a, K, V, B: BlockSize> {
    Node(Node<'a, K, V, B>),
    Key(&'a Entry<K, V>),
    /// `None` is the empty tree.
    Child(Option<&'a Tree<K, V, B>>),
}

impl<K, V, B: BlockSize> Clone for Part<'_, K, V, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, V, B: BlockSize> Copy for Part<'_, K, V, B> {}

impl<K: Clone, V: Clone, B: BlockSize> Part<'_, K, V, B> {
    /// The entry in an odd slot.
    pub fn entry(&self, slot: u32) -> Entry<K, V> {
        match self {
            Self::Node(node) => node.entry(slot as usize / 2),
            Self::Key(entry) => (*entry).clone(),
            Self::Child(_) => unreachable!("a child is in an even slot"),
        }
    }
}

/// Where a stretch comes from.
pub(super) trait Origin: Copy + Sync {
    /// Whether fetching it costs a read.
    fn is_node(self) -> bool;
}

pub(super) type Fetch<'f, 'a, S, K, V, B> = &'f (dyn Fn(S) -> Part<'a, K, V, B> + Sync);

fn has_many_nodes<S: Origin>(piece: &[Stretch<S>]) -> bool {
    piece.iter().filter(|stretch| stretch.source.is_node()).count() > FEW
}

/// Builds one piece in O(1) span.
///
/// Many nodes are fetched by a Gather: together their stretches fill at most one block. A [`Part`] stands for its
/// stretch there, so this task pays for reading the parts, which are no smaller, and not the nodes.
#[inline(never)]
pub(super) fn fill<'a, S: Origin, K: Data + 'a, V: Data + 'a, B: BlockSize>(
    height: usize,
    piece: &[Stretch<S>],
    fetch: Fetch<'_, 'a, S, K, V, B>,
) -> Tree<K, V, B> {
    let part = |index: usize| fetch(piece[index].source);
    assemble(height, piece.len(), has_many_nodes(piece), &|index| piece[index].slots(), &part)
}

/// A node of `count` parts, and these `slots` of each.
#[inline(never)]
fn assemble<'a, K: Data + 'a, V: Data + 'a, B: BlockSize>(
    height: usize,
    count: usize,
    by_gather: bool,
    slots: &dyn Fn(usize) -> Range<usize>,
    part: Fetch<'_, 'a, usize, K, V, B>,
) -> Tree<K, V, B> {
    let gathered: Scratch<Part<'a, K, V, B>, B> =
        if by_gather { Scratch::<_, B>::gathered(count, part) } else { Vec::new().into() };
    let gathered = gathered.read_all();
    Tree::with_root_at(height, usize::MAX, Tree::EMPTY, |node| {
        for index in 0..count {
            let Range { start, end } = slots(index);
            match if let Some(&gathered) = gathered.get(index) { gathered } else { part(index) } {
                // A lone key may have come up from a node of another kind.
                Part::Node(source) if start % 2 == 1 && end == start + 1 => {
                    node.push(source.entry(start / 2), Tree::EMPTY);
                }
                Part::Node(source) => {
                    if start.is_multiple_of(2) {
                        node.replace_child(node.len(), source.child(start / 2));
                    }
                    // This may bring one child too many, which the next stretch replaces.
                    node.extend_from(source, start / 2..end / 2);
                }
                Part::Key(entry) => node.push(entry.clone(), Tree::EMPTY),
                Part::Child(child) => {
                    node.replace_child(node.len(), child.map_or(Tree::EMPTY, Tree::clone));
                }
            }
        }
    })
}
