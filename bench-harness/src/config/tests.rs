use std::path::Path;

use rand::SeedableRng;
use rand::seq::IndexedRandom;

use super::{Config, Host};
use crate::case::Case;

fn parse(text: &str) -> Result<Config, String> {
    Config::parse(text, Path::new("x.toml"), &Host { workers: 8 })
        .map_err(|error| error.to_string())
}

#[test]
fn a_sweep_is_the_product_of_the_axes_that_matter() {
    let config = parse("n = [10, 1e3]\nblock = [64, 128]\nworkers = [1, 8, \"all\"]").unwrap();
    // For each size, four tuned cases and one of BTreeSet.
    assert_eq!(config.cases.len(), 10);
    assert_eq!((config.name.as_str(), config.cases[9].source.m), ("x", 1000));
}

#[test]
fn sweeps_inherit_the_top_and_rivals_come_together() {
    let text = "n = 5\nalgorithm = 'tuned'\n[[sweep]]\nn = [5, 6]\n[[sweep]]\nworkers = [2, 8]";
    let cases = parse(text).unwrap().cases;
    let points: Vec<_> = cases.iter().map(|case| (case.source.n, case.workers)).collect();
    assert_eq!(points, [(5, 8), (5, 2), (6, 8)]);
}

#[test]
fn a_case_follows_its_last_rival_or_else_the_last_case_of_its_source() {
    let text = "n = [1, 2, 3]\noverlap = [0.0, 0.5]\ncache = ['warm', 'cold']\nworkers = [1, 2]";
    let (all, mut random) = (parse(text).unwrap().cases, rand_chacha::ChaCha8Rng::seed_from_u64(1));
    for _ in 0..50 {
        let cases = Vec::from_iter((0..40).map(|_| all.choose(&mut random).unwrap().clone()));
        let mut expected: Vec<Case> = Vec::new();
        for case in &cases {
            let rival = expected.iter().rposition(|other| other.is_rival_of(case));
            let last = rival.or(expected.iter().rposition(|other| other.source == case.source));
            if !expected.contains(case) {
                expected.insert(last.map_or(expected.len(), |last| last + 1), case.clone());
            }
        }
        assert_eq!(super::arrange(&cases), expected);
    }
    assert_eq!(parse("n = 1\nalgorithm = 'tuned'\noverlap = [0.0, -0.0]").unwrap().cases.len(), 1);
}

/// Sweeps of 20,000 cases, no two alike.
fn full_sweeps(count: usize) -> String {
    let sweep = |at| format!("[[sweep]]\nn = {:?}\n", Vec::from_iter(200 * at..200 * (at + 1)));
    let sweeps = String::from_iter((0..count).map(sweep));
    format!("algorithm = 'tuned'\nm = {:?}\n{sweeps}", Vec::from_iter(0..100))
}

#[test]
fn ten_full_sweeps_load_and_the_limit_is_on_all_together() {
    assert_eq!(parse(&full_sweeps(10)).unwrap().cases.len(), 200_000);
    let message = parse(&full_sweeps(13)).map(drop).unwrap_err();
    assert!(message.starts_with("x.toml:28: the config has more than 250000 cases"), "{message}");
}

#[test]
fn what_would_swell_in_memory_is_refused() {
    let events = String::from_iter((0..4097).map(|index| format!("e{index} = 1\n")));
    for (text, reason) in [
        (format!("pinning = '{}0'\n{}", "0,".repeat(2000), full_sweeps(1)), "as much text"),
        ("n = 1\npinning = '0-65535,0'".to_owned(), "more than 65536 CPUs"),
        (format!("n = 1\n[raw_events]\n{events}"), "more than 4096 events"),
    ] {
        let message = parse(&text).map(drop).unwrap_err();
        assert!(message.contains(reason), "{message}");
    }
    assert!(parse("n = 1\npinning = '0-65535'").is_ok());
}

#[test]
fn a_very_long_word_is_compared_with_no_other() {
    let suggest = |len| super::value::suggest(&"x".repeat(len), &[&"x".repeat(len + 1)]);
    assert!(suggest(100).starts_with("did you mean") && suggest(101).starts_with("choose from"));
}

