//! `bway run`.

mod common;

use common::Sandbox;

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
