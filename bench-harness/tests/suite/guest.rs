//! bway on a real kernel with NUMA nodes. `scripts/check-kernel` runs these one at a time, as root, in
//! an emulated machine: CPUs 0 to 3 on node 0 and 4 to 7 on node 1, two to a core, and a node 2 that
//! has only memory. They change the whole machine's settings, and refuse to run on any other.
#![allow(unsafe_code)]

use std::fs;
use std::process::Command;
use std::sync::Barrier;

use bway_btree::{Placement, Set};
use bway_runtime::topology::Distance;
use bway_runtime::{Pinning, Pool, gather, join, worker_index};
use serde_json::{Value, json};

use crate::common::Sandbox;

const HUGE_PAGES: &str = "/sys/kernel/mm/transparent_hugepage/enabled";
const BALANCING: &str = "/proc/sys/kernel/numa_balancing";

fn shell(line: &str) {
    assert!(std::env::var_os("BWAY_GUEST").is_some(), "run it with scripts/check-kernel");
    assert!(Command::new("sh").args(["-ec", line]).status().unwrap().success(), "{line}");
}

/// A line of shell that moves its process into a new cgroup with these settings.
fn cgroup(name: &str, settings: &[(&str, &str)]) -> String {
    let folder = format!("/sys/fs/cgroup/{name}");
    shell(&format!(
        "echo +cpu +cpuset +memory +pids >/sys/fs/cgroup/cgroup.subtree_control; mkdir {folder}"
    ));
    settings.iter().for_each(|(file, value)| shell(&format!("echo {value} >{folder}/{file}")));
    format!("echo $$ >{folder}/cgroup.procs")
}

fn pool(pinning: Pinning, threads: usize) -> Pool {
    Pool::builder().pinning(pinning).threads(threads).build().unwrap()
}

fn status(file: &str, name: &str) -> String {
    let status = fs::read_to_string(file).unwrap();
    status
        .lines()
        .find_map(|line| line.strip_prefix(name))
        .unwrap()
        .trim_matches([':', '\t', ' '])
        .to_owned()
}

/// For each of some equal parts of a set, the share of its keys on each node. It asks in another way
/// than the command does.
fn shares(set: &Set<u64>, parts: usize) -> Vec<[f64; 3]> {
    let node = |key: &u64| {
        let (mut node, of_address) = (-1i32, 3usize);
        // SAFETY: the call writes one `int`.
        unsafe {
            libc::syscall(libc::SYS_get_mempolicy, &raw mut node, 0usize, 0usize, key, of_address)
        };
        node
    };
    let nodes: Vec<i32> =
        (0..1200).map(|it| node(set.select(it * set.len() / 1200).unwrap())).collect();
    let share = |part: &[i32], node| {
        part.iter().filter(|&&it| it == node).count() as f64 / part.len() as f64
    };
    nodes.chunks(1200 / parts).map(|part| [0, 1, 2].map(|node| share(part, node))).collect()
}

#[test]
#[ignore = "needs the guest"]
fn pages_lie_where_the_placement_says_with_huge_pages_and_without() {
    shell(&format!("echo 0 >{BALANCING}"));
    let keys: Vec<u64> = (0..15 << 20).collect();
    for huge in ["always", "madvise", "never"] {
        shell(&format!("echo {huge} >{HUGE_PAGES}"));
        let build = |placement: Placement, pool: Pool, len: usize| {
            placement.activate();
            pool.install(|| Set::from_sorted(&keys[..len]).unwrap())
        };
        // Three workers in step would each keep to one of the three nodes.
        let interleaved = build(Placement::Interleaved, pool(Pinning::Spread, 3), keys.len());
        let huge_kib = status("/proc/self/smaps_rollup", "AnonHugePages");
        assert!(huge != "madvise" || huge_kib.len() > "99999 kB".len(), "{huge_kib}");
        for part in shares(&interleaved, 6) {
            assert!(part.iter().all(|share| (0.15..0.5).contains(share)), "{huge}: {part:?}");
        }
        // Each new worker could inherit the half-used chunks of one that ran elsewhere.
        let local = [0, 4, 1]
            .map(|cpu| build(Placement::Local, pool(Pinning::List(vec![cpu]), 1), 100_000));
        let homes = local.each_ref().map(|set| shares(set, 1)[0]);
        assert_eq!(homes, [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]], "{huge}");
        let [first, second, third] =
            shares(&build(Placement::Local, pool(Pinning::Spread, 2), keys.len()), 1)[0];
        assert!(first > 0.2 && second > 0.2 && third == 0.0, "{huge}: {first} and {second}");
    }
}

