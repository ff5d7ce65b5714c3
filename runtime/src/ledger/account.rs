//! What a task has cost, by phase, and how the costs of a fork's tasks add up.

use std::mem;
use std::ops::AddAssign;

/// A number of block transfers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// In all tasks together.
    pub work: u64,
    /// On the longest path through the forks and joins.
    pub span: u64,
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.work += other.work;
        self.span += other.span;
    }
}

/// What a metered run cost.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The I/O work.
    pub work: u64,
    /// The I/O span.
    pub span: u64,
    /// The I/O span with nothing left out: each change of a reference count costs a transfer too, and so does
    /// each block that is freed, of a data structure or of an [`Array`](crate::meter::Array). Its longest path
    /// may be another than that of `span`.
    pub full_span: u64,
    /// The phases that cost anything, by name. Works add up to `work`. A span is the phase's part
    /// of the one longest path, so spans add up to `span`.
    pub phases: Vec<(&'static str, Cost)>,
    /// Changes of reference counts, which the model leaves out.
    pub count_updates: u64,
    /// Blocks of a data structure that were freed, which it leaves out too.
    pub frees: u64,
}

impl Report {
    /// The cost of one phase.
    pub fn phase(&self, name: &str) -> Cost {
        self.phases.iter().find(|(phase, _)| *phase == name).map_or_else(Cost::default, |it| it.1)
    }
}

pub(crate) struct Account {
    pub phase: &'static str,
    /// Since the phase began. Most tasks never leave theirs, and so never allocate.
    running: Cost,
    closed: Vec<(&'static str, Cost)>,
    full_span: u64,
    count_updates: u64,
    frees: u64,
}

impl Account {
    pub fn new(phase: &'static str) -> Self {
        let (running, closed) = (Cost::default(), Vec::new());
        Self { phase, running, closed, full_span: 0, count_updates: 0, frees: 0 }
    }

    pub fn charge(&mut self, cost: Cost) {
        self.running += cost;
        self.full_span += cost.span;
    }

    pub fn update_count(&mut self) {
        self.count_updates += 1;
        self.full_span += 1;
    }

    pub fn free_block(&mut self) {
        self.frees += 1;
        self.full_span += 1;
    }

    pub fn free_scratch(&mut self, blocks: usize) {
        self.full_span += blocks as u64;
    }

    /// Enters a phase, and returns the one that it leaves.
    pub fn enter(&mut self, phase: &'static str) -> &'static str {
        let cost = mem::take(&mut self.running);
        self.book(self.phase, cost);
        mem::replace(&mut self.phase, phase)
    }

    fn book(&mut self, phase: &'static str, cost: Cost) {
        match self.closed.iter_mut().find(|(name, _)| *name == phase) {
            Some((_, total)) => *total += cost,
            None if cost.work > 0 => self.closed.push((phase, cost)),
            None => {}
        }
    }

    fn span(&self) -> u64 {
        self.running.span + self.closed.iter().map(|(_, cost)| cost.span).sum::<u64>()
    }

    /// Adds a fork of `tasks` and its join, each a tree of steps at most `arity` wide.
    pub fn add_fork(&mut self, tasks: &[Self], arity: usize) {
        let mut width = tasks.len();
        while width > 0 {
            width = width.div_ceil(arity);
            self.charge(Cost { work: 2 * width as u64, span: 2 });
            width -= usize::from(width == 1);
        }
        self.full_span += tasks.iter().map(|task| task.full_span).max().unwrap_or(0);
        let longest = (0..tasks.len()).max_by_key(|&index| tasks[index].span());
        for (index, task) in tasks.iter().enumerate() {
            let share =
                |cost: Cost| Cost { span: cost.span * u64::from(Some(index) == longest), ..cost };
            self.running += share(task.running);
            task.closed.iter().for_each(|&(phase, cost)| self.book(phase, share(cost)));
            self.count_updates += task.count_updates;
            self.frees += task.frees;
        }
    }

    pub fn into_report(mut self) -> Report {
        self.enter("");
        let Self { closed: mut phases, full_span, count_updates, frees, .. } = self;
        tiny_sort::stable::sort_by_key(&mut phases, |(name, _)| *name);
        let mut total = Cost::default();
        phases.iter().for_each(|(_, cost)| total += *cost);
        Report { work: total.work, span: total.span, full_span, phases, count_updates, frees }
    }
}
