//! hwloc against sysfs. The command's tests hold sysfs to the known answers.
#![cfg(feature = "hwloc")]

use std::path::PathBuf;
use std::process::Command;

use bway_runtime::topology::{Cpu, Topology};

/// For each CPU: its id, core and node, and of its L2 and L3 the first sharer, size and line size.
fn outline(machine: &Topology) -> Vec<impl PartialEq + std::fmt::Debug> {
    let cache = |cpu: &Cpu, level: fn(&Cpu) -> Option<usize>| {
        let cache = &machine.caches()[level(cpu)?];
        let first = machine.cpus().iter().find(|other| level(other) == level(cpu))?;
        Some((first.id, cache.bytes, cache.line_bytes))
    };
    let describe =
        |cpu: &Cpu| (cpu.id, cpu.core, cpu.node, cache(cpu, |it| it.l2), cache(cpu, |it| it.l3));
    machine.cpus().iter().map(describe).collect()
}

#[test]
fn hwloc_sees_this_machines_cpus_and_refuses_a_missing_file() {
    let ids = |machine: &Topology| Vec::from_iter(machine.cpus().iter().map(|cpu| cpu.id));
    assert_eq!(ids(&Topology::from_hwloc().unwrap()), ids(Topology::host()));
    assert!(Topology::from_xml("absent.xml").is_err() && Topology::from_xml("Cargo.toml").is_err());
}

#[test]
#[ignore = "needs BWAY_TEST_DATA"]
fn both_readers_agree_on_seven_real_machines() {
    let data = PathBuf::from(std::env::var_os("BWAY_TEST_DATA").unwrap()).join("topologies");
    let folders = Vec::from_iter(
        data.read_dir().unwrap().map(|it| it.unwrap().path()).filter(|it| it.is_dir()),
    );
    assert_eq!(folders.len(), 7);
    for folder in folders {
        let root = tempfile::tempdir().unwrap();
        assert!(
            Command::new("tar")
                .arg("xzf")
                .arg(folder.join("sysfs.tar.gz"))
                .current_dir(&root)
                .status()
                .unwrap()
                .success()
        );
        let machines = [
            Topology::from_sysfs(&root).unwrap(),
            Topology::from_xml(folder.join("hwloc.xml")).unwrap(),
        ];
        assert_eq!(outline(&machines[0]), outline(&machines[1]), "{folder:?}");
        let [ours, theirs] = machines.map(|it| {
            Vec::from_iter(
                it.nodes()
                    .iter()
                    .map(|node| node.distances.clone())
                    .filter(|_| it.nodes().len() > 1),
            )
        });
        assert_eq!(ours, theirs, "{folder:?}");
    }
}
