//! Reading a topology from Linux's sysfs, old kernels' included. A missing or garbled file only
//! makes something unknown.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use super::machine::{Cache, Cpu, NumaNode, Topology, TopologyError};

/// As many CPUs as there are ids.
const MAX_LIST: usize = 1 << 16;
/// That many fit, even if each is written out.
const MAX_FILE: u64 = 1 << 20;

impl Topology {
    /// Reads the sysfs tree in `root`/sys, which may be a copy from another machine.
    pub fn from_sysfs(root: impl AsRef<Path>) -> Result<Self, TopologyError> {
        let devices = root.as_ref().join("sys/devices");
        let folder = devices.join("system/cpu");
        let online = online_cpus(&folder);
        if online.is_empty() {
            return Err(TopologyError::NoCpus(folder));
        }
        let mut topology = Self::flat(online.iter().map(|(id, _)| *id));
        let mut caches: HashMap<(u8, Vec<usize>), usize> = HashMap::new();
        for (cpu, (_, folder)) in topology.cpus.iter_mut().zip(&online) {
            cpu.core = core(folder, &online);
            cpu.package = number(&folder.join("topology/physical_package_id"));
            cpu.node = numbered(folder, "node").first().map(|(id, _)| *id);
            read_caches(cpu, folder, &mut caches, &mut topology.caches);
        }
        topology.read_nodes(&devices.join("system/node"));
        topology.read_kinds(&devices, &online);
        Ok(topology)
    }

    fn read_nodes(&mut self, folder: &Path) {
        let nodes = numbered(folder, "node");
        for (id, folder) in &nodes {
            let members = cpu_set(folder, "cpulist", "cpumap").unwrap_or_default();
            for cpu in self.cpus.iter_mut().filter(|cpu| members.contains(&cpu.id)) {
                cpu.node.get_or_insert(*id);
            }
            let total = |info: String| {
                let kib = info.split_whitespace().skip_while(|word| *word != "MemTotal:").nth(1);
                kib?.parse::<u64>().ok()?.checked_mul(1024)
            };
            // The row has an entry for each online node, whatever gaps their ids have.
            let row = |row: String| row.split_whitespace().map(|it| it.parse().ok()).collect();
            let distances: Option<Vec<u32>> = text(&folder.join("distance")).and_then(row);
            self.nodes.push(NumaNode {
                id: *id,
                memory_bytes: text(&folder.join("meminfo")).and_then(total),
                distances: distances.filter(|row| row.len() == nodes.len()),
            });
        }
        // A kernel without NUMA support has no such folder, and all its memory is node 0.
        if nodes.is_empty() && self.cpus.iter().all(|cpu| cpu.node.is_none()) {
            self.cpus.iter_mut().for_each(|cpu| cpu.node = Some(0));
            self.nodes.push(NumaNode { id: 0, memory_bytes: None, distances: None });
        }
    }

    /// Ranks CPUs by the first measure that they all have. Peak frequency is none: it differs
    /// between favoured cores of one kind.
    fn read_kinds(&mut self, devices: &Path, online: &[(usize, PathBuf)]) {
        let each =
            |file: &str| online.iter().map(|(_, folder)| number(&folder.join(file))).collect();
        let by_pmu = || {
            let fast = list(&text(&devices.join("cpu_core/cpus"))?)?;
            Some(online.iter().map(|(id, _)| u64::from(fast.contains(id))).collect())
        };
        let measures: [Option<Vec<u64>>; 3] =
            [by_pmu(), each("cpu_capacity"), each("cpufreq/base_frequency")];
        let differs = |speeds: &&Vec<u64>| speeds.iter().any(|speed| *speed != speeds[0]);
        let known = || measures.iter().flatten();
        let Some(speeds) = known().find(differs).or(known().next()) else { return };
        let mut kinds = speeds.clone();
        tiny_sort::stable::sort_by(&mut kinds, |a, b| b.cmp(a));
        kinds.dedup();
        for (cpu, speed) in self.cpus.iter_mut().zip(speeds) {
            cpu.kind = kinds.iter().position(|kind| kind == speed);
        }
    }
}

/// Old kernels have no list of them. There an offline CPU says so itself, or has no topology.
fn online_cpus(folder: &Path) -> Vec<(usize, PathBuf)> {
    let mut cpus = numbered(folder, "cpu");
    let listed = text(&folder.join("online")).and_then(|online| list(&online));
    let described = |folder: &Path| folder.join("topology").is_dir();
    let some_described = cpus.iter().any(|(_, folder)| described(folder));
    cpus.retain(|(id, folder)| match &listed {
        Some(online) => online.binary_search(id).is_ok(),
        None => number(&folder.join("online")) != Some(0) && described(folder) == some_described,
    });
    cpus
}

fn siblings(cpu: &Path) -> Option<Vec<usize>> {
    let topology = cpu.join("topology");
    cpu_set(&topology, "core_cpus_list", "core_cpus")
        .or_else(|| cpu_set(&topology, "thread_siblings_list", "thread_siblings"))
}

