//! A traced run: when each worker turned to what.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use bway_runtime::Activity;

use super::pools::{self, is_at_work};
use super::stage::{Inputs, Stage};
use crate::case::Case;
use crate::counters::lock;
use crate::results::Timeline;
use crate::subject::Operands;

/// The marks that are kept of a case, and the least that a worker may have of them.
const MARKS: usize = 40_000;
const WORKER_MARKS: usize = 500;
/// A task is told from the one before it if that took at least this part of the run.
const MAX_SLICES: u32 = 500;

type Log = Vec<(Instant, Activity)>;

/// `usual` is about how long a run takes.
pub(super) fn trace(
    case: &Case,
    inputs: &Inputs<'_>,
    operands: &dyn Operands,
    usual: Duration,
) -> Result<Timeline> {
    let room = WORKER_MARKS.max(MARKS / case.workers);
    let logs: Arc<[Mutex<Log>]> =
        (0..case.workers).map(|_| Mutex::new(Log::with_capacity(room + 1))).collect();
    let shared = Arc::clone(&logs);
    let note = move |worker: usize, activity: Activity| {
        let (mut log, now) = (lock(&shared[worker]), Instant::now());
        // Short tasks that follow each other are drawn as one, which leaves most of the room for steals.
        let continues = |&(since, last): &(Instant, Activity)| {
            is_at_work(last) && now - since < usual / (room as u32 / 8).min(MAX_SLICES)
        };
        if activity != Activity::Running || !log.last().is_some_and(continues) {
            // The last place of a full log is for the latest mark.
            log.truncate(room);
            log.push((now, activity));
        }
    };
    let pool = pools::builder(case).on_activity(note).with_every_task().build()?;
    let stage = Stage { case, inputs, pool: &pool };
    let (start, end) = pool.install(|| {
        let cold = stage.prepare(operands)?;
        for mut log in logs.iter().map(lock) {
            let latest = log.pop();
            log.clear();
            log.extend(latest);
        }
        let (start, outcome, end) = (Instant::now(), stage.apply(operands), Instant::now());
        drop(cold);
        stage.check(&*outcome).map(|()| (start, end))
    })?;
    drop(pool);
    Ok(timeline(&Vec::from_iter(logs.iter().map(|log| lock(log).clone())), room, start, end))
}

fn timeline(logs: &[Log], room: usize, start: Instant, end: Instant) -> Timeline {
    let whole_until = logs.iter().filter(|log| log.len() > room).map(|log| log[room - 1].0);
    let until = whole_until.fold(end, Instant::min);
    let since_start = |time: Instant| time.saturating_duration_since(start).as_nanos() as u64;
    let mut workers: Vec<Vec<(u64, String)>> = Vec::new();
    for log in logs {
        let mut marks: Vec<(u64, String)> = Vec::new();
        let first = log.iter().rposition(|(time, _)| *time <= start).unwrap_or(0);
        for &(time, activity) in log[first..].iter().take_while(|(time, _)| *time < until) {
            let what = match activity {
                Activity::Searching => Timeline::SEARCH.to_owned(),
                Activity::Sleeping => Timeline::SLEEP.to_owned(),
                Activity::RunningStolen(from) if time > start => {
                    format!("{}{}", Timeline::STEAL, from.name())
                }
                _ => Timeline::TASK.to_owned(),
            };
            marks.push((since_start(time), what));
        }
        workers.push(marks);
    }
    Timeline { duration_ns: since_start(until), is_whole: until == end, workers }
}
