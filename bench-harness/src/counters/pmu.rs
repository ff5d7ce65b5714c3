//! The machine's performance-monitoring units. A hybrid CPU has one for each kind of core, and an
//! event on the wrong one reads zero.

use std::path::Path;

use super::catalog::{Code, Family, Metric};
use bway_runtime::topology::cpu_list;

use crate::machine::text;

#[derive(Clone, Debug)]
pub(super) struct Pmu {
    name: String,
    /// Its `type`, if events must name it.
    number: Option<u32>,
    cpus: Option<Vec<usize>>,
    pub exists: bool,
}

impl Pmu {
    /// At least one, even if the machine has none.
    pub fn all(folder: &Path) -> Vec<Self> {
        let read = |entry: std::fs::DirEntry| {
            let (name, cpus) =
                (entry.file_name().into_string().ok()?, text(entry.path().join("cpus")));
            let number = text(entry.path().join("type"))?.parse().ok();
            (name == "cpu" || cpus.is_some()).then(|| Self {
                name,
                number,
                cpus: cpus.as_deref().and_then(cpu_list),
                exists: true,
            })
        };
        let mut units: Vec<Self> =
            folder.read_dir().into_iter().flatten().flatten().filter_map(read).collect();
        tiny_sort::stable::sort_by(&mut units, |a, b| a.name.cmp(&b.name));
        if units.len() <= 1 {
            return vec![Self {
                name: String::new(),
                number: None,
                cpus: None,
                exists: !units.is_empty(),
            }];
        }
        units
    }

    /// Whether a thread that is pinned to `cpu`, or to none, can run on it.
    pub fn serves(&self, cpu: Option<usize>) -> bool {
        self.cpus.as_ref().zip(cpu).is_none_or(|(cpus, cpu)| cpus.contains(&cpu))
    }

    pub fn event(&self, family: Family, metric: &Metric) -> Option<(Code, String)> {
        // The codes for Intel's large cores mean other things on its small ones.
        let small = ["cpu_atom", "cpu_lowpower"].contains(&&*self.name);
        if small { Family::Other } else { family }.event(metric)
    }

    /// The `type` and `config` of a `perf_event_attr`.
    pub fn encode(&self, code: Code) -> Option<(u32, u64)> {
        match code {
            Code::Generic(kind, config) => {
                Some((kind, config | u64::from(self.number.unwrap_or(0)) << 32))
            }
            Code::Software(config) => Some((1, config)),
            Code::Raw(config) => Some((self.number.unwrap_or(4), config)),
            Code::Proc(..) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worker_gets_the_unit_of_its_own_kind_of_core() {
        let folder = tempfile::tempdir().unwrap();
        for (name, number, cpus) in
            [("cpu_core", 4, Some("0-3")), ("cpu_atom", 10, Some("4-7")), ("software", 1, None)]
        {
            let unit = folder.path().join(name);
            std::fs::create_dir(&unit).unwrap();
            std::fs::write(unit.join("type"), number.to_string()).unwrap();
            cpus.inspect(|cpus| std::fs::write(unit.join("cpus"), cpus).unwrap());
        }
        let (units, family) =
            (Pmu::all(folder.path()), Family::Intel { l2: 0x1F25, local: None, remote: None });
        let encodings = |cpu, name| -> Vec<_> {
            let encode = |unit: &Pmu| unit.encode(unit.event(family, &Metric::standard(name))?.0);
            units.iter().filter(|unit| unit.serves(cpu)).map(encode).collect()
        };
        assert_eq!(encodings(Some(5), "instructions"), [Some((0, 10 << 32 | 1))]);
        assert_eq!(encodings(Some(1), "l2_misses"), [Some((4, 0x1F25))]);
        assert_eq!(encodings(None, "l2_misses"), [None, Some((4, 0x1F25))]);
    }
}
