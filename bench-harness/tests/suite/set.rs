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
            assert!(
                (1..=one["io_work"].as_u64().unwrap()).contains(&one["io_span"].as_u64().unwrap())
            );
        }
    }
    sandbox.run("set union a b --stats a").refused(&["overwrite"]);
    sandbox.run("set union a b --stats no/s.json").refused(&["no/s.json"]);
    sandbox.run("set union a b --stats s.json --algorithm btreeset").refused(&["metered"]);
}
