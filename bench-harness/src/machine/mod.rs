//! What there is to know about the machine and the build. What the system does not say is `None`.

mod caches;
mod limits;
mod noise;
mod system;

use std::fs;
use std::path::Path;

use bway_runtime::topology::Topology;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

pub(crate) use caches::{CacheShape, line_bytes, page_bytes};
pub(crate) use limits::{allowed_cpus, available_memory};
pub(crate) use noise::{Hazard, hazards};
pub(crate) use system::{
    fail_writes_past_the_file_limit, nodes_of, prefetch, thread_id, uninterrupted,
};

/// Where results were taken. Results from machines that differ in anything are kept apart.
#[derive(Clone, Debug, PartialEq, Hash, Serialize, Deserialize)]
pub(crate) struct Machine {
    pub host: Option<String>,
    pub cpu: Option<String>,
    /// The operating system's.
    pub kernel: Option<String>,
    pub version: String,
    pub commit: Option<String>,
    pub compiler: Option<String>,
    pub optimised: bool,
    pub topology: Value,
    /// The settings that disturb a measurement, each with its remedy.
    #[serde(default)]
    pub hazards: Vec<String>,
}

impl Machine {
    pub fn this() -> Self {
        Self {
            host: text("/proc/sys/kernel/hostname"),
            cpu: field("/proc/cpuinfo", "model name").or_else(|| field("/proc/cpuinfo", "cpu")),
            kernel: text("/proc/sys/kernel/osrelease").map(|release| format!("Linux {release}")),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            commit: option_env!("BWAY_COMMIT").map(str::to_owned),
            compiler: option_env!("BWAY_COMPILER").map(str::to_owned),
            optimised: !cfg!(debug_assertions),
            topology: topology_json(Topology::host()),
            hazards: hazards()
                .iter()
                .filter(|it| it.is_a_setting)
                .filter_map(Hazard::warning)
                .collect(),
        }
    }

    /// Whether the two differ in nothing but their names and the memory that their kernels report.
    pub fn is_like(&self, other: &Self) -> bool {
        self.likeness() == other.likeness()
    }

    /// What like machines have in common.
    pub fn likeness(&self) -> Self {
        let topology: Value =
            ["cpus", "caches"].iter().map(|it| self.topology[it].clone()).collect();
        Self { host: None, topology, ..self.clone() }
    }

    /// For headings.
    pub fn name(&self) -> String {
        let [host, cpu] = [&self.host, &self.cpu].map(|it| it.as_deref().unwrap_or("unknown"));
        format!("{host} ({cpu}, {} CPUs)", self.topology["cpus"].as_array().map_or(0, Vec::len))
    }
}

pub(crate) fn topology_json(topology: &Topology) -> Value {
    let cpus = topology.cpus().iter().map(|cpu| {
        json!({
            "id": cpu.id, "core": cpu.core, "l1d": cpu.l1d, "l2": cpu.l2, "l3": cpu.l3,
            "node": cpu.node, "package": cpu.package, "kind": cpu.kind,
        })
    });
    let caches = topology.caches().iter().enumerate().map(|(id, it)| {
        json!({"id": id, "level": it.level, "bytes": it.bytes, "line_bytes": it.line_bytes, "ways": it.ways})
    });
    let nodes = topology.nodes().iter().map(|node| {
        json!({"id": node.id, "memory_bytes": node.memory_bytes, "distances": node.distances})
    });
    json!({"cpus": Value::from_iter(cpus), "caches": Value::from_iter(caches), "nodes": Value::from_iter(nodes)})
}

pub(crate) fn text(file: impl AsRef<Path>) -> Option<String> {
    fs::read_to_string(file).ok().map(|text| text.trim().to_owned())
}

/// The value on the first line of the form `name: value`.
pub(crate) fn field(file: impl AsRef<Path>, name: &str) -> Option<String> {
    let text = text(file)?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim().to_owned())
}

/// The same for a value in `kB`.
fn bytes_field(file: &str, name: &str) -> Option<u64> {
    field(file, name)?.strip_suffix(" kB")?.parse::<u64>().ok().map(|kib| kib << 10)
}
