//! Journals and results that were damaged or edited. Following a message's advice must get the run going.

use serde_json::{Value, json};

use crate::common::Sandbox;

const CONFIG: &str = "samples = 2\nn = [10, 20, 30, 40]\nalgorithm = 'tuned'\nworkers = 1\nmeter = false\ncounters = 'off'";
const RESUME: &str = "run x.toml --out j --resume";

/// The lines of a journal of three of the four cases: two from the host `a`, and one from `b`.
fn journal() -> (Sandbox, Vec<String>) {
    let sandbox = Sandbox::with(&[("x.toml", CONFIG)]);
    sandbox.run("run x.toml --out o").done();
    let mut head = sandbox.results("o");
    let [machines, mut cases] =
        ["machines", "cases"].map(|it| std::mem::replace(&mut head[it], json!([])));
    let machine = |host: &str| {
        let mut machine = machines[0].clone();
        machine["host"] = host.into();
        json!({"machine": machine})
    };
    cases[2]["machine"] = 1.into();
    let case = |index: usize| json!({"case": cases[index]});
    let lines = [head, machine("a"), case(0), case(1), machine("b"), case(2)];
    (sandbox, lines.map(|line| format!("{line}\n")).into())
}

fn plant(sandbox: &Sandbox, lines: &[String]) {
    let _ = std::fs::remove_dir_all(sandbox.path("j"));
    std::fs::create_dir(sandbox.path("j")).unwrap();
    sandbox.write("j/journal.jsonl", &lines.concat());
}

/// The host of each case in order of size, with a dot for this one.
fn hosts(sandbox: &Sandbox, folder: &str) -> String {
    let mut rows = sandbox.rows(folder);
    rows.sort_by_key(|row| row["n"].clone());
    rows.iter()
        .map(|row| ["a", "b"].into_iter().find(|it| row["host"] == *it).unwrap_or("."))
        .collect()
}

#[test]
fn deleting_the_damaged_line_lets_the_run_go_on_and_gives_no_case_another_machine() {
    let (sandbox, whole) = journal();
    for (index, expected) in [(1, "..b."), (2, ".ab."), (3, "a.b."), (4, "aa.."), (5, "aa..")] {
        let mut lines = whole.clone();
        lines[index] = lines[index].replacen(':', "\0", 3);
        plant(&sandbox, &lines);
        let before = sandbox.contents("j");
        sandbox.run(RESUME).refused(&[&format!("line {} is damaged; delete it", index + 1)]);
        assert_eq!(sandbox.contents("j"), before);
        lines.remove(index);
        plant(&sandbox, &lines);
        let outcome = sandbox.run(RESUME);
        assert_eq!(outcome.stderr.contains("machine's line is gone"), [1, 4].contains(&index));
        outcome.done();
        assert_eq!(hosts(&sandbox, "j"), expected);
    }
}

#[test]
fn an_edited_journal_can_be_interrupted_again() {
    let (sandbox, whole) = journal();
    let without_a = [&whole[..1], &whole[2..]].concat();
    let from_windows = vec![format!("\u{FEFF}{}\r\n", whole.concat().replace('\n', "\r\n"))];
    for (lines, expected) in [(without_a, "..b."), (from_windows, "aab.")] {
        plant(&sandbox, &lines);
        // This stops the run after its last case, with the journal in place.
        std::fs::create_dir(sandbox.path("j/results.json")).unwrap();
        sandbox.run(RESUME).refused(&["results.json is a folder", "--out j --resume"]);
        std::fs::remove_dir(sandbox.path("j/results.json")).unwrap();
        let outcome = sandbox.run(RESUME);
        assert!(outcome.stderr.contains("4 cases are done already"), "{outcome:#?}");
        assert_eq!(hosts(&sandbox, "j"), expected);
    }
}

#[test]
fn a_journal_without_its_first_line_says_to_start_again() {
    let (sandbox, lines) = journal();
    plant(&sandbox, &lines[1..]);
    sandbox.run(RESUME).refused(&["first line", "delete the file"]);
    std::fs::remove_file(sandbox.path("j/journal.jsonl")).unwrap();
    sandbox.run(RESUME).done();
    assert_eq!(hosts(&sandbox, "j"), "....");
}

