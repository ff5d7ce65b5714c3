//! The tables of an experiment, for the cases of one machine.

use super::format::{self, ABSENT, UNAVAILABLE, figure, grouped};
use super::settings::Settings;
use super::table::Table;
use crate::case::Case;
use crate::lists::distinct;
use crate::results::{Fit, Outcome, Record, fits};
use crate::stats::Estimate;

/// A table, with what its figures are.
#[derive(serde::Serialize)]
pub(crate) struct Section {
    pub title: &'static str,
    pub method: String,
    pub table: Table,
}

pub(super) fn cases<'a>(records: &[&'a Record]) -> Vec<&'a Case> {
    records.iter().map(|record| &record.case).collect()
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

pub(crate) fn times(records: &[&Record]) -> Section {
    let settings =
        Settings::of(&cases(records), &["operation", "n", "m", "algorithm", "workers", "kernel"]);
    let row = |record: &Record| {
        let Estimate { median, interval } = record.time();
        let spread = interval.map(|(low, high)| {
            format!("{:+.0}% {:+.0}%", 100.0 * (low / median - 1.0), 100.0 * (high / median - 1.0))
        });
        let spread = spread.filter(|_| median > 0.0).unwrap_or(ABSENT.to_owned());
        vec![
            format::duration(median),
            spread,
            format::ratio(record.speed_up(records.iter().copied())),
        ]
    };
    let rows = records.iter().map(|record| row(record)).collect();
    let table = settings.table(&["time", "interval", "vs BTreeSet"], &cases(records), rows);
    let cpus = distinct(records.iter().flat_map(|record| record.pinned_cpus.iter().copied()));
    let pinned = match format::cpu_list(cpus.iter().copied().flatten().collect()) {
        list if list.is_empty() => "No worker was pinned".to_owned(),
        list if cpus.contains(&None) => format!("Some workers were pinned, to CPUs {list}"),
        list => format!("Workers were pinned to CPUs {list}"),
    };
    let method = format!(
        "Timed: medians of {} interleaved rounds, with 95% intervals. A ratio above 1 is faster than BTreeSet.\n\
         In all cases: {}.\n{pinned}. Every result was checked.",
        records.first().map_or(0, |record| record.time_ns.len()),
        settings.shared,
    );
    Section { title: "Time", method, table }
}

pub(crate) fn prediction(records: &[&Record]) -> Option<Section> {
    let cache = records.iter().find_map(|record| record.predicted).map(|it| it.cache);
    let method = format!(
        "Work and span are metered, in blocks. Predicted lines replay the metered accesses of one worker through {}.",
        cache.map_or("no cache, as none is known".to_owned(), |it| format!(
            "a {}-way cache of {}",
            it.ways,
            format::bytes(it.bytes as u64)
        )),
    );
    let headings = [
        "I/O work",
        "I/O span",
        "predicted lines",
        "last-level misses",
        "which are",
        "predicted / misses",
    ];
    section("Model, prediction and measurement", method, records, &headings, &|record| {
        let (cost, misses) = (record.metered.as_ref()?, record.misses());
        Some(vec![
            grouped(cost.io_work),
            grouped(cost.io_span),
            record.predicted.map_or(ABSENT.to_owned(), |it| grouped(it.lines())),
            misses.map_or(ABSENT.to_owned(), |(misses, _)| grouped(misses.round())),
            misses.map_or(UNAVAILABLE, |(_, basis)| basis).to_owned(),
            record.prediction_ratio().map_or(ABSENT.to_owned(), figure),
        ])
    })
}

pub(super) fn gap(records: &[&Record]) -> Option<Section> {
    let method = "Predicted, in lines. The model charges whole blocks. Take away the lines of them that nothing touched, and \
                  what the cache is spared (blocks that it still holds, and the steps of forks). That leaves reads of nodes, \
                  allocation and scratch. Add reference counts, which the model leaves out.";
    let headings = [
        "model",
        "never touched",
        "spared",
        "node reads",
        "allocation",
        "scratch",
        "reference counts",
        "predicted",
    ];
    section("From the model to the prediction", method.to_owned(), records, &headings, &|record| {
        let it = record.predicted?;
        Some(vec![
            grouped(it.model_lines),
            grouped(it.untouched_lines),
            grouped(it.spared_lines()),
            grouped(it.node_reads),
            grouped(it.allocation),
            grouped(it.scratch),
            grouped(it.reference_counts),
            grouped(it.lines()),
        ])
    })
}

