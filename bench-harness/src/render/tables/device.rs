//! The table of cases whose inputs lie on a device.

use super::super::format::{self, UNAVAILABLE, grouped};
use super::model::ratio;
use super::{Section, section};
use crate::results::Record;

pub(super) fn reads(records: &[&Record]) -> Option<Section> {
    let method = "The kernel counted the reads with memory = file, and the emulated device its own. Predicted reads and \
                  their span are metered.\nA predicted time is a simulated schedule of those reads, at the latency that \
                  was timed between the rounds. It leaves out all computing.";
    let headings: [&str; 7] =
        ["reads", "predicted", "ratio", "span", "time", "predicted time", "time ratio"];
    let mut section = section("Reads of a device", method.to_owned(), records, &headings, &|it| {
        let or_unavailable = |cell: Option<String>| cell.unwrap_or(UNAVAILABLE.to_owned());
        Some(vec![
            grouped(it.reads()?.round()),
            or_unavailable(it.predicted_reads.map(|it| grouped(it.pages))),
            ratio(it.reads_score()),
            or_unavailable(it.predicted_reads.map(|it| grouped(it.span))),
            format::duration(it.time().median),
            or_unavailable(it.predicted_reads.map(|it| format::duration(it.time_ns))),
            ratio(it.time_score()),
        ])
    })?;
    if records.iter().filter(|it| it.case.is_on_device()).all(|it| it.is_emulated()) {
        section.title = "Reads of an emulated device";
    }
    Some(section)
}