#[test]
#[ignore = "needs the guest"]
fn a_threads_first_key_takes_no_huge_page() {
    shell(&format!("echo always >{HUGE_PAGES}"));
    Placement::Local.activate();
    // No other test uses this size, and the chunk is looked up by its address.
    let set: Set<u64, bway_btree::Bytes<320>> = [1].into_iter().collect();
    let address = std::ptr::from_ref(set.first().unwrap()).addr();
    let holds_it = |line: &str| {
        let ends =
            line.split(' ').next().unwrap().split('-').map(|it| usize::from_str_radix(it, 16));
        matches!(Vec::from_iter(ends)[..], [Ok(start), Ok(end)] if (start..end).contains(&address))
    };
    let maps = fs::read_to_string("/proc/self/smaps").unwrap();
    let huge =
        maps.lines().skip_while(|line| !holds_it(line)).find(|it| it.starts_with("AnonHugePages"));
    assert!(huge.unwrap().ends_with(" 0 kB"), "{huge:?}");
}

#[test]
#[ignore = "needs the guest"]
fn the_kernel_confirms_every_pinning_policy() {
    shell("true");
    for (pinning, expected) in [
        (Pinning::Cores, ["0", "2", "4", "6", "1"]),
        (Pinning::Compact, ["0", "1", "2", "3", "4"]),
        (Pinning::Spread, ["0", "4", "2", "6", "1"]),
        (Pinning::List(vec![7, 1024, 3]), ["7", "0-7", "3", "7", "0-7"]),
        (Pinning::None, ["0-7"; 5]),
    ] {
        let (pool, all) = (pool(pinning, 5), Barrier::new(5));
        let mask = |_| {
            (all.wait(), worker_index(), status("/proc/thread-self/status", "Cpus_allowed_list"))
        };
        for (_, worker, mask) in pool.install(|| gather(5, mask)) {
            assert_eq!(mask, expected[worker.unwrap()], "{pool:?}");
            assert_eq!(pool.pinned_cpus()[worker.unwrap()], mask.parse().ok());
        }
    }
}

#[test]
#[ignore = "needs the guest"]
fn a_steal_is_counted_at_its_distance() {
    shell("true");
    for (other, distance) in [(1, Distance::Core), (2, Distance::L3), (4, Distance::Remote)] {
        let (pool, both) = (pool(Pinning::List(vec![0, other]), 2), Barrier::new(2));
        pool.install(|| join(|| both.wait(), || both.wait()));
        for &at in Distance::ALL {
            let steals: u64 = pool.stats().iter().map(|worker| worker.steals(at)).sum();
            assert_eq!(steals, u64::from(at == distance), "CPU {other} at {at:?}");
        }
    }
}

const SMALL: &str = "samples = 1\nn = 100_000\nalgorithm = 'tuned'\n";

fn nodes(keys: &Value) -> Vec<usize> {
    keys.as_array()
        .unwrap()
        .iter()
        .enumerate()
        .filter(|(_, count)| **count != 0)
        .map(|it| it.0)
        .collect()
}

