//! Real counters. Each test needs something that not every machine has, so each is ignored unless it
//! is asked for; `.ci/run` asks for those that `bway doctor` says will work.

use std::hint::black_box;

use bway_bench::counters::Gauge;
use bway_runtime::{Pool, fork};

use crate::common::Sandbox;

#[test]
#[ignore = "needs software perf events"]
fn page_faults_follow_the_work_onto_threads_that_already_exist() {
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
    let line = report.lines().find(|line| line.contains("l1d_misses for each line")).unwrap();
    let fills: f64 = line.split(' ').nth(1).unwrap().parse().unwrap();
    // Page walks and neighbouring-line prefetches add to the one fill that each line needs.
    assert!((0.8..3.0).contains(&fills), "{line}");
}

#[test]
#[ignore = "needs valgrind"]
fn callgrind_counts_the_region_alone_and_the_prediction_is_near_it() {
    let config = "samples = 1\nn = 100_000\nm = [1, 100_000]\nalgorithm = 'tuned'\nworkers = 1\ncache = 'cold'\n\
                  simulated_cache = { bytes = 131_072 }";
    let sandbox = Sandbox::with(&[("x.toml", config)]);
    assert!(sandbox.run("run x.toml --out o --counters callgrind").done().contains("simulated"));
    let mut csv = csv::Reader::from_path(sandbox.path("o/results.csv")).unwrap();
    let rows: Vec<std::collections::HashMap<String, String>> =
        csv.deserialize().map(Result::unwrap).collect();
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
