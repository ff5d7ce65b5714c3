//! Which events stand for each quantity on each CPU.
//!
//! Vendors' codes are from Linux's `tools/perf/pmu-events` and Intel's `perfmon`. A CPU that is not
//! listed gets the kernel's generic events, and no guess where there is none.

use crate::machine;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Code {
    /// `PERF_TYPE_HARDWARE` (0) or `PERF_TYPE_HW_CACHE` (3), and a config.
    Generic(u32, u64),
    Software(u64),
    /// A `config` and a `config1`.
    Raw(u64, u64),
    /// An event that the PMU lists in sysfs if it has it. By number, it would open and read zero.
    Listed(&'static str),
    /// These fields of this file in the thread's `/proc` folder. The events happen in the kernel, so
    /// a perf counter for user space alone would always read zero.
    Proc(&'static str, &'static [&'static str]),
}

/// The codes whose sum is a quantity, and what exactly that counts.
pub(super) type Event = (Vec<Code>, &'static str);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    /// From 2 to 5.
    Zen(u8),
    /// Any other AMD.
    Amd,
    Intel(Intel),
    Arm,
    Other,
}

/// The servers are named for their first model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Intel {
    Haswell,
    Broadwell,
    Skylake,
    IceLake,
    SapphireRapids,
    GraniteRapids,
    /// Skylake to Tiger Lake.
    Client,
    /// The large cores of Alder to Meteor Lake.
    Hybrid,
}

/// Where a line that enters the last level comes from.
#[derive(Clone, Copy)]
enum Origin {
    Anywhere,
    LocalDram,
    RemoteDram,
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
        match (vendor, family, model) {
            ("AuthenticAMD", 23, 0x30..) => Self::Zen(2),
            ("AuthenticAMD", 25, ..=0x0F | 0x20..=0x2F | 0x40..=0x5F) => Self::Zen(3),
            ("AuthenticAMD", 25, _) => Self::Zen(4),
            ("AuthenticAMD", 26, ..=0x2F | 0x40..=0x4F | 0x60..=0x7F) => Self::Zen(5),
            ("AuthenticAMD", ..) => Self::Amd,
            ("GenuineIntel", 6, model) => Intel::of(model).map_or(Self::Other, Self::Intel),
            _ => Self::Other,
        }
    }

    /// The event of a core's or the kernel's for a standard metric.
    pub fn event(self, metric: &str) -> Option<Event> {
        use Code::{Generic, Listed, Proc, Raw, Software};
        use Family::{Amd, Arm, Intel, Zen};
        // A generic cache event is the cache, the operation (read) and the result (miss), a byte each.
        let read_miss = |cache: u64| Generic(3, cache | 1 << 16);
        let (code, what) = match (metric, self) {
            ("cycles", _) => (Generic(0, 0), "generic cpu-cycles"),
            ("instructions", _) => (Generic(0, 1), "generic instructions"),
            ("l1d_misses", Zen(2)) => (zen(0x43, 0x5F), "demand L1d fills from any source"),
            ("l1d_misses", Zen(_)) => (zen(0x44, 0x5F), "L1d fills from any source"),
            ("l1d_misses", Intel(_)) => (Raw(0x0151, 0), "L1D.REPLACEMENT"),
            ("l1d_misses", Arm) => (Listed("l1d_cache_refill"), "L1D_CACHE_REFILL"),
            ("l1d_misses", _) => (read_miss(0), "generic L1-dcache-load-misses"),
            ("l2_misses", Zen(2)) => (zen(0x43, 0x5E), "demand L1d fills from beyond the L2"),
            ("l2_misses", Zen(_)) => (zen(0x44, 0x5E), "L1d fills from beyond the L2"),
            ("l2_misses", Intel(model)) => (Raw(model.l2_lines_in(), 0), "L2_LINES_IN.ALL"),
            ("l2_misses", Arm) => (Listed("l2d_cache_refill"), "L2D_CACHE_REFILL"),
            ("llc_misses", Zen(2)) => (zen(0x43, 0x5C), "demand L1d fills from beyond the L3"),
            ("llc_misses", Zen(_)) => {
                (zen(0x44, 0x5C), "L1d fills from beyond the L3, without the L2's prefetches")
            }
            // On AMD the generic event counts misses of the L2.
            ("llc_misses", Amd) => return None,
            ("llc_misses", Intel(_)) => {
                (Raw(0x412E, 0), "LONGEST_LAT_CACHE.MISS, without prefetches into the L3")
            }
            ("llc_misses", Arm) => (Listed("ll_cache_miss_rd"), "LL_CACHE_MISS_RD"),
            ("llc_misses", _) => {
                (Generic(0, 3), "generic cache-misses, at a level of the kernel's choice")
            }
            ("dtlb_misses", Arm) => (Listed("l1d_tlb_refill"), "L1D_TLB_REFILL"),
            ("dtlb_misses", _) => (read_miss(3), "generic dTLB-load-misses"),
            ("memory_fills", _) => return self.fills(Origin::Anywhere),
            ("local_dram_fills", _) => return self.fills(Origin::LocalDram),
            ("remote_dram_fills", _) => return self.fills(Origin::RemoteDram),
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
        Some((vec![code], what))
    }

    fn fills(self, origin: Origin) -> Option<Event> {
        match self {
            Self::Zen(generation) => Some(zen_fills(generation, origin)),
            Self::Intel(model) => model.fills(origin),
            _ => None,
        }
    }

    /// The ways in which memory controllers may count a metric, at 64 bytes a count: each is a kind of
    /// PMU, and the events to sum on every one of that kind. Empty for any other metric.
    pub fn controller_events(
        self,
        metric: &str,
    ) -> &'static [(&'static str, &'static [&'static str])] {
        // There the kernel's name may stand for only one of a channel's two schedulers.
        let is_split = self == Self::Intel(Intel::GraniteRapids);
        match metric {
            "dram_reads" if is_split => {
                &[("uncore_imc", &["event=0x5,umask=0xcf", "event=0x6,umask=0xcf"])]
            }
            "dram_writes" if is_split => {
                &[("uncore_imc", &["event=0x5,umask=0xf0", "event=0x6,umask=0xf0"])]
            }
            "dram_reads" => &[
                ("uncore_imc", &["cas_count_read"]),
                ("uncore_imc", &["data_reads"]),
                ("uncore_imc_free_running", &["data_read"]),
                ("amd_umc", &["event=0xa,rdwrmask=1"]),
            ],
            "dram_writes" => &[
                ("uncore_imc", &["cas_count_write"]),
                ("uncore_imc", &["data_writes"]),
                ("uncore_imc_free_running", &["data_write"]),
                ("amd_umc", &["event=0xa,rdwrmask=2"]),
            ],
            _ => &[],
        }
    }
}

