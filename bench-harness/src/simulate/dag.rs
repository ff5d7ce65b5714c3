//! Recording a metered run as a DAG.
//!
//! All steps lie in one vector. Small allocations would take the memory that the run has just freed, and
//! so change the addresses that it uses next.

use std::collections::HashMap;

use bway_runtime::meter::{Block, Event, Observer};

#[derive(Clone, Copy)]
pub(super) enum Step {
    /// Blocks are numbered in the order of their first use.
    Transfer {
        block: u32,
    },
    /// Of lines with consecutive numbers, which the task `author` made, if any did.
    Touch {
        first: u32,
        count: u16,
        author: u32,
        is_scratch: bool,
    },
    /// Of tasks with consecutive numbers.
    Fork {
        first: u32,
        count: u32,
    },
    End,
}

pub(crate) struct Dag {
    /// In the order in which one worker takes them.
    pub(super) steps: Vec<Step>,
    /// Where each task's steps start. The first is the root. The number after a fork's last task is no
    /// task's, and says where its parent goes on.
    pub(super) starts: Vec<usize>,
    /// The places of the tasks that have one.
    pub(super) places: HashMap<u32, f64>,
    pub(super) blocks: HashMap<Block, u32>,
    /// For each fork that has not ended: its running task, and the end of its tasks.
    open: Vec<(u32, u32)>,
}

impl Default for Dag {
    fn default() -> Self {
        Self {
            steps: Vec::new(),
            starts: vec![0],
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
        match event {
            Event::Transfer { block, .. } => {
                let next = self.blocks.len() as u32;
                self.steps
                    .push(Step::Transfer { block: *self.blocks.entry(block).or_insert(next) });
            }
            Event::Fork { tasks } => {
                let (first, count) = (self.starts.len() as u32, tasks as u32);
                self.steps.push(Step::Fork { first, count });
                self.starts.resize(self.starts.len() + tasks + 1, self.steps.len());
                self.open.push((first, first + count));
            }
            Event::Placed { place } => _ = self.places.insert(self.running(), place),
            Event::TaskEnd => {
                self.steps.push(Step::End);
                if let Some((task, _)) = self.open.last_mut() {
                    *task += 1;
                    self.starts[*task as usize] = self.steps.len();
                }
                self.open.pop_if(|(task, end)| task == end);
            }
            _ => {}
        }
    }
}
