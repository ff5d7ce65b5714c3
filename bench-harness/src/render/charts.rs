//! Which charts an experiment's cases make.

use super::settings::Settings;
use super::svg::{Chart, Series, Style};
use super::tables::cases;
use crate::case::Algorithm;
use crate::lists::{distinct, extremes, groups, sorted_by_key};
use crate::results::Record;

/// More lines than this cannot be told apart, so they go into another chart.
const MAX_SERIES: usize = 8;
const MAX_CHARTS_OF_A_KIND: usize = 6;

/// The cases that differ only in the `free` settings, where there are several, each with its label.
pub(super) fn families<'a>(
    records: &[&'a Record],
    free: &[&str],
) -> Vec<(String, Vec<&'a Record>)> {
    let mut families = alike(records, free);
    families.retain(|family| family.len() > 1);
    let settings = Settings::of(&cases(&families.concat()), &["algorithm"]);
    families.into_iter().map(|family| (settings.label(&family[0].case, free), family)).collect()
}

/// The cases in groups that differ only in the `free` settings.
fn alike<'a>(records: &[&'a Record], free: &[&str]) -> Vec<Vec<&'a Record>> {
    let fixed = |record: &Record| {
        let mut settings = record.case.settings().to_vec();
        settings.retain(|(name, _)| !free.contains(name));
        settings
    };
    // There can be thousands of groups, which is too many for `groups`.
    let keyed = records.iter().enumerate().map(|(index, record)| (fixed(record), index));
    let mut keyed = Vec::from_iter(keyed);
    tiny_sort::stable::sort(&mut keyed);
    let runs = sorted_by_key(keyed.chunk_by(|a, b| a.0 == b.0).collect(), |run| run[0].1);
    runs.iter().map(|run| run.iter().map(|(_, index)| records[*index]).collect()).collect()
}

pub(super) fn charts(records: &[&Record]) -> Vec<Chart> {
    [misses(records), cost(records), block_size(records), speed_up(records), per_worker(records)]
        .concat()
}

/// Splits lines over as many charts as they need. Each gets the guides.
fn paged(template: Chart, series: Vec<Series>) -> Vec<Chart> {
    let pages = series.chunks(MAX_SERIES).take(MAX_CHARTS_OF_A_KIND).zip(1..).map(
        |(lines, page): (_, usize)| Chart {
            name: if page == 1 {
                template.name.clone()
            } else {
                format!("{}-{page}", template.name)
            },
            series: [lines, &template.series].concat(),
            ..template.clone()
        },
    );
    pages.collect()
}

/// Where a case goes on a chart, given its family.
type Point<'a> = &'a dyn Fn(&Record, &[&Record]) -> Option<(f64, f64)>;

fn lines(records: &[&Record], free: &[&str], point: Point<'_>) -> Vec<Series> {
    let line = |(label, family): (String, Vec<&Record>)| {
        Series::new(
            label,
            Style::Line,
            family.iter().filter_map(|record| point(record, &family)).collect(),
        )
    };
    families(records, free).into_iter().map(line).filter(|line| line.points.len() > 1).collect()
}

/// The line y = x, as far as the series reach along x.
fn diagonal(label: &str, series: &[Series]) -> Series {
    let ends = extremes(series.iter().flat_map(|it| &it.points).map(|point| point.0).collect());
    let points = ends.map_or(Vec::new(), |(low, high)| vec![(low, low), (high, high)]);
    Series::new(label.to_owned(), Style::Guide, points)
}

/// Metered figures are the same for any number of workers, so one case stands for all.
fn sequential<'a>(records: &[&'a Record]) -> Vec<&'a Record> {
    let groups = alike(records, &["workers", "pinning", "stealing", "memory"]);
    groups.iter().map(|group| group[0]).collect()
}

