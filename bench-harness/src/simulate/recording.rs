//! Recording which lines each task of a metered run uses.
//!
//! The run is on one thread, so its tasks reuse each other's freed memory, where workers would each have
//! their own. Each use of a line therefore names its *author*: the task that last wrote it as new data,
//! or the outermost open task that has used it as scratch. A replay gives each worker its own copy.

use std::collections::HashMap;

use bway_runtime::meter::{Event, Memory, Observer};

use super::dag::{Dag, Step};

/// Of a line that was there before the run.
pub(super) const NO_AUTHOR: u32 = u32::MAX;
/// Lines are numbered by frames of this size, in the order of their first use, and by address within.
const FRAME: usize = 2 << 20;
/// The smallest page of any machine.
const PAGE: usize = 4096;
const STEP_BYTES: u64 = size_of::<Step>() as u64;
/// What a task takes, here and in a replay.
const TASK_BYTES: u64 = 48;
/// What a frame is charged for each line. It takes less, but so the room also bounds their number.
const LINE_BYTES: u64 = 16;

pub(crate) struct Recording {
    pub(super) dag: Dag,
    line_shift: u32,
    /// The address of each frame, and the inverse.
    frames: Vec<usize>,
    numbers: HashMap<usize, u32>,
    /// Frames of late, each at its address's remainder. It spares nearly every look-up.
    recent: [(usize, u32); 64],
    /// By line.
    authors: Vec<u32>,
    /// `None` once it has run out.
    room: Option<u64>,
}

impl Recording {
    /// It gives up if it would take more than `room` bytes.
    pub fn new(line_bytes: usize, room: u64) -> Self {
        Self {
            dag: Dag::default(),
            line_shift: line_bytes.ilog2(),
            frames: Vec::new(),
            numbers: HashMap::new(),
            recent: [(usize::MAX, 0); 64],
            authors: Vec::new(),
            // Within this, tasks and lines can be numbered in 32 bits.
            room: Some(room.min(LINE_BYTES << 31)),
        }
    }

    pub fn is_whole(&self) -> bool {
        self.room.is_some()
    }

    /// The address of each page that a line may lie in.
    pub fn pages(&self) -> Vec<usize> {
        self.frames.iter().flat_map(|&frame| (frame..frame + FRAME).step_by(PAGE)).collect()
    }

    /// A position in [`Self::pages`].
    pub(super) fn page_of(&self, line: u32) -> usize {
        ((line as usize) << self.line_shift) / PAGE
    }

    fn spend(&mut self, bytes: u64) {
        self.room = self.room.and_then(|room| room.checked_sub(bytes));
    }

    fn number(&mut self, address: usize) -> u32 {
        let (frame, slot) = (address - address % FRAME, address / FRAME % self.recent.len());
        if self.recent[slot].0 != frame {
            let first = *self.numbers.entry(frame).or_insert(self.authors.len() as u32);
            if first as usize == self.authors.len() {
                let lines = FRAME >> self.line_shift;
                self.frames.push(frame);
                self.authors.resize(self.authors.len() + lines, NO_AUTHOR);
                self.spend(LINE_BYTES * lines as u64);
            }
            self.recent[slot] = (frame, first);
        }
        self.recent[slot].1 + ((address % FRAME) >> self.line_shift) as u32
    }

    fn touch(&mut self, line: u32, memory: Memory) {
        let (running, is_scratch) = (self.dag.running(), memory == Memory::Scratch);
        let author = &mut self.authors[line as usize];
        if memory == Memory::NewData || is_scratch && !self.dag.is_open(*author) {
            *author = running;
        }
        let (author, steps) = (*author, &mut self.dag.steps);
        if let Some(Step::Touch { first, count, author: last, is_scratch: was_scratch }) =
            steps.last_mut()
            && (*last, *was_scratch) == (author, is_scratch)
        {
            // Using the newest line again changes no cache.
            let end = *first + u32::from(*count);
            if line + 1 == end || line == end && *count < u16::from(u8::MAX) {
                *count += u16::from(line == end);
                return;
            }
        }
        steps.push(Step::Touch { first: line, count: 1, author, is_scratch });
        self.spend(STEP_BYTES);
    }
}

impl Observer for Recording {
    fn observe(&mut self, event: Event) {
        match event {
            _ if !self.is_whole() => {}
            Event::Transfer { .. } => {}
            Event::Touch { address, bytes, memory } => {
                for line in address >> self.line_shift..=(address + bytes - 1) >> self.line_shift {
                    let line = self.number(line << self.line_shift);
                    self.touch(line, memory);
                }
            }
            Event::Fork { tasks } => {
                self.spend(TASK_BYTES * (tasks as u64 + 1));
                self.dag.observe(event);
            }
            _ => self.dag.observe(event),
        }
    }
}