/// The lowest online sibling. AMD's compute units list two cores as siblings, but number them apart.
fn core(folder: &Path, online: &[(usize, PathBuf)]) -> Option<usize> {
    let core_id = |folder: &Path| text(&folder.join("topology/core_id"));
    siblings(folder)?.into_iter().find(|sibling| {
        let position = online.binary_search_by_key(sibling, |(id, _)| *id);
        position.is_ok_and(|position| core_id(&online[position].1) == core_id(folder))
    })
}

/// A cache is known by its level and by who shares it. Its index means nothing, and its id may be
/// missing or unique only within a socket.
fn read_caches(
    cpu: &mut Cpu,
    folder: &Path,
    seen: &mut HashMap<(u8, Vec<usize>), usize>,
    caches: &mut Vec<Cache>,
) {
    let siblings = siblings(folder);
    for (_, folder) in numbered(&folder.join("cache"), "index") {
        let positive = |file: &str| number(&folder.join(file)).filter(|&value: &usize| value > 0);
        let holds_data = text(&folder.join("type")).is_none_or(|kind| kind != "Instruction");
        let level = number(&folder.join("level")).filter(|_| holds_data);
        let sharers = cpu_set(&folder, "shared_cpu_list", "shared_cpu_map");
        // Siblings share all but perhaps the first level, though some kernels list each alone.
        let is_alone = sharers.as_ref().is_some_and(|it| it.len() == 1) && level > Some(1);
        let sharers = siblings.clone().filter(|_| is_alone).or(sharers);
        let Some((level, sharers)) = level.zip(sharers) else { continue };
        let Some(slot) = cpu.cache_at(level) else { continue };
        *slot = Some(*seen.entry((level, sharers)).or_insert_with(|| {
            let bytes = text(&folder.join("size")).and_then(|size| bytes(&size));
            let (line_bytes, ways) =
                (positive("coherency_line_size"), positive("ways_of_associativity"));
            caches.push(Cache { level, bytes, line_bytes, ways });
            caches.len() - 1
        }));
    }
}

/// The entries of a folder that are `prefix` and a number, ascending.
fn numbered(folder: &Path, prefix: &str) -> Vec<(usize, PathBuf)> {
    let entry = |entry: fs::DirEntry| {
        Some((entry.file_name().to_str()?.strip_prefix(prefix)?.parse().ok()?, entry.path()))
    };
    let mut entries: Vec<(usize, PathBuf)> =
        fs::read_dir(folder).into_iter().flatten().flatten().filter_map(entry).collect();
    tiny_sort::stable::sort(&mut entries);
    entries.dedup_by_key(|(number, _)| *number);
    entries
}

/// Some kernels pad a file with NULs. One that is too long counts as garbled.
fn text(file: &Path) -> Option<String> {
    let mut text = String::new();
    let len = File::open(file).ok()?.take(MAX_FILE + 1).read_to_string(&mut text).ok()?;
    if len as u64 > MAX_FILE {
        return None;
    }
    Some(text.trim_matches(|c: char| c.is_whitespace() || c == '\0').to_owned())
}

fn number<T: FromStr>(file: &Path) -> Option<T> {
    text(file)?.parse().ok()
}

fn bytes(size: &str) -> Option<usize> {
    let digits = size.trim_end_matches(char::is_alphabetic);
    let unit = ["", "K", "M", "G"].iter().position(|unit| *unit == &size[digits.len()..])?;
    digits.parse::<usize>().ok()?.checked_mul(1 << (10 * unit)).filter(|&bytes| bytes > 0)
}

/// A set that is not empty, from its list or else from its mask.
fn cpu_set(folder: &Path, list_file: &str, mask_file: &str) -> Option<Vec<usize>> {
    let listed = text(&folder.join(list_file)).and_then(|text| list(&text));
    listed.or_else(|| mask(&text(&folder.join(mask_file))?)).filter(|set| !set.is_empty())
}

/// Reads the kernel's form of a list of CPUs, as `taskset` takes it too. Ids are below 65,536, and a list
/// has no more than that many.
///
/// ```
/// use bway_runtime::topology::cpu_list;
///
/// assert_eq!(cpu_list("8, 0-2"), Some(vec![8, 0, 1, 2]));
/// assert_eq!(cpu_list("2-0"), None);
/// ```
pub fn cpu_list(text: &str) -> Option<Vec<usize>> {
    let range = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let [first, last] = [first, last].map(|id| id.trim().parse::<u16>().ok().map(usize::from));
        Some(first?..=last?).filter(|range| !range.is_empty())
    };
    let mut ids: Vec<usize> = Vec::new();
    for part in text.split(',') {
        ids.extend(range(part)?);
        if ids.len() > MAX_LIST {
            return None;
        }
    }
    Some(ids)
}

/// The same, in ascending order.
fn list(text: &str) -> Option<Vec<usize>> {
    let mut set = cpu_list(text)?;
    tiny_sort::stable::sort(&mut set);
    Some(set)
}

/// Words of 32 bits in hexadecimal, the highest first.
fn mask(text: &str) -> Option<Vec<usize>> {
    let mut set: Vec<usize> = Vec::new();
    for (index, word) in text.rsplit(',').enumerate() {
        let word = u32::from_str_radix(word, 16).ok()?;
        if word != 0 && 32 * index >= MAX_LIST {
            return None;
        }
        set.extend((0..32).filter(|bit| word >> bit & 1 == 1).map(|bit| 32 * index + bit));
    }
    Some(set)
}
