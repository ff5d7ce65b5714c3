//! What was released keeps working: flags, config keys, stored results, CSV columns and JSON fields.
//!
//! Each release has a folder in `data`, which `scripts/add-release` fills with what that commit wrote. Only the
//! host's names are changed. `data/next` has the command lines and configs for the next one.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::common::{Outcome, Sandbox};

const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data");

/// A folder of `data`.
#[derive(Debug)]
struct Release(PathBuf);

fn next() -> Release {
    Release(Path::new(DATA).join("next"))
}

fn releases() -> Vec<Release> {
    let folders = fs::read_dir(DATA).unwrap().map(|entry| entry.unwrap().path());
    let releases = Vec::from_iter(folders.filter(|it| it.join("commit").exists()).map(Release));
    assert!(releases.len() >= 2, "{releases:?}");
    releases
}

impl Release {
    fn stored(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }

    /// Has the configs at its top, and any runs in their folders.
    fn sandbox(&self) -> Sandbox {
        let sandbox = Sandbox::with(&[]);
        for (from, to) in [("configs", ""), ("finished", "finished"), ("unfinished", "unfinished")]
        {
            fs::create_dir_all(sandbox.path(to)).unwrap();
            for file in fs::read_dir(self.0.join(from)).into_iter().flatten().map(Result::unwrap) {
                fs::copy(file.path(), sandbox.path(to).join(file.file_name())).unwrap();
            }
        }
        sandbox
    }
}

fn json(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

/// `new` has every field and value of `old`. It may have more fields.
#[track_caller]
fn assert_whole(old: &Value, new: &Value, path: &str) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old {
                let path = format!("{path}.{key}");
                assert_whole(old, new.get(key).unwrap_or_else(|| panic!("{path} is gone")), &path);
            }
        }
        (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
            old.iter().zip(new).for_each(|(old, new)| assert_whole(old, new, &format!("{path}[]")));
        }
        _ => assert_eq!(old, new, "{path}"),
    }
}

/// `new` has every field of `old`, with a value of the same kind. What a machine does not know or
/// cannot count may differ.
#[track_caller]
fn assert_has_fields(old: &Value, new: &Value, path: &str) {
    let is_unknown = |value: &Value| value.is_null() || value.get("unavailable").is_some();
    match (old, new) {
        _ if is_unknown(old) || is_unknown(new) => {}
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old {
                let path = format!("{path}.{key}");
                let new = new.get(key).unwrap_or_else(|| panic!("{path} is gone"));
                assert_has_fields(old, new, &path);
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            let path = format!("{path}[]");
            old.iter().zip(new).for_each(|(old, new)| assert_has_fields(old, new, &path));
        }
        _ => assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}"),
    }
}

/// `new` has the fields that each release wrote in the file of this name in `output/`.
#[track_caller]
pub fn assert_has_fields_of(name: &str, new: &str) {
    for release in releases() {
        assert_has_fields(&json(&release.stored(&format!("output/{name}"))), &json(new), name);
    }
}

/// The cells of each column, by its heading.
fn columns(csv: &str) -> std::collections::HashMap<String, Vec<String>> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let headings = reader.headers().unwrap().clone();
    let rows: Vec<csv::StringRecord> = reader.records().map(Result::unwrap).collect();
    let cells = |index: usize| rows.iter().map(|row| row[index].to_owned()).collect();
    headings.iter().enumerate().map(|(index, name)| (name.to_owned(), cells(index))).collect()
}

#[test]
fn every_command_and_flag_is_taken() {
    for release in releases().into_iter().chain([next()]) {
        let sandbox = release.sandbox();
        for line in release.stored("commands.txt").lines().filter(|line| !line.starts_with('#')) {
            let Outcome { status, stderr, .. } = sandbox.run(line);
            assert_eq!(status, Some(0), "{release:?}: bway {line}: {stderr}");
        }
    }
    // A line that is only parsed proves something only if this is so.
    Sandbox::with(&[]).run("verify --absent --help").refused(&["--absent"]);
}

#[test]
fn the_next_release_will_guard_every_command_and_flag() {
    let (sandbox, lines) = (Sandbox::with(&[]), next().stored("commands.txt"));
    let help = sandbox.run("-h").done();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let listed = listed.take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("   "));
    let commands = Vec::from_iter(listed.filter_map(|line| line.split_whitespace().next()));
    assert!(commands.len() > 5, "{help}");
    for command in commands.into_iter().filter(|command| *command != "help") {
        let uses = lines.lines().filter(|line| line.starts_with(command));
        let words = Vec::from_iter(uses.flat_map(str::split_whitespace).chain(["--help"]));
        let help = sandbox.run(&format!("{command} -h")).done();
        let flags = help.lines().filter(|line| line.trim_start().starts_with('-'));
        let flags =
            flags.filter_map(|line| line.split_whitespace().find(|it| it.starts_with("--")));
        for word in flags.chain([command]) {
            assert!(words.contains(&word), "add {command} {word} to data/next/commands.txt");
        }
    }
}

