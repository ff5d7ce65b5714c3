//! `bway run`, `report`, `compare` and `doctor`.

use std::process::Stdio;

use serde_json::Value;

use crate::common::{Outcome, Sandbox};

#[test]
fn an_experiment_prints_a_row_for_each_case() {
    let config = "samples = 6\nn = 3000\nm = [10, 3000]\nworkers = [1, 2]\nkernel = 'portable'";
    let table = Sandbox::with(&[("x.toml", config)]).run("run x.toml").done();
    let rows: Vec<&str> = table.lines().filter(|line| line.starts_with("union")).collect();
    assert_eq!(rows.len(), 6, "{table}");
    assert_eq!(
        rows.iter().filter(|row| row.contains("portable") && row.contains("x (")).count(),
        4
    );
}

#[test]
fn a_bad_config_is_refused() {
    let sandbox = Sandbox::with(&[("x.toml", "n = 10\nsampels = 3")]);
    sandbox.run("run x.toml").refused(&["x.toml:2", "\"samples\""]);
    sandbox.run("run absent.toml").refused(&["absent.toml"]);
}

const SMALL: &str = "samples = 6\nn = 20_000\nm = [10, 20_000]\nalgorithm = ['tuned', 'paper', 'btreeset']\nworkers = [1, 2]\n";

#[test]
fn the_three_files_agree_and_unavailable_is_never_zero() {
    let sandbox =
        Sandbox::with(&[("x.toml", &format!("{SMALL}raw_events = {{ mine = 'r00c0' }}"))]);
    sandbox.run("run x.toml --out o").done();
    let cases = sandbox.cases("o");
    let rows = sandbox.rows("o");
    assert_eq!((cases.len(), rows.len()), (10, 10));
    for (case, row) in cases.iter().zip(rows) {
        assert_eq!(case["time_ns"].as_array().unwrap().len(), 6);
        assert_eq!(row["metered_io_work_blocks"].parse().ok(), case["metered"]["io_work"].as_u64());
        assert_eq!(case["counters"].as_object().unwrap().len(), 15);
        for (name, counter) in case["counters"].as_object().unwrap() {
            assert_eq!(
                row[&format!("counted_{name}")].is_empty(),
                counter["unavailable"].is_string()
            );
            // A reading for each worker, and one for the caller.
            let threads = counter["samples"][0].as_array().map(|run| run.len() as u64);
            let each = threads.filter(|_| counter["is_machine_wide"] == false);
            assert!(each.is_none_or(|threads| threads == case["workers"].as_u64().unwrap() + 1));
        }
    }
    let html = sandbox.read("o/report.html");
    assert!(
        html.find("Findings") < html.find("<svg")
            && !html.contains("src=")
            && !html.contains("href=")
    );
    assert!(sandbox.read("o/charts/speed-up.svg").starts_with("<svg"));
    sandbox.run("run x.toml --out o").refused(&["--resume", "--overwrite"]);
    sandbox.run("run x.toml --out o --overwrite").done();
}

#[test]
fn each_block_size_is_metered_at_that_size() {
    let blocks = "[64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384]";
    let config =
        format!("samples = 1\ncounters = 'off'\nn = 30_000\nalgorithm = 'tuned'\nblock = {blocks}");
    let sandbox = Sandbox::with(&[("x.toml", &config)]);
    sandbox.run("run x.toml --out o").done();
    let cases = sandbox.cases("o");
    assert_eq!(cases.len(), 9);
    let work = |case: &Value| case["metered"]["io_work"].as_f64().unwrap();
    assert!(cases.is_sorted_by(|smaller, larger| work(smaller) > work(larger)));
    for case in &cases {
        // The tuned union moves each block of its inputs and result at most three times.
        let blocks = 105_000.0 * 8.0 / case["block_bytes"].as_f64().unwrap();
        assert!((1.0..3.0).contains(&(work(case) / blocks)), "{} for {blocks}", work(case));
    }
}

#[test]
fn a_users_text_stays_text() {
    let config = "name = '=<script>x'\nsamples = 1\nworkers = [1, 2]\nfiles = [['<b>&', 'b'], ['b', '<b>&']]";
    let sandbox = Sandbox::with(&[("x.toml", config), ("<b>&", "1 2 3"), ("b", "3 4")]);
    sandbox.run("run x.toml --out o").done();
    assert_eq!(sandbox.cases("o")[0]["result_len"], 4);
    for page in ["o/report.html", "o/charts/speed-up.svg"].map(|file| sandbox.read(file)) {
        assert!(
            page.contains("&lt;b&gt;&amp;") && !page.contains("<b>") && !page.contains("<script")
        );
    }
    assert!(sandbox.read("o/results.csv").contains("\n'=<script>x,"));
}

