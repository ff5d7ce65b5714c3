//! Which charts an experiment's cases make.

mod device;

pub(super) use device::winners;

use super::chart::{Chart, Series, Style};
use super::families::{by_place, families, sequential};
use crate::case::Algorithm;
use crate::lists::{distinct, extremes, groups};
use crate::results::{Metering, Record, Timeline};
use crate::stats::Estimate;

/// More lines than this cannot be told apart, so they go into another chart.
const MAX_SERIES: usize = 8;
const MAX_CHARTS_OF_A_KIND: usize = 6;
/// Every name that a release has given to a kind of chart. Old charts are found by these.
const KINDS: [&str; 12] = [
    "misses",
    "simulated-misses",
    "prediction",
    "cost",
    "side-by-side",
    "block-size",
    "speed-up",
    "per-worker",
    "timeline",
    "block-reads",
    "span-as-time",
    "winners",
];

pub(super) fn charts(records: &[&Record]) -> Vec<Chart> {
    let (on_device, in_memory) = by_place(records);
    let kinds = [misses, cost, side_by_side, block_size, speed_up, per_worker];
    let mut charts: Vec<Chart> = device::block_reads(&on_device);
    charts.extend(device::span_as_time(&on_device));
    charts.extend(kinds.iter().flat_map(|kind| kind(&in_memory)).chain(timeline(records)));
    debug_assert!(charts.iter().all(|chart| is_name(&chart.name)));
    charts
}

/// Whether a chart can have this name.
pub(super) fn is_name(name: &str) -> bool {
    itertools::iproduct!(KINDS, 1..=MAX_CHARTS_OF_A_KIND)
        .any(|(kind, page)| page_name(kind, page) == name)
}

fn page_name(kind: &str, page: usize) -> String {
    if page == 1 { kind.to_owned() } else { format!("{kind}-{page}") }
}

/// Splits lines over as many charts as they need. Each gets the guides.
fn paged(template: Chart, series: Vec<Series>) -> Vec<Chart> {
    let pages = series.chunks(MAX_SERIES).take(MAX_CHARTS_OF_A_KIND).zip(1..).map(
        |(lines, page): (_, usize)| Chart {
            name: page_name(&template.name, page),
            series: [lines, &template.series].concat(),
            ..template.clone()
        },
    );
    pages.collect()
}

/// Where a case goes on a chart, given its family.
type Point<'a> = &'a dyn Fn(&Record, &[&Record]) -> Option<(f64, Estimate)>;

fn lines(records: &[&Record], free: &[&str], point: Point<'_>) -> Vec<Series> {
    let line = |(label, family): (String, Vec<&Record>)| {
        Series::of_estimates(
            label,
            Style::Line,
            family.iter().filter_map(|it| point(it, &family)).collect(),
        )
    };
    families(records, free).into_iter().map(line).filter(|line| line.points.len() > 1).collect()
}

/// The label of an axis of timed figures.
fn timed(what: &str, series: &[Series]) -> String {
    let has_intervals = series.iter().any(|series| !series.intervals.is_empty());
    format!("{what} (timed; {})", if has_intervals { "95% intervals" } else { "too few rounds" })
}

/// The line y = x, as far as the series reach along x.
fn diagonal(label: &str, series: &[Series]) -> Series {
    let ends = extremes(series.iter().flat_map(|it| &it.points).map(|point| point.0).collect());
    let points = ends.map_or(Vec::new(), |(low, high)| vec![(low, low), (high, high)]);
    Series::new(label.to_owned(), Style::Guide, points)
}

