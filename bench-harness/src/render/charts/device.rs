//! The charts of cases whose inputs lie on a device.

use super::super::chart::{Chart, Series, Style};
use super::super::families::{alike, cases, fewest_workers};
use super::super::format::{self, grouped};
use super::super::grid::{Cell, Grid};
use super::super::settings::Settings;
use super::{MAX_CHARTS_OF_A_KIND, page_name, paper_bound};
use crate::case::Algorithm;
use crate::lists::{distinct, groups, sorted_by_key};
use crate::results::Record;
use crate::stats::Estimate;

/// A case's x, what was found, and what was predicted.
type Point<'a> = &'a dyn Fn(&Record) -> Option<(f64, Estimate, Option<f64>)>;

/// For each group of cases that differ in `free` and the algorithm: its name, and a series for each algorithm.
fn panels<'a>(
    records: &[&'a Record],
    free: &str,
    point: Point<'_>,
) -> Vec<(String, Vec<&'a Record>, Vec<Series>)> {
    let mut panels: Vec<Vec<&Record>> = alike(records, &[free, "algorithm", "stealing"]);
    panels.retain(|panel| distinct(panel.iter().map(|it| it.case.setting(free))).len() > 1);
    let settings = Settings::of(&cases(&panels.concat()), &["operation", "n", "m"]);
    let panel = |panel: Vec<&'a Record>| {
        let own = Settings::of(&cases(&panel), &["algorithm"]);
        let series = |family: Vec<&Record>| {
            let points = Vec::from_iter(family.iter().filter_map(|it| point(it)));
            let found = points.iter().map(|&(x, found, _)| (x, found)).collect();
            Series::of_estimates(own.label(&family[0].case, &[free]), Style::Dots, found)
                .predicting(points.iter().filter_map(|&(x, _, y)| Some((x, y?))).collect())
        };
        let mut series: Vec<Series> = alike(&panel, &[free]).into_iter().map(series).collect();
        series.retain(|it| !it.points.is_empty());
        let name = settings.label(&panel[0].case, &[free, "algorithm", "stealing", "memory"]);
        (!series.is_empty()).then_some((name, panel, series))
    };
    panels.into_iter().filter_map(panel).take(MAX_CHARTS_OF_A_KIND).collect()
}

pub(super) fn block_reads(records: &[&Record]) -> Vec<Chart> {
    let panels = panels(&fewest_workers(records), "m", &|record| {
        let predicted: Option<f64> = record.predicted_reads.map(|it| it.pages as f64);
        Some((record.case.source.m as f64, Estimate::of(record.reads())?, predicted))
    });
    let chart = |((name, records, mut series), page): ((String, Vec<&Record>, Vec<_>), usize)| {
        let bound = |it: &&Record| Some((it.case.source.m as f64, paper_bound(it)?));
        if let Some(arity) = records[0].inner_keys {
            let label =
                format!("the paper's bound without its constant: m (1 + log(n/m)), B = {arity}");
            series.push(Series::new(
                label,
                Style::Guide,
                records.iter().filter_map(bound).collect(),
            ));
        }
        let (title, y) = match records[0].is_emulated() {
            true => ("Reads of an emulated device", "dots counted, curves metered"),
            false => ("Pages read from a disk", "dots kernel-counted, curves metered"),
        };
        let (title, y) = (format!("{title}: {name}"), format!("pages ({y})"));
        Chart { series, ..Chart::new(&page_name("block-reads", page), &title, "m", &y) }
    };
    panels.into_iter().zip(1..).map(chart).collect()
}

pub(super) fn span_as_time(records: &[&Record]) -> Vec<Chart> {
    let panels = panels(records, "workers", &|record| {
        let time = Estimate::of(record.time_ns.iter().map(|ns| ns / 1e6))?;
        Some((record.case.workers as f64, time, record.predicted_reads.map(|it| it.time_ns / 1e6)))
    });
    let chart = |((name, records, series), page): ((String, Vec<&Record>, _), usize)| {
        let title = format!("Time on {}: {name}", device(records[0]));
        let y = "ms (dots timed, curves predicted)";
        Chart { series, ..Chart::new(&page_name("span-as-time", page), &title, "workers", y) }
    };
    panels.into_iter().zip(1..).map(chart).collect()
}

fn device(record: &Record) -> String {
    match record.device.as_ref().and_then(|it| it.emulated_latency_ns) {
        Some(latency) => format!("an emulated device of {}", format::duration(latency)),
        None if record.is_emulated() => "an emulated device".to_owned(),
        None => "a disk".to_owned(),
    }
}

/// Which algorithm was fastest on the emulated device, for each job and number of workers.
pub(in super::super) fn winners(records: &[&Record]) -> Option<Grid> {
    let emulated = Vec::from_iter(records.iter().copied().filter(|it| it.is_emulated()));
    let mut races: Vec<Vec<&Record>> = alike(&emulated, &["algorithm", "stealing"]);
    races.retain(|race| distinct(race.iter().map(|it| it.case.algorithm)).len() > 1);
    races = sorted_by_key(races, |race| {
        (race[0].case.block_bytes, race[0].case.source.n, race[0].case.source.m)
    });
    let runners: Vec<&Record> = races.concat();
    let algorithms: Vec<Algorithm> = distinct(runners.iter().map(|it| it.case.algorithm));
    let workers = sorted_by_key(distinct(runners.iter().map(|it| it.case.workers)), |it| *it);
    let cell = |race: &[&Record]| {
        let race = sorted_by_key(race.to_vec(), |it| it.time().median as u64);
        let first: &Record = race.first()?;
        let second = race.iter().find(|it| it.case.algorithm != first.case.algorithm)?;
        let lead: f64 = second.time().median / first.time().median;
        let is_clear: bool = first.time_ns.iter().zip(&second.time_ns).all(|(a, b)| a < b);
        let text = format!("{} {lead:.2}", first.case.algorithm);
        let colour = algorithms.iter().position(|it| *it == first.case.algorithm);
        Some(Cell { text, colour: colour.filter(|_| is_clear) })
    };
    let settings = Settings::of(&cases(&runners), &["n", "m", "block"]);
    let name =
        |race: &[&Record]| settings.label(&race[0].case, &["algorithm", "stealing", "workers"]);
    let row = |(name, races): (String, Vec<&Vec<&Record>>)| {
        let with = |workers: &usize| cell(races.iter().find(|it| it[0].case.workers == *workers)?);
        (name, workers.iter().map(with).collect())
    };
    let names = Vec::from_iter(algorithms.iter().map(Algorithm::to_string)).join(", ");
    Some(Grid {
        name: "winners",
        title: format!("The fastest on {}", device(runners.first()?)),
        columns: ("workers", workers.iter().map(grouped).collect()),
        rows: groups(races.iter().map(|race| (name(race), race))).into_iter().map(row).collect(),
        notes: [
            format!("Timed, of {names}. The number is the next one's time over the fastest one's."),
            "A cell is grey unless its algorithm beat the next one in every round.".to_owned(),
        ],
    })
}