#[test]
#[ignore = "needs the guest"]
fn a_run_reports_its_pages_predicts_its_remote_lines_and_warns_of_balancing() {
    // Sets this small could lie in one huge page.
    shell(&format!("echo 1 >{BALANCING}; echo never >{HUGE_PAGES}"));
    let config = format!(
        "{SMALL}workers = 1\npinning = ['0', '4']\nmemory = ['local', 'interleaved']\ncache = 'cold'"
    );
    let sandbox = Sandbox::with(&[("x.toml", &config)]);
    assert!(sandbox.run("doctor").done().contains("numa_balancing=0"));
    assert!(sandbox.run("run x.toml --out o").done().contains("node 1: 100%"));
    for (case, expected) in sandbox.cases("o").iter().zip([&[0][..], &[0, 1, 2], &[1], &[0, 1, 2]])
    {
        assert_eq!(
            [nodes(&case["pages"]["inputs"]), nodes(&case["pages"]["result"])],
            [expected; 2]
        );
        let [remote, all] =
            ["remote", "from_memory"].map(|it| case["replayed"][it].as_f64().unwrap());
        assert!(
            (remote / all - (1.0 - 1.0 / expected.len() as f64)).abs() < 0.1,
            "{remote} of {all}"
        );
    }
    let page = sandbox.read("o/report.html");
    assert!(page.contains("numa_balancing=0") && page.contains("100% with memory = local"));
    shell(&format!("echo 0 >{BALANCING}"));
    assert!(!sandbox.run("doctor").done().contains("numa_balancing=0"));
}

#[test]
#[ignore = "needs the guest"]
fn a_quota_sets_the_workers_and_a_cpuset_their_cpus_and_nodes() {
    let sandbox = Sandbox::with(&[("x.toml", &format!("{SMALL}memory = 'interleaved'"))]);
    let doctor =
        sandbox.run_after(&cgroup("quota", &[("cpu.max", "300000 100000")]), "doctor").done();
    assert!(doctor.contains("Workers: 3,") && doctor.contains("3.0 CPUs"), "{doctor}");
    let cpuset = cgroup("cpuset", &[("cpuset.cpus", "4-6"), ("cpuset.mems", "1-2")]);
    sandbox.run_after(&cpuset, "run x.toml --out o").done();
    let case = &sandbox.cases("o")[0];
    assert_eq!(
        (&case["pinned_cpus"], nodes(&case["pages"]["inputs"])),
        (&json!([4, 6, 5]), vec![1, 2])
    );
}

#[test]
#[ignore = "needs the guest"]
fn within_a_memory_limit_a_case_is_refused_or_finishes() {
    shell(&format!("echo always >{HUGE_PAGES}"));
    let limit = cgroup("memory", &[("memory.max", "200M")]);
    let sandbox =
        Sandbox::with(&[("x.toml", "samples = 1\nn = 2e6\nworkers = 2\nalgorithm = 'tuned'")]);
    sandbox.run_after(&limit, "run x.toml").refused(&["the cgroup's limit"]);
    let fits = |scale: &f64| {
        sandbox.run_after(&limit, &format!("run x.toml --dry-run --scale {scale}")).status
            == Some(0)
    };
    let largest = (1..10).rev().map(|tenths| f64::from(tenths) / 10.0).find(fits).unwrap();
    sandbox.run_after(&limit, &format!("run x.toml --scale {largest}")).done();
}

#[test]
#[ignore = "needs the guest"]
fn rivals_need_few_more_threads_than_the_widest_of_them() {
    let config = "samples = 2\nn = 1000\nalgorithm = 'tuned'\nworkers = [1, 65, 66]\npinning = ['cores', 'spread']";
    let limit = cgroup("threads", &[("pids.max", "75")]);
    Sandbox::with(&[("x.toml", config)]).run_after(&limit, "run x.toml --trace").done();
}

#[test]
#[ignore = "needs the guest"]
fn an_offline_cpu_and_a_node_without_cpus_get_no_worker() {
    let sandbox = Sandbox::with(&[("x.toml", &format!("{SMALL}pinning = ['spread', '2']"))]);
    shell("echo 0 >/sys/devices/system/cpu/cpu2/online");
    let (topology, run) = (sandbox.run("topology --json"), sandbox.run("run x.toml --out o"));
    shell("echo 1 >/sys/devices/system/cpu/cpu2/online");
    let topology: Value = serde_json::from_str(&topology.done()).unwrap();
    assert_eq!(topology["nodes"][2]["distances"], json!([24, 20, 10]));
    assert!(run.stderr.contains("no CPU 2 is online"), "{run:#?}");
    let pinned = Vec::from_iter(sandbox.cases("o").iter().map(|case| case["pinned_cpus"].clone()));
    assert_eq!(pinned, [json!([0, 4, 3, 6, 1, 5, 7]), json!(vec![Value::Null; 7])]);
}