fn misses(records: &[&Record]) -> Vec<Chart> {
    let scatter = |point: &dyn Fn(&Record) -> Option<(f64, f64)>| -> Vec<Series> {
        let mut series: Vec<Series> = Vec::new();
        for (algorithm, own) in groups(records.iter().map(|&it| (it.case.algorithm, it))) {
            let points = own.into_iter().filter_map(point).collect();
            series.push(Series::new(algorithm.to_string(), Style::Dots, points));
        }
        series.retain(|it| !it.points.is_empty());
        series
    };
    let measured = scatter(&|record| Some((record.misses()?.0, record.predicted?.lines() as f64)));
    let basis = distinct(records.iter().filter_map(|record| Some(record.misses()?.1))).join("; ");
    let (chart, series) = match measured.is_empty() {
        false => (
            Chart::new(
                "misses",
                "Predicted against measured misses",
                &format!("last-level misses ({basis})"),
                "lines (predicted)",
            ),
            measured,
        ),
        true => (
            Chart::new(
                "prediction",
                "Prediction against the model (misses unavailable)",
                "I/O work in lines (metered)",
                "lines (predicted)",
            ),
            scatter(&|record| {
                record.predicted.map(|it| (it.model_lines as f64, it.lines() as f64))
            }),
        ),
    };
    paged(Chart { series: vec![diagonal("equal", &series)], ..chart }, series)
}

fn cost(records: &[&Record]) -> Vec<Chart> {
    let records = sequential(records);
    let share = |record: &Record| record.case.source.m as f64 / record.case.source.n as f64;
    let series = lines(&records, &["m", "workers"], &|record, _| {
        Some((share(record), record.metered.as_ref()?.io_work as f64))
    });
    let bound = |record: &Record| {
        let (sizes, arity) = (
            [record.case.source.n, record.case.source.m].map(|it| it as f64),
            record.inner_keys? as f64,
        );
        let (small, large) = (sizes[0].min(sizes[1]), sizes[0].max(sizes[1]));
        Some((share(record), small * (1.0 + (large / small).log(arity))))
    };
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

fn block_size(records: &[&Record]) -> Vec<Chart> {
    let series = lines(records, &["block"], &|record, _| {
        Some((record.case.block_bytes? as f64, record.time().median / 1e6))
    });
    paged(
        Chart::new(
            "block-size",
            "Time by block size",
            "block size in bytes",
            "milliseconds (timed)",
        ),
        series,
    )
}

fn speed_up(records: &[&Record]) -> Vec<Chart> {
    let series = lines(records, &["workers"], &|record, family| {
        let one = family.iter().find(|other| other.case.workers == 1)?;
        Some((record.case.workers as f64, one.time_over(record)?.median))
    });
    let chart = Chart::new("speed-up", "Speed-up", "workers", "speed over one worker's (timed)");
    paged(Chart { series: vec![diagonal("linear", &series)], ..chart }, series)
}

/// For the case with the most workers and then the most keys: each worker's share of each count.
fn per_worker(records: &[&Record]) -> Vec<Chart> {
    let size = |record: &&&Record| {
        (
            record.case.workers,
            record.case.source.n + record.case.source.m,
            record.case.algorithm == Algorithm::Tuned,
        )
    };
    let Some(record) = records.iter().rev().max_by_key(size).filter(|it| it.case.workers > 1)
    else {
        return Vec::new();
    };
    let shares = |label: String, values: Vec<f64>| {
        let total: f64 = values.iter().sum();
        let points =
            values.iter().enumerate().map(|(worker, value)| (worker as f64, 100.0 * value / total));
        (total > 0.0).then(|| Series::new(label, Style::Bars, points.collect()))
    };
    let counted = ["cycles", "llc_misses", "remote_dram_fills", "page_faults"]
        .into_iter()
        .filter_map(|name| {
            let counts = record.counts(name)?;
            let values = (0..record.case.workers)
                .map(|worker| counts.of_thread(worker))
                .collect::<Option<_>>()?;
            shares(format!("{name} ({})", counts.basis), values)
        });
    let pool = [
        shares(
            "tasks (the pool's count)".to_owned(),
            record.scheduling.iter().map(|it| it.tasks).collect(),
        ),
        shares(
            "idle time (timed)".to_owned(),
            record.scheduling.iter().map(|it| it.idle_ns).collect(),
        ),
    ];
    let chart = Chart::new(
        "per-worker",
        &format!("Per worker: {}", record.case),
        "worker",
        "share of the total, in %",
    );
    paged(chart, counted.chain(pool.into_iter().flatten()).collect())
}
