//! Long runs on shared machines: shards, interruptions, limits and rehearsals.

use std::process::Stdio;

use serde_json::Value;

use crate::common::{Outcome, Sandbox};

/// The cases and the seconds that a dry run gives.
fn plan(sandbox: &Sandbox, arguments: &str) -> (usize, f64) {
    let mut command = sandbox.command(&format!("run {arguments} --dry-run"));
    let plan =
        String::from_utf8(command.env("BWAY_THREADS", "64").output().unwrap().stdout).unwrap();
    let words: Vec<&str> = plan.lines().last().unwrap().split(' ').collect();
    let unit =
        [("s.", 1.0), ("min.", 60.0), ("h.", 3600.0)].into_iter().find(|it| it.0 == words[6]);
    (words[0].parse().unwrap(), words[5].parse::<f64>().unwrap() * unit.unwrap().1)
}

#[test]
fn no_shard_of_the_server_config_is_empty_or_far_longer_than_the_rest() {
    let config = include_str!("../data/0.1.0/configs/numa-server.toml");
    let sandbox = Sandbox::with(&[("x.toml", config)]);
    let shards =
        Vec::from_iter((1..=8).map(|part| plan(&sandbox, &format!("x.toml --shard {part}/8"))));
    let (cases, seconds) = plan(&sandbox, "x.toml");
    assert_eq!(shards.iter().map(|shard| shard.0).sum::<usize>(), cases);
    // The longest case is about a fifth of the whole.
    assert!(shards.iter().all(|shard| shard.0 > 0 && shard.1 < seconds / 4.0), "{shards:?}");
}

#[test]
fn a_shard_is_not_resumed_where_it_would_be_cut_otherwise() {
    for (workers, is_refused) in [("'all'", true), ("2", false)] {
        let sandbox = Sandbox::with(&[(
            "x.toml",
            &format!("samples = 1\nn = [10, 20]\nworkers = {workers}"),
        )]);
        let [_, second] = ["2", "3"].map(|threads| {
            let mut command = sandbox.command("run x.toml --shard 1/2 --out o --resume");
            Outcome::from(command.env("BWAY_THREADS", threads).output().unwrap())
        });
        assert_eq!(
            second.stderr.contains("the number of CPUs has changed"),
            is_refused,
            "{second:#?}"
        );
    }
}

#[test]
fn a_shard_that_the_release_began_goes_on_by_its_rule() {
    let sandbox =
        Sandbox::with(&[("x.toml", "samples = 1\nn = [10, 20, 30_000]\nalgorithm = 'tuned'")]);
    sandbox.run("run x.toml --shard 1/2 --out o").done();
    assert_eq!(sandbox.cases("o").len(), 1);
    let mut released = sandbox.results("o");
    released.as_object_mut().unwrap().remove("cut_from");
    sandbox.write("o/results.json", &released.to_string());
    sandbox.run("run x.toml --shard 1/2 --out o --resume").done();
    assert_eq!(Vec::from_iter(sandbox.cases("o").iter().map(|it| it["n"].clone())), [30_000, 10]);

    sandbox.run("run x.toml --shard 2/2 --out p").done();
    assert!(sandbox.run("report o p --out all").stderr.contains("cases may be missing"));
}

