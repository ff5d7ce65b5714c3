//! Reading two trees side by side, and skipping every subtree that they share.

use std::cmp::Ordering;

use crate::block::BlockSize;
use crate::node::{Node, Tree};

/// A tree's unread part: open nodes, the innermost last, each with its next slot. Even slots are
/// children, and odd ones entries.
struct Reader<'a, K, V, B: BlockSize>(Vec<(Node<'a, K, V, B>, usize)>);

impl<'a, K, V, B: BlockSize> Reader<'a, K, V, B> {
    /// The tree is the one child of a node with no entries.
    fn new(tree: &'a Tree<K, V, B>) -> Self {
        let children = std::slice::from_ref(tree);
        Self(Vec::from_iter(
            (!tree.is_empty()).then_some((Node { keys: &[], values: &[], children }, 0)),
        ))
    }

    /// What comes next, if it is a subtree.
    fn subtree(&self) -> Option<&'a Tree<K, V, B>> {
        self.0.last().filter(|(_, slot)| slot % 2 == 0).map(|(node, slot)| &node.children[slot / 2])
    }

    /// What comes next, given that it is no subtree.
    fn entry(&self) -> Option<(&'a K, &'a V)> {
        self.0.last().map(|(node, slot)| (&node.keys[slot / 2], &node.values[slot / 2]))
    }

    /// The same with all entries that follow it directly.
    fn entries(&self) -> Node<'a, K, V, B> {
        let Some(&(node, slot)) = self.0.last() else { return Node::EMPTY };
        let range = slot / 2..if node.children.is_empty() { node.len() } else { slot / 2 + 1 };
        Node { keys: &node.keys[range.clone()], values: &node.values[range], children: &[] }
    }

    fn advance(&mut self) {
        self.advance_by(1);
    }

    /// Only in a leaf may `count` be above 1.
    fn advance_by(&mut self, count: usize) {
        let Some((node, slot)) = self.0.last_mut() else { return };
        *slot += count << usize::from(node.children.is_empty());
        if *slot > 2 * node.len() {
            self.0.pop();
        }
    }

    fn open(&mut self, subtree: &'a Tree<K, V, B>) {
        self.advance();
        self.0.push((subtree.root(), usize::from(subtree.height() == 1)));
    }
}

/// Two readers. Between versions of one tree they open O(height) nodes for each change.
pub(crate) struct Comparison<'a, K, V, B: BlockSize>([Reader<'a, K, V, B>; 2]);

type Heads<'a, K, V> = [Option<(&'a K, &'a V)>; 2];

impl<'a, K, V, B: BlockSize> Comparison<'a, K, V, B> {
    pub fn new(left: &'a Tree<K, V, B>, right: &'a Tree<K, V, B>) -> Self {
        Self([left, right].map(Reader::new))
    }

    /// The next entry on each side that is not in a shared subtree.
    fn heads(&mut self) -> Heads<'a, K, V> {
        let [left, right] = &mut self.0;
        loop {
            match (left.subtree(), right.subtree()) {
                (Some(x), Some(y)) if x.address() == y.address() => {
                    _ = (left.advance(), right.advance())
                }
                (Some(x), y) if y.is_none_or(|y| x.height() >= y.height()) => left.open(x),
                (_, Some(y)) => right.open(y),
                _ => return [left.entry(), right.entry()],
            }
        }
    }

    /// Whether the entries are equal, one by one.
    fn all_equal(mut self) -> bool
    where
        K: PartialEq,
        V: PartialEq,
    {
        while let [Some(_), Some(_)] = self.heads() {
            let [left, right] = self.0.each_ref().map(Reader::entries);
            let count = left.len().min(right.len());
            if left.keys[..count] != right.keys[..count]
                || left.values[..count] != right.values[..count]
            {
                return false;
            }
            self.0.iter_mut().for_each(|side| side.advance_by(count));
        }
        matches!(self.heads(), [None, None])
    }

    /// The next key outside the shared subtrees, as its entry on each side.
    pub fn next_key(&mut self) -> Heads<'a, K, V>
    where
        K: Ord,
    {
        let mut heads = self.heads();
        if let [Some((left, _)), Some((right, _))] = heads {
            match left.cmp(right) {
                Ordering::Less => heads[1] = None,
                Ordering::Greater => heads[0] = None,
                Ordering::Equal => {}
            }
        }
        self.0
            .iter_mut()
            .zip(heads)
            .filter(|(_, head)| head.is_some())
            .for_each(|(side, _)| side.advance());
        heads
    }
}

impl<K: PartialEq, V: PartialEq, B: BlockSize> PartialEq for Tree<K, V, B> {
    fn eq(&self, other: &Self) -> bool {
        if self.len() != other.len() || self.address() == other.address() {
            return self.len() == other.len();
        }
        if self.is_inner() || other.is_inner() {
            return Comparison::new(self, other).all_equal();
        }
        // Two leaves need no lists of open nodes.
        let (left, right) = (self.root(), other.root());
        left.keys == right.keys && left.values == right.values
    }
}
