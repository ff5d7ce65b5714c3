//! Which event stands for each quantity on each CPU.
//!
//! Vendors' codes are from `tools/perf/pmu-events` in Linux 6.1 and 6.12. A CPU that is not listed
//! gets the kernel's generic events, and no guess where there is none.

use crate::machine;

/// A quantity to count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Metric {
    pub name: String,
    /// The `config` of a user's raw event.
    pub raw: Option<u64>,
}

pub(crate) const STANDARD: [&str; 11] = [
    "cycles",
    "instructions",
    "l1d_misses",
    "l2_misses",
    "llc_misses",
    "dtlb_misses",
    "local_dram_fills",
    "remote_dram_fills",
    "page_faults",
    "context_switches",
    "migrations",
];

impl Metric {
    pub fn standard(name: &str) -> Self {
        Self { name: name.to_owned(), raw: None }
    }

    /// Whether it takes one of the PMU's few counters.
    pub fn is_hardware(&self) -> bool {
        !STANDARD[8..].contains(&&*self.name)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Code {
    /// `PERF_TYPE_HARDWARE` (0) or `PERF_TYPE_HW_CACHE` (3), and a config.
    Generic(u32, u64),
    Software(u64),
    Raw(u64),
    /// These fields of this file in the thread's `/proc` folder. The events happen in the kernel, so
    /// a perf counter for user space alone would always read zero.
    Proc(&'static str, &'static [&'static str]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    Zen2,
    /// Zen 3, 4 and 5.
    Zen3,
    /// Any other AMD.
    Amd,
    /// `L2_LINES_IN.ALL`, and the unit masks of local and remote DRAM where the model has them.
    Intel {
        l2: u64,
        local: Option<u64>,
        remote: Option<u64>,
    },
    Arm,
    Other,
}

impl Family {
    pub fn of_host() -> Self {
        let field = |name: &str| machine::field("/proc/cpuinfo", name).unwrap_or_default();
        let number = |name: &str| field(name).parse().unwrap_or(0);
        match cfg!(target_arch = "aarch64") {
            true => Self::Arm,
            false => Self::of(&field("vendor_id"), number("cpu family"), number("model")),
        }
    }

    fn of(vendor: &str, family: u32, model: u32) -> Self {
        let intel =
            |l2: u64, local: Option<u64>, remote: Option<u64>| Self::Intel { l2, local, remote };
        match (vendor, family, model) {
            ("AuthenticAMD", 23, 0x30..) => Self::Zen2,
            ("AuthenticAMD", 25, _) | ("AuthenticAMD", 26, ..=0x2F | 0x40..=0x4F | 0x60..=0x7F) => {
                Self::Zen3
            }
            ("AuthenticAMD", ..) => Self::Amd,
            // Haswell and Broadwell servers; Skylake to Ice Lake servers; Sapphire to Granite Rapids.
            ("GenuineIntel", 6, 0x3F | 0x4F) => intel(0x07F1, Some(1), Some(4)),
            ("GenuineIntel", 6, 0x55 | 0x6A | 0x6C) => intel(0x1FF1, Some(1), Some(2)),
            ("GenuineIntel", 6, 0x8F | 0xCF | 0xAD | 0xAE) => intel(0x1F25, Some(1), Some(2)),
            // Skylake to Tiger Lake clients; the large cores of Alder to Meteor Lake.
            (
                "GenuineIntel",
                6,
                0x4E | 0x5E | 0x8E | 0x9E | 0xA5 | 0xA6 | 0x7D | 0x7E | 0x8C | 0x8D,
            ) => intel(0x1FF1, None, None),
            ("GenuineIntel", 6, 0x97 | 0x9A | 0xB7 | 0xBA | 0xBF | 0xAA | 0xAC) => {
                intel(0x1F25, Some(1), None)
            }
            _ => Self::Other,
        }
    }

    /// The event for a metric, and what exactly it counts.
    pub fn event(self, metric: &Metric) -> Option<(Code, String)> {
        use Code::{Generic, Proc, Raw, Software};
        use Family::{Amd, Arm, Intel, Zen2, Zen3};
        // A generic cache event is the cache, the operation (read) and the result (miss), a byte each.
        let read_miss = |cache: u64| Generic(3, cache | 1 << 16);
        let fills = |sources: u64| Raw(sources << 8 | if self == Zen2 { 0x43 } else { 0x44 });
        let l3_miss = |source: u64| Raw(source << 8 | 0xD3);
        let (code, what) = match (&*metric.name, self) {
            _ if metric.raw.is_some() => (Raw(metric.raw?), "the config's raw event"),
            ("cycles", _) => (Generic(0, 0), "generic cpu-cycles"),
            ("instructions", _) => (Generic(0, 1), "generic instructions"),
            ("l1d_misses", Zen2 | Zen3) => (fills(0x5F), "L1d fills from any source"),
            ("l1d_misses", Intel { .. }) => (Raw(0x0151), "L1D.REPLACEMENT"),
            ("l1d_misses", Arm) => (Raw(0x03), "L1D_CACHE_REFILL"),
            ("l1d_misses", _) => (read_miss(0), "generic L1-dcache-load-misses"),
            ("l2_misses", Zen2 | Zen3) => (fills(0x5E), "L1d fills from beyond the core's L2"),
            ("l2_misses", Intel { l2, .. }) => (Raw(l2), "L2_LINES_IN.ALL"),
            ("l2_misses", Arm) => (Raw(0x17), "L2D_CACHE_REFILL"),
            ("llc_misses", Zen2 | Zen3) => {
                (fills(0x5C), "L1d fills from beyond the core's L3, without the L2's prefetches")
            }
            // On AMD the generic event counts misses of the L2.
            ("llc_misses", Amd) => return None,
            ("llc_misses", Intel { .. }) => (Raw(0x412E), "LONGEST_LAT_CACHE.MISS, at L3"),
            ("llc_misses", Arm) => (Raw(0x37), "LL_CACHE_MISS_RD"),
            ("llc_misses", _) => {
                (Generic(0, 3), "generic cache-misses, at a level of the kernel's choice")
            }
            ("dtlb_misses", _) => (read_miss(3), "generic dTLB-load-misses"),
            ("local_dram_fills", Zen2 | Zen3) => (fills(0x08), "L1d fills from near DRAM"),
            ("remote_dram_fills", Zen2 | Zen3) => (fills(0x40), "L1d fills from far DRAM"),
            ("local_dram_fills", Intel { local, .. }) => {
                (l3_miss(local?), "retired loads that missed L3, from local DRAM")
            }
            ("remote_dram_fills", Intel { remote, .. }) => {
                (l3_miss(remote?), "retired loads that missed L3, from remote DRAM")
            }
            ("page_faults", _) => (Software(2), "software page-faults"),
            ("context_switches", _) => (
                Proc("status", &["voluntary_ctxt_switches", "nonvoluntary_ctxt_switches"]),
                "the thread's status in /proc",
            ),
            ("migrations", _) => {
                (Proc("sched", &["se.nr_migrations"]), "the thread's sched in /proc")
            }
            _ => return None,
        };
        let demand = if self == Zen2 && metric.raw.is_none() { "demand " } else { "" };
        Some((
            code,
            if let Raw(raw) = code {
                format!("r{raw:04x}: {demand}{what}")
            } else {
                what.to_owned()
            },
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_follow_the_model_and_are_never_guessed() {
        let code = |vendor, family, model, name| {
            Family::of(vendor, family, model).event(&Metric::standard(name)).map(|it| it.0)
        };
        assert_eq!(code("AuthenticAMD", 25, 0x11, "remote_dram_fills"), Some(Code::Raw(0x4044)));
        assert_eq!(code("AuthenticAMD", 23, 0x31, "local_dram_fills"), Some(Code::Raw(0x0843)));
        assert_eq!(code("AuthenticAMD", 23, 0x01, "llc_misses"), None);
        assert_eq!(code("GenuineIntel", 6, 0x4F, "remote_dram_fills"), Some(Code::Raw(0x04D3)));
        assert_eq!(code("GenuineIntel", 6, 0x8F, "l2_misses"), Some(Code::Raw(0x1F25)));
        assert_eq!(code("GenuineIntel", 6, 0x97, "remote_dram_fills"), None);
        assert_eq!(code("GenuineIntel", 18, 1, "l2_misses"), None);
    }
}
