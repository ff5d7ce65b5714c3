//! Real counters. Each test needs something that not every machine has, so each is ignored unless it
//! is asked for; `.ci/run` asks for those that `bway doctor` says will work.

use std::hint::black_box;

use bway_bench::counters::Gauge;
use bway_runtime::{Pool, fork};

use crate::common::Sandbox;

#[test]
#[ignore = "needs software perf events"]
fn software_page_faults_follow_the_work_onto_threads_that_already_exist() {
    // Blocks this large come straight from the system, and one byte in 2 MiB defeats huge pages.
    const PAGES: usize = 64;
    let pool = Pool::builder().threads(2).build().unwrap();
    let mut gauge = Gauge::on_all_threads("page_faults").unwrap();
    let touch = |_| {
        black_box(&mut vec![0u8; PAGES << 21])
            .iter_mut()
            .step_by(1 << 21)
            .for_each(|byte| *byte = 1)
    };
    pool.install(|| fork(8, touch));
    let faults = gauge.lap_total().unwrap() / (8 * PAGES) as f64;
    assert!((1.0..1.5).contains(&faults), "{faults} faults a page");
    assert!(gauge.lap_total().unwrap() < PAGES as f64);

    let mut gauge = Gauge::on_all_threads("context_switches").unwrap();
    (0..20).for_each(|_| std::thread::sleep(std::time::Duration::from_millis(1)));
    assert!(gauge.lap_total().unwrap() >= 20.0);
}

#[test]
#[ignore = "needs a PMU"]
fn a_scan_of_known_size_gives_about_the_known_number_of_fills() {
    let report = Sandbox::with(&[]).run("doctor").done();
    let line = report.lines().rfind(|line| line.starts_with("l1d_misses")).unwrap();
    // The third scan is the random one. Page walks and prefetches add to the fill that each line needs.
    let fills: f64 = line.split_whitespace().nth(3).unwrap().parse().unwrap();
    assert!((0.8..3.0).contains(&fills), "{line}");
}

#[test]
#[ignore = "needs valgrind"]
fn callgrind_counts_the_region_alone_and_the_prediction_is_near_it() {
    let config = "samples = 1\nn = 100_000\nm = [1, 100_000]\nalgorithm = 'tuned'\nworkers = 1\ncache = 'cold'\n\
                  simulated_cache = { bytes = 131_072 }";
    let sandbox = Sandbox::with(&[("x.toml", config)]);
    assert!(sandbox.run("run x.toml --out o --counters callgrind").done().contains("simulated"));
    let rows = sandbox.rows("o");
    let figure = |row: usize, name: &str| rows[row][name].parse::<f64>().unwrap();
    assert!(figure(0, "simulated_llc_misses") < 1000.0);
    // Reading 200,000 keys and writing 150,000 moves a line for every eight.
    for name in ["simulated_llc_misses", "predicted_lines"] {
        assert!(
            (1.0..1.25).contains(&(figure(1, name) / (350_000.0 / 8.0))),
            "{name}: {}",
            figure(1, name)
        );
    }
}

#[test]
#[ignore = "needs valgrind"]
fn callgrind_agrees_with_the_replay_through_the_machines_caches_at_one_worker() {
    let config = "samples = 1\nn = 100_000\nm = [1000, 100_000]\nalgorithm = ['tuned', 'paper']\nworkers = 1\n\
                  cache = 'cold'\nkernel = 'portable'";
    let sandbox = Sandbox::with(&[("x.toml", config)]);
    sandbox.run("run x.toml --out o --counters callgrind").done();
    for row in sandbox.rows("o") {
        let [replayed, simulated] = ["predicted_workers_lines", "simulated_llc_misses"]
            .map(|it| row[it].parse::<f64>().unwrap());
        assert!((0.85..1.15).contains(&(replayed / simulated)), "{replayed} for {simulated}");
    }
}

#[test]
#[ignore = "needs valgrind"]
fn callgrind_checks_a_few_cases_where_no_counter_can_judge() {
    let config = "samples = 1\nn = 20_000\nm = [10, 100, 1000, 20_000]\nspot_checks = 2\njudge = 'absent'\n\
                  raw_events = { absent = { pmu = 'absent', config = 1 } }\nsimulated_cache = { bytes = 16384 }";
    let sandbox = Sandbox::with(&[("x.toml", config)]);
    sandbox.run("run x.toml --out o").done();
    assert_eq!(
        sandbox.cases("o").iter().filter(|it| it["simulated"]["llc_misses"].is_u64()).count(),
        2
    );
    let page = sandbox.read("o/report.html");
    assert!(
        page.contains("the misses that callgrind simulated")
            && page.contains("no PMU called absent")
    );
}