#[test]
fn a_killed_run_resumes_without_loss_or_repeat() {
    let config =
        "samples = 30\nn = 200_000\nm = [1, 2, 3, 4, 5, 6, 7, 8]\nmeter = false\ncounters = 'off'";
    let sandbox = Sandbox::with(&[("x.toml", config)]);
    let mut child = sandbox.command("run x.toml --out o").stderr(Stdio::null()).spawn().unwrap();
    let journal = || std::fs::read_to_string(sandbox.path("o/journal.jsonl")).unwrap_or_default();
    while journal().matches('\n').count() < 3 {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it could be killed");
        std::thread::yield_now();
    }
    sandbox.run("run x.toml --out o --resume").refused(&["another run"]);
    child.kill().and_then(|()| child.wait()).unwrap();
    let saved: Vec<Value> =
        journal().lines().skip(2).map_while(|line| serde_json::from_str(line).ok()).collect();
    // A full disk leaves half a line.
    sandbox.write("o/journal.jsonl", &(journal() + "{\"case\":{\"n\":2"));
    sandbox.run("report o").done();

    sandbox.write("y.toml", &config.replace("30", "31"));
    sandbox.run("run y.toml --out o --resume").refused(&["config has changed"]);
    sandbox.run("run x.toml --out o --resume").done();
    let all = sandbox.cases("o");
    assert_eq!(all.len(), 16);
    assert!(
        !saved.is_empty() && saved.iter().zip(&all).all(|(saved, kept)| saved["case"] == *kept)
    );
    sandbox.run("run y.toml --out o --resume").refused(&["config has changed"]);
    sandbox.run("run x.toml --out o --resume").done();
    assert_eq!(sandbox.cases("o"), all);
}

#[test]
fn shards_cover_a_sweep_and_machines_stay_apart() {
    let sandbox = Sandbox::with(&[("x.toml", SMALL), ("y.toml", "n = 5")]);
    for part in 1..=3 {
        sandbox.run(&format!("run x.toml --shard {part}/3 --out s{part}")).done();
    }
    let mut elsewhere = sandbox.results("s1");
    elsewhere["machines"][0]["host"] = "elsewhere".into();
    sandbox.write("other.json", &elsewhere.to_string());
    sandbox.run("report s1 s2 s3 s1 --out all").done();
    assert_eq!(sandbox.cases("all").len(), 10);
    sandbox.run("report all other.json --out both").done();
    assert_eq!(sandbox.read("both/report.html").matches("<h3>Findings").count(), 2);

    sandbox.run("run y.toml --out y").done();
    sandbox.run("report s1 y --out mixed").refused(&["another config"]);
    sandbox.run("report s1 s2 --out all").refused(&["--overwrite"]);
    sandbox.run("report x.toml").refused(&["x.toml", "not the results"]);
    sandbox.run("run x.toml --shard 0/3").refused(&["from 1"]);
}

#[test]
fn compare_fails_only_on_a_slowdown_beyond_the_noise() {
    let sandbox = Sandbox::with(&[("x.toml", "n = 100\nalgorithm = 'tuned'")]);
    sandbox.run("run x.toml --out o").done();
    for (name, scale) in [("old", 100), ("noisy", 104), ("slow", 150)] {
        let mut results = sandbox.results("o");
        results["cases"][0]["time_ns"] = (10..19).map(|time| time * scale).collect();
        results["cases"][0]["started_unix_us"] = scale.into();
        sandbox.write(name, &results.to_string());
    }
    assert!(sandbox.run("compare old noisy").done().contains("within noise"));
    assert!(sandbox.run("compare slow old").done().contains("faster"));
    let Outcome { status, stdout, .. } = sandbox.run("compare old slow");
    assert!(status == Some(1) && stdout.contains("1.50x ("), "{stdout}");
}

#[test]
fn results_of_a_later_format_are_refused() {
    let sandbox = Sandbox::with(&[("v9.json", "{\"format_version\": 9}")]);
    sandbox.run("report v9.json").refused(&["upgrade"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_case_too_large_for_memory_is_refused_before_it_starts() {
    let sandbox = Sandbox::with(&[("x.toml", "n = [10, 1e13]"), ("y.toml", SMALL)]);
    sandbox.run("run x.toml --out o").refused(&["10000000000000", "of memory"]);
    assert!(sandbox.run("run y.toml --out o --dry-run").done().contains("10 cases"));
    assert!(!sandbox.path("o").exists());
}

#[test]
fn without_valgrind_the_run_goes_on_and_says_why() {
    let sandbox = Sandbox::with(&[("x.toml", "n = 100\nsimulated_cache = { bytes = 65536 }")]);
    Outcome::from(
        sandbox
            .command("run x.toml --out o --counters callgrind")
            .env("PATH", "")
            .output()
            .unwrap(),
    )
    .done();
    assert!(
        sandbox.cases("o")[0]["simulated"]["unavailable"].as_str().unwrap().contains("install")
    );
}

#[test]
fn doctor_gives_each_counter_a_verdict() {
    let report = Sandbox::with(&[]).run("doctor").done();
    for name in ["cycles", "remote_dram_fills", "migrations", "callgrind"] {
        let line = report.lines().find(|line| line.starts_with(name)).unwrap();
        assert!(line.contains(" works ") || line.contains(" unavailable "), "{line}");
    }
}

#[test]
fn what_a_key_file_had_besides_keys_is_noted_once() {
    let config =
        "samples = 1\nfiles = ['t.csv', 't.csv']\ncolumn = 'id'\n[[sweep]]\n[[sweep]]\nworkers = 1";
    let sandbox = Sandbox::with(&[("x.toml", config), ("t.csv", "name,id\na,1\nb,\nc,3\n")]);
    let outcome = sandbox.run("run x.toml --dry-run");
    assert_eq!(outcome.stderr.matches("passed over empty cells").count(), 1, "{outcome:?}");
}
