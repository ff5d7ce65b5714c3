//! Union: cut the keys into cells from the top down, and make each cell's nodes from those of its parts.

use bway_runtime::meter::Switch;

use super::branch::{Branch, Interval};
use super::cell::{Cell, Part};
use super::forest::{Forest, parents};
use super::tasks::each;
use super::{leaves, window};
use crate::block::{BlockSize, Scratch, written};
use crate::node::Tree;
use crate::operation::{Data, Operation};
use crate::paper::{Grain, TreeLink};
use crate::phase::RECURSION;

/// The greatest [load](Cell::load) that one task takes. With less, starting a task would cost as much as its work.
const LIGHT: usize = 24;
/// So many neighbouring cells are cut into nodes together. One by one, each would round their number up.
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
    if is_direct { at_once(|out| rebuild(&top, 1, out)) } else { plan(&top) }.into_tree()
}

/// The nodes of a cell.
#[inline(never)]
fn plan<K: Ord + Data, V: Data, B: BlockSize>(cell: &Cell<'_, '_, K, V, B>) -> Forest<K, V, B> {
    if let Some(anchor) = cell.untouched() {
        return Forest::One(anchor.shared());
    }
    if cell.level == 1 {
        return at_once(|out| rebuild(cell, 1, out));
    }
    let opened = cell.open();
    let below = Cell::below(cell.level, cell.interval, &opened);
    if below.load() <= LIGHT {
        return at_once(|out| rebuild_over(&below, 1, out));
    }
    let (level, (anchors, jobs)) = (below.level, batches(&below));

    B::Switch::phase(RECURSION, || {
        let [left, right] = opened;
        let (left, right): (Scratch<_, B>, Scratch<_, B>) = (written(left), written(right));
        let mut made = each::<B::Switch, _, _>(jobs, false, &|Batch { part, load }| {
            let windows = [left.read(part.window(0)), right.read(part.window(1))];
            let cell = Cell { level, interval: part.interval, windows };
            if *load <= LIGHT { at_once(|out| build(&cell, out)) } else { plan(&cell) }
        })
        .into_iter();
        let mut forests: Vec<Forest<K, V, B>> = Vec::with_capacity(anchors.len());
        for anchor in anchors {
            forests.push(match anchor {
                Some(anchor) => Forest::One(anchor.shared()),
                None => made.next().expect("each batch has a result"),
            });
        }
        Forest::over(forests)
    })
}

/// What gets a task: one part, or several whose loads together are light, with the untouched ones between them.
struct Batch<'a, K> {
    part: Part<'a, K>,
    load: usize,
}

/// The anchors of the parts that need no task, with `None` in the place of each batch.
type Anchors<'a, K, V, B> = Vec<Option<Branch<'a, K, V, B>>>;

fn batches<'a, K: Ord, V, B: BlockSize>(
    cell: &Cell<'_, 'a, K, V, B>,
) -> (Anchors<'a, K, V, B>, Vec<Batch<'a, K>>) {
    let (mut anchors, mut batches): (Anchors<'a, K, V, B>, Vec<Batch<'a, K>>) = Default::default();
    let mut after_batch: usize = 0;
    for part in cell.divide() {
        let own = cell.part(&part);
        if let Some(anchor) = own.plainly_untouched() {
            anchors.push(Some(anchor));
            continue;
        }
        let load = own.load().max(1);
        match batches.last_mut() {
            Some(batch) if batch.load + load <= LIGHT => {
                batch.part.extend(&part);
                batch.load += load;
                anchors.truncate(after_batch);
            }
            _ => {
                batches.push(Batch { part, load });
                anchors.push(None);
                after_batch = anchors.len();
            }
        }
    }
    (anchors, batches)
}

/// The same recursion in one task, which makes its nodes at once.
fn at_once<K: Data, V: Data, B: BlockSize>(
    append: impl FnOnce(&mut Vec<TreeLink<K, V, B>>),
) -> Forest<K, V, B> {
    let mut trees: Vec<TreeLink<K, V, B>> = Vec::new();
    append(&mut trees);
    Forest::of(trees)
}

/// The nodes of a row of cells: the anchors of the untouched ones, and new nodes between them.
#[inline(never)]
fn build<K: Ord + Data, V: Data, B: BlockSize>(
    row: &Cell<'_, '_, K, V, B>,
    out: &mut Vec<TreeLink<K, V, B>>,
) {
    let mut parts = row.divide().into_iter();
    while let Some(mut touched) = parts.next() {
        let mut anchor = row.part(&touched).untouched();
        if anchor.is_none() {
            let mut cells: usize = 1;
            while cells < FEW_CELLS
                && let Some(part) = parts.next()
            {
                anchor = row.part(&part).untouched();
                if anchor.is_some() {
                    break;
                }
                touched.extend(&part);
                cells += 1;
            }
            rebuild(&row.part(&touched), cells, out);
        }
        if let Some(anchor) = anchor {
            out.push(anchor.shared());
        }
    }
}

/// New nodes for so many `cells` taken together. There are at least as many nodes, as their parent counts on that.
#[inline(never)]
fn rebuild<K: Ord + Data, V: Data, B: BlockSize>(
    row: &Cell<'_, '_, K, V, B>,
    cells: usize,
    out: &mut Vec<TreeLink<K, V, B>>,
) {
    if row.level > 1 {
        return rebuild_over(&Cell::below(row.level, row.interval, &row.open()), cells, out);
    }
    let entries = leaves::merge(Operation::Union, row.windows, row.interval);
    let fenced = row.interval.high.is_some();
    // Only a faulty `Ord` leaves no key for a leaf.
    if entries.len() > usize::from(fenced) {
        leaves::cut(entries, fenced, cells, out);
    }
}

/// The same for cells that are open already.
fn rebuild_over<K: Ord + Data, V: Data, B: BlockSize>(
    below: &Cell<'_, '_, K, V, B>,
    cells: usize,
    out: &mut Vec<TreeLink<K, V, B>>,
) {
    let mut children: Vec<TreeLink<K, V, B>> = Vec::new();
    build(below, &mut children);
    parents(children, cells, out);
}
