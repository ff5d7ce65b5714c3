//! Which NUMA node new memory comes from.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Where the memory for tree nodes goes on a NUMA machine. It has an effect only on Linux.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// On the node of the worker that builds them.
    #[default]
    Local,
    /// On all the process's nodes in turn, which evens out the load if every worker reads all of it.
    Interleaved,
}

static INTERLEAVED: AtomicBool = AtomicBool::new(false);

impl Placement {
    /// The placement that all threads use now.
    pub fn active() -> Self {
        if INTERLEAVED.load(Relaxed) { Self::Interleaved } else { Self::Local }
    }

    /// Applies to the 2 MiB chunks that any thread begins from now on.
    pub fn activate(self) {
        INTERLEAVED.store(self == Self::Interleaved, Relaxed);
    }
}
