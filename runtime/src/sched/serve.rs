//! The two threads that can hold a worker: its own, and a caller that stands in for it.

use std::cell::Cell;
use std::hint;
use std::time::Duration;

use super::activity::Activity;
use super::context::as_outsider;
use super::job::{JobRef, while_exposed};
use super::registry::Registry;
use super::scope::Scope;
use super::search::{Search, pause};
use super::worker::Worker;
use crate::topology::Distance;

/// How often a caller tries for a worker that is in the middle of a look. It comes to a few microseconds.
const TRIES: u32 = 200;
/// Beside a sleep this long, it costs little to undo what [`when_idle`] did.
const IDLE: Duration = Duration::from_millis(100);

thread_local!(static WHEN_IDLE: Cell<Option<fn()>> = const { Cell::new(None) });

/// If the calling thread is a pool's own, has it call `chore` once, when it next has slept for a tenth of a
/// second. A panic in that aborts.
///
/// It serves `bway-btree`, and is not part of the stable interface.
#[doc(hidden)]
pub fn when_idle(chore: fn()) {
    WHEN_IDLE.set(Some(chore));
}

impl Registry {
    /// Makes the calling thread worker `index`'s own, until the registry ends.
    pub fn serve(&self, index: usize, is_pinned: bool) {
        // SAFETY: `serve` uses it only between taking the worker and letting go.
        let worker = unsafe { Worker::new(self, index, is_pinned) };
        worker.as_current(|| while_exposed(|| worker.serve()));
    }

    /// Has the calling thread, which is no worker, run `body` as one that has no job, by preference
    /// the one that is `near`. It never waits: false if every worker has a job, or one is queued.
    pub fn stand_in(&self, near: Option<usize>, body: &dyn Fn(&Worker<'_>)) -> bool {
        struct GiveBack<'a>(&'a Worker<'a>);
        impl Drop for GiveBack<'_> {
            fn drop(&mut self) {
                let Worker { registry, station, index, .. } = *self.0;
                station.tally.begin_idling();
                registry.hunger.begin();
                registry.idle.begin_search();
                registry.hand_on(registry.idle.sleep(index), index);
            }
        }
        let Some(index) = self.borrow_worker(near) else { return false };
        // SAFETY: we hold it until the guard gives it back.
        let worker = unsafe { Worker::new(self, index, false) };
        let _give_back = GiveBack(&worker);
        self.hunger.end();
        worker.station.tally.end_idling();
        worker.as_current(|| worker.in_scope(&Scope::root(), || body(&worker)));
        true
    }

    /// A sleeper is the better one to take, as a searcher is ready to help.
    fn borrow_worker(&self, near: Option<usize>) -> Option<usize> {
        // Callers that came and went could keep an installed closure waiting for ever.
        if self.has_installs() {
            return None;
        }
        let sleeper = |&index: &usize| self.idle.borrow_sleeper(index);
        let searcher = |&index: &usize| {
            self.idle.borrow_searcher(index).map(|left| self.hand_on(left, index)).is_some()
        };
        let any = |_| {
            let found = (0..self.workers()).find(sleeper);
            found.or_else(|| (0..self.workers()).find(searcher)).or_else(|| {
                hint::spin_loop();
                None
            })
        };
        let near = near.filter(|index| sleeper(index) || searcher(index));
        near.or_else(|| (0..TRIES).take_while(|_| self.idle.has_any()).find_map(any))
    }
}

impl Worker<'_> {
    fn serve(&self) {
        let (registry, idle) = (self.registry, &self.registry.idle);
        let (mut search, mut has_slept) = (Search::default(), true);
        while self.resume() {
            if has_slept {
                self.announce(Activity::Searching);
            }
            while let Some((job, from)) = self.find_job(&mut search) {
                self.run_found(job, from);
                search = Search::default();
            }
            has_slept = search.gives_up(self) && {
                registry.hunger.reveal_jobs();
                !registry.has_work()
            };
            if has_slept {
                self.station.tally.parks.add(1);
                self.announce(Activity::Sleeping);
                registry.hand_on(idle.sleep(self.index), self.index);
            } else {
                idle.pause(self.index);
                pause(&|| false);
            }
        }
    }

    /// Waits to hold the worker again, and does the chore if that takes long. False once the registry has ended.
    fn resume(&self) -> bool {
        let (idle, has_ended) = (&self.registry.idle, || self.registry.has_ended());
        // Up to the last moment a caller may take the worker, and leave it asleep. So every wait is timed.
        while WHEN_IDLE.get().is_some() && !has_ended() {
            if idle.try_resume(self.index) {
                return true;
            }
            if idle.sleeps_for(self.index, IDLE, has_ended) {
                WHEN_IDLE.take().into_iter().for_each(as_outsider);
            }
        }
        idle.resume(self.index, has_ended)
    }

    /// One look. It finishes work that has begun before it starts more.
    fn find_job(&self, search: &mut Search) -> Option<(JobRef, Option<Distance>)> {
        let registry = self.registry;
        let found = match search.sweep(self, None, &|| false) {
            Some(stolen) => Ok(stolen),
            None => Err(registry.take_guest().or_else(|| registry.take_root())?),
        };
        registry.hunger.end();
        let unattended = registry.idle.end_search();
        let found = found.map_or_else(|job| (job, None), |stolen| stolen.call_for_the_rest(self));
        registry.hand_on(unattended, self.index);
        Some(found)
    }

    fn run_found(&self, job: JobRef, from: Option<Distance>) {
        self.station.tally.end_idling();
        self.announce(from.map_or(Activity::Running, Activity::RunningStolen));
        let finished = self.run(job);
        // The job's owner may go straight on, and should then find this worker idle.
        self.registry.hunger.begin();
        self.registry.idle.begin_search();
        finished.release();
        self.announce(Activity::Searching);
        self.station.tally.begin_idling();
    }
}
