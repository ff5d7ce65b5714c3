//! A topology as plain data, whichever reader made it.

use std::path::PathBuf;

/// The CPUs of a machine, and what they share.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Topology {
    pub(super) cpus: Vec<Cpu>,
    pub(super) caches: Vec<Cache>,
    pub(super) nodes: Vec<NumaNode>,
}

/// A hardware thread that is online. CPUs that share a thing carry the same number for it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cpu {
    /// The operating system's id.
    pub id: usize,
    /// Its core, named by the lowest CPU on it.
    pub core: Option<usize>,
    /// Its first-level data cache, as a position in [`Topology::caches`].
    pub l1d: Option<usize>,
    /// Its second-level cache, likewise.
    pub l2: Option<usize>,
    /// Its third-level cache, likewise.
    pub l3: Option<usize>,
    /// The id of its NUMA node.
    pub node: Option<usize>,
    /// The id of its socket.
    pub package: Option<usize>,
    /// Its kind of core, 0 for the fastest.
    pub kind: Option<usize>,
}

/// A data or unified cache.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cache {
    /// 1, 2 or 3.
    pub level: u8,
    /// Its capacity.
    pub bytes: Option<usize>,
    /// The size of its lines.
    pub line_bytes: Option<usize>,
    /// Its associativity.
    pub ways: Option<usize>,
}

/// A NUMA node. It may have memory and no CPUs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NumaNode {
    /// The operating system's id.
    pub id: usize,
    /// Its memory.
    pub memory_bytes: Option<u64>,
    /// The firmware's distance to each of [`Topology::nodes`], in order, where 10 is local.
    pub distances: Option<Vec<u32>>,
}

/// The nearest thing that two CPUs share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Distance {
    /// A core.
    Core,
    /// A second-level cache.
    L2,
    /// A third-level cache.
    L3,
    /// A NUMA node.
    Node,
    /// It is not known, as for a worker that is not pinned.
    Unknown,
    /// They are on different NUMA nodes.
    Remote,
}

impl Distance {
    /// Every distance, in the order in which a thief tries them.
    pub const ALL: &[Self] =
        &[Self::Core, Self::L2, Self::L3, Self::Node, Self::Unknown, Self::Remote];

    /// A lower-case name.
    pub fn name(self) -> &'static str {
        ["core", "l2", "l3", "node", "unknown", "remote"][self as usize]
    }
}

/// Why a topology could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TopologyError {
    /// The folder has no CPUs where sysfs keeps them.
    #[error("no CPUs under {}; name the folder that holds sys/", .0.display())]
    NoCpus(PathBuf),
    /// hwloc failed, with this message.
    #[error("hwloc could not read the topology: {0}")]
    Hwloc(String),
}

impl Topology {
    /// CPUs of which nothing is known but their ids.
    pub fn flat(ids: impl IntoIterator<Item = usize>) -> Self {
        let mut cpus: Vec<Cpu> = ids.into_iter().map(|id| Cpu { id, ..Cpu::default() }).collect();
        tiny_sort::stable::sort_by_key(&mut cpus, |cpu| cpu.id);
        cpus.dedup();
        Self { cpus, caches: Vec::new(), nodes: Vec::new() }
    }

    /// By ascending id.
    pub fn cpus(&self) -> &[Cpu] {
        &self.cpus
    }

    /// The CPU with this id.
    pub fn cpu(&self, id: usize) -> Option<&Cpu> {
        self.cpus.binary_search_by_key(&id, |cpu| cpu.id).ok().map(|index| &self.cpus[index])
    }

    /// Each cache once.
    pub fn caches(&self) -> &[Cache] {
        &self.caches
    }

    /// By ascending id.
    pub fn nodes(&self) -> &[NumaNode] {
        &self.nodes
    }

    /// The firmware's distance between the nodes with these ids.
    pub fn node_distance(&self, from: usize, to: usize) -> Option<u32> {
        let position = |id: usize| self.nodes.binary_search_by_key(&id, |node| node.id).ok();
        self.nodes[position(from)?].distances.as_ref()?.get(position(to)?).copied()
    }
}

impl Cpu {
    /// The nearest thing that this CPU shares with `other`. Where a cache spans several NUMA nodes,
    /// sharing it counts for more than the nodes' differing.
    pub fn distance(&self, other: &Self) -> Distance {
        let share = |thing: fn(&Self) -> Option<usize>| {
            thing(self).is_some() && thing(self) == thing(other)
        };
        match self.node.zip(other.node) {
            _ if self.id == other.id || share(|cpu| cpu.core) => Distance::Core,
            _ if share(|cpu| cpu.l2) => Distance::L2,
            _ if share(|cpu| cpu.l3) => Distance::L3,
            Some((ours, theirs)) if ours == theirs => Distance::Node,
            Some(_) => Distance::Remote,
            None => Distance::Unknown,
        }
    }

    pub(super) fn cache_at(&mut self, level: u8) -> Option<&mut Option<usize>> {
        [&mut self.l1d, &mut self.l2, &mut self.l3]
            .into_iter()
            .nth(usize::from(level).checked_sub(1)?)
    }
}