/// The kernel's own events stand in for a PMU's: 1 is a thread's running time, 2 its page faults, and 9 nothing.
fn with_software_events(events: &[(&str, u64)], rest: &str) -> Sandbox {
    let event = |(name, config): &(&str, u64)| {
        format!("raw_events.{name} = {{ pmu = 'software', config = {config} }}\n")
    };
    let config =
        String::from_iter(events.iter().map(event)) + "samples = 3\nalgorithm = 'tuned'\n" + rest;
    Sandbox::with(&[("x.toml", &config)])
}

#[test]
#[ignore = "needs software perf events"]
fn software_judges_that_are_silent_or_wrong_are_turned_away() {
    for (config, reason) in
        [(9, "mine: it read zero under scans"), (1, "for each line of a sequential scan")]
    {
        let sandbox = with_software_events(&[("mine", config)], "n = 1000\njudge = 'mine'");
        sandbox.run("run x.toml --out o").done();
        let (page, row) = (sandbox.read("o/report.html"), &sandbox.rows("o")[0]);
        assert!(page.contains("No counter judges") && page.contains(reason), "{page}");
        assert_eq!((row["judge"].is_empty(), row["counted_mine"].is_empty()), (true, config == 9));
    }
}

#[test]
#[ignore = "needs software perf events"]
fn software_that_stands_in_for_a_standard_counter_must_rise_as_that_would() {
    let sandbox = with_software_events(&[("dram_writes", 9), ("rare", 9)], "n = 1000");
    sandbox.run("run x.toml --out o").done();
    let row = &sandbox.rows("o")[0];
    assert_eq!([&row["counted_dram_writes"], &row["counted_rare"]], ["", "0"]);
}

#[test]
#[ignore = "needs software perf events"]
fn software_events_leave_out_the_thread_that_only_waits() {
    let sandbox = with_software_events(&[("busy", 1)], "n = 1000\nworkers = 3");
    sandbox.run("run x.toml --out o").done();
    for run in sandbox.cases("o")[0]["counters"]["busy"]["samples"].as_array().unwrap() {
        assert_eq!(run[3]["count"], 0, "{run}");
        assert!(run.as_array().unwrap().iter().any(|thread| thread["count"] != 0), "{run}");
    }
}

#[test]
#[ignore = "needs software perf events"]
fn software_events_are_counted_within_any_limit_on_files_or_say_why_not() {
    let sandbox = with_software_events(
        &[("a", 2), ("b", 2), ("c", 2)],
        "n = 1000\nworkers = 40\nmeter = false",
    );
    // The soft limit is raised; under the hard one the events take turns, as long as one fits.
    for (limit, works) in [("-Sn 20", true), ("-n 60", true), ("-n 30", false)] {
        sandbox.run_after(&format!("ulimit {limit}"), "run x.toml --out o --overwrite").done();
        let counters = &sandbox.cases("o")[0]["counters"];
        for name in ["page_faults", "a", "b", "c"] {
            let reason = counters[name]["unavailable"].as_str();
            assert_eq!(
                reason.map(|it| it.contains("ulimit -Hn")),
                (!works).then_some(true),
                "{limit}: {reason:?}"
            );
        }
        assert!(counters["context_switches"]["samples"].is_array(), "{limit}");
    }
}

#[test]
#[ignore = "needs a PMU"]
fn each_worker_counts_its_own_instructions_and_none_while_it_waits() {
    let config =
        "samples = 3\nn = [2000, 400_000]\nalgorithm = 'tuned'\nworkers = [1, 2]\nmeter = false";
    let sandbox = Sandbox::with(&[("x.toml", config)]);
    let doctor = sandbox.run("doctor").done();
    let mut table = doctor.lines().skip_while(|line| !line.starts_with("worker ")).skip(1);
    let instructions: f64 =
        table.next().unwrap().split_whitespace().nth(2).unwrap().replace(',', "").parse().unwrap();
    assert!((1e6..1e8).contains(&instructions), "{doctor}");

    sandbox.run("run x.toml --out o").done();
    let (rows, cases) = (sandbox.rows("o"), sandbox.cases("o"));
    let total = |case: usize| rows[case]["counted_instructions"].parse::<f64>().unwrap();
    assert!(total(2) > 800_000.0 && total(2) > 50.0 * total(0), "{} and {}", total(0), total(2));
    for one in [0, 2] {
        assert!(
            (0.8..1.3).contains(&(total(one + 1) / total(one))),
            "{} and {}",
            total(one),
            total(one + 1)
        );
    }
    for name in ["cycles", "instructions"] {
        let runs = cases[3]["counters"][name]["samples"].as_array().unwrap();
        assert!((0..2).all(|worker| runs.iter().any(|run| run[worker]["count"] != 0)), "{runs:?}");
    }
}
