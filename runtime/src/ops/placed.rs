//! Forks whose tasks say where their data lives.

use std::iter;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::enter;
use crate::sched::{Panics, Tasks, Worker};

/// Where each task's data lives, from 0 to 1.
pub(super) type Place<'a> = &'a (dyn Fn(usize) -> f64 + Sync);

/// Runs the tasks `0..count` of an unmetered fork, each exactly once, even if some panic.
pub(super) fn fork(count: usize, place: Place<'_>, tasks: &dyn Tasks, panics: &Panics) {
    enter::run(count, tasks, panics, &|worker, first| {
        share(worker.pool_size(), first..count, place, tasks, panics);
    });
}

fn share(
    workers: usize,
    range: Range<usize>,
    place: Place<'_>,
    tasks: &dyn Tasks,
    panics: &Panics,
) {
    // For each part of the interval, its tasks and how many of them have been claimed.
    let mut parts: Vec<(Vec<usize>, AtomicUsize)> =
        iter::repeat_with(Default::default).take(workers).collect();
    for index in range {
        parts[((place(index) * workers as f64) as usize).min(workers - 1)].0.push(index);
    }
    recruit(&AtomicBool::new(false), &|worker| {
        for (part, distance) in worker.parts() {
            let (indexes, claimed) = &parts[part];
            // Looking first keeps the line of a finished part shared.
            let claim = || {
                indexes
                    .get(claimed.load(Relaxed))
                    .and_then(|_| indexes.get(claimed.fetch_add(1, Relaxed)))
            };
            for &index in iter::from_fn(claim) {
                worker.count_placed(distance);
                panics.catch(index, || tasks.run_one(index));
            }
        }
    });
}

/// Has every idle worker `serve`, until one is `done`. Each offers two more calls while it serves, so a
/// node needs only one steal from afar: the rest of its workers find their calls nearby.
fn recruit(done: &AtomicBool, serve: &(dyn Fn(&Worker<'_>) + Sync)) {
    let on_worker = |body: &dyn Fn(&Worker<'_>)| {
        Worker::with_current(|worker| body(worker.expect("forked tasks run on workers")));
    };
    let call = |call: usize| match call {
        0 => {
            on_worker(serve);
            done.store(true, Relaxed);
        }
        _ => recruit(done, serve),
    };
    if !done.load(Relaxed) {
        let mut panics = Panics::default();
        on_worker(&|worker| worker.fork(0..3, &call, &panics));
        panics.resume_if_any();
    }
}
