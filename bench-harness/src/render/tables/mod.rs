//! The tables of an experiment, for the cases of one machine.

mod machine;
mod model;

mod device;

pub(crate) use machine::calibration_table;

use super::families::{PLACING, cases};
use super::format::{self, ABSENT};
use super::settings::Settings;
use super::table::Table;
use crate::case::Case;
use crate::lists::distinct;
use crate::results::{Record, speed_ups};
use crate::stats::Estimate;

/// A table, with what its figures are.
#[derive(serde::Serialize)]
pub(crate) struct Section {
    pub title: &'static str,
    pub method: String,
    pub table: Table,
}

/// All that have anything to show.
pub(super) fn all(records: &[&Record]) -> Vec<Section> {
    let others = [
        device::reads,
        model::replay,
        model::one_worker,
        model::gap,
        model::fit,
        machine::pages,
        machine::counters,
        machine::events,
        machine::calibration,
        machine::scheduling,
    ];
    [times(records)].into_iter().chain(others.iter().filter_map(|table| table(records))).collect()
}

/// The times, and whatever else was put to a test.
pub(crate) fn for_terminal(records: &[&Record]) -> Vec<Section> {
    let any = |has: fn(&Record) -> bool| records.iter().any(|record| has(record));
    let mut sections = vec![times(records)];
    sections.extend(device::reads(records));
    sections.extend(model::replay(records).filter(|_| any(|it| it.counted_score().is_some())));
    sections
        .extend(model::one_worker(records).filter(|_| any(|it| it.simulated_score().is_some())));
    sections.extend(machine::pages(records).filter(|_| any(|it| it.nodes_in_use() > 1)));
    sections
}

/// A row for each record that has one.
fn section(
    title: &'static str,
    method: String,
    records: &[&Record],
    headings: &[&str],
    row: &dyn Fn(&Record) -> Option<Vec<String>>,
) -> Option<Section> {
    let (cases, rows): (Vec<&Case>, Vec<Vec<String>>) =
        records.iter().filter_map(|it| Some((&it.case, row(it)?))).unzip();
    let table = Settings::of(&cases, &["algorithm"]).table(headings, &cases, rows);
    (!cases.is_empty()).then_some(Section { title, method, table })
}

impl Section {
    /// For figures that are the same on any workers.
    fn without_workers(mut self) -> Self {
        PLACING.iter().for_each(|setting| self.table.remove(setting));
        self
    }
}

pub(crate) fn times(records: &[&Record]) -> Section {
    let settings =
        Settings::of(&cases(records), &["operation", "n", "m", "algorithm", "workers", "kernel"]);
    let row = |(record, speed_up): (&&Record, Option<Estimate>)| {
        let Estimate { median, interval } = record.time();
        let spread = interval.map(|(low, high)| {
            format!("{:+.0}% {:+.0}%", 100.0 * (low / median - 1.0), 100.0 * (high / median - 1.0))
        });
        let spread = spread.filter(|_| median > 0.0).unwrap_or(ABSENT.to_owned());
        vec![format::duration(median), spread, format::ratio(speed_up)]
    };
    let rows = records.iter().zip(speed_ups(records)).map(row).collect();
    let table = settings.table(&["time", "interval", "vs BTreeSet"], &cases(records), rows);
    let cpus = distinct(records.iter().flat_map(|record| record.pinned_cpus.iter().copied()));
    let pinned = match format::cpu_list(cpus.iter().copied().flatten().collect()) {
        list if list.is_empty() => "No worker was pinned".to_owned(),
        list if cpus.contains(&None) => format!("Some workers were pinned, to CPUs {list}"),
        list => format!("Workers were pinned to CPUs {list}"),
    };
    let moved = match distinct(records.iter().flat_map(|record| &record.resumed_on).cloned())
        .join(", ")
    {
        hosts if hosts.is_empty() => hosts,
        hosts => {
            format!(" After an interruption, some cases went on on {}.", format::printable(&hosts))
        }
    };
    let method = format!(
        "Timed: medians of {} interleaved rounds, with 95% intervals. A ratio above 1 is faster than BTreeSet.\n\
         In all cases: {}.\n{pinned}. Every result was checked.{moved}",
        records.first().map_or(0, |record| record.time_ns.len()),
        settings.shared,
    );
    Section { title: "Time", method, table }
}

/// Cases that have not run, each with the bytes and the seconds that it `needs`.
pub(crate) fn plan(cases: &[Case], needs: &dyn Fn(&Case) -> (u64, f64)) -> Table {
    let row =
        |(bytes, seconds): (u64, f64)| vec![format::bytes(bytes), format::rough_time(seconds)];
    let rows = cases.iter().map(needs).map(row).collect();
    let cases: Vec<&Case> = cases.iter().collect();
    let always = ["operation", "n", "m", "algorithm", "block", "workers"];
    Settings::of(&cases, &always).table(&["memory", "time"], &cases, rows)
}