#[test]
fn a_repeated_line_counts_once() {
    let (sandbox, whole) = journal();
    let repeats = (0..whole.len()).map(|index| [&whole[..=index], &whole[index..]].concat());
    for lines in repeats.chain([[&whole[..], &whole[..]].concat()]) {
        plant(&sandbox, &lines);
        sandbox.run("report j").done();
        assert_eq!(hosts(&sandbox, "j"), "aab");
        sandbox.run(RESUME).done();
        assert_eq!(hosts(&sandbox, "j"), "aab.");
    }
    let mut results = sandbox.results("o");
    results["cases"] = [sandbox.cases("o"), sandbox.cases("o")].concat().into();
    sandbox.write("o/results.json", &results.to_string());
    assert!(sandbox.run("report o").stderr.contains("4 repeats"));
    assert_eq!(hosts(&sandbox, "o"), "....");
}

#[test]
fn a_repeated_round_counts_once_and_equal_rounds_twice() {
    let (sandbox, lines) = journal();
    let machine = json!({"machine": sandbox.results("o")["machines"][0]});
    let round = |number: Value| {
        let mut case = sandbox.cases("o").remove(3);
        (case["time_ns"], case["round"]) = (json!([0.5]), number);
        format!("{}\n", json!({"case": case}))
    };
    // Older files do not number their rounds.
    for (numbers, kept) in [(json!([0, 1, 0]), 2), (json!([0, 0]), 1), (json!([null, null]), 1)] {
        plant(&sandbox, &lines);
        let rounds = String::from_iter(numbers.as_array().unwrap().iter().cloned().map(round));
        sandbox.write("j/rounds.jsonl", &format!("{machine}\n{rounds}"));
        sandbox.run(RESUME).done();
        let case = sandbox.cases("j").remove(3);
        let times = case["time_ns"].as_array().unwrap();
        assert_eq!((times.len(), times.iter().filter(|it| **it == 0.5).count()), (2, kept));
        assert!(case.get("round").is_none());
    }
}

#[test]
fn a_damaged_case_can_be_deleted_and_run_again() {
    let (sandbox, mut lines) = journal();
    let mut results = sandbox.results("o");
    results["cases"][0]["time_ns"] = json!([]);
    lines[2] = format!("{}\n", json!({"case": results["cases"][0]}));
    plant(&sandbox, &lines);
    sandbox.run(RESUME).refused(&["line 3 is damaged; delete it"]);

    sandbox.write("o/results.json", &results.to_string());
    sandbox.run("run x.toml --out o --resume").refused(&["n = 10", "delete it from \"cases\""]);
    results["cases"].as_array_mut().unwrap().remove(0);
    sandbox.write("o/results.json", &results.to_string());
    sandbox.run("run x.toml --out o --resume").done();
    assert_eq!(sandbox.cases("o")[..3], results["cases"].as_array().unwrap()[..]);
    assert_eq!(hosts(&sandbox, "o"), "....");

    sandbox.write("o/results.json", "{");
    sandbox.run("run x.toml --out o --resume").refused(&["damaged", "--overwrite"]);
    sandbox.run("run x.toml --out o --overwrite").done();
}

#[test]
fn finished_results_stand_beside_a_journal_that_has_no_case() {
    let (sandbox, lines) = journal();
    let before = sandbox.contents("o");
    for (journal, is_a_run) in [(&*lines[0], true), (&lines[0][..20], false), ("", false)] {
        sandbox.write("o/journal.jsonl", journal);
        let outcome = sandbox.run("report o");
        assert_eq!(outcome.stderr.contains("is not finished"), is_a_run);
        assert_eq!(outcome.done().matches("\nunion").count(), 4);
        let status = sandbox.run("report o/results.json --out o --overwrite").status;
        assert_eq!(status, Some(if is_a_run { 2 } else { 0 }));
    }
    sandbox.write("o/journal.jsonl", "");
    sandbox.run("run x.toml --out o --resume").done();
    assert!(sandbox.contents("o") == before);
}
