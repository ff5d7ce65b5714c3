//! Going over a whole tree in parallel, so that the same ranks always come to the same workers.
//!
//! All of the small subtrees are tasks of one placed fork. With a fork for each node, the first
//! workers to come by would take its tasks while those that they were meant for were at another.

use std::ops::Range;
use std::sync::Mutex;

use crate::parallel::{fork_at, gather, isolate, lock};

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
    if root.1.len() < PARALLEL {
        return whole(&root);
    }
    let top = Top::new(root, children);
    let mut results: Vec<Mutex<Option<R>>> = Vec::with_capacity(top.steps.len());
    for _ in &top.steps {
        results.push(Mutex::new(None));
    }
    isolate(|| {
        top.fork(&|step| {
            let result = whole(&top.steps[step].subtree);
            *lock(&results[step]) = Some(result);
        });
        finish(&top.steps, &results, 0, combine)
    })
}

/// The top of a tree, down to the subtrees that are one task each.
struct Top<T> {
    /// Level by level.
    steps: Vec<Step<T>>,
    /// The steps that have no children.
    tasks: Vec<usize>,
}

struct Step<T> {
    subtree: Ranked<T>,
    children: Range<usize>,
}

impl<T: Sync> Top<T> {
    fn new(root: Ranked<T>, children: &dyn Fn(&Ranked<T>) -> Vec<Ranked<T>>) -> Self {
        let step = |subtree: Ranked<T>| Step { subtree, children: 0..0 };
        let (mut steps, mut tasks) = (vec![step(root)], Vec::new());
        for index in 0.. {
            let Some(Step { subtree, .. }) = steps.get(index) else { break };
            let below = if subtree.1.len() < TASK { Vec::new() } else { children(subtree) };
            tasks.extend(below.is_empty().then_some(index));
            steps[index].children = steps.len()..steps.len() + below.len();
            steps.extend(below.into_iter().map(step));
        }
        Self { steps, tasks }
    }

    /// Runs each step that is a task, placed by its ranks.
    fn fork(&self, run: &(dyn Fn(usize) + Sync)) {
        let ranks = |step: usize| &self.steps[step].subtree.1;
        let place = |task: usize| {
            let Range { start, end } = *ranks(self.tasks[task]);
            start.midpoint(end) as f64 / ranks(0).len() as f64
        };
        fork_at(self.tasks.len(), &place, &|task| run(self.tasks[task]));
    }
}

fn are_all_tasks<T>(steps: &[Step<T>]) -> bool {
    steps.iter().all(|step| step.children.is_empty())
}

#[inline(never)]
fn finish<T: Sync, R: Send>(
    steps: &[Step<T>],
    results: &[Mutex<Option<R>>],
    index: usize,
    combine: &(dyn Fn(&Ranked<T>, Vec<R>) -> R + Sync),
) -> R {
    if let Some(result) = lock(&results[index]).take() {
        return result;
    }
    let Step { subtree, children } = &steps[index];
    let child = |offset: usize| finish(steps, results, children.start + offset, combine);
    if !are_all_tasks(&steps[children.clone()]) {
        return combine(subtree, gather(children.len(), &child));
    }
    let mut results: Vec<R> = Vec::with_capacity(children.len());
    for offset in 0..children.len() {
        results.push(child(offset));
    }
    combine(subtree, results)
}
