//! The sizes of caches, lines and pages.

use bway_runtime::topology::{Cache, Topology};
use serde::{Deserialize, Serialize};

/// A set-associative cache whose number of sets is a power of two, as valgrind needs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CacheShape {
    pub bytes: usize,
    pub ways: usize,
    pub line_bytes: usize,
}

impl CacheShape {
    /// The nearest such cache: ways are added until the sets come out right.
    pub fn near(bytes: usize, ways: usize, line_bytes: usize) -> Self {
        let sets = 1 << (bytes / line_bytes / ways).max(1).ilog2();
        let ways = (bytes / line_bytes / sets).max(1);
        Self { bytes: sets * ways * line_bytes, ways, line_bytes }
    }

    pub fn of(cache: &Cache) -> Option<Self> {
        Some(Self::near(cache.bytes?, cache.ways.unwrap_or(16), cache.line_bytes.unwrap_or(64)))
    }

    /// The first CPU's first-level data cache, and its last level.
    pub fn of_host() -> [Option<Self>; 2] {
        [cache(1), cache(3).or(cache(2))].map(|cache| cache.and_then(Self::of))
    }

    pub fn sets(self) -> usize {
        self.bytes / self.line_bytes / self.ways
    }
}

fn cache(level: usize) -> Option<&'static Cache> {
    let machine = Topology::host();
    let cpu = machine.cpus().first()?;
    [cpu.l1d, cpu.l2, cpu.l3][level - 1].map(|index| &machine.caches()[index])
}

/// The line size at a level from 1 to 3.
pub(crate) fn line_bytes(level: usize) -> Option<usize> {
    cache(level)?.line_bytes
}

pub(crate) fn page_bytes() -> Option<usize> {
    super::bytes_field("/proc/self/smaps", "KernelPageSize").map(|bytes| bytes as usize)
}
