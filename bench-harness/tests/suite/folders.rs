//! Output folders, when a command is refused, fails, is interrupted or meets another.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Stdio};

use serde_json::Value;

use crate::common::{Outcome, Sandbox};

/// Makes several charts.
const WIDE: &str = "samples = 1\nn = 2000\nm = [10, 2000]\nworkers = [1, 2]\nblock = [256, 512, 1024]\ncounters = 'off'";
/// Makes none.
const NARROW: &str = "samples = 1\nn = 10\nworkers = 1\nmeter = false\ncounters = 'off'";

/// With a finished run of `wide.toml` in `o`.
fn finished() -> Sandbox {
    let sandbox = Sandbox::with(&[("wide.toml", WIDE), ("narrow.toml", NARROW)]);
    sandbox.run("run wide.toml --out o --trace").done();
    sandbox
}

/// Writes `many.json`: the results in `o`, as if so many hosts had each run them.
fn spread(sandbox: &Sandbox, hosts: usize) {
    let mut results = sandbox.results("o");
    let with = |value: &Value, field: &str, new: Value| {
        let mut value = value.clone();
        value[field] = new;
        value
    };
    let machines =
        (0..hosts).map(|host| with(&results["machines"][0], "host", host.to_string().into()));
    results["machines"] = machines.collect();
    let cases = itertools::iproduct!(0..hosts, sandbox.cases("o"));
    results["cases"] = cases.map(|(host, case)| with(&case, "machine", host.into())).collect();
    sandbox.write("many.json", &results.to_string());
}

/// No file may grow beyond so many blocks of 512 bytes, as if the disk were full.
fn run_within(sandbox: &Sandbox, blocks: usize, arguments: &str) -> Outcome {
    sandbox.run_after(&format!("ulimit -f {blocks}"), arguments)
}