#[test]
#[ignore = "needs the guest"]
fn a_disk_that_fills_at_any_point_loses_nothing() {
    let sandbox = Sandbox::with(&[(
        "x.toml",
        "samples = 3\nn = [100, 200, 300]\nworkers = 1\ncounters = 'off'",
    )]);
    let disk = sandbox.path("disk").display().to_string();
    shell(&format!("mkdir {disk}; mount -t tmpfs -o size=4k none {disk}"));
    let (mut saved, mut complaints) = (Vec::<Value>::new(), std::collections::BTreeSet::new());
    for kib in (4..).step_by(8) {
        shell(&format!("mount -o remount,size={kib}k {disk}"));
        let outcome = sandbox.run("run x.toml --out disk/o --resume");
        if outcome.status == Some(0) {
            break;
        }
        complaints.extend(
            ["journal.jsonl", "rounds.jsonl", "report.html"]
                .into_iter()
                .filter(|it| outcome.stderr.contains(it)),
        );
        outcome.refused(&["No space left", "room"]);
        let journal = sandbox.read("disk/o/journal.jsonl");
        let lines = journal
            .split_inclusive('\n')
            .filter(|line| line.starts_with("{\"case\"") && line.ends_with('\n'));
        let now = Vec::from_iter(
            lines.map(|line| serde_json::from_str::<Value>(line).unwrap()["case"].take()),
        );
        assert!(now.starts_with(&std::mem::replace(&mut saved, now.clone())));
    }
    assert!(
        saved.len() == 6 && sandbox.cases("disk/o") == saved && complaints.len() > 1,
        "{complaints:?}"
    );
    shell(&format!("umount {disk}"));
}

#[cfg(target_arch = "aarch64")]
#[test]
#[ignore = "needs the guest"]
fn the_emulated_arm_pmu_names_what_it_lacks_and_takes_raw_events() {
    shell("true");
    let events = "raw_events = { retired = { pmu = 'armv8_pmuv3', config = 8 }, absent = 0x37 }\njudge = 'absent'";
    let sandbox = Sandbox::with(&[("x.toml", &format!("{SMALL}workers = 1\n{events}"))]);
    let doctor = sandbox.run("doctor").done();
    sandbox.run("run x.toml --out o").done();
    let (counters, row) = (&sandbox.cases("o")[0]["counters"], &sandbox.rows("o")[0]);
    for (name, event) in [
        ("l1d_misses", "l1d_cache_refill"),
        ("l2_misses", "l2d_cache_refill"),
        ("llc_misses", "ll_cache_miss_rd"),
    ] {
        let reason = format!("does not implement {event}");
        assert!(
            doctor.contains(&reason)
                && counters[name]["unavailable"].as_str().unwrap().contains(&reason)
        );
    }
    assert!(
        counters["absent"]["unavailable"].as_str().unwrap().contains("read zero"),
        "{counters}"
    );
    let [ours, theirs] =
        ["counted_instructions", "counted_retired"].map(|it| row[it].parse::<f64>().unwrap());
    assert!((0.9..1.1).contains(&(ours / theirs)), "{ours} and {theirs}");
}

#[test]
#[ignore = "needs the guest"]
fn local_pages_have_a_policy_that_numa_balancing_leaves_alone() {
    bway_btree::Placement::Local.activate();
    let set: bway_btree::Set<u64> = (0..1000).collect();
    let address = std::ptr::from_ref(set.first().unwrap()).addr();
    let maps = std::fs::read_to_string("/proc/self/numa_maps").unwrap();
    let start = |line: &str| usize::from_str_radix(line.split(' ').next().unwrap(), 16).unwrap();
    let mapping = maps.lines().rfind(|line| start(line) <= address).unwrap();
    assert_eq!(mapping.split(' ').nth(1), Some("local"), "{mapping}");
}
