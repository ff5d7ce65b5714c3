//! Memory goes back to the system.

use bway_btree::{Placement, Set};

fn resident_mib() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find(|line| line.starts_with("VmRSS:")).unwrap();
    line.split_whitespace().nth(1).unwrap().parse::<usize>().unwrap() >> 10
}

#[test]
fn dropping_a_set_returns_what_other_threads_allocated() {
    let _turn = crate::turn();
    let pool = bway_runtime::Pool::builder().threads(2).build().unwrap();
    let keys: Vec<u64> = (0..24 << 20).collect();
    let before = resident_mib();
    let set = pool.install(|| Set::from_sorted(&keys)).unwrap();
    let taken = resident_mib() - before;
    assert!((192..=216).contains(&taken), "{taken} MiB for 192 MiB of keys");
    drop(set);
    let kept = resident_mib().saturating_sub(before);
    assert!(kept <= 40, "{kept} MiB kept");
}

#[test]
fn large_sets_take_few_mappings() {
    let _turn = crate::turn();
    let mappings = || std::fs::read_to_string("/proc/self/maps").unwrap().lines().count();
    let (keys, pool) =
        (Vec::from_iter(0..1u64 << 20), bway_runtime::Pool::builder().threads(1).build().unwrap());
    let before = mappings();
    let sets = pool.install(|| Vec::from_iter((0..48).map(|_| Set::from_sorted(&keys).unwrap())));
    let more = mappings().saturating_sub(before);
    assert!(more < 30, "{more} mappings for {} sets of 8 MiB", sets.len());
}

#[test]
fn interleaved_chunks_carry_that_policy() {
    let _turn = crate::turn();
    let policies =
        || std::fs::read_to_string("/proc/self/numa_maps").map(|maps| maps.contains("interleave"));
    let Ok(false) = policies() else { return eprintln!("skipped: no NUMA policies here") };
    Placement::Interleaved.activate();
    let set: Set<u64, bway_btree::Bytes<320>> = (0..1000).collect();
    assert!(policies().unwrap() && set.len() == 1000);
}