fn spawn(sandbox: &Sandbox, arguments: &str) -> Child {
    sandbox.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn signal(child: &Child, name: &str) {
    let line = format!("kill -{name} {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &line]).status().unwrap().success());
}

#[test]
fn a_refused_resume_changes_nothing_and_says_what_to_give() {
    let sandbox = Sandbox::with(&[("x.toml", "samples = 1\nn = [100, 200]"), ("y.toml", NARROW)]);
    let run = |threads: &str, arguments: &str| -> Outcome {
        let mut command = sandbox.command(&format!("run {arguments}"));
        command.env("BWAY_THREADS", threads).output().unwrap().into()
    };
    run("2", "x.toml --out o --counters off --scale 0.5").done();
    let (before, same) =
        (sandbox.contents("o"), "x.toml --out o --resume --counters off --scale 0.5");
    for (threads, arguments, advice) in [
        ("2", "y.toml --out o --resume", "the config has changed"),
        ("2", "x.toml --out o --resume", "give --counters off"),
        ("2", "x.toml --out o --resume --counters off", "give --scale 0.5"),
        ("2", &format!("{same} --shard 1/2"), "leave out --shard"),
        ("3", same, "no longer means"),
        ("2", "y.toml --out o", "cannot --resume; add --overwrite"),
    ] {
        run(threads, arguments).refused(&[advice]);
        assert!(sandbox.contents("o") == before, "{arguments}");
    }
    run("2", same).done();
    assert!(sandbox.contents("o") == before);
}

#[test]
fn on_a_full_disk_a_finished_folder_stays_as_it_was() {
    let sandbox = finished();
    sandbox.run("run narrow.toml --out p").done();
    let before = sandbox.contents("o");
    run_within(&sandbox, 0, "run wide.toml --out o --resume").done();
    // There is room for nothing, for a journal's first line, and for the table but not the page.
    for (blocks, arguments, file) in [
        (0, "run narrow.toml --out o --overwrite", "journal.jsonl"),
        (1, "run narrow.toml --out o --overwrite", "rounds.jsonl"),
        (5, "report p --out o --overwrite", "report.html"),
    ] {
        run_within(&sandbox, blocks, arguments).refused(&[file, "room"]);
        assert!(sandbox.contents("o") == before, "{arguments}: {:?}", sandbox.names("o"));
    }

    let mut results = sandbox.results("o");
    results["cases"].as_array_mut().unwrap().pop();
    sandbox.write("o/results.json", &results.to_string());
    let before = sandbox.contents("o");
    run_within(&sandbox, 1, "run wide.toml --out o --resume").refused(&["room"]);
    assert!(sandbox.contents("o") == before, "{:?}", sandbox.names("o"));
}

#[test]
fn an_overwrite_that_fails_at_its_end_keeps_both_runs_and_its_advice_works() {
    let sandbox = finished();
    fs::remove_file(sandbox.path("o/report.html")).unwrap();
    fs::create_dir(sandbox.path("o/report.html")).unwrap();
    let before = sandbox.contents("o");
    let advice = ["go on with --out o --resume and no --overwrite", "report.html", "move it"];
    sandbox.run("run narrow.toml --out o --overwrite").refused(&advice);
    let mut after = sandbox.contents("o");
    after.retain(|name, _| !name.ends_with(".jsonl"));
    assert!(after == before);

    fs::remove_dir(sandbox.path("o/report.html")).unwrap();
    assert!(sandbox.run("run narrow.toml --out o --resume").stderr.contains("2 cases are done"));
    assert_eq!(sandbox.names("o"), ["charts", "report.html", "results.csv", "results.json"]);
}

#[test]
fn overwriting_removes_every_view_of_the_old_run_and_no_file_of_the_user() {
    let sandbox = finished();
    spread(&sandbox, 2);
    sandbox.run("run narrow.toml --out p").done();
    let chart = sandbox.read("o/charts/cost.svg");
    let mine = [
        ("charts/cost-2024.svg", &*chart),
        ("charts/kept.svg", &chart),
        ("charts/misses.svg", "<svg>mine</svg>"),
        ("cost.svg", &chart),
        ("notes.txt", "mine"),
    ];
    mine.iter().for_each(|(name, text)| sandbox.write(&format!("o/{name}"), text));
    let mut expected = [sandbox.names("p"), mine.map(|it| it.0.to_owned()).into()].concat();
    expected.sort();
    for overwrite in ["run narrow.toml --out o --overwrite", "report p --out o --overwrite"] {
        sandbox.run("report many.json --out o --overwrite").done();
        sandbox.write("o/charts/speed-up-6.svg", &chart);
        let names = sandbox.names("o");
        assert!(
            ["trace.json", "charts/machine-2-timeline.svg"]
                .iter()
                .all(|it| names.contains(&it.to_string()))
        );
        sandbox.run(overwrite).done();
        assert_eq!(sandbox.names("o"), expected);
    }
}

#[test]
fn a_users_file_with_the_name_of_a_view_is_replaced_only_on_request() {
    let sandbox = finished();
    fs::copy(sandbox.path("o/results.json"), sandbox.path("copy.json")).unwrap();
    for name in ["results.csv", "trace.json", "charts/cost.svg"] {
        let _ = fs::remove_dir_all(sandbox.path("p"));
        fs::create_dir_all(sandbox.path("p/charts")).unwrap();
        fs::copy(sandbox.path("copy.json"), sandbox.path("p/copy.json")).unwrap();
        sandbox.write(&format!("p/{name}"), "mine");
        for command in [
            "run wide.toml --trace --out p",
            "run wide.toml --trace --out p --resume",
            "report o --out p",
            "report p/copy.json",
        ] {
            sandbox.run(command).refused(&[name, "move it"]);
        }
        assert_eq!(sandbox.read(&format!("p/{name}")), "mine");
        sandbox.run("report o --out p --overwrite").done();
    }
    fs::create_dir(sandbox.path("q")).unwrap();
    sandbox.write("q/trace.json", "mine");
    sandbox.run("run narrow.toml --out q").done();
    assert_eq!(sandbox.read("q/trace.json"), "mine");
    // Its own views do not stop it.
    (0..2).for_each(|_| _ = sandbox.run("report copy.json").done());
}

#[test]
fn runs_that_start_at_once_each_get_a_folder() {
    let sandbox = Sandbox::with(&[("x.toml", NARROW)]);
    let runs = Vec::from_iter((0..12).map(|_| spawn(&sandbox, "run x.toml")));
    runs.into_iter().for_each(|run| _ = Outcome::from(run.wait_with_output().unwrap()).done());
    assert!((1..=12).all(|number| sandbox.cases(&format!("results/x-{number}")).len() == 2));
}

#[test]
fn of_commands_that_start_at_once_in_one_folder_one_gets_it() {
    let sandbox = finished();
    for (command, folder) in [("run narrow.toml --out p", "p"), ("report o --out q", "q")] {
        let runs = Vec::from_iter((0..6).map(|_| spawn(&sandbox, command)));
        let outcomes = runs.into_iter().map(|run| Outcome::from(run.wait_with_output().unwrap()));
        let refusals = Vec::from_iter(outcomes.filter(|it| it.status != Some(0)));
        assert_eq!(refusals.len(), 5, "{refusals:#?}");
        refusals.into_iter().for_each(|it| it.refused(&["choose another --out"]));
        sandbox.run(&format!("report {folder}")).done();
    }
}

#[test]
fn an_interrupt_during_the_work_leaves_no_file() {
    let sandbox = Sandbox::with(&[]);
    assert!(
        std::process::Command::new("mkfifo").arg(sandbox.path("keys")).status().unwrap().success()
    );
    let mut child = spawn(&sandbox, "set union keys keys --stats stats.json");
    // This returns once the command is reading its input.
    let _pipe = fs::File::options().write(true).open(sandbox.path("keys")).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn an_interrupt_under_callgrind_leaves_no_file() {
    let config = format!("{NARROW}\nsimulated_cache = {{ bytes = 65536 }}");
    let script = "#!/bin/sh\n[ \"$1\" = --version ] || kill -KILL $PPID\n";
    let sandbox = Sandbox::with(&[("x.toml", &config), ("script", script)]);
    let setting =
        "mkdir tmp bin; install script bin/valgrind; export TMPDIR=$PWD/tmp PATH=$PWD/bin";
    assert_eq!(sandbox.run_after(setting, "run x.toml --counters callgrind").status, None);
    assert_eq!(sandbox.names("tmp"), [""; 0]);
}

/// Starts a command and stops it at a moment when `p` has a draft, and none has taken its name.
fn stopped_among_drafts(sandbox: &Sandbox, arguments: &str) -> Child {
    let has_a_draft = || {
        let mut entries = fs::read_dir(sandbox.path("p")).unwrap().flatten();
        entries.any(|entry| entry.file_name().to_string_lossy().starts_with('.'))
    };
    for _ in 0..50 {
        sandbox.run("run narrow.toml --out p --overwrite").done();
        let before = sandbox.read("p/results.csv");
        let mut child =
            sandbox.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        while !has_a_draft() && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        if child.try_wait().unwrap().is_none() {
            signal(&child, "STOP");
            let state = || fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            while !["State:\tT", "State:\tZ"].iter().any(|it| state().contains(it)) {
                std::thread::yield_now();
            }
            if has_a_draft() && sandbox.read("p/results.csv") == before {
                return child;
            }
            signal(&child, "CONT");
        }
        child.wait().unwrap();
    }
    panic!("it never stopped among its drafts");
}

#[test]
fn an_interrupt_waits_for_the_files_and_a_kill_leaves_the_old_ones() {
    let (sandbox, command) = (finished(), "report many.json --out p --overwrite");
    spread(&sandbox, 12);
    sandbox.run("report many.json --out whole").done();
    let mut child = stopped_among_drafts(&sandbox, command);
    ["TERM", "CONT"].iter().for_each(|name| signal(&child, name));
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGTERM));
    assert!(sandbox.contents("p") == sandbox.contents("whole"), "{:?}", sandbox.names("p"));

    let mut child = stopped_among_drafts(&sandbox, command);
    child.kill().and_then(|()| child.wait()).unwrap();
    assert_eq!((sandbox.cases("p").len(), sandbox.rows("p").len()), (2, 2));
    sandbox.run("report p").done();
    assert_eq!(sandbox.names("p"), ["charts", "report.html", "results.csv", "results.json"]);
}
