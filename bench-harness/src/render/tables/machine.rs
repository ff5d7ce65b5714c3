//! The tables of what the kernel, the counters and the pool report.

use super::super::format::{self, UNAVAILABLE, figure, grouped};
use super::super::table::Table;
use super::{Section, section};
use crate::counters::{PerLine, SCANS, miscount};
use crate::lists::distinct;
use crate::results::{Outcome, Record};

pub(super) fn pages(records: &[&Record]) -> Option<Section> {
    let method = "By the kernel's account, after the last timed round: the share of up to 10,000 evenly spaced keys \
                  whose pages lie on each NUMA node.";
    section("Where the pages lie", method.to_owned(), records, &["inputs", "result"], &|record| {
        Some(match record.pages.as_ref()? {
            Outcome::Measured(pages) => {
                vec![format::by_node(&pages.inputs), format::by_node(&pages.result)]
            }
            Outcome::Unavailable { unavailable } => {
                vec![UNAVAILABLE.to_owned(), unavailable.clone()]
            }
        })
    })
}

pub(super) fn counters(records: &[&Record]) -> Option<Section> {
    let mut names = distinct(records.iter().flat_map(|it| it.counters.keys().map(String::as_str)));
    names.retain(|name| records.iter().any(|it| it.counts(name).is_some()));
    let method =
        "Counted in runs of their own. A worker's events pause while it looks for work; the whole machine's, and those \
         from /proc, do not. The next table says which is which."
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

pub(super) fn calibration(records: &[&Record]) -> Option<Section> {
    let counts = records.iter().flat_map(|record| &record.counters);
    let scans = counts.filter_map(|(name, counts)| {
        Some((&**name, counts.measured()?.calibration?.map(f64::to_bits)))
    });
    let scans = distinct(scans).into_iter().map(|(name, bits)| (name, bits.map(f64::from_bits)));
    let table = calibration_table(&Vec::from_iter(scans));
    let method =
        "Counted for each line of scans of memory, on one worker. Each scan moves every line once."
            .to_owned();
    (!table.rows.is_empty()).then_some(Section { title: "Calibration", method, table })
}

pub(crate) fn calibration_table(counters: &[(&str, PerLine)]) -> Table {
    let row = |&(name, per_line): &(&str, PerLine)| {
        let verdict = miscount(per_line).map_or("passes".to_owned(), |why| format!("fails: {why}"));
        [&[name.to_owned()], &per_line.map(figure)[..], &[verdict]].concat()
    };
    Table::new(
        &[&["counter"], &SCANS[..], &["verdict"]].concat(),
        counters.iter().map(row).collect(),
    )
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
