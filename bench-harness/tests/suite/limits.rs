//! Input that is far too large gets a short refusal, and input that is only large gets through.

use serde_json::Value;

use crate::common::{Outcome, Sandbox};

const TINY: &str = "samples = 1\nn = 10\nworkers = 1\ncounters = 'off'\n";

#[track_caller]
fn assert_short_refusal(outcome: Outcome, parts: &[&str]) {
    assert!(outcome.stderr.len() < 1200, "{} bytes", outcome.stderr.len());
    outcome.refused(parts);
}

#[test]
fn a_config_is_read_whole_or_refused() {
    let (sandbox, end) = (Sandbox::with(&[]), "\nalgorithm = 'paper'");
    let padded = |len: usize| format!("{TINY}{}{end}", "#".repeat(len - TINY.len() - end.len()));
    sandbox.write("x.toml", &padded(1 << 20));
    assert!(sandbox.run("run x.toml --dry-run").done().contains("paper"));
    sandbox.write("x.toml", &padded((1 << 20) + 1));
    assert_short_refusal(sandbox.run("run x.toml --out o"), &["x.toml", "1 MiB", "split"]);
    assert!(!sandbox.path("o").exists());
}

#[test]
fn no_message_quotes_a_huge_value_whole() {
    let sandbox = Sandbox::with(&[("x.toml", TINY)]);
    sandbox.run("run x.toml --out o").done();
    for huge in ["z".repeat(100_000), "é z".repeat(25_000)] {
        for (line, remedy) in [
            (format!("operation = '{huge}'"), "choose from union"),
            (format!("'{huge}' = 1"), "choose from name"),
            (format!("pinning = '{huge}'"), "choose from cores"),
            (format!("kernel = '{huge}'"), "portable"),
            (format!("raw_events = {{ '{huge}' = [] }}"), "add an event"),
        ] {
            sandbox.write("y.toml", &format!("{TINY}{line}"));
            assert_short_refusal(sandbox.run("run y.toml"), &["y.toml:5", remedy]);
        }
        for (command, remedy) in [
            ("run x.toml --counters", "perf, callgrind"),
            ("run x.toml --shard", "such as 2/8"),
            ("run x.toml --out", "name another"),
            ("compare o", "check the path"),
            ("topology --sysfs-root", "error: "),
            ("", "--help"),
        ] {
            let outcome = sandbox.command(command).arg(&huge).output().unwrap().into();
            assert_short_refusal(outcome, &[remedy]);
        }
        let mut results = sandbox.results("o");
        results["cases"][0]["operation"] = huge.into();
        sandbox.write("bad.json", &results.to_string());
        assert_short_refusal(sandbox.run("report bad.json"), &["bad.json", "damaged"]);
    }
}

#[test]
fn a_huge_value_that_is_valid_is_stored_whole_and_shown_short() {
    let (name, pinning) = ("z".repeat(100_000), "0,".repeat(20_000) + "0");
    let config = format!("{TINY}name = '{name}'\npinning = '{pinning}'");
    let sandbox = Sandbox::with(&[("x.toml", &config)]);
    let outcome = sandbox.run("run x.toml --out o");
    assert!(outcome.stderr.len() + outcome.done().len() < 5000);
    assert!(sandbox.rows("o")[0]["experiment"].len() < 300);
    assert!(sandbox.results("o")["name"] == *name && sandbox.cases("o")[0]["pinning"] == *pinning);
}

#[cfg(target_os = "linux")]
#[test]
fn what_would_not_fit_in_memory_is_refused() {
    let (sandbox, limit) = (Sandbox::with(&[("x.toml", TINY)]), "ulimit -v 300000");
    sandbox.run("run x.toml --out o").done();
    sandbox.run_after(limit, "report o").done();

    let mut results = sandbox.results("o");
    results["machines"][0]["topology"] = "zeros".into();
    let zeros = format!("[{}0]", "0,".repeat(9_000_000));
    sandbox.write("dense.json", &results.to_string().replace("\"zeros\"", &zeros));
    std::fs::File::create(sandbox.path("long.json")).unwrap().set_len(1 << 30).unwrap();
    for command in ["report dense.json", "compare o long.json"] {
        assert_short_refusal(sandbox.run_after(limit, command), &["more memory than ulimit -v"]);
    }
    assert_short_refusal(
        sandbox.run_after(limit, "report /dev/zero --out p"),
        &["not the results"],
    );

    let sweeps = "[[sweep]]\n".repeat(10);
    sandbox.write("y.toml", &format!("n = {:?}\n{sweeps}", Vec::from_iter(0..10_000)));
    let outcome =
        sandbox.run_after(&format!("{limit}; export MALLOC_ARENA_MAX=1"), "run y.toml --dry-run");
    assert_short_refusal(outcome, &["ulimit -v leaves room for no more", "split"]);
}

#[test]
fn results_with_more_workers_or_counters_than_a_run_can_have_are_refused() {
    let sandbox = Sandbox::with(&[("x.toml", TINY)]);
    sandbox.run("run x.toml --out o").done();
    let counters = (0..5000).map(|name| (name.to_string(), serde_json::json!({"unavailable": ""})));
    for (field, value) in [("workers", Value::from(u64::MAX)), ("counters", counters.collect())] {
        let mut results = sandbox.results("o");
        results["cases"][0][field] = value;
        sandbox.write("bad.json", &results.to_string());
        assert_short_refusal(sandbox.run("report bad.json --out p"), &["damaged"]);
    }
}
