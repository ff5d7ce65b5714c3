//! Union: cut the keys into cells from the top down, and make each cell's nodes from those of its parts.

use std::ops::Range;

use bway_runtime::meter::Switch;

use super::branch::{Branch, Interval};
use super::cell::{Cell, Part};
use super::forest::{Forest, nodes};
use super::tasks::{FEW_KEYS, each};
use super::{leaves, window};
use crate::block::{BlockSize, Scratch, written};
use crate::node::Tree;
use crate::operation::{Data, Operation};
use crate::paper::{Grain, TreeLink, parent};
use crate::phase::{JOIN, RECURSION};

/// A cell with so many leaves' worth of entries is one task.
const FEW_LEAVES: usize = 44;
/// So are this many neighbouring cells of level 1, which have about as many.
const FEW_CELLS: usize = 12;

pub(super) fn union<K: Ord + Data, V: Data, B: BlockSize>(
    left: &Tree<K, V, B>,
    right: &Tree<K, V, B>,
) -> Tree<K, V, B> {
    if left.is_empty() || right.is_empty() {
        return if left.is_empty() { right } else { left }.clone();
    }
    let (level, windows) =
        (left.height().max(right.height()), [window::of(left), window::of(right)]);
    let top = Cell { level, interval: Interval::ALL, windows: [&windows[0], &windows[1]] };
    let is_direct = Grain::of(left, right).covers(left.len(), right.len());
    if is_direct { built(&top) } else { plan(&top) }.into_tree()
}

/// The nodes of a cell.
#[inline(never)]
fn plan<'a, K: Ord + Data, V: Data, B: BlockSize>(
    cell: &Cell<'_, 'a, K, V, B>,
) -> Forest<'a, K, V, B> {
    if let Some(anchor) = cell.untouched() {
        return Forest::Shared(anchor);
    }
    let opened = cell.open();
    if is_small::<K, V, B>(cell.level, [window::len(&opened[0]), window::len(&opened[1])]) {
        return built(cell);
    }
    B::Switch::phase(RECURSION, || Forest::over(plan_parts(cell.level, cell.interval, opened)))
}

/// Whether a cell with windows of so many entries changes O(1) nodes of each height.
fn is_small<K, V, B: BlockSize>(level: usize, [left, right]: [usize; 2]) -> bool {
    // Just above the leaves, a key's path is short.
    let few = if level == 2 { 2 * FEW_KEYS } else { FEW_KEYS };
    left.min(right) <= few + 1 || left + right <= FEW_LEAVES * Tree::<K, V, B>::capacity(1)
}

/// The forests of a cell's parts. Only those that may be touched get a task.
fn plan_parts<'a, K: Ord + Data, V: Data, B: BlockSize>(
    level: usize,
    interval: Interval<'a, K>,
    opened: [Vec<Branch<'a, K, V, B>>; 2],
) -> Vec<Forest<'a, K, V, B>> {
    let below = Cell::below(level, interval, &opened);
    let (level, most) = (below.level, if below.level == 1 { FEW_CELLS } else { 1 });
    let mut shared: Vec<Option<Branch<'a, K, V, B>>> = Vec::new();
    let (mut touched, mut jobs): (Vec<Part<'a, K>>, Vec<Range<usize>>) = Default::default();
    for part in below.divide() {
        if let Some(anchor) = below.part(&part).plainly_untouched() {
            shared.push(Some(anchor));
            continue;
        }
        match (shared.last(), jobs.last_mut()) {
            (Some(None), Some(job)) if job.len() < most => job.end += 1,
            _ => {
                shared.push(None);
                jobs.push(touched.len()..touched.len() + 1);
            }
        }
        touched.push(part);
    }

    let [left, right] = opened;
    let (left, right): (Scratch<_, B>, Scratch<_, B>) = (written(left), written(right));
    let touched: Scratch<Part<'a, K>, B> = written(touched);
    let cell = |index: usize| {
        let part = touched.get(index);
        Cell {
            level,
            interval: part.interval,
            windows: [left.read(part.window(0)), right.read(part.window(1))],
        }
    };
    let task = |job: &Range<usize>| {
        if level > 1 {
            return plan(&cell(job.start));
        }
        let mut leaves: Vec<TreeLink<K, V, B>> = Vec::new();
        for index in job.clone() {
            build(&cell(index), &mut leaves);
        }
        Forest::Built(written(leaves))
    };
    let mut made = each::<B::Switch, _, _>(jobs, false, &task).into_iter();
    let mut forests: Vec<Forest<'a, K, V, B>> = Vec::with_capacity(shared.len());
    for anchor in shared {
        forests.push(match anchor {
            Some(anchor) => Forest::Shared(anchor),
            None => made.next().expect("each job has a result"),
        });
    }
    forests
}

fn built<'a, K: Ord + Data, V: Data, B: BlockSize>(
    cell: &Cell<'_, 'a, K, V, B>,
) -> Forest<'a, K, V, B> {
    let mut trees: Vec<TreeLink<K, V, B>> = Vec::new();
    build(cell, &mut trees);
    Forest::Built(written(trees))
}

/// The same recursion in one task, which appends the cell's nodes at once.
#[inline(never)]
fn build<K: Ord + Data, V: Data, B: BlockSize>(
    cell: &Cell<'_, '_, K, V, B>,
    out: &mut Vec<TreeLink<K, V, B>>,
) {
    if let Some(anchor) = cell.untouched() {
        return out.push(anchor.shared());
    }
    if cell.level == 1 {
        let entries = leaves::merge(Operation::Union, cell.windows, cell.interval);
        let fenced = cell.interval.high.is_some();
        // Only a faulty `Ord` leaves no key for a leaf.
        if entries.len() > usize::from(fenced) {
            leaves::cut(entries, fenced, out);
        }
        return;
    }
    let opened = cell.open();
    let below = Cell::below(cell.level, cell.interval, &opened);
    let mut children: Vec<TreeLink<K, V, B>> = Vec::new();
    for part in &below.divide() {
        build(&below.part(part), &mut children);
    }
    let cuts = nodes::<K, V, B>(children.len());
    let mut children = children.into_iter();
    for index in 0..cuts.count {
        out.push(B::Switch::phase(JOIN, || parent(cuts.get(index).len(), &mut children)));
    }
}
