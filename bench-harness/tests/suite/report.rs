//! What a report makes of its figures. Those that this machine cannot give are written into the results.

use serde_json::{Value, json};

use crate::common::Sandbox;

/// Runs a config, changes each case, and returns the findings of the report in `new`.
fn findings(sandbox: &Sandbox, change: impl Fn(&mut Value)) -> String {
    if !sandbox.path("o").exists() {
        sandbox.run("run x.toml --out o").done();
    }
    let mut results = sandbox.results("o");
    results["cases"].as_array_mut().unwrap().iter_mut().for_each(change);
    sandbox.write("changed.json", &results.to_string());
    sandbox.run("report changed.json --out new --overwrite").done();
    let page = sandbox.read("new/report.html").replace("&#x2f;", "/");
    page[page.find("<ul").unwrap()..page.find("</ul>").unwrap()].to_owned()
}

fn counter(count: u64, calibration: Value, is_machine_wide: bool) -> Value {
    let samples = [[json!({"count": count, "enabled_ns": 1, "running_ns": 1})]];
    json!({"event": "", "basis": "hardware-counted", "samples": samples, "calibration": calibration, "is_machine_wide": is_machine_wide})
}

#[test]
fn only_a_calibrated_counter_judges_and_only_the_lines_that_it_can_see() {
    let sandbox = Sandbox::with(&[(
        "x.toml",
        "samples = 1\nn = 5000\nalgorithm = 'tuned'\nworkers = 2\ncounters = 'off'",
    )]);
    let with = |counters: Value| {
        findings(&sandbox, |case| {
            case["replayed"] =
                json!({"private_fills": 4000, "forwarded": 200, "from_memory": 800, "remote": 300});
            case["counters"] = counters.clone();
        })
    };
    let (true_one, blind) = (json!([1, 1, 1.4, 0.9]), json!([0.1, 1, 1, 1]));
    let text = with(json!({"memory_fills": counter(2000, true_one.clone(), false)}));
    assert!(text.contains("were 0.50 times the hardware-counted memory_fills"), "{text}");
    let text = with(
        json!({"memory_fills": counter(2000, blind.clone(), false), "dram_reads": counter(800, true_one, true)}),
    );
    assert!(text.contains("were 1.00 times the hardware-counted dram_reads"), "{text}");
    let text = with(
        json!({"memory_fills": counter(1000, blind, false), "llc_misses": counter(1000, Value::Null, false)}),
    );
    assert!(
        text.contains("memory_fills: it counted 0.10 for each line of a sequential scan"),
        "{text}"
    );
    assert!(
        text.contains("llc_misses: it was not calibrated")
            && !text.contains("predicted lines were"),
        "{text}"
    );
}

#[test]
fn findings_name_the_best_choice_its_margin_and_a_fit_that_fails() {
    let config = "samples = 6\nn = [3000, 9000, 30_000, 90_000]\nalgorithm = 'tuned'\nblock = [256, 512, 1024]\nworkers = 1\ncounters = 'off'";
    let sandbox = Sandbox::with(&[("x.toml", config)]);
    let text = findings(&sandbox, |case| {
        let times = match case["block_bytes"].as_u64().unwrap() {
            256 => [300; 6],
            512 => [100; 6],
            _ => [90, 120, 110, 110, 95, 130],
        };
        case["time_ns"] = json!(times.map(|it| it * case["n"].as_u64().unwrap()));
    });
    let sentence = "block = 512 was fastest on average; 256 took 3.00 times as long; 1024 took 1.10 times as long, which is within the noise.";
    assert!(text.contains(sentence) && text.contains("span explains the times"), "{text}");
    // A whisker for each of the twelve medians, beside the frame.
    let chart = sandbox.read("new/charts/block-size.svg");
    let whiskers = chart
        .lines()
        .filter(|line| line.starts_with("<polyline") && line.contains("stroke-width=\"1\""));
    assert_eq!(whiskers.filter(|line| line.matches(',').count() == 8).count(), 12);

    let text = findings(&sandbox, |case| {
        case["time_ns"] = json!([1e12 / case["n"].as_f64().unwrap().powi(2); 6].to_vec())
    });
    assert!(
        text.contains("does not explain the times") && !text.contains("span explains"),
        "{text}"
    );
}

