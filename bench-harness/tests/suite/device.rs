//! Inputs on a device. A test that needs one is ignored unless it is asked for; `.ci/run` asks for those that
//! `bway doctor` says will work.

use std::collections::HashMap;
use std::process::Stdio;
use std::time::Duration;

use crate::common::Sandbox;

const CASES: &str = "samples = 3\ncounters = 'off'\npinning = 'none'\nemulated_latency_us = 50\nseed = 5\n\
                     n = 400_000\nalgorithm = ['tuned', 'paper', 'plain', 'descent']\n\
                     [[sweep]]\nm = [3, 300]\nworkers = [1, 5]\n\
                     [[sweep]]\nm = 200\nworkers = 1\nblock = 16384\ndistribution = 'skewed'\n\
                     operation = ['intersection', 'difference']\n";

/// The temporary folder is often on tmpfs, and the build's is not.
fn on_disk(config: &str) -> Sandbox {
    let sandbox = Sandbox(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap());
    sandbox.write("c.toml", config);
    sandbox
}

fn number(row: &HashMap<String, String>, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} of {row:?}"))
}

/// Runs the cases, holds each count against its prediction, and returns the report.
fn run_and_compare(memory: &str, counted: &str, absent: &str) -> (Sandbox, String) {
    let sandbox = on_disk(&format!("memory = '{memory}'\n{CASES}"));
    sandbox.run("run c.toml --out out").done();
    let rows = sandbox.rows("out");
    assert_eq!(rows.len(), 24);
    for row in &rows {
        let (reads, predicted) = (number(row, counted), number(row, "predicted_block_reads"));
        let slack = if row["workers"] == "1" { 0.05 } else { 0.1 };
        assert!((predicted - reads).abs() <= slack * reads, "{row:?}");
        // Each key of the smaller set leads to a leaf, and few lead to the same.
        assert!((number(row, "m") / 3.0..20.0 * number(row, "m")).contains(&reads), "{row:?}");
        assert!(number(row, "predicted_block_read_span") <= predicted, "{row:?}");
        assert!(number(row, "predicted_time_ns") > 0.0 && row[absent].is_empty(), "{row:?}");
    }
    assert_eq!(sandbox.names(".").iter().filter(|it| !it.starts_with("out")).count(), 1);
    let report = sandbox.read("out/report.html");
    sandbox.run("report out --out again").done();
    assert_eq!(sandbox.read("again/report.html"), report);
    (sandbox, report)
}

#[test]
#[ignore = "needs a disk"]
fn file_reads_are_those_that_the_meter_predicts() {
    let (sandbox, report) = run_and_compare("file", "kernel_block_reads", "emulated_block_reads");
    assert_eq!(
        sandbox.names("out/charts"),
        ["block-reads.svg", "span-as-time-2.svg", "span-as-time.svg"]
    );
    assert!(report.contains("On the disk, the predicted time"));
}

#[test]
#[ignore = "needs userfaultfd"]
fn emulated_reads_are_too_and_every_chart_says_that_they_are_emulated() {
    let (sandbox, _) = run_and_compare("emulated", "emulated_block_reads", "kernel_block_reads");
    let charts = sandbox.contents("out/charts");
    assert!(charts.contains_key("winners.svg"));
    assert!(
        charts.values().flatten().all(|svg| svg.contains("emulated device")),
        "{:?}",
        charts.keys()
    );
    // However slow the machine is, no read comes early.
    for row in sandbox.rows("out").iter().filter(|row| row["workers"] == "1") {
        assert!(number(row, "time_median_ns") >= 50e3 * number(row, "emulated_block_reads"));
    }
}

#[test]
#[ignore = "needs a disk"]
fn file_has_no_name_and_so_outlives_no_kill() {
    let sandbox = on_disk(
        "memory = 'file'\ndevice_folder = 'nodes'\nn = 100_000\nsamples = 100_000\nalgorithm = 'tuned'",
    );
    std::fs::create_dir(sandbox.path("nodes")).unwrap();
    let mut child = sandbox.command("run c.toml --out out").stderr(Stdio::null()).spawn().unwrap();
    let folder = sandbox.path("nodes").canonicalize().unwrap();
    let has_file = || {
        let files = std::fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().flatten();
        files.filter_map(|it| it.path().read_link().ok()).any(|it| it.starts_with(&folder))
    };
    let is_open = (0..6000).any(|_| (std::thread::sleep(Duration::from_millis(10)), has_file()).1);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(is_open && sandbox.names("nodes").is_empty());
}

#[test]
fn what_cannot_be_a_device_is_refused_before_anything_is_written() {
    let sandbox = on_disk("memory = 'file'\nn = 1000\nalgorithm = 'tuned'");
    sandbox
        .run("run c.toml --out out --device-folder absent")
        .refused(&["absent", "--device-folder"]);
    let mounts = std::fs::read_to_string("/proc/mounts").unwrap();
    let has_tmpfs = mounts.contains(" /dev/shm tmpfs rw");
    let folder = if has_tmpfs { "/dev/shm" } else { "/proc" };
    let cause = if has_tmpfs { "is on tmpfs" } else { "cannot make a file" };
    sandbox
        .run(&format!("run c.toml --out out --device-folder {folder}"))
        .refused(&[cause, "local disk"]);
    assert!(sandbox.run(&format!("doctor --device-folder {folder}")).done().contains(cause));
    sandbox.write("c.toml", "memory = 'file'\nn = 1000\nblock = 2048");
    sandbox.run("run c.toml --out out").refused(&["block", "at least a page"]);
    assert_eq!(sandbox.names("."), ["c.toml"]);
}
