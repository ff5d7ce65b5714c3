//! Tables for the terminal.

use comfy_table::{CellAlignment, Table, presets};
use itertools::Itertools;

use super::format::{self, ABSENT, grouped};
use crate::case::Algorithm;
use crate::results::Record;
use crate::stats::Estimate;

/// Lays out rows under their headings. A column whose cells start with digits is set to the right.
pub(crate) fn layout(headings: &[&str], rows: Vec<Vec<String>>) -> String {
    let is_number = |cell: &String| {
        cell.is_empty() || cell.starts_with(|c: char| c.is_ascii_digit() || c == '-')
    };
    let numeric = |index: usize| rows.iter().all(|row| is_number(&row[index]));
    let right: Vec<bool> = (0..headings.len()).map(numeric).collect();
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(headings).add_rows(rows);
    for (column, right) in table.column_iter_mut().zip(right) {
        column.set_padding((0, 2));
        column.set_cell_alignment(if right { CellAlignment::Right } else { CellAlignment::Left });
    }
    table.trim_fmt() + "\n"
}

type Cell<'a> = &'a dyn Fn(&Record) -> String;
/// A heading, whether the column is shown even if it never varies, and its cells.
type Column<'a> = (&'a str, bool, Cell<'a>);

/// A row for each case. A setting that all cases share is stated once, below.
pub(crate) fn experiment(records: &[Record]) -> String {
    let time = |record: &Record| {
        Estimate::of(record.time_ns.iter().copied())
            .map_or(ABSENT.into(), |time| format::duration(time.median))
    };
    let speed_up = |record: &Record| {
        let is_peer = |other: &&Record| {
            other.case.algorithm == Algorithm::Btreeset && other.case.is_rival_of(&record.case)
        };
        let peer =
            records.iter().find(is_peer).filter(|_| record.case.algorithm != Algorithm::Btreeset);
        format::ratio(peer.and_then(|peer| Estimate::of_ratios(&peer.time_ns, &record.time_ns)))
    };
    let columns: [Column<'_>; 12] = [
        ("operation", true, &|record| record.case.operation.to_string()),
        ("distribution", false, &|record| record.case.source.distribution.to_string()),
        ("overlap", false, &|record| record.case.source.overlap.to_string()),
        ("n", true, &|record| grouped(record.case.source.n)),
        ("m", true, &|record| grouped(record.case.source.m)),
        ("algorithm", true, &|record| record.case.algorithm.to_string()),
        ("block", false, &|record| {
            record.case.block_bytes.map_or(ABSENT.into(), |b| b.to_string())
        }),
        ("pinning", false, &|record| record.case.pinning.to_string()),
        ("workers", true, &|record| record.case.workers.to_string()),
        ("kernel", true, &|record| record.case.kernel.clone().unwrap_or(ABSENT.into())),
        ("time", true, &time),
        ("vs BTreeSet", true, &speed_up),
    ];
    let values = |cell: Cell<'_>| -> Vec<String> {
        records.iter().map(cell).filter(|value| value != ABSENT).unique().collect()
    };
    let (shown, constant): (Vec<Column<'_>>, Vec<Column<'_>>) =
        columns.into_iter().partition(|(_, always, cell)| *always || values(cell).len() > 1);
    let headings: Vec<&str> = shown.iter().map(|(heading, ..)| *heading).collect();
    let row = |record: &Record| shown.iter().map(|(.., cell)| cell(record)).collect();
    let mut shared = constant
        .iter()
        .filter_map(|(name, _, cell)| Some(format!("{name} {}", values(cell).pop()?)));
    let table = layout(&headings, records.iter().map(row).collect());
    format!("{table}\nIn all cases: {}.\n{}", shared.join(", "), method(records))
}

fn method(records: &[Record]) -> String {
    let rounds = records.first().map_or(0, |record| record.time_ns.len());
    let cpus = records.iter().flat_map(|record| record.pinned_cpus.iter().copied());
    let pinned = match cpus.clone().flatten().sorted().dedup().join(", ") {
        list if list.is_empty() => "No worker was pinned".to_owned(),
        list if cpus.clone().contains(&None) => format!("Some workers were pinned, to CPUs {list}"),
        list => format!("Workers were pinned to CPUs {list}"),
    };
    format!(
        "Timed: medians of {rounds} interleaved rounds; ratios above 1 are faster, with 95% intervals.\n\
         {pinned}. Every result was checked.\n"
    )
}