pub(super) fn fit(records: &[&Record]) -> Option<Section> {
    let row = |Fit { algorithm, block_bytes, cases, ns_per_transfer: [work, span], error }| {
        let block = block_bytes.map_or(ABSENT.to_owned(), |bytes: usize| bytes.to_string());
        vec![
            format!("{algorithm}"),
            block,
            grouped(cases),
            format::duration(work),
            format::duration(span),
            format!("{:.0}%", 100.0 * error),
        ]
    };
    let table = Table::new(
        &["algorithm", "block", "cases", "a", "b", "median error"],
        fits(records).into_iter().map(row).collect(),
    );
    let method =
        "Timed medians fitted to a · work / P + b · span, by least squares on relative errors."
            .to_owned();
    (!table.rows.is_empty()).then_some(Section { title: "Time from work and span", method, table })
}

pub(super) fn counters(records: &[&Record]) -> Option<Section> {
    let mut names = distinct(records.iter().flat_map(|it| it.counters.keys().map(String::as_str)));
    names.retain(|name| records.iter().any(|it| it.counts(name).is_some()));
    let method =
        "Counted on every worker and the caller, in runs of their own. The next table says how."
            .to_owned();
    section("Counters", method, records, &names, &|record| {
        let cell = |name: &&str| {
            let counts = record.counts(name)?;
            Some(format!(
                "{}{}",
                grouped(counts.total()?.round()),
                if counts.is_scaled() { " (scaled)" } else { "" }
            ))
        };
        (!names.is_empty()).then(|| {
            names.iter().map(|name| cell(name).unwrap_or(UNAVAILABLE.to_owned())).collect()
        })
    })
}

pub(super) fn events(records: &[&Record]) -> Option<Section> {
    let counted =
        records.iter().flat_map(|record| &record.counters).map(|(name, outcome)| match outcome {
            Outcome::Measured(counts) => {
                vec![name.clone(), counts.basis.clone(), counts.event.clone()]
            }
            Outcome::Unavailable { unavailable } => {
                vec![name.clone(), UNAVAILABLE.to_owned(), unavailable.clone()]
            }
        });
    let simulated =
        records.iter().filter_map(|record| record.simulated.as_ref()).map(
            |outcome| match outcome {
                Outcome::Measured(it) => {
                    let [l1d, last] =
                        [it.l1d, it.last_level].map(|cache| format::bytes(cache.bytes as u64));
                    vec![
                        "callgrind".to_owned(),
                        "simulated".to_owned(),
                        format!("one worker, an L1d of {l1d} and a last level of {last}"),
                    ]
                }
                Outcome::Unavailable { unavailable } => {
                    vec!["callgrind".to_owned(), UNAVAILABLE.to_owned(), unavailable.clone()]
                }
            },
        );
    let table =
        Table::new(&["counter", "status", "event or reason"], distinct(counted.chain(simulated)));
    (!table.rows.is_empty()).then_some(Section {
        title: "What was counted",
        method: String::new(),
        table,
    })
}

pub(super) fn scheduling(records: &[&Record]) -> Option<Section> {
    let distances = bway_runtime::topology::Distance::ALL.iter().map(|distance| distance.name());
    let steals = |record: &Record, distance: &str| {
        record.scheduling.iter().filter_map(|it| it.steals.get(distance)).sum::<f64>()
    };
    let distances: Vec<&str> =
        distances.filter(|it| records.iter().any(|record| steals(record, it) > 0.0)).collect();
    let by_distance: Vec<String> = distances.iter().map(|it| format!("steals: {it}")).collect();
    let mut headings: Vec<&str> = vec!["tasks", "failed steals", "parks", "idle"];
    headings.extend(by_distance.iter().map(String::as_str));
    let method =
        "Counted by the pool during the timed runs: means over rounds, summed over workers."
            .to_owned();
    section("Scheduling", method, records, &headings, &|record| {
        let sum = |field: fn(&crate::results::Scheduling) -> f64| {
            record.scheduling.iter().map(field).sum::<f64>()
        };
        let mut cells: Vec<String> = vec![
            figure(sum(|it| it.tasks)),
            figure(sum(|it| it.failed_steals)),
            figure(sum(|it| it.parks)),
            format::duration(sum(|it| it.idle_ns)),
        ];
        cells.extend(distances.iter().map(|it| figure(steals(record, it))));
        (record.case.workers > 1).then_some(cells)
    })
}

/// Cases that have not run, each with the bytes that it `needs`.
pub(crate) fn plan(cases: &[Case], needs: &dyn Fn(&Case) -> u64) -> Table {
    let rows = cases.iter().map(|case| vec![format::bytes(needs(case))]).collect();
    let cases: Vec<&Case> = cases.iter().collect();
    let always = ["operation", "n", "m", "algorithm", "block", "workers"];
    Settings::of(&cases, &always).table(&["memory"], &cases, rows)
}
