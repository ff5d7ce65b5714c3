//! Thread-Split and Multi-Split: O(log_B d + log_B n) span and O(d log_B n) work for d splitters.

use bway_runtime::meter::Switch;

use super::chain::{Chain, Link, cloned};
use crate::block::{BlockSize, Scratch};
use crate::node::Tree;
use crate::operation::Data;
use crate::parallel::Gather;
use crate::phase::SPLIT;

/// The pieces between the splitters, each followed by the tree's own entry for its splitter.
#[inline(never)]
pub(super) fn multi_split<K: Ord + Data, V: Data, B: BlockSize>(
    tree: &Tree<K, V, B>,
    splitters: &Scratch<K, B>,
) -> Chain<K, V, B> {
    let piece = |index: usize| {
        let low = index.checked_sub(1).map(|before| splitters.get(before));
        let high = (index < splitters.len()).then(|| splitters.get(index));
        let separator = high.and_then(|key| tree.get(key)).map(cloned);
        Link { tree: thread_split(tree, low, high), separator }
    };
    B::Switch::phase(SPLIT, || Chain::<K, V, B>::gathered(splitters.len() + 1, piece))
}

/// The entries strictly between two keys. `None` is no bound.
#[inline(never)]
pub(super) fn thread_split<K: Ord + Data, V: Data, B: BlockSize>(
    tree: &Tree<K, V, B>,
    low: Option<&K>,
    high: Option<&K>,
) -> Tree<K, V, B> {
    if tree.is_empty() || low.is_none() && high.is_none() {
        return tree.clone();
    }
    // Keys i..j are in the range, and children i..=j reach into it.
    let node = tree.root();
    let i = low.map_or(0, |low| node.search(low).map_or_else(|index| index, |index| index + 1));
    let j = high.map_or(node.len(), |high| node.rank(high));
    if i >= j {
        return node.children.get(i).map_or(Tree::EMPTY, |child| thread_split(child, low, high));
    }
    if tree.height() == 1 {
        return Tree::with_root(Tree::EMPTY, |leaf| leaf.extend_from(node, i..j));
    }
    // The children that are wholly in the range go unread into one node. Two-way joins, whose costs telescope,
    // put the ends on it.
    let (first, last) = (i + usize::from(low.is_some()), j - usize::from(high.is_some()));
    let before = || thread_split(&node.children[i], low, None);
    let after = || thread_split(&node.children[j], None, high);
    if first > last {
        return Tree::join(before(), node.entry(i), after());
    }
    let mut piece = node.child(first);
    if first < last {
        piece = Tree::with_root(piece, |all| all.extend_from(node, first..last));
    }
    if low.is_some() {
        piece = Tree::join(before(), node.entry(i), piece);
    }
    if high.is_some() {
        piece = Tree::join(piece, node.entry(last), after());
    }
    piece
}