#[test]
fn a_mistake_gets_its_line_and_a_suggestion() {
    for (mistake, suggestion) in [
        ("wokers = 2", "did you mean \"workers\""),
        ("threads = 2", "did you mean \"workers\""),
        ("zzz = 2", "choose from name, seed"),
        ("operation = [\"union\", \"intersecton\"]", "did you mean \"intersection\""),
        ("operation = union", "in quotes"),
        ("operation = []", "add a value"),
        ("workers = 0", "from 1 to 4096"),
        ("m = -1", "whole number from 0"),
        ("m = 2.5", "whole number from 0"),
        ("overlap = 50", "0.5 for half"),
        ("block = 100", "64, 128, 256"),
        ("kernel = \"sse\"", "portable"),
        ("samples = [1, 2]", "whole number from 1"),
        ("pinning = \"sprad\"", "did you mean \"spread\""),
        ("simulated_cache = { byts = 1 }", "did you mean \"bytes\""),
        ("raw_events = { cycles = 1 }", "another name"),
        ("raw_events = { x = { config1 = 1 } }", "add config ="),
        ("raw_events = { x = { confg = 1 } }", "did you mean \"config\""),
        ("raw_events = { x = [1, { pmu = 'a', config = 2 }] }", "count them apart"),
        ("raw_events = { x = [] }", "add an event"),
        ("judge = 'cycles'", "choose from memory_fills"),
        ("files = \"a\"", "a.txt"),
        ("sweep = 3", "[[sweep]]"),
    ] {
        let message = parse(&format!("n = 10\n\n{mistake}\n")).unwrap_err();
        assert!(message.starts_with("x.toml:3: ") && message.contains(suggestion), "{message}");
    }
    assert!(parse("[[sweep]]\nn = 1\nsed = 1").unwrap_err().starts_with("x.toml:3: "));
    assert!(parse("").unwrap_err().contains("add `n ="));
}

#[test]
fn a_raw_event_can_be_a_sum_name_its_pmu_judge_and_replace_a_later_standard_one() {
    let text = "n = 1\njudge = 'x'\n[raw_events]\nmemory_fills = 7\n\
                x = [{ pmu = 'cpu', config = 0x12a, config1 = 0x3F3FC04477 }, { pmu = 'cpu', config = 'r3c' }]";
    let config = parse(text).unwrap();
    let raw = |name| {
        Vec::from_iter(
            config.metrics.iter().filter(|it| it.name == name).map(|it| it.raw.clone().unwrap()),
        )
    };
    assert_eq!(
        (&raw("x")[0].terms[..], raw("x")[0].pmu.as_deref()),
        (&[(0x12A, 0x3F3FC04477), (0x3C, 0)][..], Some("cpu"))
    );
    assert_eq!((raw("memory_fills").len(), config.judge.as_deref()), (1, Some("x")));
}

#[test]
fn a_machines_own_size_means_the_nearest_that_is_offered() {
    assert_eq!([32, 128, 4096, 65_536].map(super::nearest_offered), [64, 128, 4096, 16_384]);
}

#[test]
fn the_shipped_configs_load() {
    assert!(!Config::quick(&Host { workers: 2 }).unwrap().cases.is_empty());
    // The folder is not part of the packaged crate.
    for entry in Path::new("../configs").read_dir().into_iter().flatten() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "toml") {
            Config::load(&path, &Host { workers: 2 }).unwrap();
        }
    }
}

#[test]
fn the_next_release_will_guard_every_key() {
    let texts = [
        include_str!("../../tests/data/next/configs/every-key.toml"),
        include_str!("../../tests/data/next/configs/every-value.toml"),
    ];
    for key in super::SETTINGS.iter().chain(&super::sweep::AXES) {
        let sets =
            |line: &str| line.starts_with(&format!("{key} =")) || line == format!("[[{key}]]");
        assert!(texts.iter().flat_map(|it| it.lines()).any(sets), "add {key} to data/next/configs");
    }
}
