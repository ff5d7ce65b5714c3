//! Recording a metered run as a DAG.

use std::collections::HashMap;

use bway_runtime::meter::{Block, Event, Observer};

#[derive(Clone, Copy)]
pub(super) enum Step {
    /// Blocks are numbered in the order of their first use.
    Transfer { block: u32 },
    /// Of lines with consecutive numbers, which the task `author` made, if any did.
    Touch { first: u32, count: u16, author: u32, is_scratch: bool },
    /// Of tasks with consecutive numbers.
    Fork { first: u32, count: u32 },
}

pub(crate) struct Dag {
    /// The first is the root.
    pub(super) tasks: Vec<Vec<Step>>,
    /// The places of the tasks that have one.
    pub(super) places: HashMap<u32, f64>,
    pub(super) blocks: HashMap<Block, u32>,
    /// For each fork that has not ended: its running task, and the end of its tasks.
    open: Vec<(u32, u32)>,
}

impl Default for Dag {
    fn default() -> Self {
        Self {
            tasks: vec![Vec::new()],
            places: HashMap::new(),
            blocks: HashMap::new(),
            open: Vec::new(),
        }
    }
}

impl Dag {
    /// An empty DAG for the run after this one, which gives the same blocks the same numbers.
    pub fn sequel(&self) -> Self {
        Self { blocks: self.blocks.clone(), ..Self::default() }
    }

    pub(super) fn running(&self) -> u32 {
        self.open.last().map_or(0, |&(task, _)| task)
    }

    /// Whether a task is the running one, or is waiting for it.
    pub(super) fn is_open(&self, task: u32) -> bool {
        // A task's number is above those of its ancestors.
        task == 0 || self.open.binary_search_by_key(&task, |&(open, _)| open).is_ok()
    }
}

impl Observer for Dag {
    fn observe(&mut self, event: Event) {
        let running = self.running() as usize;
        match event {
            Event::Transfer { block, .. } => {
                let next = self.blocks.len() as u32;
                self.tasks[running]
                    .push(Step::Transfer { block: *self.blocks.entry(block).or_insert(next) });
            }
            Event::Fork { tasks } => {
                let (first, count) = (self.tasks.len() as u32, tasks as u32);
                self.tasks[running].push(Step::Fork { first, count });
                self.tasks.resize(self.tasks.len() + tasks, Vec::new());
                self.open.push((first, first + count));
            }
            Event::Placed { place } => _ = self.places.insert(running as u32, place),
            Event::TaskEnd => {
                self.open.last_mut().into_iter().for_each(|(task, _)| *task += 1);
                self.open.pop_if(|(task, end)| task == end);
            }
            _ => {}
        }
    }
}
