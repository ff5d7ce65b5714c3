//! How much memory and CPU time the process may take.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use bway_runtime::topology::{Topology, cpu_list};

use super::{bytes_field, field, text};

/// The bytes that can still be had, and what sets that limit.
pub(crate) fn available_memory() -> Option<(u64, &'static str)> {
    let address_space = || {
        let limits = text("/proc/self/limits")?;
        let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
        let limit: u64 = line.split_whitespace().next()?.parse().ok()?;
        Some(limit.saturating_sub(bytes_field("/proc/self/status", "VmSize")?))
    };
    let limits = [
        (bytes_field("/proc/meminfo", "MemAvailable"), "free memory"),
        (cgroups("memory").iter().filter_map(|folder| room_in(folder)).min(), "the cgroup's limit"),
        (address_space(), "ulimit -v"),
    ];
    limits.into_iter().filter_map(|(bytes, what)| Some((bytes?, what))).min()
}

/// A cgroup's limit, less what it holds that the kernel cannot reclaim.
fn room_in(cgroup: &Path) -> Option<u64> {
    let limit =
        text(cgroup.join("memory.max")).or_else(|| text(cgroup.join("memory.limit_in_bytes")));
    let stat = text(cgroup.join("memory.stat")).unwrap_or_default();
    let mut lines = stat.lines().filter_map(|line| line.split_once(' '));
    let held = lines.find(|(name, _)| ["anon", "total_rss"].contains(name));
    Some(
        limit?
            .parse::<u64>()
            .ok()?
            .saturating_sub(held.and_then(|it| it.1.parse().ok()).unwrap_or(0)),
    )
}

/// The process's affinity mask. It is empty where the system does not say.
pub(crate) fn allowed_cpus() -> &'static [usize] {
    static CPUS: LazyLock<Vec<usize>> = LazyLock::new(|| {
        let list = field("/proc/self/status", "Cpus_allowed_list").unwrap_or_default();
        let mut cpus = cpu_list(&list).unwrap_or_default();
        // The kernel's list has the CPUs that are offline too.
        cpus.retain(|&cpu| Topology::host().cpu(cpu).is_some());
        cpus
    });
    &CPUS
}

/// The CPUs' worth of time that the tightest quota allows, if that is less than the affinity mask.
pub(super) fn binding_quota() -> Option<f64> {
    let quota = |cgroup: &PathBuf| {
        let old = || {
            Some(format!(
                "{} {}",
                text(cgroup.join("cpu.cfs_quota_us"))?,
                text(cgroup.join("cpu.cfs_period_us"))?
            ))
        };
        let pair = text(cgroup.join("cpu.max")).or_else(old)?;
        let (quota, period) = pair.split_once(' ')?;
        Some(quota.parse::<u64>().ok()? as f64 / period.parse::<f64>().ok()?)
    };
    let mask = allowed_cpus();
    cgroups("cpu")
        .iter()
        .filter_map(quota)
        .reduce(f64::min)
        .filter(|&cpus| cpus < mask.len() as f64)
}

/// The process's cgroup for a controller and all its ancestors, under either version.
fn cgroups(controller: &str) -> Vec<PathBuf> {
    let memberships = text("/proc/self/cgroup").unwrap_or_default();
    let mut folders: Vec<PathBuf> = Vec::new();
    for line in memberships.lines() {
        let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        if controllers.is_empty() || controllers.split(',').any(|name| name == controller) {
            let mount = Path::new("/sys/fs/cgroup").join(controllers);
            folders.extend(
                Path::new(path.trim_start_matches('/')).ancestors().map(|it| mount.join(it)),
            );
        }
    }
    folders
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_versions_of_cgroup_are_understood() {
        let room = |files: [(&str, &str); 2]| {
            let folder = tempfile::tempdir().unwrap();
            files
                .iter()
                .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
            super::room_in(folder.path())
        };
        assert_eq!(
            room([("memory.max", "1000\n"), ("memory.stat", "anon 300\nfile 600\n")]),
            Some(700)
        );
        assert_eq!(
            room([("memory.limit_in_bytes", "900"), ("memory.stat", "rss 1\ntotal_rss 5")]),
            Some(895)
        );
        assert_eq!(room([("memory.max", "max\n"), ("memory.stat", "")]), None);
    }
}