#[test]
fn every_config_means_as_many_cases_as_it_did() {
    for release in releases() {
        let sandbox = release.sandbox();
        for (name, cases) in json(&release.stored("cases.json")).as_object().unwrap() {
            let mut command = sandbox.command(&format!("run {name} --dry-run"));
            command.env("BWAY_THREADS", "4").env("BWAY_KERNEL", "portable");
            let Outcome { status, stdout, stderr } = command.output().unwrap().into();
            assert!(stdout.contains(&format!("\n{cases} cases")), "{name}: {stdout}{stderr}");
            assert!(status == Some(0) || stderr.contains("of memory"), "{name}: {stderr}");
        }
    }
}

#[test]
fn a_word_that_hangs_on_the_machine_is_refused_only_for_that() {
    for (setting, lack) in [
        ("kernel = 'avx2'", "this CPU cannot run"),
        ("kernel = 'avx512'", "this CPU cannot run"),
        ("block = 'line'", "this system does not give"),
        ("block = 'l2'", "this system does not give"),
        ("block = 'page'", "this system does not give"),
    ] {
        let sandbox = Sandbox::with(&[("x.toml", &format!("n = 9\n{setting}"))]);
        let Outcome { status, stderr, .. } = sandbox.run("run x.toml --dry-run");
        assert!(status == Some(0) || stderr.contains(lack), "{setting}: {stderr}");
    }
}

#[test]
fn stored_results_open_whole_and_are_reported() {
    for release in releases() {
        let sandbox = release.sandbox();
        for name in ["callgrind-results.json", "finished/results.json"] {
            sandbox.write("old.json", &release.stored(name));
            sandbox.run("report old.json --out new --overwrite").done();
            assert_whole(
                &json(&release.stored(name)),
                &json(&sandbox.read("new/results.json")),
                name,
            );
            assert!(sandbox.read("new/report.html").contains("Findings"));
        }
        let new = columns(&sandbox.read("new/results.csv"));
        for (heading, cells) in columns(&release.stored("finished/results.csv")) {
            assert_eq!(new.get(&heading), Some(&cells), "{heading}");
        }
        assert!(
            sandbox
                .run("run every-key.toml --out finished --resume")
                .stderr
                .contains("3 cases are done")
        );
    }
}

#[test]
fn an_unfinished_journal_is_reported_and_resumed() {
    for release in releases() {
        let (sandbox, journal) = (release.sandbox(), release.stored("unfinished/journal.jsonl"));
        // Its last line was cut short.
        let saved = &json(journal.lines().nth(2).unwrap())["case"];
        for (command, folder, cases) in [
            ("report unfinished --out so-far", "so-far", 1),
            ("run every-key.toml --out unfinished --resume", "unfinished", 3),
        ] {
            sandbox.run(command).done();
            let results = json(&sandbox.read(&format!("{folder}/results.json")));
            assert_eq!(results["cases"].as_array().unwrap().len(), cases);
            assert_whole(saved, &results["cases"][0], folder);
        }
    }
}

#[test]
fn new_output_has_every_field_and_column() {
    for release in releases() {
        let sandbox = release.sandbox();
        sandbox.run("run every-key.toml --out new").done();
        let [old, new] =
            ["finished", "new"].map(|it| json(&sandbox.read(&format!("{it}/results.json"))));
        assert_has_fields(&old, &new, "results.json");
        for part in ["metered", "predicted"] {
            assert!(new["cases"][0][part].is_object(), "{part}");
        }
        let new = columns(&sandbox.read("new/results.csv"));
        for heading in columns(&release.stored("finished/results.csv")).keys() {
            assert!(new.contains_key(heading), "{heading} is gone");
        }
    }

    let sandbox = next().sandbox();
    sandbox.run("set union a.csv b.csv --column id --stats stats.json").done();
    assert_has_fields_of("stats.json", &sandbox.read("stats.json"));
    assert_has_fields_of(
        "simulate.json",
        &sandbox.run("simulate -n 900 --workers 2 --json").done(),
    );
    assert_has_fields_of("topology.json", &sandbox.run("topology --json").done());
}
