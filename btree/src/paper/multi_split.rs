//! Thread-Split and Multi-Split: O(log_B d + log_B n) span and O(d log_B n) work for d splitters.

use super::b_way_join::b_way_join;
use super::chain::{Chain, Link, TreeLink, cloned};
use crate::block::{BlockSize, Scratch, written};
use crate::node::Tree;
use crate::operation::Data;
use crate::parallel::Gather;

/// The pieces between the splitters, each followed by the tree's own entry for its splitter.
pub(super) fn multi_split<K: Ord + Data, V: Data, B: BlockSize>(
    tree: &Tree<K, V, B>,
    splitters: &Scratch<K, B>,
) -> Chain<K, V, B> {
    Chain::<K, V, B>::gathered(splitters.len() + 1, |index| {
        let low = index.checked_sub(1).map(|before| splitters.get(before));
        let high = (index < splitters.len()).then(|| splitters.get(index));
        let separator = high.and_then(|key| tree.get(key)).map(cloned);
        Link { tree: thread_split(tree, low, high), separator }
    })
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
    // The children that are wholly in the range go unread into one node, so that the join opens
    // three trees at most.
    let (first, last) = (i + usize::from(low.is_some()), j - usize::from(high.is_some()));
    let middle = (first <= last).then(|| match first == last {
        true => node.child(first),
        false => Tree::with_root(node.child(first), |all| all.extend_from(node, first..last)),
    });
    let link = |tree: Tree<K, V, B>, key: usize| Link {
        tree,
        separator: (key < j).then(|| node.entry(key)),
    };
    let mut links: Vec<TreeLink<K, V, B>> = Vec::with_capacity(3);
    if low.is_some() {
        links.push(link(thread_split(&node.children[i], low, None), i));
    }
    if let Some(tree) = middle {
        links.push(link(tree, last));
    }
    if high.is_some() {
        links.push(link(thread_split(&node.children[j], None, high), j));
    }
    let chain: Chain<K, V, B> = written(links);
    b_way_join(&chain, 0..chain.len())
}
