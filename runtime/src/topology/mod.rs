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

pub(crate) use affinity::{Allowance, current_cpu, pin, unpin};
pub use machine::{Cache, Cpu, Distance, NumaNode, Topology, TopologyError};
pub use pinning::Pinning;
pub use sysfs::cpu_list;
pub use victims::{Stealing, Victims};

use crate::process::PerProcess;

impl Topology {
    /// This machine, read once: from sysfs, or failing that from hwloc if that feature is on, or
    /// else as a flat list of CPUs.
    pub fn host() -> &'static Self {
        static HOST: PerProcess<Topology> = PerProcess::new();
        HOST.cell().get_or_init(|| {
            let read = Self::from_sysfs("/");
            #[cfg(feature = "hwloc")]
            let read = read.or_else(|_| Self::from_hwloc());
            read.unwrap_or_else(|_| {
                let allowed = Allowance::survey().cpus;
                Self::flat(if allowed.is_empty() { vec![0] } else { allowed })
            })
        })
    }
}
