//! Going over a whole tree in parallel, so that the same ranks always come to the same workers.
//!
//! All of the small subtrees are tasks of one placed fork. With a fork for each node, the first
//! workers to come by would take its tasks while those that they were meant for were at another.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use bway_runtime::{fork_at, gather};

/// Fewer entries than this are gone over sooner than another worker wakes.
pub(super) const PARALLEL: usize = 1 << 16;
/// A subtree with fewer entries than this is one task.
const TASK: usize = PARALLEL / 2;

/// A subtree that exists or is to be built, and its ranks in the whole tree.
pub(super) type Ranked<T> = (T, Range<usize>);

/// Folds a tree from the bottom up: `whole` for each subtree that is small or has no `children`, and
/// `combine` for each node above those.
pub(super) fn fold<T: Sync, R: Send>(
    root: Ranked<T>,
    children: &dyn Fn(&Ranked<T>) -> Vec<Ranked<T>>,
    whole: &(dyn Fn(&Ranked<T>) -> R + Sync),
    combine: &(dyn Fn(&Ranked<T>, Vec<R>) -> R + Sync),
) -> R {
    let total = root.1.len();
    if total < PARALLEL {
        return whole(&root);
    }
    let mut top: Vec<Step<T, R>> = vec![Step::new(root)];
    let mut tasks: Vec<usize> = Vec::new();
    for index in 0.. {
        let Some(Step { subtree, .. }) = top.get(index) else { break };
        let below = if subtree.1.len() < TASK { Vec::new() } else { children(subtree) };
        tasks.extend(below.is_empty().then_some(index));
        top[index].children = top.len()..top.len() + below.len();
        top.extend(below.into_iter().map(Step::new));
    }
    let place = |task: usize| {
        let ranks = &top[tasks[task]].subtree.1;
        ranks.start.midpoint(ranks.end) as f64 / total as f64
    };
    fork_at(tasks.len(), place, |task| {
        let step = &top[tasks[task]];
        let result = whole(&step.subtree);
        *step.result.lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
    });
    finish(&top, 0, combine)
}

/// One subtree of the top of the tree, which is kept level by level.
struct Step<T, R> {
    subtree: Ranked<T>,
    children: Range<usize>,
    result: Mutex<Option<R>>,
}

impl<T, R> Step<T, R> {
    fn new(subtree: Ranked<T>) -> Self {
        Self { subtree, children: 0..0, result: Mutex::new(None) }
    }
}

fn finish<T: Sync, R: Send>(
    top: &[Step<T, R>],
    index: usize,
    combine: &(dyn Fn(&Ranked<T>, Vec<R>) -> R + Sync),
) -> R {
    let Step { subtree, children, result } = &top[index];
    let result = result.lock().unwrap_or_else(PoisonError::into_inner).take();
    result.unwrap_or_else(|| {
        let child = |offset: usize| finish(top, children.start + offset, combine);
        let results = match top[children.clone()].iter().all(|it| it.children.is_empty()) {
            true => (0..children.len()).map(child).collect(),
            false => gather(children.len(), child),
        };
        combine(subtree, results)
    })
}
