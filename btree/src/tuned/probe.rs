//! A few keys against a far larger tree that adds none of its own: just look each one up.

use crate::block::BlockSize;
use crate::node::{Entry, Node, Tree};
use crate::operation::Rule;

/// From this ratio of sizes on, searching for each key beats merging.
pub(super) const LOPSIDED: usize = 32;

type Found<'a, K, V> = (&'a K, &'a V);

/// The result of the rule, if it is one that probing suits.
pub(super) fn probe<K: Ord + Clone, V: Clone, B: BlockSize>(
    rule: Rule<'_, K, V>,
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Option<Tree<K, V, B>> {
    let left_is_small = left.len() < right.len();
    let (small, large, keeps_large) = match left_is_small {
        true => (left, right, rule.operation.keeps_right()),
        false => (right, left, rule.operation.keeps_left()),
    };
    if keeps_large || small.is_empty() || small.len() > large.len() / LOPSIDED {
        return None;
    }
    let mut wanted: Vec<Found<'_, K, V>> = Vec::with_capacity(small.len());
    small.walk().for_each(|entry| wanted.push(entry));
    let mut kept: Vec<Entry<K, V>> = Vec::with_capacity(wanted.len());
    look_up(large.root(), large.outgrows_cache(), &wanted, &mut |own, other| {
        let (left, right) = if left_is_small { (Some(own), other) } else { (other, Some(own)) };
        if let Some((key, value)) = rule.operation.keep(left, right) {
            let combined =
                rule.combiner.zip(left.zip(right)).map(|(combine, (a, b))| combine(key, a.1, b.1));
            kept.push((key.clone(), combined.unwrap_or_else(|| value.clone())));
        }
    });
    Some(Tree::from_ascending(kept.len(), &mut kept.into_iter()))
}

/// Reports each of the ascending `wanted` entries in turn, with the subtree's entry for its key.
fn look_up<'a, K: Ord, V, B: BlockSize>(
    node: Node<'a, K, V, B>,
    prefetch: bool,
    wanted: &[Found<'a, K, V>],
    report: &mut impl FnMut(Found<'a, K, V>, Option<Found<'a, K, V>>),
) {
    let entry = |index: usize| (&node.keys[index], &node.values[index]);
    if node.children.is_empty() {
        return wanted.iter().for_each(|&own| report(own, node.search(own.0).ok().map(entry)));
    }
    // Where the first of some keys goes, and how many go with it. Its child starts loading meanwhile.
    let route = |rest: &[Found<'a, K, V>]| {
        let place = node.search(rest.first()?.0);
        let Err(index) = place else { return Some((place, 1)) };
        prefetch.then(|| node.children[index].prefetch());
        let goes_along =
            |other: &&Found<'a, K, V>| node.keys.get(index).is_none_or(|end| other.0 < end);
        Some((place, 1 + rest[1..].iter().take_while(goes_along).count()))
    };
    let (mut rest, mut next) = (wanted, route(wanted));
    while let Some((place, count)) = next {
        let group;
        (group, rest) = rest.split_at(count);
        next = route(rest);
        match place {
            Ok(index) => report(group[0], Some(entry(index))),
            Err(index) => look_up(node.children[index].root(), prefetch, group, report),
        }
    }
}
