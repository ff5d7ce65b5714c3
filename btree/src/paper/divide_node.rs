//! Divide-Node: cutting an overloaded node evenly, first on integers and then in memory.
//!
//! The overloaded node is never built. It is a *run* of stretches, each of which says where some of
//! its *slots* come from. Even slots are children and odd slots keys, so a node of k keys has 2k + 1.

use std::ops::Range;

use super::wide_gather::WideGather;
use crate::block::BlockSize;
use crate::node::{Entry, Node, Tree};
use crate::operation::Data;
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

    #[inline(never)]
    fn item(&self, slot: usize) -> Item<K, V, B> {
        match self {
            Self::Child(child) => Item::Child(child.map_or(Tree::EMPTY, Tree::clone)),
            Self::Node(node) if slot.is_multiple_of(2) => Item::Child(node.child(slot / 2)),
            _ => Item::Key(self.entry(slot as u32)),
        }
    }
}

/// Where a stretch comes from.
pub(super) trait Origin: Copy + Sync {
    /// Whether fetching it costs a read.
    fn is_node(self) -> bool;
}

pub(super) type Fetch<'f, 'a, S, K, V, B> = &'f (dyn Fn(S) -> Part<'a, K, V, B> + Sync);

/// Builds one piece in O(1) span.
#[inline(never)]
pub(super) fn fill<'a, S: Origin, K: Data + 'a, V: Data + 'a, B: BlockSize>(
    height: usize,
    piece: &[Stretch<S>],
    fetch: Fetch<'_, 'a, S, K, V, B>,
) -> Tree<K, V, B> {
    let (slots, part) = (|at: usize| piece[at].slots(), |at: usize| fetch(piece[at].source));
    let is_node = |at: usize| piece[at].source.is_node();
    if piece.iter().filter(|stretch| stretch.source.is_node()).count() > FEW {
        gather(height, piece.len(), &slots, &is_node, &part)
    } else {
        assemble(height, piece.len(), &slots, &part)
    }
}

/// A node of `count` parts, and these `slots` of each.
#[inline(never)]
fn assemble<'a, K: Data + 'a, V: Data + 'a, B: BlockSize>(
    height: usize,
    count: usize,
    slots: &dyn Fn(usize) -> Range<usize>,
    part: Fetch<'_, 'a, usize, K, V, B>,
) -> Tree<K, V, B> {
    Tree::with_root_at(height, usize::MAX, Tree::EMPTY, |node| {
        for index in 0..count {
            let Range { start, end } = slots(index);
            match part(index) {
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

/// What a slot holds.
enum Item<K, V, B: BlockSize> {
    Key(Entry<K, V>),
    Child(Tree<K, V, B>),
}

/// The same node, where too many parts are nodes for one task to read. Each of those gets a task, which copies its
/// slots into a [wide Gather](WideGather).
#[inline(never)]
fn gather<'a, K: Data + 'a, V: Data + 'a, B: BlockSize>(
    height: usize,
    count: usize,
    slots: &(dyn Fn(usize) -> Range<usize> + Sync),
    is_node: &dyn Fn(usize) -> bool,
    part: Fetch<'_, 'a, usize, K, V, B>,
) -> Tree<K, V, B> {
    // Of a leaf only the keys are wanted.
    let wanted = |index: usize| {
        let Range { start, end } = slots(index);
        if height == 1 { (start | 1..end).step_by(2) } else { (start..end).step_by(1) }
    };
    let mut items: WideGather<usize, Item<K, V, B>> = WideGather::with_capacity(2 * count);
    for index in 0..count {
        if is_node(index) {
            items.reserve(index, wanted(index).len());
        } else if let Some(slot) = wanted(index).next() {
            items.push(part(index).item(slot));
        }
    }
    let len = items.len();
    let mut items = items.run::<B::Switch>(FEW, &|index, room| {
        let part = part(index);
        room.fill(wanted(index).map(|slot| part.item(slot)));
    });
    Tree::with_root_at(height, usize::MAX, Tree::EMPTY, |node| {
        if height == 1 {
            return node.extend_leaf(len, |_| match items.next() {
                Some(Item::Key(entry)) => entry,
                _ => unreachable!("a leaf has a key in each slot"),
            });
        }
        for item in items {
            match item {
                Item::Key(entry) => node.push(entry, Tree::EMPTY),
                Item::Child(child) => drop(node.replace_child(node.len(), child)),
            }
        }
    })
}
