//! `bway topology`.

use std::path::PathBuf;

use anyhow::Result;
use bway_runtime::topology::Topology;

use super::console;
use crate::{machine, render};

/// Which machine, if not this one.
#[derive(clap::Args)]
#[group(multiple = false)]
pub(super) struct Machine {
    /// Read a copy of sysfs: DIR holds sys/
    #[arg(long, value_name = "DIR")]
    sysfs_root: Option<PathBuf>,
    /// Read the XML that lstopo writes; needs the hwloc feature
    #[arg(long, value_name = "FILE")]
    xml: Option<PathBuf>,
    /// Read this machine through hwloc; needs the hwloc feature
    #[arg(long)]
    hwloc: bool,
}

impl Machine {
    pub fn read(&self) -> Result<Topology> {
        match &self.sysfs_root {
            Some(root) => Ok(Topology::from_sysfs(root)?),
            None if self.hwloc || self.xml.is_some() => self.through_hwloc(),
            None => Ok(Topology::host().clone()),
        }
    }

    #[cfg(feature = "hwloc")]
    fn through_hwloc(&self) -> Result<Topology> {
        use anyhow::Context;
        let Some(file) = &self.xml else { return Ok(Topology::from_hwloc()?) };
        Topology::from_xml(file)
            .with_context(|| format!("{}; write one with `lstopo --of xml`", file.display()))
    }

    #[cfg(not(feature = "hwloc"))]
    fn through_hwloc(&self) -> Result<Topology> {
        anyhow::bail!(
            "this bway has no hwloc; build it with `--features hwloc`, or use --sysfs-root"
        )
    }
}

/// Show a machine's cores, caches and NUMA nodes
#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    machine: Machine,
    /// Print JSON, where CPUs that share a thing carry the same number, and null is unknown
    #[arg(long)]
    json: bool,
}

pub(super) fn run(Arguments { machine, json }: Arguments) -> Result<()> {
    let topology = machine.read()?;
    match json {
        true => console::print(format_args!("{:#}\n", machine::topology_json(&topology))),
        false => console::print(render::topology::tree(&topology)),
    }
}
