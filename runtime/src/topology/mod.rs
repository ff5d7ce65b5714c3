//! The shape of a machine. CPUs and NUMA nodes go by the ids that the operating system gives them,
//! and what it does not say stays unknown.
//!
//! ```
//! use bway_runtime::topology::Topology;
//!
//! let machine = Topology::host();
//! for cpu in machine.cpus() {
//!     let l2 = cpu.l2.and_then(|cache| machine.caches()[cache].bytes);
//!     println!("CPU {} is on node {:?}, with an L2 of {l2:?} bytes", cpu.id, cpu.node);
//! }
//! ```

mod affinity;
mod machine;

#[cfg(feature = "hwloc")]
mod hwloc;
mod sysfs;

mod pinning;
mod victims;

use std::sync::OnceLock;

pub(crate) use affinity::{Allowance, pin, unpin};
pub use machine::{Cache, Cpu, Distance, NumaNode, Topology, TopologyError};
pub use pinning::Pinning;
pub use sysfs::cpu_list;
pub use victims::{Stealing, Victims};

impl Topology {
    /// This machine, read once: from sysfs, or failing that from hwloc if that feature is on, or
    /// else as a flat list of CPUs.
    pub fn host() -> &'static Self {
        static HOST: OnceLock<Topology> = OnceLock::new();
        HOST.get_or_init(|| {
            let read = Self::from_sysfs("/");
            #[cfg(feature = "hwloc")]
            let read = read.or_else(|_| Self::from_hwloc());
            read.unwrap_or_else(|_| {
                let allowed =
                    Allowance::survey().map(|allowance| allowance.cpus).unwrap_or_default();
                Self::flat(if allowed.is_empty() { vec![0] } else { allowed })
            })
        })
    }
}
