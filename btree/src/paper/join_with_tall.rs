//! Join-With-Tall, as a plan on integers: where every slot of every new node comes from.
//!
//! At each level, the trees that reach higher are *walls*. Between neighbouring walls, and at each
//! end, lies one run: the left wall's right-spine node, the roots of exactly this height, and the
//! right wall's left-spine node. Each has lost the children that face the others, and the gaps are
//! filled with the pieces and promoted keys of the runs beneath. Then Divide-Node cuts the run.
//!
//! A run beside a wall holds all of a node that is not a root, so no piece is too empty to be a child.

use std::ops::Range;

use super::divide_node::{Origin, Stretch, divide_node};
use super::spines::{Outline, Side};

#[derive(Clone, Copy)]
pub(super) enum Source {
    /// The separator after this tree.
    Separator(u16),
    Spine {
        tree: u16,
        side: Side,
        height: u8,
    },
    /// This piece of the level beneath. Beneath the leaves it is the empty tree.
    New(u32),
    /// What lies before the first tree, or after the last.
    End(Side),
}

impl Origin for Source {
    fn is_node(self) -> bool {
        matches!(self, Self::Spine { .. })
    }
}

/// For each new child in a piece of an inner level: its position there, and among the level beneath.
pub(super) fn new_children(piece: &[Stretch<Source>]) -> Vec<(usize, usize)> {
    let mut slot: usize = 0;
    let new_child = |stretch: &Stretch<Source>| {
        slot += stretch.slots().len();
        let Source::New(child) = stretch.source else { return None };
        Some((slot / 2, child as usize))
    };
    piece.iter().filter_map(new_child).collect()
}

/// The new nodes of one height.
#[derive(Default)]
pub(super) struct Level {
    pub height: usize,
    /// Those of each piece, with one before and one after it for the key that bounds it there.
    pub stretches: Vec<Stretch<Source>>,
    pub pieces: Vec<Range<usize>>,
    /// The pieces of each run.
    runs: Vec<Range<usize>>,
}

/// The outline of the joined tree.
pub(super) fn outline(trees: &[Outline], capacities: [usize; 2]) -> Outline {
    let levels: Vec<[usize; 2]> = plan(trees, capacities).map(|it| it.keys_at_ends()).collect();
    Outline::new(capacities, &levels)
}

/// Its new nodes of one height.
pub(super) fn level(trees: &[Outline], capacities: [usize; 2], height: usize) -> Level {
    plan(trees, capacities).nth(height - 1).expect("the tree is that tall")
}

/// The levels from the leaves up to the one that has only the root.
fn plan(trees: &[Outline], capacities: [usize; 2]) -> impl Iterator<Item = Level> {
    let tallest = trees.iter().map(|tree| tree.height).max().unwrap_or(0);
    let above = move |level: &Level| {
        let done = level.height >= tallest && level.pieces.len() == 1;
        (!done).then(|| level.above(trees, capacities[level.height.min(1)]))
    };
    std::iter::successors(Some(Level::ground(trees)), above).skip(1)
}

impl Level {
    /// Level 0, whose pieces are the empty trees around the separators.
    fn ground(trees: &[Outline]) -> Self {
        let mut level = Self::default();
        let mut run_start = 0;
        for (index, tree) in trees.iter().enumerate() {
            level.pieces.push(level.stretches.len()..level.stretches.len());
            if tree.height > 0 {
                level.runs.push(run_start..level.pieces.len());
                run_start = level.pieces.len();
                level.pieces.push(level.stretches.len()..level.stretches.len());
            }
            level.stretches.push(Stretch::key(Source::Separator(index as u16)));
        }
        level.runs.push(run_start..level.pieces.len());
        level
    }

    fn above(&self, trees: &[Outline], capacity: usize) -> Self {
        let height = self.height + 1;
        let mut level = Self { height, ..Self::default() };
        level.stretches.push(Stretch::key(Source::End(Side::Left)));
        let mut run: Vec<Stretch<Source>> = Vec::new();
        self.lift(0, &mut run);
        let reaching = trees.iter().enumerate().filter(|(_, tree)| tree.height >= height);
        for ((index, tree), run_beneath) in reaching.zip(1..) {
            let spine = |side: Side, height: usize, slots: Range<usize>| {
                Stretch::new(
                    Source::Spine { tree: index as u16, side, height: height as u8 },
                    slots,
                )
            };
            let last_slot = |side: Side, height: usize| 2 * tree.keys(side, height);
            if tree.height == height {
                run.push(spine(Side::Left, height, 1..last_slot(Side::Left, height)));
            } else {
                run.push(spine(Side::Left, height, 1..last_slot(Side::Left, height) + 1));
                level.close(&mut run, capacity, spine(Side::Left, height + 1, 1..2));
                let end = last_slot(Side::Right, height + 1);
                level.stretches.push(spine(Side::Right, height + 1, end - 1..end));
                run.push(spine(Side::Right, height, 0..last_slot(Side::Right, height)));
            }
            self.lift(run_beneath, &mut run);
        }
        level.close(&mut run, capacity, Stretch::key(Source::End(Side::Right)));
        level
    }

    /// Appends the pieces of one run as children, with the keys between them.
    fn lift(&self, run: usize, above: &mut Vec<Stretch<Source>>) {
        for piece in self.runs[run].clone() {
            above.push(Stretch::child(Source::New(piece as u32)));
            if piece + 1 < self.runs[run].end {
                above.push(self.stretches[self.pieces[piece].end]);
            }
        }
    }

    fn close(&mut self, run: &mut Vec<Stretch<Source>>, capacity: usize, bound: Stretch<Source>) {
        let first = self.pieces.len();
        divide_node(run, capacity, &mut self.stretches, &mut self.pieces);
        self.runs.push(first..self.pieces.len());
        self.stretches.push(bound);
        run.clear();
    }

    /// The numbers of keys in the first piece and the last.
    fn keys_at_ends(&self) -> [usize; 2] {
        let slots = |stretch: &Stretch<Source>| stretch.slots().len();
        [0, self.pieces.len() - 1].map(|piece| {
            self.stretches[self.pieces[piece].clone()].iter().map(slots).sum::<usize>() / 2
        })
    }
}
