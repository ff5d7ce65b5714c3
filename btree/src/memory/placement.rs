//! Which NUMA node new memory comes from.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::system;

/// Where the memory for tree nodes goes on a NUMA machine. It has an effect only on Linux.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// On the node of the worker that builds them, where the kernel's NUMA balancing leaves them. A policy
    /// that the process was given, as by `numactl`, comes first.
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

    /// Applies to the nodes that any thread makes from now on, once it has used the few free ones
    /// that it has at hand: under 200 KiB of each size.
    pub fn activate(self) {
        INTERLEAVED.store(self == Self::Interleaved, Relaxed);
    }
}

/// Where some memory lies.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Home {
    Node(u32),
    Interleaved,
}

impl Home {
    /// Where the calling thread's new nodes should lie.
    pub fn wanted() -> Self {
        match Placement::active() {
            Placement::Local => Self::Node(system::current_node()),
            Placement::Interleaved => Self::Interleaved,
        }
    }
}
