//! Timing contenders in turn, and showing the outcome.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

use bway_bench::stats::Estimate;
use bway_runtime::Pool;

const ROUNDS: usize = 9;

/// Pools of one worker and of two.
pub static POOLS: LazyLock<[Pool; 2]> = LazyLock::new(|| {
    [1, 2].map(|threads| Pool::builder().threads(threads).build().expect("threads start"))
});

/// One run: the nanoseconds that it took, those that dropping its result took, and the result's size.
pub type Lap = (f64, f64, usize);
pub type Contender<'a> = &'a dyn Fn() -> Lap;

pub fn lap<R>(run: impl FnOnce() -> R, size: impl FnOnce(&R) -> usize) -> Lap {
    let (start, result) = (Instant::now(), black_box(run()));
    let (time, size) = (start.elapsed().as_nanos() as f64, size(&result));
    let start = Instant::now();
    drop(result);
    (time, start.elapsed().as_nanos() as f64, size)
}

#[derive(Clone, Default)]
pub struct Times {
    pub making: Vec<f64>,
    pub dropping: Vec<f64>,
}

/// Each run that is timed follows one that is not. One that takes over a quarter of a second is not
/// helped by that, and runs once a round; over a second, it runs in the first two rounds only.
pub fn race<const N: usize>(contenders: [Contender<'_>; N]) -> [Times; N] {
    let mut times: [Times; N] = std::array::from_fn(|_| Times::default());
    let mut answer: Option<usize> = None;
    for turn in (0..ROUNDS).flat_map(|round| round..round + N) {
        let (run, own) = (contenders[turn % N], &mut times[turn % N]);
        if own.making.len() >= 2 && median(&own.making) > 1e9 {
            continue;
        }
        let first = run();
        let (making, dropping, size) = if first.0 > 2.5e8 { first } else { run() };
        assert_eq!(*answer.get_or_insert(size), size, "contender {} disagrees", turn % N);
        own.making.push(making);
        own.dropping.push(dropping);
    }
    times
}

pub fn median(samples: &[f64]) -> f64 {
    Estimate::of(samples.iter().copied()).expect("there are samples").median
}

pub fn figure(value: f64) -> String {
    format!("{value:.*}", if value < 10.0 { 2 } else { usize::from(value < 100.0) })
}

pub fn milliseconds(samples: &[f64]) -> String {
    figure(median(samples) / 1e6)
}

/// How many times as long `slow` takes as `fast`, with its 95% interval.
pub fn ratio(slow: &Times, fast: &Times) -> String {
    let estimate = Estimate::of_ratios(&slow.making, &fast.making).expect("there are samples");
    let interval =
        estimate.interval.map(|(low, high)| format!(" ({}–{})", figure(low), figure(high)));
    format!("{}x{}", figure(estimate.median), interval.unwrap_or_default())
}

pub fn markdown(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let head =
        format!("| {} |\n|---|{}\n", headings.join(" | "), "--:|".repeat(headings.len() - 1));
    rows.into_iter().fold(head, |table, row| format!("{table}| {} |\n", row.join(" | ")))
}
