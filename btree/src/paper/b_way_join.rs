//! B-Way-Join: O(Δh) span and O(b · Δh) work for b + 1 trees whose heights differ by Δh.

use std::ops::Range;

use super::chain::{Chain, Link, TreeLink};
use super::divide_node::{Part, Stretch, divide_node, fill};
use crate::block::{BlockSize, Scratch};
use crate::node::Tree;
use crate::operation::Data;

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

/// Joins a range of at most B + 1 links. The result is as tall as the tallest, or one taller.
pub(super) fn b_way_join<K: Data, V: Data, B: BlockSize>(
    chain: &Chain<K, V, B>,
    range: Range<usize>,
) -> Tree<K, V, B> {
    let links = chain.read(range.clone());
    let height = links.iter().map(|link| link.tree.height()).max().unwrap_or(0);
    if let [only] = links {
        return only.tree.clone();
    }
    if height == 0 {
        let mut keys = links.iter().map(|link| link.separator().clone());
        return Tree::from_ascending(links.len() - 1, &mut keys);
    }

    // Group the short trees by the tall ones, and join each group.
    let talls: Scratch<usize, B> =
        range.clone().filter(|&index| chain.get(index).tree.height() == height).collect();
    let group = |group: usize| {
        let end = if group < talls.len() { *talls.get(group) } else { range.end };
        match group.checked_sub(1) {
            None => join_leading(chain.read(range.start..end + 1)),
            Some(tall) => join_trailing(chain.read(*talls.get(tall)..end)),
        }
    };
    // Two trees make one group at most, and a parallel loop of one step is no fork.
    let groups: Scratch<Group<K, V, B>, B> = match links.len() {
        2 => (0..=talls.len()).map(group).collect(),
        _ => Scratch::<_, B>::gather(talls.len() + 1, group),
    };

    // Concatenate the tall roots, with each group's tree in place of the child that it borrowed.
    let mut run: Vec<Stretch<Source>> = Vec::with_capacity(3 * groups.len());
    for (group, Group { tall_keys, joined }) in groups.read_all().iter().enumerate() {
        if let Some(tall) = group.checked_sub(1) {
            let start = usize::from(tall == 0 && groups.get(0).joined.is_some());
            let end = 2 * tall_keys + usize::from(joined.is_none());
            run.push(Stretch::new(Source::Root(*talls.get(tall)), start..end));
        }
        run.extend(joined.as_ref().map(|(tree, keys)| match tree.height() == height {
            true => Stretch::new(Source::Spliced(group), 0..2 * keys + 1),
            false => Stretch::child(Source::Child(group)),
        }));
        if (1..talls.len()).contains(&group) {
            run.push(Stretch::key(Source::Separator(talls.get(group) - 1)));
        }
    }
    let joined = |group: usize| groups.get(group).joined.as_ref().map(|(tree, _)| tree);
    simple_rebalance(height, &run, |source| match source {
        Source::Root(link) => Part::Node(chain.get(link).tree.root()),
        Source::Separator(link) => Part::Key(chain.get(link).separator()),
        Source::Spliced(group) => Part::Node(joined(group).expect("it was joined").root()),
        Source::Child(group) => Part::Child(joined(group)),
    })
}

/// Joins the short trees before the last link's tall one with that tree's first child.
fn join_leading<K: Data, V: Data, B: BlockSize>(links: &[TreeLink<K, V, B>]) -> Group<K, V, B> {
    let joined = links.split_last().filter(|(_, short)| !short.is_empty()).map(|(tall, short)| {
        let borrowed = Link { tree: tall.tree.root().child(0), separator: None };
        join_group(short.iter().cloned().chain([borrowed]).collect())
    });
    Group { tall_keys: 0, joined }
}

/// Joins the last child of the first link's tall tree with the short trees after it.
fn join_trailing<K: Data, V: Data, B: BlockSize>(links: &[TreeLink<K, V, B>]) -> Group<K, V, B> {
    let (tall, short) = (&links[0], &links[1..]);
    let root = tall.tree.root();
    let joined = (!short.is_empty()).then(|| {
        let borrowed = Link { tree: root.child(root.len()), separator: tall.separator.clone() };
        join_group([borrowed].into_iter().chain(short.iter().cloned()).collect())
    });
    Group { tall_keys: root.len(), joined }
}

fn join_group<K: Data, V: Data, B: BlockSize>(group: Chain<K, V, B>) -> (Tree<K, V, B>, usize) {
    let tree = b_way_join(&group, 0..group.len());
    let keys = tree.root().len();
    (tree, keys)
}

/// SimpleRebalance: makes the run one node if it fits, and otherwise divides it under a new root.
fn simple_rebalance<'a, K: Data + 'a, V: Data + 'a, B: BlockSize>(
    height: usize,
    run: &[Stretch<Source>],
    fetch: impl Fn(Source) -> Part<'a, K, V, B> + Sync,
) -> Tree<K, V, B> {
    let (mut stretches, mut pieces) = (Vec::with_capacity(run.len() + 2), Vec::new());
    divide_node(run, Tree::<K, V, B>::capacity(height), &mut stretches, &mut pieces);
    let is_node = |source: Source| matches!(source, Source::Root(_) | Source::Spliced(_));
    let stretches: Scratch<Stretch<Source>, B> = stretches.into_iter().collect();
    if pieces.len() == 1 {
        return fill(height, stretches.read_all(), is_node, fetch);
    }
    let pieces: Scratch<Range<usize>, B> = pieces.into_iter().collect();
    let children = Chain::<K, V, B>::gather(pieces.len(), |index| {
        let piece = pieces.get(index).clone();
        let promoted = (piece.end < stretches.len()).then(|| stretches.get(piece.end));
        let separator = promoted.map(|key| fetch(key.source).entry(key.start));
        Link { tree: fill(height, stretches.read(piece), is_node, &fetch), separator }
    });
    let children = children.read_all();
    Tree::with_root(children[0].tree.clone(), |root| {
        for pair in children.windows(2) {
            root.push(pair[0].separator().clone(), pair[1].tree.clone());
        }
    })
}
