//! What to open for a metric on this machine. Nothing is opened here.

use std::path::Path;

use itertools::Itertools;

use super::catalog::{Code, Event, Family};
use super::metric::{Metric, RawEvent};
use super::pmu::{Attribute, Pmu};
use crate::lists::distinct;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Thread(Attribute),
    /// Of the whole socket that has this CPU.
    Socket(Attribute, usize),
    /// As in [`Code::Proc`].
    Proc(&'static str, &'static [&'static str]),
}

#[derive(Debug, Default)]
pub(super) struct Recipe {
    /// For each kind of core that can count it, the sources to sum.
    pub kinds: Vec<Vec<Source>>,
    /// What exactly they count.
    pub event: String,
}

impl Recipe {
    pub fn is_machine_wide(&self) -> bool {
        matches!(self.kinds[0][0], Source::Socket(..))
    }
}

pub(super) struct Hardware {
    family: Family,
    units: Vec<Pmu>,
}

impl Hardware {
    pub fn of_host() -> Self {
        let units = Pmu::all(Path::new("/sys/bus/event_source/devices"));
        Self { family: Family::of_host(), units }
    }

    pub fn has_pmu(&self) -> bool {
        self.units.iter().any(Pmu::is_a_cores)
    }

    /// For a thread that is pinned to `cpu`, or to none. It has at least one source.
    pub fn recipe(&self, metric: &Metric, cpu: Option<usize>) -> Result<Recipe, String> {
        let controllers = self.family.controller_events(&metric.name);
        match &metric.raw {
            Some(RawEvent { pmu: Some(name), terms }) => self.on_named(name, terms, cpu),
            None if !controllers.is_empty() => self.on_controllers(controllers),
            _ => self.on_cores(metric, cpu),
        }
    }

    /// A hybrid CPU has a PMU for each kind of core. A thread that roams needs only one of them to have
    /// the event: its time on the others shows as time without a counter.
    fn on_cores(&self, metric: &Metric, cpu: Option<usize>) -> Result<Recipe, String> {
        let cores: Vec<&Pmu> = self.units.iter().filter(|unit| unit.is_a_cores()).collect();
        let is_hybrid = cores.len() > 1;
        let units: Vec<Option<&Pmu>> = match metric.is_hardware() && !cores.is_empty() {
            true => cores.into_iter().filter(|unit| unit.serves(cpu)).map(Some).collect(),
            false => vec![None],
        };
        let (mut kinds, mut events): (Vec<Vec<Source>>, Vec<String>) = Default::default();
        let mut lack = "no PMU serves a worker's CPU; pin the workers to others".to_owned();
        for unit in units {
            match self.on_core(metric, unit, is_hybrid) {
                Ok((sources, event)) => (kinds.push(sources), events.push(event)).0,
                Err(reason) => lack = reason,
            }
        }
        if kinds.is_empty() {
            Err(lack)
        } else {
            Ok(Recipe { kinds, event: distinct(events).join("; ") })
        }
    }

    fn on_core(
        &self,
        metric: &Metric,
        unit: Option<&Pmu>,
        is_hybrid: bool,
    ) -> Result<(Vec<Source>, String), String> {
        const PERF_TYPE_SOFTWARE: u32 = 1;
        const PERF_TYPE_RAW: u32 = 4;
        let name = unit.map_or("", |unit| &unit.name);
        // The codes for Intel's large cores mean other things on its small ones.
        let is_small = matches!(name, "cpu_atom" | "cpu_lowpower");
        let event: Option<Event> = match &metric.raw {
            Some(raw) => Some((raw.terms.iter().map(|it| Code::Raw(it.0, it.1)).collect(), RAW)),
            None => if is_small { Family::Other } else { self.family }.event(&metric.name),
        };
        let (codes, what) = event.ok_or_else(|| match is_small {
            true => format!(
                "no event for it is known on the cores of {name}; pin the workers to others"
            ),
            false => {
                "no event for it is known on this kind of core; add a raw one to the config".into()
            }
        })?;
        let number = unit.filter(|_| is_hybrid).map(|unit| unit.number);
        let source = |code: &Code| {
            match *code {
            Code::Generic(kind, config) => {
                Ok(Source::Thread((kind, config | u64::from(number.unwrap_or(0)) << 32, 0)))
            }
            Code::Software(config) => Ok(Source::Thread((PERF_TYPE_SOFTWARE, config, 0))),
            Code::Raw(config, config1) => Ok(Source::Thread((number.unwrap_or(PERF_TYPE_RAW), config, config1))),
            Code::Listed(event) => unit.and_then(|unit| unit.encode(event)).map(Source::Thread).ok_or_else(|| {
                format!("this CPU's PMU, {name}, does not implement {event}; use --counters callgrind")
            }),
            Code::Proc(file, fields) => Ok(Source::Proc(file, fields)),
        }
        };
        Ok((codes.iter().map(source).collect::<Result<_, _>>()?, describe(&codes, what)))
    }

    fn on_named(
        &self,
        name: &str,
        terms: &[(u64, u64)],
        cpu: Option<usize>,
    ) -> Result<Recipe, String> {
        let units: Vec<&Pmu> = self.units.iter().filter(|unit| unit.is_a(name)).collect();
        if units.is_empty() {
            let names = self.units.iter().map(|unit| &unit.name).join(", ");
            return Err(format!("this machine has no PMU called {name}; choose from {names}"));
        }
        let mut kinds: Vec<Vec<Source>> = Vec::new();
        for unit in units.iter().filter(|unit| unit.serves(cpu)) {
            kinds.push(
                terms.iter().flat_map(|it| sources(unit, (unit.number, it.0, it.1))).collect(),
            );
        }
        if kinds.is_empty() {
            return Err(format!("a worker's CPU does not have {name}; pin the workers to others"));
        }
        // Sockets' counts add up, where a thread is on one kind of core at a time.
        let kinds = if units[0].readers.is_some() { vec![kinds.concat()] } else { kinds };
        let codes: Vec<Code> = terms.iter().map(|it| Code::Raw(it.0, it.1)).collect();
        Ok(Recipe { kinds, event: format!("{}, on {name}", describe(&codes, RAW)) })
    }

    fn on_controllers(&self, ways: &[(&str, &[&str])]) -> Result<Recipe, String> {
        let try_way = |&(kind, events): &(&str, &[&str])| {
            let mut all: Vec<Source> = Vec::new();
            for unit in self.units.iter().filter(|it| it.is_a(kind) && it.readers.is_some()) {
                for event in events {
                    all.extend(sources(unit, unit.encode(event)?));
                }
            }
            let event = format!("{} on each {kind}, for the whole machine", events.join(" + "));
            (!all.is_empty()).then(|| Recipe { kinds: vec![all], event })
        };
        let lack = "the kernel shows no memory controller that bway knows; add a raw event, or on x86 load intel_uncore or amd_uncore";
        ways.iter().find_map(try_way).ok_or_else(|| lack.to_owned())
    }
}

const RAW: &str = "the config's raw event";

fn sources(unit: &Pmu, attribute: Attribute) -> Vec<Source> {
    match &unit.readers {
        Some(cpus) => cpus.iter().map(|&cpu| Source::Socket(attribute, cpu)).collect(),
        None => vec![Source::Thread(attribute)],
    }
}

/// Raw codes are written as `perf` takes them.
fn describe(codes: &[Code], what: &str) -> String {
    let raw = |code: &Code| match code {
        Code::Raw(config, 0) => Some(format!("r{config:04x}")),
        Code::Raw(config, config1) => Some(format!("r{config:04x} (config1={config1:#x})")),
        _ => None,
    };
    match codes.iter().filter_map(raw).join(" + ") {
        codes if codes.is_empty() => what.to_owned(),
        codes => format!("{codes}: {what}"),
    }
}

#[cfg(test)]
mod tests {
    use super::super::catalog::Intel;
    use super::Source::{Socket, Thread};
    use super::*;

    /// A machine whose sysfs has these files, and the sources that it gives a metric on a CPU.
    fn machine(
        family: Family,
        files: &[(&str, &str)],
    ) -> impl Fn(Metric, Option<usize>) -> Result<Vec<Vec<Source>>, String> + use<> {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        move |metric, cpu| {
            Ok(Hardware { family, units: Pmu::all(folder.path()) }.recipe(&metric, cpu)?.kinds)
        }
    }

    #[test]
    fn a_thread_gets_the_units_of_its_kinds_of_core_that_have_the_event() {
        let files = [
            ("cpu_core/type", "4"),
            ("cpu_core/cpus", "0-3"),
            ("cpu_atom/type", "10"),
            ("cpu_atom/cpus", "4-7"),
        ];
        let sources = machine(Family::Intel(Intel::Hybrid), &files);
        let of = |name, cpu| sources(Metric::standard(name), cpu);
        assert_eq!(of("instructions", Some(5)).unwrap(), [[Thread((0, 10 << 32 | 1, 0))]]);
        assert_eq!(of("instructions", None).unwrap().len(), 2);
        assert_eq!(of("page_faults", None).unwrap(), [[Thread((1, 2, 0))]]);
        for cpu in [Some(1), None] {
            assert_eq!(of("l2_misses", cpu).unwrap(), [[Thread((4, 0x1F25, 0))]]);
        }
        assert!(of("l2_misses", Some(5)).unwrap_err().contains("cpu_atom"));
    }

    #[test]
    fn an_event_that_an_arm_core_does_not_list_is_not_opened() {
        let files = [
            ("armv8_pmuv3_0/type", "8"),
            ("armv8_pmuv3_0/cpus", "0-3"),
            ("armv8_pmuv3_0/format/event", "config:0-15"),
            ("armv8_pmuv3_0/events/l2d_cache_refill", "event=0x0017\n"),
        ];
        let of = machine(Family::Arm, &files);
        assert_eq!(of(Metric::standard("l2_misses"), None).unwrap(), [[Thread((8, 0x17, 0))]]);
        let lack = of(Metric::standard("llc_misses"), None).unwrap_err();
        assert!(lack.contains("does not implement ll_cache_miss_rd"), "{lack}");
    }

    #[test]
    fn every_controller_of_every_socket_is_summed_once() {
        let mut files = vec![("uncore_imc_free_running_0/type".to_owned(), "30")];
        for (unit, number) in [("uncore_imc_0", "20"), ("uncore_imc_1", "21")] {
            let own = [
                ("type", number),
                ("cpumask", "0,28"),
                ("format/event", "config:0-3,32-35"),
                ("format/umask", "config1:8-15"),
                ("events/cas_count_read", "event=0x14,umask=15"),
            ];
            files.extend(own.map(|(name, text)| (format!("{unit}/{name}"), text)));
        }
        let of = machine(
            Family::Other,
            &Vec::from_iter(files.iter().map(|(name, text)| (&**name, *text))),
        );
        let all = [(20, 0), (20, 28), (21, 0), (21, 28)]
            .map(|(number, cpu)| Socket((number, 1 << 32 | 4, 0xF00), cpu));
        assert_eq!(of(Metric::standard("dram_reads"), Some(3)).unwrap(), [all]);
        assert!(of(Metric::standard("dram_writes"), None).is_err());

        let raw = |pmu: &str| Metric {
            name: "mine".into(),
            raw: Some(RawEvent { pmu: Some(pmu.into()), terms: vec![(1 << 32 | 4, 0xF00)] }),
        };
        assert_eq!(of(raw("uncore_imc"), None).unwrap(), [all]);
        assert_eq!(of(raw("uncore_imc_1"), None).unwrap(), [&all[2..]]);
        assert!(of(raw("uncore"), None).unwrap_err().contains("choose from uncore_imc_0"));
    }
}
