//! `bway verify`, on its smallest sweep.

use crate::common::Sandbox;

#[test]
fn the_bounds_hold_and_the_controls_are_rejected() {
    let sandbox = Sandbox::with(&[]);
    let report = sandbox.run("verify --max-log-n 16 --json trials.json").done();
    assert_eq!(report.matches("exact").count(), 6, "{report}");
    for control in report.split("control: ").skip(1) {
        assert!(control.contains("rejected"), "{report}");
    }
    assert_eq!(report.matches("control: ").count(), 2);
    assert!(sandbox.read("trials.json").contains("\"claim\": \"b-way-join-fast\""));
    crate::released::assert_has_fields_of("verify.json", &sandbox.read("trials.json"));
}
