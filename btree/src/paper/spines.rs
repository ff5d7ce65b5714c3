//! The spine arrays, which let a join jump to the node of any height on a tree's edge.

use crate::block::{BlockSize, Scratch, written};
use crate::node::Tree;

#[derive(Clone, Copy)]
pub(super) enum Side {
    Left,
    Right,
}

/// What a join needs to know of a tree to plan without reading it: O(log n) bits.
#[derive(Clone, Copy)]
pub(super) struct Outline {
    pub height: usize,
    /// For each side, the numbers of keys in the spine's nodes, packed with the leaf's lowest.
    ///
    /// They fit: a count takes at most twice the bits by which its level multiplies the tree's size.
    counts: [u128; 2],
    /// The bits of a leaf's count and of an inner node's.
    widths: [u8; 2],
}

impl Outline {
    /// From the numbers of keys at both ends of each level, the leaves first.
    pub fn new(capacities: [usize; 2], levels: &[[usize; 2]]) -> Self {
        let widths = capacities.map(|capacity| capacity.ilog2() as u8 + 1);
        let mut outline = Self { height: 0, counts: [0; 2], widths };
        for keys in levels {
            outline.height += 1;
            let (shift, _) = outline.field(outline.height);
            (0..2).for_each(|side| outline.counts[side] |= (keys[side] as u128) << shift);
        }
        outline
    }

    pub fn keys(&self, side: Side, height: usize) -> usize {
        let (shift, width) = self.field(height);
        (self.counts[side as usize] >> shift) as usize & ((1 << width) - 1)
    }

    fn field(&self, height: usize) -> (usize, usize) {
        let [leaf, inner] = self.widths.map(usize::from);
        if height == 1 { (0, leaf) } else { (leaf + (height - 2) * inner, inner) }
    }
}

type Ends<K, V, B> = [Tree<K, V, B>; 2];

/// A tree with its spines.
pub(super) struct Spined<K, V, B: BlockSize> {
    pub tree: Tree<K, V, B>,
    pub outline: Outline,
    /// The leftmost and the rightmost subtree of each height, the leaves first.
    pub spines: Scratch<Ends<K, V, B>, B>,
}

impl<K, V, B: BlockSize> Spined<K, V, B> {
    pub fn capacities() -> [usize; 2] {
        [Tree::<K, V, B>::capacity(1), Tree::<K, V, B>::capacity(2)]
    }

    /// Walks down both edges of the tree.
    pub fn new(tree: &Tree<K, V, B>) -> Self {
        let (mut left, mut right) = (tree, tree);
        let mut spines: Vec<Ends<K, V, B>> = Vec::with_capacity(tree.height());
        let mut keys: Vec<[usize; 2]> = Vec::with_capacity(tree.height());
        for _ in 0..tree.height() {
            let (first, last) = (left.root(), right.root());
            spines.insert(0, [left.clone(), right.clone()]);
            keys.insert(0, [first.len(), last.len()]);
            (left, right) =
                (first.children.first().unwrap_or(tree), last.children.last().unwrap_or(tree));
        }
        let (outline, spines) = (Outline::new(Self::capacities(), &keys), written(spines));
        Self { tree: tree.clone(), outline, spines }
    }

    pub fn subtree(&self, side: Side, height: usize) -> &Tree<K, V, B> {
        &self.spines.get(height - 1)[side as usize]
    }
}
