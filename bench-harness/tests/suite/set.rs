//! `bway set`.

use std::io::{Read, Write};
use std::process::Stdio;

use crate::common::{Outcome, Sandbox};

fn sandbox() -> Sandbox {
    Sandbox::with(&[
        ("a", "5 1 3"),
        ("b", "id\n3\n4\n"),
        ("empty", ""),
        ("t.csv", "x,y\n1,3\n2,9\n"),
    ])
}

#[test]
fn each_operation_prints_its_keys() {
    let sandbox = sandbox();
    assert_eq!(sandbox.run("set union a b").done(), "1\n3\n4\n5\n");
    assert_eq!(sandbox.run("set intersection a b --block 64").done(), "3\n");
    assert_eq!(sandbox.run("set difference a b --threads 3").done(), "1\n5\n");
    assert_eq!(sandbox.run("set symmetric-difference a b").done(), "1\n4\n5\n");
    assert_eq!(sandbox.run("set symmetric-difference a b --algorithm descent").done(), "1\n4\n5\n");
    assert_eq!(sandbox.run("set difference empty a").done(), "");
    assert_eq!(sandbox.run("set intersection t.csv a --column y").done(), "3\n");
    assert_eq!(sandbox.run("set union t.csv t.csv --column x --column 2").done(), "1\n2\n3\n9\n");
    assert!(sandbox.run("set union a b").stderr.contains("b: line 1: \"id\" is a heading"));
}

#[test]
fn bad_input_exits_2_with_its_remedy() {
    let sandbox = sandbox();
    sandbox.run("set union a absent").refused(&["absent", "check the path"]);
    sandbox.run("set union a .").refused(&["folder"]);
    sandbox.run("set union a t.csv").refused(&["t.csv: line 1", "--column"]);
    sandbox.run("set union - -").refused(&["standard input"]);
    sandbox.run("set union a b --block 100").refused(&["64, 128"]);
    sandbox.run("set union a b --threads 0").refused(&["1 to 4096"]);
    for variable in ["BWAY_THREADS", "BWAY_KERNEL"] {
        let output = sandbox.command("set union a b").env(variable, "many").output().unwrap();
        Outcome::from(output).refused(&[variable, "many"]);
    }
}

#[test]
fn it_reads_a_pipe_and_ends_quietly_when_its_reader_leaves() {
    let sandbox = sandbox();
    let mut command = sandbox.command("set union - a");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let keys: String = (0..300_000).map(|key| format!("{key}\n")).collect();
    child.stdin.take().unwrap().write_all(keys.as_bytes()).unwrap();
    let mut start = [0; 6];
    child.stdout.take().unwrap().read_exact(&mut start).unwrap();
    assert_eq!(&start, b"0\n1\n2\n");
    let outcome = Outcome::from(child.wait_with_output().unwrap());
    assert_eq!((outcome.status, outcome.stderr.as_str()), (Some(0), ""));
}

#[test]
fn every_algorithm_gives_the_same_keys_and_stats_do_not_depend_on_threads() {
    let multiples =
        |step| (0..40_000).step_by(step).map(|key| format!("{key}\n")).collect::<String>();
    let sandbox = Sandbox::with(&[("a", &multiples(2)), ("b", &multiples(3))]);
    for operation in ["union", "intersection", "difference", "symmetric-difference"] {
        let run = |flags: &str| sandbox.run(&format!("set {operation} a b --block 128 {flags}"));
        let expected = run("--algorithm btreeset").done();
        for algorithm in ["tuned", "paper", "plain", "descent", "binary"] {
            assert_eq!(run(&format!("--algorithm {algorithm}")).done(), expected);
            let [one, eight] = [1, 8].map(|threads| {
                let flags = format!("--algorithm {algorithm} --threads {threads} --stats s.json");
                assert_eq!(run(&flags).done(), expected);
                serde_json::from_str::<serde_json::Value>(&sandbox.read("s.json")).unwrap()
            });
            assert_eq!(one, eight);
            assert!(one["io_full_span"].as_u64() > one["io_span"].as_u64(), "{one}");
            assert!(
                (1..=one["io_work"].as_u64().unwrap()).contains(&one["io_span"].as_u64().unwrap())
            );
        }
    }
    sandbox.run("set union a b --stats a").refused(&["overwrite"]);
    sandbox.run("set union a b --stats no/s.json").refused(&["no/s.json"]);
    sandbox.run("set union a b --stats s.json --algorithm btreeset").refused(&["metered"]);
}

#[test]
fn one_column_serves_a_table_and_the_list_beside_it() {
    let sandbox = Sandbox::with(&[("t.csv", "Name,Id\n#1,501\n#2,\n#3,502\n"), ("l", "502\n9\n")]);
    for column in ["Id", "2"] {
        let outcome = sandbox.run(&format!("set union t.csv l --column {column}"));
        assert!(outcome.stderr.contains("note: t.csv: passed over empty cells in column 2: 1"));
        assert_eq!(outcome.done(), "9\n501\n502\n");
    }
}

#[test]
fn a_huge_path_is_not_echoed() {
    let outcome = sandbox().run(&format!("set union a {}", "x".repeat(50_000)));
    assert!(outcome.stderr.len() < 200);
    outcome.refused(&["check the path"]);
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_a_refusal_at_every_step() {
    let binary = |count: u64, key: fn(u64) -> u64| -> Vec<u8> {
        [count].into_iter().chain((0..count).map(key)).flat_map(u64::to_le_bytes).collect()
    };
    let sandbox = sandbox();
    sandbox.write("wide.csv", &format!("id,note\n1,{}", "x".repeat(34 << 20)));
    for (name, bytes) in [
        ("many", binary(3_000_000, |index| index)),
        ("repeats", binary(3_000_000, |_| 7)),
        ("some", binary(1_000_000, |index| index)),
        ("few", binary(200_000, |index| index)),
    ] {
        std::fs::write(sandbox.path(name), bytes).unwrap();
    }
    let run = |arguments: &str| {
        sandbox.run_after("ulimit -v 50000", &format!("set {arguments} --threads 1"))
    };
    run("union many a").refused(&["many: byte ", "memory is full", "split the file"]);
    run("union - a < many").refused(&["standard input: byte ", "memory is full"]);
    run("union wide.csv a --column id").refused(&["wide.csv: line 2", "does not fit in memory"]);
    run("union few few --algorithm binary").refused(&["building the sets", "ulimit -v"]);
    assert_eq!(run("union repeats a").done(), "1\n3\n5\n7\n");

    // Wherever the limit lies, the run ends well or in a refusal.
    let mut messages = String::new();
    for megabytes in (50..=110).step_by(10) {
        let arguments = "set difference some some --algorithm plain --block 64 --threads 1";
        let outcome = sandbox.run_after(&format!("ulimit -v {megabytes}000"), arguments);
        messages += &outcome.stderr;
        if outcome.status != Some(0) {
            outcome.refused(&["allow more memory"]);
        }
    }
    assert!(
        messages.contains("building the sets") && messages.contains("combining the sets"),
        "{messages}"
    );
}
