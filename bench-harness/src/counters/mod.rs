//! Counting events on the threads of this process. An event that cannot be counted has a reason, and
//! never a zero.

mod catalog;
mod reading;
mod refusal;

mod pmu;
mod tap;

use std::fs;
use std::path::Path;

pub(crate) use catalog::{Metric, STANDARD};
pub(crate) use reading::Reading;

use catalog::{Code, Family};
use pmu::Pmu;
use refusal::Circumstances;
use tap::Tap;

use crate::lists::distinct;

/// A thread to count on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Thread {
    /// The kernel's id; 0 where there is none.
    pub id: i32,
    pub pinned_cpu: Option<usize>,
}

impl Thread {
    pub fn current() -> Self {
        let link = fs::read_link("/proc/thread-self").ok();
        let id = link.and_then(|link| link.file_name()?.to_str()?.parse().ok());
        Self { id: id.unwrap_or(0), pinned_cpu: None }
    }
}

/// One quantity, counted on several threads from the moment that it is opened.
pub struct Gauge {
    /// For each thread, a tap for each kind of core that it can run on, with its last reading.
    taps: Vec<Vec<(Tap, Reading)>>,
    event: String,
}

impl Gauge {
    /// Counts one of the quantities that `bway doctor` lists, on every thread that the process has
    /// now. The error says why not, with the remedy.
    pub fn on_all_threads(name: &str) -> Result<Self, String> {
        if !STANDARD.contains(&name) {
            return Err(format!(
                "there is no counter {name:?}; choose from {}",
                STANDARD.join(", ")
            ));
        }
        let tasks = fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
        let ids = tasks.filter_map(|task| task.file_name().to_str()?.parse().ok());
        let threads: Vec<Thread> = ids.map(|id| Thread { id, pinned_cpu: None }).collect();
        Self::open(
            &Metric::standard(name),
            if threads.is_empty() { &[Thread { id: 0, pinned_cpu: None }] } else { &threads },
        )
    }

    /// The total since the last call, or since the gauge was opened.
    pub fn lap_total(&mut self) -> Result<f64, String> {
        Reading::total(&self.lap()?).ok_or_else(|| NEVER_SCHEDULED.to_owned())
    }

    pub(crate) fn open(metric: &Metric, threads: &[Thread]) -> Result<Self, String> {
        let (family, units) =
            (Family::of_host(), Pmu::all(Path::new("/sys/bus/event_source/devices")));
        let mut events: Vec<String> = Vec::new();
        let mut open = |thread: &Thread, unit: &Pmu| {
            let refused = |error: &std::io::Error| Circumstances::here(unit.exists).explain(error);
            let Some((code, event)) = unit.event(family, metric) else {
                // If nothing can be counted, that is the better reason.
                Tap::perf(thread.id, (0, 0)).map_err(|error| refused(&error))?;
                return Err(
                    "no event for it is known on this kind of core; add a raw one to the config"
                        .to_owned(),
                );
            };
            events.push(event);
            let mut tap = match (code, unit.encode(code)) {
                (Code::Proc(file, names), _) => {
                    Tap::Proc(format!("/proc/self/task/{}/{file}", thread.id), names)
                }
                (_, encoding) => Tap::perf(thread.id, encoding.unwrap_or_default())
                    .map_err(|error| refused(&error))?,
            };
            tap.read().map(|start| (tap, start))
        };
        let on_thread = |thread: &Thread| {
            let units = units.iter().filter(|unit| unit.serves(thread.pinned_cpu));
            units
                .take(if metric.is_hardware() { usize::MAX } else { 1 })
                .map(|unit| open(thread, unit))
                .collect()
        };
        let taps = threads.iter().map(on_thread).collect::<Result<_, String>>()?;
        Ok(Self { taps, event: distinct(events).join("; ") })
    }

    /// What exactly it counts.
    pub(crate) fn event(&self) -> &str {
        &self.event
    }

    /// Each thread's reading since the last call.
    pub(crate) fn lap(&mut self) -> Result<Vec<Reading>, String> {
        let add = |sum: Reading, (tap, last): &mut (Tap, Reading)| {
            let now = tap.read()?;
            Ok(sum.and(now.since(std::mem::replace(last, now))))
        };
        self.taps.iter_mut().map(|taps| taps.iter_mut().try_fold(Reading::default(), add)).collect()
    }
}

pub(crate) const NEVER_SCHEDULED: &str =
    "it never got a counter; stop other profilers, or run `sysctl kernel.nmi_watchdog=0`";

/// Reads each line of a buffer several times the size of the cache, and returns the lines read and the counts of
/// `metric` meanwhile. Every line comes from memory, so a count of fills should be near the lines.
pub(crate) fn calibrate(
    metric: &str,
    cache_bytes: usize,
    line_bytes: usize,
) -> Result<(f64, f64), String> {
    let mut gauge = Gauge::open(&Metric::standard(metric), &[Thread::current()])?;
    let lines = (4 * cache_bytes).max(64 << 20).next_power_of_two() / line_bytes;
    let memory = vec![1u8; lines * line_bytes];
    gauge.lap()?;
    // Triangular numbers visit every line of a power of two once, at no stride that a prefetcher learns.
    let sum = (0..lines)
        .fold(0, |sum, i| sum + usize::from(memory[i * (i + 1) / 2 % lines * line_bytes]));
    let count = gauge.lap_total()?;
    Ok((std::hint::black_box(sum) as f64, count))
}
