//! The machine's performance-monitoring units, as sysfs describes them.

use std::path::{Path, PathBuf};

use bway_runtime::topology::cpu_list;

use crate::machine::text;

/// The `type`, `config` and `config1` of a `perf_event_attr`.
pub(super) type Attribute = (u32, u64, u64);

#[derive(Clone, Debug)]
pub(super) struct Pmu {
    pub name: String,
    folder: PathBuf,
    /// Its `type`.
    pub number: u32,
    /// The CPUs that have it, if it belongs to one kind of core.
    cpus: Option<Vec<usize>>,
    /// If it lies outside the cores: a CPU to ask for each socket's.
    pub readers: Option<Vec<usize>>,
}

impl Pmu {
    /// By name.
    pub fn all(folder: &Path) -> Vec<Self> {
        let read = |entry: std::fs::DirEntry| {
            let (name, folder) = (entry.file_name().into_string().ok()?, entry.path());
            let list = |file: &str| cpu_list(&text(folder.join(file))?);
            let number = text(folder.join("type"))?.parse().ok()?;
            Some(Self { name, number, cpus: list("cpus"), readers: list("cpumask"), folder })
        };
        let mut units: Vec<Self> =
            folder.read_dir().into_iter().flatten().flatten().filter_map(read).collect();
        tiny_sort::stable::sort_by(&mut units, |a, b| a.name.cmp(&b.name));
        units
    }

    pub fn is_a_cores(&self) -> bool {
        self.name == "cpu" || self.cpus.is_some() && self.readers.is_none()
    }

    /// Whether it is called `kind`, perhaps with a number after that.
    pub fn is_a(&self, kind: &str) -> bool {
        let is_number = |text: &str| text.parse::<u32>().is_ok();
        let rest = self.name.strip_prefix(kind);
        rest.is_some_and(|rest| rest.is_empty() || rest.strip_prefix('_').is_some_and(is_number))
    }

    /// Whether a thread that is pinned to `cpu`, or to none, can run on it.
    pub fn serves(&self, cpu: Option<usize>) -> bool {
        self.cpus.as_ref().zip(cpu).is_none_or(|(cpus, cpu)| cpus.contains(&cpu))
    }

    /// An event that it lists by this name, or one written as `event=0x4,umask=0xf`.
    pub fn encode(&self, event: &str) -> Option<Attribute> {
        let terms = match event.contains('=') {
            true => event.to_owned(),
            false => text(self.folder.join("events").join(event))?,
        };
        let mut words: [u64; 2] = [0; 2];
        for term in terms.split(',') {
            let (field, value) = term.split_once('=').unwrap_or((term, "1"));
            let mut value = match value.strip_prefix("0x") {
                Some(digits) => u64::from_str_radix(digits, 16).ok()?,
                None => value.parse().ok()?,
            };
            // Such as `config:0-7,32-35`.
            let format = text(self.folder.join("format").join(field))?;
            let (word, bits) = format.split_once(':')?;
            let word = ["config", "config1"].iter().position(|it| *it == word)?;
            for bit in cpu_list(bits)? {
                words[word] |= (value & 1).checked_shl(bit as u32)?;
                value >>= 1;
            }
        }
        Some((self.number, words[0], words[1]))
    }
}
