//! What an observer of a metered run is told.

use std::any::Any;

use super::cache::Block;

/// Follows a run step by step, to simulate a cache or a scheduler.
pub trait Observer: Any + Send {
    /// Called in the order in which one worker would do things.
    fn observe(&mut self, event: Event);
}

/// One step of a metered run.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The model charged for a block.
    Transfer {
        /// Which block.
        block: Block,
        /// Whether it was written, as against read.
        write: bool,
    },
    /// These bytes were used, whether or not the model charged for their block.
    Touch {
        /// The first byte.
        address: usize,
        /// How many.
        bytes: usize,
        /// What they are.
        memory: Memory,
    },
    /// A fork begins. Its tasks follow in order, each ended by [`Event::TaskEnd`].
    Fork {
        /// How many; at least one.
        tasks: usize,
    },
    /// The task that has just begun is one of a [placed fork](crate::fork_at).
    Placed {
        /// Where its data lives, from 0 to 1.
        place: f64,
    },
    /// A task ends. After a fork's last, the task that forked goes on.
    TaskEnd,
}

/// A kind of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Memory {
    /// A data structure, being read.
    Data,
    /// A data structure, being written.
    NewData,
    /// Arrays that an algorithm needs only while it runs.
    Scratch,
    /// Reference counts.
    Counts,
}