/// Stops a run of three rivals among their rounds, and returns the times that it has saved.
#[cfg(unix)]
fn terminate(sandbox: &Sandbox) -> Vec<Value> {
    let config = "samples = 60\nn = 30_000\nalgorithm = ['tuned', 'paper', 'btreeset']\nmeter = false\ncounters = 'off'";
    sandbox.write("x.toml", config);
    let mut child = sandbox.command("run x.toml --out o").stderr(Stdio::null()).spawn().unwrap();
    let rounds = || std::fs::read_to_string(sandbox.path("o/rounds.jsonl")).unwrap_or_default();
    while rounds().lines().count() < 9 {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it could be stopped");
        std::thread::yield_now();
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -TERM {}", child.id())])
        .status()
        .unwrap();
    assert!(!child.wait().unwrap().success());
    let lines = Vec::from_iter(
        rounds().lines().skip(1).map_while(|it| serde_json::from_str::<Value>(it).ok()),
    );
    lines.iter().map(|line| line["case"]["time_ns"][0].clone()).collect()
}

/// How many of the saved times the results have, once the run has gone on to its end.
#[cfg(unix)]
fn kept(sandbox: &Sandbox, saved: &[Value]) -> usize {
    sandbox.run("run x.toml --out o --resume").done();
    let cases = sandbox.cases("o");
    assert!(cases.len() == 3 && !sandbox.path("o/rounds.jsonl").exists());
    for case in &cases {
        assert_eq!(case["time_ns"].as_array().unwrap().len(), 60);
        assert_eq!(case["started_unix_us"], cases[0]["started_unix_us"]);
    }
    // The rivals take turns, in an order that rotates.
    let is_kept = |(turn, time): &(usize, &Value)| {
        cases[(turn / 3 + turn % 3) % 3]["time_ns"][turn / 3] == **time
    };
    saved.iter().enumerate().filter(is_kept).count()
}

#[cfg(unix)]
#[test]
fn a_terminated_run_keeps_the_rounds_of_all_its_rivals() {
    let sandbox = Sandbox::with(&[]);
    let saved = terminate(&sandbox);
    sandbox.write("o/rounds.jsonl", &(sandbox.read("o/rounds.jsonl") + "\0\0\n{\"case\":"));
    assert_eq!(kept(&sandbox, &saved), saved.len());
}

#[cfg(target_os = "linux")]
#[test]
fn rounds_go_on_on_a_like_machine_and_start_again_on_another() {
    for (field, is_like) in [("host", true), ("cpu", false)] {
        let sandbox = Sandbox::with(&[]);
        let (saved, rounds) = (terminate(&sandbox), sandbox.read("o/rounds.jsonl"));
        let (first, rest) = rounds.split_once('\n').unwrap();
        let mut first: Value = serde_json::from_str(first).unwrap();
        first["machine"][field] = "another".into();
        sandbox.write("o/rounds.jsonl", &format!("{first}\n{rest}"));
        assert_eq!(kept(&sandbox, &saved) == saved.len(), is_like);
        assert_eq!(sandbox.results("o")["machines"][0][field] == "another", is_like);
        assert_eq!(sandbox.read("o/report.html").contains("After an interruption"), is_like);
    }
}

#[test]
fn like_hosts_are_pooled_only_on_request() {
    let sandbox = Sandbox::with(&[("x.toml", "samples = 1\nn = 1000")]);
    for part in ["1", "2"] {
        sandbox.run(&format!("run x.toml --shard {part}/2 --out {part}")).done();
        let mut results = sandbox.results(part);
        results["machines"][0]["host"] = format!("node{part}").into();
        sandbox.write(&format!("{part}/results.json"), &results.to_string());
    }
    let has_a_ratio =
        |folder| sandbox.rows(folder).iter().any(|it| !it["speed_over_btreeset_median"].is_empty());
    sandbox.run("report 1 2 --out apart").done();
    assert!(
        sandbox.run("report 1 2 --pool-hosts --out pooled").done().starts_with("node1, node2 (")
    );
    assert_eq!(["apart", "pooled"].map(has_a_ratio), [false, true]);
}

#[test]
fn a_rehearsal_is_smaller_says_so_and_is_not_mixed_with_the_real_run() {
    let sandbox = Sandbox::with(&[(
        "x.toml",
        "samples = 1\nn = 1e6\nm = [0, 10, 20, 1e5]\nalgorithm = 'tuned'",
    )]);
    sandbox.run("run x.toml --scale 0.001 --out o").done();
    let sizes =
        Vec::from_iter(sandbox.rows("o").iter().map(|row| format!("{} {}", row["n"], row["m"])));
    assert_eq!(sizes, ["1000 0", "1000 1", "1000 100"]);
    assert!(sandbox.read("o/report.html").contains("A rehearsal"));
    sandbox.run("run x.toml --out o --resume").refused(&["--scale has changed"]);
    sandbox.run("run x.toml --scale 0.002 --out p").done();
    sandbox.run("report o p --out all").refused(&["another --scale"]);
    for bad in ["0", "2", "NaN", "half"] {
        sandbox.run(&format!("run x.toml --scale {bad}")).refused(&["such as 0.001"]);
    }
}

#[test]
fn a_cpu_that_is_not_there_is_named_and_its_worker_runs_free() {
    let sandbox = Sandbox::with(&[(
        "x.toml",
        "samples = 1\nn = 9\nworkers = 1\npinning = ['60000', '65535']",
    )]);
    let outcome = sandbox.run("run x.toml --out o");
    assert!(outcome.stderr.contains("no CPU 60000 is online"), "{outcome:#?}");
    assert!(outcome.done().contains("No worker was pinned"));
}
