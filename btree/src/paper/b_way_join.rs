//! B-Way-Join: O(Δh) span and O(b · Δh) work for b + 1 trees whose heights differ by Δh.

use std::ops::Range;

use bway_runtime::meter::{Array, Switch};

use super::chain::{Chain, Link, TreeLink, parent};
use super::divide_node::{Fetch, Origin, Part, Stretch, divide_node, fill};
use crate::block::{BlockSize, Scratch, written};
use crate::node::Tree;
use crate::operation::Data;
use crate::parallel::Gather;
use crate::unwind::keep_first;

/// What one task finds out about the short trees after a tall one, or before the first.
struct Group<K, V, B: BlockSize> {
    /// The keys in the root of the tall tree before the group.
    tall_keys: usize,
    /// The short trees and the child that they borrowed, joined, with the keys in its root.
    joined: Option<(Tree<K, V, B>, usize)>,
}

#[derive(Clone, Copy)]
enum Source {
    /// The root of the link's tree.
    Root(usize),
    Separator(usize),
    /// The root of a group's tree, which grew as tall as the tallest.
    Spliced(usize),
    /// A group's tree as a child.
    Child(usize),
}

impl Origin for Source {
    fn is_node(self) -> bool {
        matches!(self, Self::Root(_) | Self::Spliced(_))
    }
}

/// Joins a range of at most B + 1 links. The result is as tall as the tallest, or one taller.
#[inline(never)]
pub(crate) fn b_way_join<K: Data, V: Data, B: BlockSize>(
    chain: &Chain<K, V, B>,
    range: Range<usize>,
) -> Tree<K, V, B> {
    let links = chain.read(range.clone());
    if let [only] = links {
        return only.tree.clone();
    }
    let mut height: usize = 0;
    for link in links {
        height = height.max(link.tree.height());
    }
    if height == 0 {
        return Tree::with_root(Tree::EMPTY, |leaf| {
            leaf.extend_leaf(links.len() - 1, |index| links[index].separator().clone());
        });
    }

    // Group the short trees by the tall ones, and join each group.
    let talls =
        positions::<B::Switch>(range.clone(), &|index| chain.get(index).tree.height() == height);
    let group = |group: usize| {
        let end = if group < talls.len() { *talls.get(group) } else { range.end };
        match group.checked_sub(1) {
            None => join_leading(chain.read(range.start..end + 1)),
            Some(tall) => join_trailing(chain.read(*talls.get(tall)..end)),
        }
    };
    // Two trees make one group at most, and a parallel loop of one step is no fork.
    let groups: Scratch<Group<K, V, B>, B> = match links.len() {
        2 if talls.len() == 1 => written(vec![group(0), group(1)]),
        2 => written(vec![group(0), group(1), group(2)]),
        _ => Scratch::<_, B>::gathered(talls.len() + 1, group),
    };

    // Concatenate the tall roots, with each group's tree in place of the child that it borrowed.
    let mut run: Vec<Stretch<Source>> = Vec::with_capacity(3 * groups.len());
    for (group, Group { tall_keys, joined }) in groups.read_all().iter().enumerate() {
        if let Some(tall) = group.checked_sub(1) {
            let start = usize::from(tall == 0 && groups.get(0).joined.is_some());
            let end = 2 * tall_keys + usize::from(joined.is_none());
            run.push(Stretch::new(Source::Root(*talls.get(tall)), start..end));
        }
        match joined {
            Some((tree, keys)) if tree.height() == height => {
                run.push(Stretch::new(Source::Spliced(group), 0..2 * keys + 1));
            }
            Some(_) => run.push(Stretch::child(Source::Child(group))),
            None => {}
        }
        if (1..talls.len()).contains(&group) {
            run.push(Stretch::key(Source::Separator(talls.get(group) - 1)));
        }
    }
    let joined = |group: usize| groups.get(group).joined.as_ref().map(|(tree, _)| tree);
    let tree = simple_rebalance(height, &run, &|source| match source {
        Source::Root(link) => Part::Node(chain.get(link).tree.root()),
        Source::Separator(link) => Part::Key(chain.get(link).separator()),
        Source::Spliced(group) => Part::Node(joined(group).expect("it was joined").root()),
        Source::Child(group) => Part::Child(joined(group)),
    });
    keep_first(tree, groups)
}

/// The positions in `range` that are `wanted`.
fn positions<M: Switch>(range: Range<usize>, wanted: &dyn Fn(usize) -> bool) -> Array<usize, M> {
    range.filter(|&index| wanted(index)).collect()
}

/// Joins the short trees before the last link's tall one with that tree's first child.
fn join_leading<K: Data, V: Data, B: BlockSize>(links: &[TreeLink<K, V, B>]) -> Group<K, V, B> {
    let [_, .., tall] = links else { return Group { tall_keys: 0, joined: None } };
    let borrowed = Link { tree: tall.tree.root().child(0), separator: None };
    Group { tall_keys: 0, joined: Some(join_group(links, links.len() - 1, borrowed)) }
}

/// Joins the last child of the first link's tall tree with the short trees after it.
fn join_trailing<K: Data, V: Data, B: BlockSize>(links: &[TreeLink<K, V, B>]) -> Group<K, V, B> {
    let root = links[0].tree.root();
    let [tall, _, ..] = links else { return Group { tall_keys: root.len(), joined: None } };
    let borrowed = Link { tree: root.child(root.len()), separator: tall.separator.clone() };
    Group { tall_keys: root.len(), joined: Some(join_group(links, 0, borrowed)) }
}

/// Joins `links`, with the child that is `borrowed` from the `tall` one in its place.
#[inline(never)]
fn join_group<K: Data, V: Data, B: BlockSize>(
    links: &[TreeLink<K, V, B>],
    tall: usize,
    borrowed: TreeLink<K, V, B>,
) -> (Tree<K, V, B>, usize) {
    let mut group: Vec<TreeLink<K, V, B>> = Vec::with_capacity(links.len());
    group.extend_from_slice(&links[..tall]);
    group.push(borrowed);
    group.extend_from_slice(&links[tall + 1..]);
    let group: Chain<K, V, B> = written(group);
    let tree = b_way_join(&group, 0..group.len());
    let keys = tree.root().len();
    keep_first((tree, keys), group)
}

/// SimpleRebalance: makes the run one node if it fits, and otherwise divides it under a new root.
#[inline(never)]
fn simple_rebalance<'a, K: Data + 'a, V: Data + 'a, B: BlockSize>(
    height: usize,
    run: &[Stretch<Source>],
    fetch: Fetch<'_, 'a, Source, K, V, B>,
) -> Tree<K, V, B> {
    let (mut stretches, mut pieces) = (Vec::with_capacity(run.len() + 2), Vec::new());
    divide_node(run, Tree::<K, V, B>::capacity(height), &mut stretches, &mut pieces);
    let stretches: Scratch<Stretch<Source>, B> = written(stretches);
    if pieces.len() == 1 {
        return fill(height, stretches.read_all(), fetch);
    }
    let pieces: Scratch<Range<usize>, B> = written(pieces);
    let children = Chain::<K, V, B>::gathered(pieces.len(), |index| {
        let piece = pieces.get(index).clone();
        let promoted = (piece.end < stretches.len()).then(|| stretches.get(piece.end));
        let separator = promoted.map(|key| fetch(key.source).entry(key.start));
        Link { tree: fill(height, stretches.read(piece), fetch), separator }
    });
    parent(children.read_all().len(), &mut children.into_vec().into_iter()).tree
}
