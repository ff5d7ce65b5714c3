//! Real sets, awkward key files and real topologies, from the folder that `BWAY_TEST_DATA` names.

use std::collections::BTreeSet;
use std::fs::{self, File};

use bway_bench::keyfile;
use bway_btree::{BlockSize, Bytes, DefaultBlock, Set, descent, paper};
use itertools::Itertools;
use serde_json::Value;

use crate::common::{Outcome, Sandbox, data};

fn keys(name: &str) -> Vec<u64> {
    keyfile::parse(File::open(data("sets").join(name)).unwrap(), name, None, None).unwrap().keys
}

fn check_pair<B: BlockSize>(a: &[u64], b: &[u64], expected: &[BTreeSet<u64>; 3]) {
    let [a, b] = [a, b].map(|keys| Set::<u64, B>::from_sorted_with_block(keys).unwrap());
    let tuned = [&a | &b, &a & &b, &a - &b];
    let paper = [paper::union(&a, &b), paper::intersection(&a, &b), paper::difference(&a, &b)];
    let descent =
        [descent::union(&a, &b), descent::intersection(&a, &b), descent::difference(&a, &b)];
    for (result, expected) in
        tuned.iter().chain(&paper).chain(&descent).zip(expected.iter().cycle())
    {
        assert_eq!(result.validate(), Ok(()));
        assert!(result.iter().eq(expected));
    }
}

#[test]
#[ignore = "needs BWAY_TEST_DATA"]
fn all_real_pairs_are_right() {
    let table = fs::read_to_string(data("sets/expected.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert_eq!(rows.len(), 510);
    for row in rows {
        let (a, b) = (keys(row[0]), keys(row[1]));
        let [x, y] = [&a, &b].map(|keys| BTreeSet::from_iter(keys.clone()));
        let expected = [&x | &y, &x & &y, &x - &y];
        let figures = expected.iter().flat_map(|set| [set.len() as u64, set.iter().sum()]);
        assert_eq!(figures.map(|figure| figure.to_string()).collect::<Vec<_>>(), row[2..]);
        check_pair::<DefaultBlock>(&a, &b, &expected);
        check_pair::<Bytes<64>>(&a, &b, &expected);
    }
}

/// Runs the command on each file of a folder, with the empty set.
fn read_each(folder: &str, flags: &str) -> Vec<(String, Outcome)> {
    let sandbox = Sandbox::with(&[("empty", "")]);
    let read = |entry: fs::DirEntry| {
        let output =
            sandbox.command(&format!("set union {flags} empty")).arg(entry.path()).output();
        (entry.file_name().into_string().unwrap(), output.unwrap().into())
    };
    data(folder).read_dir().unwrap().map(Result::unwrap).map(read).collect()
}

#[test]
#[ignore = "needs BWAY_TEST_DATA"]
fn every_spelling_gives_one_set() {
    let outcomes = read_each("key-files/same", "");
    assert_eq!(outcomes.len(), 10);
    for (name, outcome) in outcomes {
        assert_eq!(outcome.done(), "3\n17\n42\n1000\n18446744073709551615\n", "{name}");
    }
}

#[test]
#[ignore = "needs BWAY_TEST_DATA"]
fn every_bad_file_is_refused_with_its_place() {
    let outcomes = read_each("key-files/refused", "");
    assert_eq!(outcomes.len(), 6);
    for (name, outcome) in outcomes {
        let place = if name.ends_with("uint64") { "byte" } else { "line" };
        outcome.refused(&[&format!("{name}: {place} ")]);
    }
    let outcomes = read_each("key-files/refused", "--column id").into_iter();
    let read: Vec<_> = outcomes.filter(|(_, outcome)| outcome.status == Some(0)).collect();
    assert!(
        matches!(&read[..], [(name, it)] if name == "two-columns.csv" && it.stdout == "3\n17\n")
    );
}

/// Unpacks each machine's sysfs into a sandbox.
fn machines() -> Vec<(std::path::PathBuf, Sandbox)> {
    let folders = data("topologies").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let unpack = |folder: std::path::PathBuf| {
        let sandbox = Sandbox::with(&[]);
        let mut tar = std::process::Command::new("tar");
        assert!(
            tar.arg("xzf")
                .arg(folder.join("sysfs.tar.gz"))
                .current_dir(&sandbox.0)
                .status()
                .unwrap()
                .success()
        );
        fs::copy(folder.join("hwloc.xml"), sandbox.path("hwloc.xml")).unwrap();
        (folder, sandbox)
    };
    folders.filter(|folder| folder.is_dir()).map(unpack).collect()
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
#[ignore = "needs BWAY_TEST_DATA"]
fn every_reader_finds_the_groups_of_every_machine() {
    let machines = machines();
    assert_eq!(machines.len(), 7);
    let readers = ["--sysfs-root .", "--xml hwloc.xml"]
        .into_iter()
        .take(1 + usize::from(cfg!(feature = "hwloc")));
    for ((folder, sandbox), reader) in itertools::iproduct!(&machines, readers) {
        let found = json(&sandbox.run(&format!("topology --json {reader}")).done());
        let expected = json(&fs::read_to_string(folder.join("expected.json")).unwrap());
        let cpus = found["cpus"].as_array().unwrap();
        for thing in ["core", "l2", "l3", "node"] {
            let known =
                cpus.iter().filter_map(|cpu| Some((cpu[thing].as_u64()?, cpu["id"].as_u64()?)));
            let groups: Value = known.into_group_map().into_values().sorted().collect();
            assert_eq!(groups, expected[thing], "{thing} of {folder:?} by {reader}");
        }
        let tree = sandbox.run(&format!("topology {reader}")).done();
        assert_eq!(tree.matches(": CPU ").count(), expected["core"].as_array().unwrap().len());
    }
}

#[test]
#[ignore = "needs BWAY_TEST_DATA"]
fn nearest_first_stealing_crosses_nodes_less() {
    let (_, sandbox) =
        machines().into_iter().find(|(folder, _)| folder.ends_with("64amd64-4s2n4ca2co")).unwrap();
    let found = json(&sandbox.run("simulate --sysfs-root . --json").done());
    let [nearest, uniform] = ["nearest", "uniform"].map(|policy| &found[policy]);
    let remote = |outcome: &Value| outcome["steals"]["remote"].as_u64().unwrap();
    assert!(3 * remote(nearest) <= remote(uniform), "{found:#}");
    assert!(nearest["makespan_ns"].as_f64().unwrap() <= uniform["makespan_ns"].as_f64().unwrap());
    // Unplaced, seven in eight blocks of the inputs would be remote.
    let blocks = |name: &str| nearest[name].as_u64().unwrap();
    assert!(8 * blocks("remote_transfers") < blocks("transfers"), "{found:#}");
    assert_eq!(nearest["transfers"], uniform["transfers"]);
}
