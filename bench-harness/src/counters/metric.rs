//! The quantities that can be counted, by name.

/// A quantity to count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Metric {
    pub name: String,
    pub raw: Option<RawEvent>,
}

/// A user's own event.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct RawEvent {
    /// As sysfs names it. `None` for the cores' own.
    pub pmu: Option<String>,
    /// The `config` and `config1` of each of the events whose sum it is.
    pub terms: Vec<(u64, u64)>,
}

pub(crate) const STANDARD: [&str; 14] = [
    "cycles",
    "instructions",
    "l1d_misses",
    "l2_misses",
    "llc_misses",
    "dtlb_misses",
    "memory_fills",
    "local_dram_fills",
    "remote_dram_fills",
    "dram_reads",
    "dram_writes",
    "page_faults",
    "context_switches",
    "migrations",
];

/// Those that claim to count the lines which come from beyond the last level, the most direct first.
pub(crate) const JUDGES: [&str; 3] = ["memory_fills", "dram_reads", "llc_misses"];

impl Metric {
    pub fn standard(name: &str) -> Self {
        Self { name: name.to_owned(), raw: None }
    }

    /// Whether a PMU counts it, and not the kernel.
    pub fn is_hardware(&self) -> bool {
        match &self.raw {
            Some(raw) => !matches!(raw.pmu.as_deref(), Some("software" | "tracepoint")),
            None => !matches!(&*self.name, "page_faults" | "context_switches" | "migrations"),
        }
    }
}