/// Each prediction against what was found, or without either against the model.
fn misses(records: &[&Record]) -> Vec<Chart> {
    let scatter =
        |chart: Chart, records: &[&Record], point: &dyn Fn(&Record) -> Option<(f64, f64)>| {
            let mut series: Vec<Series> = Vec::new();
            for (algorithm, own) in groups(records.iter().map(|&it| (it.case.algorithm, it))) {
                let points = own.into_iter().filter_map(point).collect();
                series.push(Series::new(algorithm.to_string(), Style::Dots, points));
            }
            series.retain(|it| !it.points.is_empty());
            paged(Chart { series: vec![diagonal("equal", &series)], ..chart }, series)
        };
    let chart = |name: &str, title: &str, x: &str| Chart::new(name, title, x, "lines (predicted)");
    let witnesses = distinct(records.iter().filter_map(|it| Some(it.counted_score()?.witness)));
    let counted = format!("{} (hardware-counted)", witnesses.join(", "));
    let mut charts =
        scatter(chart("misses", "Predicted against counted lines", &counted), records, &|it| {
            it.counted_score().map(|score| (score.found, score.predicted))
        });
    let (name, records) =
        (if charts.is_empty() { "misses" } else { "simulated-misses" }, &sequential(records));
    let simulated =
        chart(name, "Predicted against simulated misses", "last-level misses (simulated)");
    charts.extend(scatter(simulated, records, &|it| {
        it.simulated_score().map(|it| (it.found, it.predicted))
    }));
    if !charts.is_empty() {
        return charts;
    }
    let title = "Prediction against the model (misses unavailable)";
    scatter(chart("prediction", title, "I/O work in lines (metered)"), records, &|record| {
        record.predicted.map(|it| (it.model_lines as f64, it.lines() as f64))
    })
}

fn share(record: &Record) -> f64 {
    record.case.source.m as f64 / record.case.source.n as f64
}

/// m (1 + log_B(n/m)), where m is the smaller size.
fn paper_bound(record: &Record) -> Option<f64> {
    let [n, m] = [record.case.source.n, record.case.source.m].map(|it| it as f64);
    Some(n.min(m) * (1.0 + (n.max(m) / n.min(m)).log(record.inner_keys? as f64)))
}

fn cost(records: &[&Record]) -> Vec<Chart> {
    let records = sequential(records);
    let series = lines(&records, &["m", "workers"], &|record, _| {
        Some((share(record), Estimate::of([record.metered.as_ref()?.io_work as f64])?))
    });
    let bound = |record: &Record| Some((share(record), paper_bound(record)?));
    let mut guides: Vec<Series> = Vec::new();
    for (_, family) in families(&records, &["m", "workers"]) {
        let Some(arity) = family[0].inner_keys else { continue };
        let label = format!("m (1 + log(n/m)), B = {arity}");
        if guides.len() < 3 && guides.iter().all(|guide| guide.label != label) {
            guides.push(Series::new(
                label,
                Style::Guide,
                family.into_iter().filter_map(bound).collect(),
            ));
        }
    }
    paged(
        Chart {
            series: guides,
            ..Chart::new(
                "cost",
                "I/O work and the paper's bound",
                "m / n",
                "block transfers (metered)",
            )
        },
        series,
    )
}

/// Work, span and time over m / n, if several algorithms have all three and fit in one chart.
fn side_by_side(records: &[&Record]) -> Vec<Chart> {
    let mut records: Vec<&Record> = records.to_vec();
    records.retain(|record| record.metered.is_some());
    let metered = |cost: fn(&Metering) -> u64| {
        lines(&records, &["m"], &|record, _| {
            Some((share(record), Estimate::of([cost(record.metered.as_ref()?) as f64])?))
        })
    };
    let (work, span) = (metered(|it| it.io_work), metered(|it| it.io_span));
    let time = lines(&records, &["m"], &|record, _| {
        Some((share(record), Estimate::of(record.time_ns.iter().map(|ns| ns / 1e6))?))
    });
    let are_alike =
        (2..=MAX_SERIES).contains(&work.len()) && [span.len(), time.len()] == [work.len(); 2];
    if !are_alike || distinct(records.iter().map(|it| it.case.algorithm)).len() < 2 {
        return Vec::new();
    }
    let panel = |title: &str, y: &str, series: Vec<Series>| Chart {
        series,
        ..Chart::new("side-by-side", title, "m / n", y)
    };
    let below = vec![
        panel("I/O span", "block transfers (metered)", span),
        panel("Time", &timed("ms", &time), time),
    ];
    vec![Chart { below, ..panel("I/O work", "block transfers (metered)", work) }]
}

fn block_size(records: &[&Record]) -> Vec<Chart> {
    let series = lines(records, &["block"], &|record, _| {
        Some((
            record.case.block_bytes? as f64,
            Estimate::of(record.time_ns.iter().map(|ns| ns / 1e6))?,
        ))
    });
    let y = timed("ms", &series);
    paged(Chart::new("block-size", "Time by block size", "block size in bytes", &y), series)
}