/// The event's bits above the eighth lie at bit 32.
fn zen(event: u64, unit_mask: u64) -> Code {
    Code::Raw((event >> 8) << 32 | unit_mask << 8 | event & 0xFF, 0)
}

/// Before Zen 5, a line that the L2 prefetches is counted apart, and with no word of its origin.
fn zen_fills(generation: u8, origin: Origin) -> Event {
    let sources = [0xDC, 0x08, 0x40][origin as usize];
    match (generation, origin) {
        (5, _) => (vec![zen(0x165, sources)], "l2_fill_rsp_src"),
        (2, Origin::Anywhere) => (
            vec![zen(0x43, 0x58), zen(0x59, 0x58), zen(0x5A, 0x58), zen(0x72, 0xFF)],
            "demand and prefetched L1d fills from beyond the L3, and l2_pf_miss_l2_l3",
        ),
        (_, Origin::Anywhere) => {
            let (sources, prefetchers) = if generation == 3 { (0x5C, 0xFF) } else { (0xDC, 0x1F) };
            let what = "L1d fills from beyond the L3, and l2_pf_miss_l2_l3";
            (vec![zen(0x44, sources), zen(0x72, prefetchers)], what)
        }
        (2, _) => (vec![zen(0x43, sources)], "demand L1d fills from that DRAM"),
        _ => (vec![zen(0x44, sources)], "L1d fills from that DRAM, without the L2's prefetches"),
    }
}

impl Intel {
    fn of(model: u32) -> Option<Self> {
        Some(match model {
            0x3F => Self::Haswell,
            0x4F => Self::Broadwell,
            0x55 => Self::Skylake,
            0x6A | 0x6C => Self::IceLake,
            0x8F | 0xCF => Self::SapphireRapids,
            0xAD | 0xAE => Self::GraniteRapids,
            0x4E | 0x5E | 0x8E | 0x9E | 0xA5 | 0xA6 | 0x7D | 0x7E | 0x8C | 0x8D => Self::Client,
            0x97 | 0x9A | 0xB7 | 0xBA | 0xBF | 0xAA | 0xAC => Self::Hybrid,
            _ => return None,
        })
    }

