//! What a worker does while it waits for a latch: help, spin, and at last block.

use super::activity::Activity;
use super::job::{JobRef, while_exposed};
use super::latch::Latch;
use super::search::{Search, pause};
use super::waiters::Wants;
use super::worker::Worker;
use crate::topology::Distance;

/// How many stolen jobs may lie on one stack. A waiter at the limit only waits.
const MAX_NESTED_STEALS: u32 = 16;

impl Worker<'_> {
    /// Helps with the tasks of its own scope until `latch` opens.
    #[cold]
    pub(super) fn wait(&self, latch: &Latch<'_>) {
        let depth = self.nested_steals.get();
        let may_steal = depth < MAX_NESTED_STEALS;
        self.nested_steals.set(depth + 1);
        self.work_until(
            if may_steal { Wants::Forks(self.scope().id()) } else { Wants::Nothing },
            latch,
        );
        self.nested_steals.set(depth);
    }

    pub(super) fn work_until(&self, wants: Wants, latch: &Latch<'_>) {
        let hunger = matches!(wants, Wants::Forks(_)).then_some(&self.registry.hunger);
        while_exposed(|| {
            while !latch.is_open() {
                self.announce(Activity::Searching);
                self.station.tally.begin_idling();
                hunger.inspect(|hunger| hunger.begin());
                let (job, from) = self.next_job(wants, &|| latch.is_open()).unzip();
                hunger.inspect(|hunger| hunger.end());
                self.station.tally.end_idling();
                self.announce(from.flatten().map_or(Activity::Running, Activity::RunningStolen));
                job.into_iter().for_each(|job| self.run(job).release());
                if !self.local.deque.is_empty() {
                    // While a guest ran, its scope hid our older jobs from other waiters.
                    self.call(self.scope());
                }
            }
        });
    }

    /// A job, with its victim's distance if it is stolen. `None` once `done`.
    fn next_job(
        &self,
        wants: Wants,
        done: &dyn Fn() -> bool,
    ) -> Option<(JobRef, Option<Distance>)> {
        let (mut search, mut is_called) = (Search::default(), false);
        while !done() {
            let found = match wants {
                Wants::Forks(scope) => search.sweep(self, Some(scope), done).map(|stolen| {
                    debug_assert!(stolen.job.scope().is_within(scope));
                    stolen.call_for_the_rest(self)
                }),
                Wants::Guests => self.registry.take_guest().map(|job| (job, None)),
                Wants::Nothing => None,
            };
            if let Some((job, _)) = &found {
                // A job of an inner scope may be the one that another waiter was called for.
                if is_called && wants != Wants::Guests && wants != Wants::Forks(job.scope().id()) {
                    self.pass_the_call_on();
                }
                return found;
            }
            pause(done);
            if search.gives_up(self) {
                is_called = self.block(wants, done);
            }
        }
        if is_called {
            self.pass_the_call_on();
        }
        None
    }

    /// We leave the job that we were called for, and do not know whom it suits.
    fn pass_the_call_on(&self) {
        let (registry, all) = (self.registry, || 0..self.pool_size());
        if registry.has_work() {
            all().for_each(|index| _ = registry.waiters.call(|_| true, || index..=index));
            registry.idle.call(all);
        }
    }

    /// Returns whether the worker was called for a job.
    fn block(&self, wants: Wants, done: &dyn Fn() -> bool) -> bool {
        let mut blocks = false;
        let stay_up = || {
            if matches!(wants, Wants::Forks(_)) && !done() {
                self.registry.hunger.reveal_jobs();
            }
            blocks = !done() && !self.registry.has(wants);
            if blocks {
                self.station.tally.parks.add(1);
                self.announce(Activity::Sleeping);
            }
            !blocks
        };
        let is_called = self.registry.waiters.block(self.index, wants, stay_up, done);
        if blocks {
            self.announce(Activity::Searching);
        }
        is_called
    }
}