fn speed_up(records: &[&Record]) -> Vec<Chart> {
    let series = lines(records, &["workers"], &|record, family| {
        let one = family.iter().find(|other| other.case.workers == 1)?;
        Some((record.case.workers as f64, one.time_over(record)?))
    });
    let chart =
        Chart::new("speed-up", "Speed over one worker's", "workers", &timed("speed-up", &series));
    paged(Chart { series: vec![diagonal("linear", &series)], ..chart }, series)
}

/// The case with the most workers, and then the most keys.
fn largest<'a>(records: impl DoubleEndedIterator<Item = &'a Record>) -> Option<&'a Record> {
    records.rev().max_by_key(|record| {
        let case = &record.case;
        (
            case.workers,
            case.source.n.saturating_add(case.source.m),
            case.algorithm == Algorithm::Tuned,
        )
    })
}

/// Each worker's share of each count, and how much of the time it was idle.
fn per_worker(records: &[&Record]) -> Vec<Chart> {
    let Some(record) = largest(records.iter().copied()).filter(|it| it.case.workers > 1) else {
        return Vec::new();
    };
    let shares = |label: String, values: Vec<f64>| {
        let total: f64 = values.iter().sum();
        let points =
            values.iter().enumerate().map(|(worker, value)| (worker as f64, 100.0 * value / total));
        (total > 0.0)
            .then(|| Series::new(format!("share of {label}"), Style::Bars, points.collect()))
    };
    let mut series: Vec<Series> = Vec::new();
    for name in ["cycles", "memory_fills", "remote_dram_fills", "page_faults"] {
        let Some(counts) = record.counts(name) else { continue };
        let values: Option<Vec<f64>> =
            (0..record.case.workers).map(|it| counts.of_thread(it)).collect();
        series
            .extend(values.and_then(|values| shares(format!("{name} ({})", counts.basis), values)));
    }
    let tasks = record.scheduling.iter().map(|it| it.tasks).collect();
    series.extend(shares("tasks (the pool's count)".to_owned(), tasks));
    let mut idle: Vec<(f64, Estimate)> = Vec::new();
    for (worker, stats) in record.scheduling.iter().enumerate() {
        let rounds = stats.idle_ns_by_round.iter().zip(&record.time_ns);
        let percent = Estimate::of(rounds.map(|(idle, time)| (100.0 * idle / time).min(100.0)));
        idle.extend(percent.map(|percent| (worker as f64, percent)));
    }
    let idle = [Series::of_estimates(String::new(), Style::Bars, idle)];
    let label = timed("part of the time that it was idle", &idle);
    series.extend(
        idle.map(|it| Series { label: label.clone(), ..it })
            .into_iter()
            .filter(|it| !it.points.is_empty()),
    );
    paged(Chart::new("per-worker", &format!("Per worker: {}", record.case), "worker", "%"), series)
}

fn timeline(records: &[&Record]) -> Vec<Chart> {
    let traced = largest(records.iter().copied().filter(|record| record.timeline.is_some()));
    let Some((case, Some(timeline))) = traced.map(|it| (&it.case, &it.timeline)) else {
        return Vec::new();
    };
    let units = [(1e6, "milliseconds"), (1e3, "microseconds")];
    let unit = units.into_iter().find(|unit| timeline.duration_ns as f64 >= 5.0 * unit.0);
    let (scale, unit) = unit.unwrap_or((1.0, "nanoseconds"));
    let kinds = [
        ("task", Style::Spans),
        ("looking for work", Style::Spans),
        ("asleep", Style::Spans),
        ("steal", Style::Ticks),
    ];
    let mut series = kinds.map(|(label, style)| Series::new(label.to_owned(), style, Vec::new()));
    for worker in 0..timeline.workers.len() {
        for (start, end, what) in timeline.stretches(worker) {
            let ends = [start, end].map(|time| (time as f64 / scale, worker as f64));
            let kind = [Timeline::SEARCH, Timeline::SLEEP].iter().position(|it| *it == what);
            series[kind.map_or(0, |kind| kind + 1)].points.extend(ends);
            series[3].points.extend(what.starts_with(Timeline::STEAL).then_some(ends[0]));
        }
    }
    let x = format!(
        "{unit} (timed; {})",
        if timeline.is_whole { "one run" } else { "the start of one run" }
    );
    let chart = Chart {
        series: series.into(),
        ..Chart::new("timeline", &format!("Timeline: {case}"), &x, "worker")
    };
    Vec::from_iter(
        (timeline.duration_ns > 0 && !chart.series[0].points.is_empty()).then_some(chart),
    )
}