    fn l2_lines_in(self) -> u64 {
        match self {
            Self::Haswell | Self::Broadwell => 0x07F1,
            Self::Skylake | Self::IceLake | Self::Client => 0x1FF1,
            Self::SapphireRapids | Self::GraniteRapids | Self::Hybrid => 0x1F25,
        }
    }

    /// Offcore responses, whose `config1` picks the requests and who answered them. Remote DRAM is
    /// `REMOTE_DRAM`, with `SNC_DRAM` where the model lists that.
    fn fills(self, origin: Origin) -> Option<Event> {
        const ALL_READS: &str = "offcore ALL_READS, prefetches included";
        const WITH_L3: &str = "OCR.READS_TO_CORE and OCR.HWPF_L3";
        const HWPF_L3: [u64; 3] = [0x9400_2380, 0x8400_2380, 0x9000_2380];
        let (config, responses, what): (u64, &[[u64; 3]], &str) = match (self, origin) {
            (Self::Haswell, _) => {
                (0x01B7, &[[0x3F_BFC0_07F7, 0x6_0040_07F7, 0x6_3F80_07F7]], ALL_READS)
            }
            (Self::Broadwell, _) => {
                (0x01B7, &[[0x3F_BFC0_07F7, 0x6_0400_07F7, 0x6_3BC0_07F7]], ALL_READS)
            }
            (Self::Skylake, _) => {
                (0x01B7, &[[0x3F_BC00_07F7, 0x6_0400_07F7, 0x6_3B80_07F7]], ALL_READS)
            }
            (Self::IceLake, _) => {
                (0x01B7, &[[0x3F_3FC0_0477, 0x1_0400_0477, 0x7_3800_0477], HWPF_L3], WITH_L3)
            }
            (Self::SapphireRapids, _) => {
                (0x012A, &[[0x3F_3FC0_4477, 0x1_0400_4477, 0x7_3800_4477], HWPF_L3], WITH_L3)
            }
            (Self::GraniteRapids, _) => {
                (0x012A, &[[0x3F_3FC0_4477, 0x1_0400_4477, 0x7_3000_4477]], "OCR.READS_TO_CORE")
            }
            (Self::Client | Self::Hybrid, Origin::Anywhere) => {
                (0x412E, &[[0; 3]], "LONGEST_LAT_CACHE.MISS, with the L1's and L2's prefetches")
            }
            (Self::Hybrid, Origin::LocalDram) => {
                (0x01D3, &[[0; 3]], "retired loads from local DRAM")
            }
            (Self::Client | Self::Hybrid, _) => return None,
        };
        Some((responses.iter().map(|it| Code::Raw(config, it[origin as usize])).collect(), what))
    }
}

#[cfg(test)]
mod tests {
    use super::Code::Raw;
    use super::*;

    #[test]
    fn codes_follow_the_model_and_are_never_guessed() {
        let codes = |vendor, family, model, name| {
            Family::of(vendor, family, model).event(name).map_or(Vec::new(), |it| it.0)
        };
        let amd = |family, model, name| codes("AuthenticAMD", family, model, name);
        let intel = |model, name| codes("GenuineIntel", 6, model, name);
        assert_eq!(amd(25, 0x11, "remote_dram_fills"), [Raw(0x4044, 0)]);
        assert_eq!(amd(23, 0x31, "local_dram_fills"), [Raw(0x0843, 0)]);
        assert_eq!(amd(25, 0x01, "memory_fills"), [Raw(0x5C44, 0), Raw(0xFF72, 0)]);
        assert_eq!(amd(25, 0x11, "memory_fills"), [Raw(0xDC44, 0), Raw(0x1F72, 0)]);
        assert_eq!(amd(26, 0x02, "memory_fills"), [Raw(0x1_0000_DC65, 0)]);
        assert_eq!(amd(23, 0x01, "llc_misses"), []);
        assert_eq!(intel(0x8F, "memory_fills"), [Raw(0x12A, 0x3F3FC04477), Raw(0x12A, 0x94002380)]);
        assert_eq!(intel(0x4F, "remote_dram_fills"), [Raw(0x1B7, 0x63BC007F7)]);
        assert_eq!(intel(0x8F, "l2_misses"), [Raw(0x1F25, 0)]);
        assert_eq!(intel(0x97, "remote_dram_fills"), []);
        assert_eq!(codes("GenuineIntel", 18, 1, "l2_misses"), []);
    }
}
