//! What a program can ask about the nodes' memory.

use super::{cache, heap};

/// The memory of all trees of the process. See [`memory_usage`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryUsage {
    /// The bytes of the nodes in slabs. One that several trees share counts once.
    pub in_use: usize,
    /// The bytes that are held for nodes, in use or not. On Linux these are the pages that are resident.
    pub held: usize,
}

/// Reports the memory that nodes take, which heap profilers cannot see.
///
/// It leaves out what they do see: whatever keys and values point to, nodes of over 64 KiB, the
/// [default block](crate::DefaultBlock)'s nodes that are smaller than a full one, and with the `plain-alloc`
/// feature all nodes.
///
/// It is exact unless another thread is making or dropping nodes, and makes a system call for each 2 MiB.
///
/// ```
/// use bway_btree::{Set, memory_usage, release_memory};
///
/// let set: Set<u64> = (0..1_000_000).collect();
/// println!("{} bytes a key", memory_usage().in_use / set.len());
/// drop(set);
/// release_memory();
/// println!("{} KiB are left", memory_usage().held >> 10);
/// ```
#[must_use]
pub fn memory_usage() -> MemoryUsage {
    let (in_use, held) = heap::usage();
    MemoryUsage { in_use, held }
}

/// Gives the memory that no node uses back to the system. The next large operation faults it in again.
///
/// On Linux that is every free page, even between nodes, but for those of the few free nodes that each other
/// thread has at hand. Elsewhere it is every 2 MiB chunk that has no node and that no other thread keeps.
pub fn release_memory() {
    cache::flush();
    heap::release();
}
