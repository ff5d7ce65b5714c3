//! What will make timings noisy.

use bway_runtime::topology::Topology;

use super::limits::binding_quota;
use super::text;
use crate::lists::distinct;

pub(crate) struct Hazard {
    pub name: &'static str,
    /// `None` if the system does not say.
    pub state: Option<String>,
    /// `None` if nothing is wrong.
    pub remedy: Option<&'static str>,
    /// False for what changes from minute to minute.
    pub is_a_setting: bool,
}

impl Hazard {
    pub fn warning(&self) -> Option<String> {
        Some(format!("{} ({}): {}", self.name, self.state.as_ref()?, self.remedy?))
    }
}

pub(crate) fn hazards() -> Vec<Hazard> {
    let hazard = |name: &'static str, found: Option<(String, bool)>, remedy: &'static str| Hazard {
        name,
        remedy: found.as_ref().is_some_and(|(_, bad)| *bad).then_some(remedy),
        state: found.map(|(state, _)| state),
        is_a_setting: name != "load",
    };
    let cpus = Topology::host().cpus();
    let governor =
        |id: usize| text(format!("/sys/devices/system/cpu/cpu{id}/cpufreq/scaling_governor"));
    let governors = distinct(cpus.iter().filter_map(|cpu| governor(cpu.id))).join(", ");
    let governors =
        (!governors.is_empty()).then(|| (governors.clone(), governors != "performance"));
    let cores = cpus.iter().map(|cpu| cpu.core).collect::<Option<Vec<usize>>>();
    let smt = cores
        .map(|cores| distinct(cores).len() < cpus.len())
        .map(|on| (if on { "on" } else { "off" }.into(), on));
    let load = text("/proc/loadavg").and_then(|line| line.split(' ').next()?.parse::<f64>().ok());
    let load = load.map(|load| {
        (format!("{load} over the last minute"), load > 0.5 + 0.02 * cpus.len() as f64)
    });
    let quota = binding_quota()
        .map_or(("none that binds".to_owned(), false), |cpus| (format!("{cpus:.1} CPUs"), true));
    let huge = text("/sys/kernel/mm/transparent_hugepage/enabled");
    let huge = huge.and_then(|modes| Some(modes.split(['[', ']']).nth(1)?.to_owned()));
    let balancing = text("/proc/sys/kernel/numa_balancing").map(|mode| {
        let on = mode != "0";
        (if on { "on" } else { "off" }.into(), on && Topology::host().nodes().len() > 1)
    });
    let flags = super::field("/proc/cpuinfo", "flags").map(|flags| flags.contains(" hypervisor"));
    vec![
        hazard(
            "governor",
            governors,
            "clock speed varies; run `cpupower frequency-set -g performance`",
        ),
        hazard("SMT", smt, "two workers on a core slow each other; use no more workers than cores"),
        hazard("load", load, "other programs are running; stop them, or wait"),
        hazard(
            "CPU quota",
            cfg!(target_os = "linux").then_some(quota),
            "more workers than that are throttled; use fewer, or raise the quota",
        ),
        hazard(
            "huge pages",
            huge.map(|mode| (mode.clone(), mode == "never")),
            "page faults and TLB misses rise; write madvise to /sys/kernel/mm/transparent_hugepage/enabled",
        ),
        hazard(
            "NUMA balancing",
            balancing,
            "the kernel moves local pages during a run, at a page fault each; run `sysctl kernel.numa_balancing=0`",
        ),
        hazard(
            "virtual machine",
            flags.map(|guest| (if guest { "yes" } else { "no" }.into(), guest)),
            "other guests share the caches; trust ratios from one run over times from two",
        ),
    ]
}
