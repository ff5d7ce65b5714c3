//! The sysfs reader, pinning and victim order, on a machine that the tests make up.

use std::fs;

use bway_runtime::topology::{Distance, Pinning, Stealing, Topology, Victims};

/// Nodes 0, 2 and 7 with eight CPUs each: two L3s of two cores of two threads. Siblings are 12
/// apart, node 2 has only masks, node 7 has slower cores, and CPU 23 is offline.
fn machine() -> Topology {
    let root = tempfile::tempdir().unwrap();
    let write = |file: String, text: String| {
        let file = root.path().join("sys/devices/system").join(file);
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, text + "\n\0").unwrap();
    };
    write("cpu/online".into(), "0-22".into());
    for cpu in 0..24 {
        let core = cpu % 12;
        let set = |folder: String, [list, mask]: [&str; 2], cores: usize| {
            let first = core / cores * cores;
            let bits = ((1u64 << cores) - 1) << first;
            match core / 4 {
                1 => {
                    write(format!("{folder}/{mask}"), format!("00000000,{:08x}", bits | bits << 12))
                }
                _ => write(
                    format!("{folder}/{list}"),
                    format!("{first}-{},{}-{}", first + cores - 1, first + 12, first + cores + 11),
                ),
            }
        };
        set(format!("cpu/cpu{cpu}/topology"), ["thread_siblings_list", "thread_siblings"], 1);
        write(format!("cpu/cpu{cpu}/cpu_capacity"), if core < 8 { "1024" } else { "400" }.into());
        for (index, (level, kind, size, cores)) in
            [(3, "Unified", "8M", 2), (2, "Unified", "512K", 1), (2, "Instruction", "1K", 4)]
                .into_iter()
                .enumerate()
        {
            let folder = format!("cpu/cpu{cpu}/cache/index{index}");
            write(format!("{folder}/level"), level.to_string());
            write(format!("{folder}/type"), kind.into());
            write(format!("{folder}/size"), size.into());
            write(
                format!("{folder}/coherency_line_size"),
                if level == 2 { "128" } else { "junk" }.into(),
            );
            set(folder, ["shared_cpu_list", "shared_cpu_map"], cores);
        }
        let node = format!("node/node{}", [0, 2, 7][core / 4]);
        write(format!("{node}/distance"), ["10 30 20", "30 10 20", "20 20 10"][core / 4].into());
        set(node, ["cpulist", "cpumap"], 4);
    }
    Topology::from_sysfs(root.path()).unwrap()
}

#[test]
fn sysfs_is_read_and_what_it_garbles_stays_unknown() {
    let machine = machine();
    assert_eq!(machine.cpus().len(), 23);
    let cpu = machine.cpu(17).unwrap();
    assert_eq!(
        (cpu.core, cpu.node, cpu.kind, cpu.l1d, cpu.package),
        (Some(5), Some(2), Some(0), None, None)
    );
    let [l2, l3] = [cpu.l2, cpu.l3].map(|cache| &machine.caches()[cache.unwrap()]);
    assert_eq!(
        (l2.bytes, l2.line_bytes, l3.bytes, l3.line_bytes),
        (Some(512 << 10), Some(128), Some(8 << 20), None)
    );
    assert_eq!((machine.cpu(8).unwrap().kind, machine.node_distance(0, 7)), (Some(1), Some(20)));
    let distances = [5, 4, 6, 0].map(|other| cpu.distance(machine.cpu(other).unwrap()));
    assert_eq!(distances, [Distance::Core, Distance::L3, Distance::Node, Distance::Remote]);
    assert!(Topology::from_sysfs(tempfile::tempdir().unwrap().path()).is_err());
}

#[test]
fn each_policy_places_workers_as_it_says() {
    let (machine, all) = (machine(), Vec::from_iter(0..23));
    let assign = |policy: Pinning, allowed: &[usize], workers| -> Vec<usize> {
        policy.assign(&machine, allowed, workers).into_iter().flatten().collect()
    };
    assert_eq!(assign(Pinning::Compact, &all, 5), [0, 12, 1, 13, 2]);
    assert_eq!(assign(Pinning::Cores, &all, 14), [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]);
    assert_eq!(assign(Pinning::Spread, &all, 5), [0, 4, 8, 1, 5]);
    assert_eq!(assign(Pinning::Cores, &[2, 14, 21], 4), [2, 21, 14, 2]);
    assert_eq!(assign(Pinning::List(vec![9, 3]), &[0], 3), [9, 3, 9]);
    assert!(assign(Pinning::None, &all, 3).is_empty());
}

#[test]
fn a_thief_goes_farther_only_after_failing_nearer() {
    let (machine, cpus) = (machine(), Vec::from_iter((0..23).map(Some)));
    let victims = Victims::new(&machine, &cpus, 0, Stealing::Nearest);
    let mut order: Vec<usize> =
        victims.sweep(Victims::PATIENCE).map(|(victim, _)| victim).collect();
    [1..3, 3..7, 7..14, 14..22].into_iter().for_each(|ring| order[ring].sort());
    let (near, node_7, node_2) =
        ([12, 1, 13, 2, 3, 14, 15], [8, 9, 10, 11, 20, 21, 22], [4, 5, 6, 7, 16, 17, 18, 19]);
    assert_eq!(order, [&near[..], &node_7, &node_2].concat());
    assert_eq!(
        [0, Victims::PATIENCE - 1].map(|failures| victims.sweep(failures).count()),
        [near.len(), 22]
    );
    let follower = Victims::new(&machine, &cpus, 1, Stealing::Nearest);
    assert_eq!(
        [Victims::PATIENCE - 1, Victims::PATIENCE].map(|failures| follower.sweep(failures).count()),
        [near.len(), 22]
    );

    let uniform = Victims::new(&machine, &cpus, 0, Stealing::Uniform);
    let mut firsts = [0; 23];
    (0..22_000).for_each(|_| firsts[uniform.sweep(0).next().unwrap().0] += 1);
    assert!(firsts[1..].iter().all(|count| (850..1150).contains(count)), "{firsts:?}");
}

#[test]
fn a_list_of_more_cpus_than_there_are_ids_is_garbled() {
    use bway_runtime::topology::cpu_list;
    assert_eq!(cpu_list("0-65535").map(|ids| ids.len()), Some(65_536));
    assert_eq!(cpu_list("0-65535,0"), None);
    // Either would leave only CPU 0 online, if it were read.
    for online in ["0,".repeat(70_000) + "0", " ".repeat(2 << 20) + "0"] {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("sys/devices/system/cpu");
        for cpu in ["cpu0", "cpu1"] {
            std::fs::create_dir_all(folder.join(cpu)).unwrap();
        }
        std::fs::write(folder.join("online"), online).unwrap();
        assert_eq!(Topology::from_sysfs(root.path()).unwrap().cpus().len(), 2);
    }
}