#[test]
fn a_trace_has_each_workers_tasks_and_steals_end_to_end() {
    let config = "samples = 1\nn = 200_000\nalgorithm = 'paper'\nworkers = [1, 3]\nmeter = false\ncounters = 'off'";
    let sandbox = Sandbox::with(&[("x.toml", config)]);
    sandbox.run("run x.toml --out plain").done();
    assert!(
        !sandbox.path("plain/trace.json").exists()
            && !sandbox.path("plain/charts/timeline.svg").exists()
    );
    sandbox.run("run x.toml --out o --trace").done();
    let trace: Value = serde_json::from_str(&sandbox.read("o/trace.json")).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let threads = Vec::from_iter(events.iter().filter(|it| it["name"] == "thread_name"));
    assert_eq!(Vec::from_iter(threads.iter().map(|it| it["pid"].clone())), [1, 2, 2, 2]);
    for thread in threads {
        let case = &sandbox.cases("o")[thread["pid"].as_u64().unwrap() as usize - 1];
        let mut now = None;
        for slice in events.iter().filter(|it| it["tid"] == thread["tid"] && it["ph"] == "X") {
            let [start, length] = ["ts", "dur"].map(|it| slice[it].as_f64().unwrap());
            assert!(now.is_none_or(|now: f64| (now - start).abs() < 1e-4), "{slice}");
            assert!(["task", "search", "sleep"].contains(&slice["name"].as_str().unwrap()));
            now = Some(start + length);
        }
        assert!(now.is_none_or(|now| {
            (now * 1e3 - case["timeline"]["duration_ns"].as_f64().unwrap()).abs() < 1.0
        }));
    }
    let count = |process: u64, name: &str| {
        events
            .iter()
            .filter(|it| it["pid"] == process && it["name"].as_str().unwrap().starts_with(name))
            .count()
    };
    assert!(count(1, "task") > 5 && count(1, "steal") + count(1, "search") == 0);
    assert!(count(2, "steal") <= count(2, "task") && count(2, "task") > 0);
    assert!(sandbox.read("o/report.html").contains("Timeline: paper union"));

    findings(&sandbox, |case| case["timeline"]["duration_ns"] = u64::MAX.into());
    sandbox.run("run x.toml --out o --overwrite").done();
    assert!(
        !sandbox.path("o/trace.json").exists() && !sandbox.path("o/charts/timeline.svg").exists()
    );
}

#[test]
fn algorithms_that_share_a_sweep_of_m_get_one_chart_of_work_span_and_time() {
    let config = |algorithms: &str| {
        format!(
            "samples = 1\nn = 3000\nm = [30, 3000]\nalgorithm = [{algorithms}]\ncounters = 'off'"
        )
    };
    let (three, one) = (config("'descent', 'binary', 'plain', 'btreeset'"), config("'descent'"));
    let sandbox = Sandbox::with(&[("three.toml", &three), ("one.toml", &one)]);
    sandbox.run("run three.toml --out three").done();
    let chart = sandbox.read("three/charts/side-by-side.svg");
    for text in ["I/O work", "I/O span", "Time", "descent", "binary", "plain"] {
        assert_eq!(chart.matches(text).count(), 1, "{text}");
    }
    // Two points of each algorithm in each panel, and the legend.
    assert_eq!(chart.matches("<circle").count(), 3 * 2 * 3 + 3);
    sandbox.run("run one.toml --out one").done();
    assert!(!sandbox.path("one/charts/side-by-side.svg").exists());
}
