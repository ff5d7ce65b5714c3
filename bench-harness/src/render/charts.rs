//! Which charts an experiment's cases make.

use itertools::Itertools;

use super::settings::Settings;
use super::svg::{Chart, Series, Style};
use crate::case::Algorithm;
use crate::results::Record;

/// More lines than this cannot be told apart, so they go into another chart.
const MAX_SERIES: usize = 8;
const MAX_CHARTS_OF_A_KIND: usize = 6;

/// The cases that differ only in the `free` settings, where there are several, each with its label.
pub(super) fn families<'a>(
    records: &[&'a Record],
    free: &[&str],
) -> Vec<(String, Vec<&'a Record>)> {
    let fixed = |record: &Record| {
        record.case.settings().map(|(name, value)| value.filter(|_| !free.contains(&name)))
    };
    let mut groups = records.iter().copied().into_group_map_by(|record| fixed(record));
    let in_order = records.iter().filter_map(|record| groups.remove(&fixed(record)));
    let families: Vec<Vec<&Record>> = in_order.filter(|family| family.len() > 1).collect();
    let settings =
        Settings::of(families.iter().flatten().map(|record| &record.case), &["algorithm"]);
    families.into_iter().map(|family| (settings.label(&family[0].case, free), family)).collect()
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

fn lines(
    records: &[&Record],
    free: &[&str],
    point: impl Fn(&Record, &[&Record]) -> Option<(f64, f64)>,
) -> Vec<Series> {
    let line = |(label, family): (String, Vec<&Record>)| {
        Series::new(label, Style::Line, family.iter().filter_map(|record| point(record, &family)))
    };
    families(records, free).into_iter().map(line).filter(|line| line.points.len() > 1).collect()
}

/// The line y = x, as far as the series reach along x.
fn diagonal(label: &str, series: &[Series]) -> Series {
    let ends = series.iter().flat_map(|it| &it.points).map(|point| point.0).minmax().into_option();
    Series::new(
        label.to_owned(),
        Style::Guide,
        ends.into_iter().flat_map(|(low, high)| [(low, low), (high, high)]),
    )
}

/// Metered figures are the same for any number of workers, so one case stands for all.
fn sequential<'a>(records: &[&'a Record]) -> Vec<&'a Record> {
    let key = |record: &&Record| {
        record.case.settings().map(|(name, value)| {
            value.filter(|_| !["workers", "pinning", "stealing", "memory"].contains(&name))
        })
    };
    records.iter().copied().unique_by(key).collect()
}

fn misses(records: &[&Record]) -> Vec<Chart> {
    let scatter = |point: &dyn Fn(&Record) -> Option<(f64, f64)>| -> Vec<Series> {
        let of = |algorithm: Algorithm| {
            let points = records
                .iter()
                .filter(|it| it.case.algorithm == algorithm)
                .filter_map(|it| point(it));
            Series::new(algorithm.to_string(), Style::Dots, points)
        };
        records
            .iter()
            .map(|it| it.case.algorithm)
            .unique()
            .map(of)
            .filter(|it| !it.points.is_empty())
            .collect()
    };
    let measured = scatter(&|record| Some((record.misses()?.0, record.predicted?.lines() as f64)));
    let basis = records.iter().filter_map(|record| Some(record.misses()?.1)).unique().join("; ");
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
    let series = lines(&records, &["m", "workers"], |record, _| {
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
    let guides = families(&records, &["m", "workers"]).into_iter().filter_map(|(_, family)| {
        let label = format!("m (1 + log(n/m)), B = {}", family[0].inner_keys?);
        Some(Series::new(label, Style::Guide, family.iter().filter_map(|record| bound(record))))
    });
    let guides = guides.unique_by(|guide| guide.label.clone()).take(3).collect();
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
    let series = lines(records, &["block"], |record, _| {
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
    let series = lines(records, &["workers"], |record, family| {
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
        (total > 0.0).then(|| Series::new(label, Style::Bars, points))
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
