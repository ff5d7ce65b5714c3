//! `bway verify`, on its smallest sweep.

use crate::common::Sandbox;

#[test]
fn the_sweep_is_consistent_with_the_bounds_and_says_what_it_can_tell() {
    let sandbox = Sandbox::with(&[]);
    let report = sandbox.run("verify --max-log-n 16 --json trials.json").done();
    assert_eq!(report.matches("exact").count(), 6, "{report}");
    let controls = Vec::from_iter(report.lines().filter(|line| line.starts_with("false: ")));
    let rejected =
        Vec::from_iter(controls.iter().map(|line| line.trim_end().ends_with("rejected")));
    // So short a sweep sees the larger gaps, and owns up to the others.
    assert_eq!(rejected, [true, true, false, true, false, false, true], "{report}");
    assert_eq!(report.matches("this sweep cannot tell the two apart").count(), 3);
    assert!(report.contains("consistent with every bound. Of 7 false claims, 4 were rejected"));
    assert!(sandbox.read("trials.json").contains("\"claim\": \"b-way-join-fast\""));
    crate::released::assert_has_fields_of("verify.json", &sandbox.read("trials.json"));
}

#[test]
fn the_largest_sizes_need_the_full_sweep() {
    Sandbox::with(&[]).run("verify --max-log-n 24").refused(&["add --full"]);
}
