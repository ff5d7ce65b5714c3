//! Difference: take keys out of the leaves, and mend each node on the way up.
//!
//! Mending takes as many steps as the children now differ in height. Where those add up to more than O(log_B n) on some
//! path, it gives up.

use std::ops::Range;

use bway_runtime::meter::Switch;

use super::branch::Branch;
use super::leaves;
use super::sift::{self, FEW_KEYS, Sieve};
use super::tasks::each;
use super::window::{self, Window};
use crate::block::{BlockSize, written};
use crate::node::Tree;
use crate::operation::{Data, Operation};
use crate::paper::{Chain, Link, TreeLink, join_plainly, parent};
use crate::phase::JOIN;
use crate::unwind::keep_first;

/// Each node may mend a gap of so many levels. What is more counts as debt.
const ALLOWANCE: usize = 2;
/// A task writes the nodes over so many runs of children itself.
const FEW_RUNS: usize = 5;

/// What is left of a branch. It is never taller than the branch was.
struct Rest<K, V, B: BlockSize> {
    /// `None` if not even a separator is left.
    link: Option<TreeLink<K, V, B>>,
    /// Whether it can take the branch's place as it is.
    fits: bool,
    /// The most on any path down from here.
    debt: usize,
}

/// `None` if it gave up.
pub(super) fn prune<K: Ord + Data, V: Data, B: BlockSize>(
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Option<Tree<K, V, B>> {
    if left.is_empty() || right.is_empty() {
        return Some(left.clone());
    }
    let rest = rest_of(Branch::root(left), &window::of(right), left.height())?;
    Some(rest.link.expect("the last link needs no separator").tree)
}

#[inline(never)]
fn rest_of<'a, K: Ord + Data, V: Data, B: BlockSize>(
    guide: Branch<'a, K, V, B>,
    window: &Window<'a, K, V, B>,
    most_debt: usize,
) -> Option<Rest<K, V, B>> {
    if guide.height() == 1 {
        return Some(rest_of_leaf(guide, window));
    }
    let mut rests: Vec<Rest<K, V, B>> = Vec::new();
    let (mut len, mut debt) = (0_usize, 0_usize);
    // Each key may cost a join at each level, and that is far more than a read.
    let few = FEW_KEYS / (guide.height() - 1);
    for (child, visited) in sift::children(guide, window, false, few, &|child, window| {
        rest_of(child, window, most_debt)
    }) {
        let rest = if let Some(rest) = visited { rest? } else { Rest::whole(child) };
        if let Some(Link { tree, separator }) = &rest.link {
            len += tree.len() + usize::from(separator.is_some());
        }
        debt = debt.max(rest.debt);
        rests.push(rest);
    }
    if len == guide.len() {
        return keep_first(Some(Rest::whole(guide)), rests);
    }
    B::Switch::phase(JOIN, || {
        let mut links = bundled(rests);
        if links.len() <= 1 {
            return Some(Rest::new(guide, links.pop(), debt));
        }
        let (mut lowest, mut tallest) = (usize::MAX, 0_usize);
        for Link { tree, .. } in &links {
            (lowest, tallest) = (lowest.min(tree.height()), tallest.max(tree.height()));
        }
        let debt = debt + (tallest - lowest).saturating_sub(ALLOWANCE);
        if debt > most_debt {
            return None;
        }
        let chain: Chain<K, V, B> = written(links);
        let tree = join_plainly(&chain, 0..chain.len());
        let separator = chain.get(chain.len() - 1).separator.clone();
        keep_first(Some(Rest::new(guide, Some(Link { tree, separator }), debt)), chain)
    })
}

fn rest_of_leaf<'a, K: Ord + Data, V: Data, B: BlockSize>(
    leaf: Branch<'a, K, V, B>,
    window: &Window<'a, K, V, B>,
) -> Rest<K, V, B> {
    let sieve = Sieve { operation: Operation::Difference, guide_is_left: true };
    let entries = sift::survivors(sieve, leaf, window, leaf.interval());
    if entries.len() >= leaf.len() {
        return keep_first(Rest::whole(leaf), entries);
    }
    let mut links: Vec<TreeLink<K, V, B>> = Vec::new();
    leaves::cut(entries, leaf.fence.is_some(), 1, &mut links);
    Rest::new(leaf, links.pop(), 0)
}

/// The links that are left, with each run of those that fit put unread under one node.
fn bundled<K: Data, V: Data, B: BlockSize>(rests: Vec<Rest<K, V, B>>) -> Vec<TreeLink<K, V, B>> {
    let mut links: Vec<TreeLink<K, V, B>> = Vec::with_capacity(rests.len());
    let mut runs: Vec<Range<usize>> = Vec::new();
    let mut last_fits = false;
    for Rest { link, fits, .. } in rests {
        let Some(link) = link else { continue };
        match runs.last_mut() {
            Some(run) if fits && last_fits => run.end += 1,
            _ => runs.push(links.len()..links.len() + 1),
        }
        links.push(link);
        last_fits = fits;
    }
    let bundle = |mut run: Vec<TreeLink<K, V, B>>| match run.len() {
        1 => run.remove(0),
        len => parent(len, &mut run.into_iter()),
    };
    if runs.len() == 1 {
        return vec![bundle(links)];
    }
    let (links, in_turn): (Chain<K, V, B>, _) = (written(links), runs.len() <= FEW_RUNS);
    let task = |run: &Range<usize>| bundle(links.read(run.clone()).to_vec());
    keep_first(each::<B::Switch, _, _>(runs, in_turn, &task), links)
}

impl<K: Ord + Data, V: Data, B: BlockSize> Rest<K, V, B> {
    fn whole(branch: Branch<'_, K, V, B>) -> Self {
        Self { link: Some(branch.shared()), fits: true, debt: 0 }
    }

    fn new(branch: Branch<'_, K, V, B>, link: Option<TreeLink<K, V, B>>, debt: usize) -> Self {
        let fits = matches!(&link, Some(Link { tree, .. }) if tree.height() == branch.height() && tree.is_half_full());
        Self { link, fits, debt }
    }
}
