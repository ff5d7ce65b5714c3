//! The scheduler's protocols under loom, which tries every interleaving and every stale read.
//!
//! The models compile the scheduler's own files against loom's primitives. A light and a heavy fence
//! together are as good as two `SeqCst` fences, and are modelled as such.
#![allow(unsafe_code, dead_code)]

#[path = "../src/sched/claims.rs"]
mod claims;
#[path = "../src/sched/hunger.rs"]
mod hunger;
#[path = "../src/sched/idle.rs"]
mod idle;
#[path = "../src/sched/latch.rs"]
mod latch;
#[path = "../src/sched/private.rs"]
mod private;
#[path = "../src/sched/signal.rs"]
mod signal;
#[path = "../src/sched/waiters.rs"]
mod waiters;

mod sync {
    pub use loom::sync::atomic::{
        AtomicBool, AtomicIsize, AtomicPtr, AtomicU8, AtomicU64, AtomicUsize, fence,
    };
    pub use loom::sync::{Condvar, Mutex, MutexGuard};

    // Loom runs a model's threads on the test's own.
    std::thread_local!(pub static HEAVY_FENCES: std::cell::Cell<usize> = const { std::cell::Cell::new(0) });

    pub fn heavy_fence() {
        HEAVY_FENCES.set(HEAVY_FENCES.get() + 1);
        light_fence();
    }

    pub const PRIVATE_JOBS: usize = 4;

    // A model that has no heavy fence can make the light ones as weak as they then are.
    std::thread_local!(pub static IS_PAIRED: std::cell::Cell<bool> = const { std::cell::Cell::new(true) });

    pub fn light_fence() {
        if IS_PAIRED.get() {
            fence(std::sync::atomic::Ordering::SeqCst);
        }
    }
}

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use idle::Idle;
use loom::cell::Cell;
use loom::thread;
use signal::Signal;
use sync::AtomicBool;
use waiters::{Waiters, Wants};

/// Loom checks for itself that nothing in it is raced on.
struct Shared<T>(T);
// SAFETY: as above.
unsafe impl<T> Send for Shared<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Shared<T> {}

#[test]
fn a_latch_wakes_its_owner_and_shows_what_its_holders_wrote() {
    loom::model(|| {
        let owner: &'static Arc<Signal> = Box::leak(Box::default());
        let job = Arc::new(Shared((latch::Latch::new(owner), [Cell::new(0), Cell::new(0)])));
        job.0.0.hold();
        for index in 0..2 {
            let job = job.clone();
            thread::spawn(move || {
                job.0.1[index].set(1);
                // SAFETY: each thread has one hold.
                unsafe { latch::Latch::release(&job.0.0) };
            });
        }
        owner.wait_until(|| job.0.0.is_open());
        assert_eq!(job.0.1.each_ref().map(Cell::get), [1, 1]);
    });
}

/// If the wake-up were lost, loom would report the sleeper's deadlock.
#[test]
fn a_queued_job_is_seen_or_its_waiter_is_called() {
    loom::model(|| {
        let pool = Arc::new((Waiters::new([Arc::default()].into_iter()), AtomicBool::new(false)));
        let waiter = thread::spawn({
            let pool = pool.clone();
            move || {
                let called = pool.0.block(0, Wants::Forks(8), || pool.1.load(Relaxed), || false);
                assert!(pool.1.load(Relaxed) || called);
            }
        });
        pool.1.store(true, Relaxed);
        assert!(!pool.0.call(|wants| wants == Wants::Forks(16), || 0..1));
        pool.0.call(|wants| wants == Wants::Forks(8), || 0..1);
        waiter.join().unwrap();
    });
}

/// Idle workers, one job that may be queued, and for each worker something that only its holder touches.
struct Pool {
    idle: Idle,
    has_job: AtomicBool,
    locals: Shared<Vec<Cell<u8>>>,
}

impl Pool {
    fn new(workers: usize) -> Arc<Self> {
        let locals = Shared((0..workers).map(|_| Cell::new(0)).collect());
        Arc::new(Self {
            idle: Idle::new(workers, workers),
            has_job: AtomicBool::new(false),
            locals,
        })
    }

    fn queue(&self) {
        self.has_job.store(true, Relaxed);
        self.idle.call(|| 0..self.locals.0.len());
    }

    fn hand_on(&self, idle::Unattended(is_unattended): idle::Unattended) {
        if is_unattended && self.has_job.load(Relaxed) {
            self.idle.call(|| 0..self.locals.0.len());
        }
    }

    /// A worker's own thread, until it finds the job.
    fn serve(self: &Arc<Self>, index: usize) -> thread::JoinHandle<()> {
        let pool = self.clone();
        thread::spawn(move || {
            while pool.idle.resume(index, || false) {
                pool.locals.0[index].set(1);
                if pool.has_job.load(Relaxed) {
                    return;
                }
                pool.hand_on(pool.idle.sleep(index));
            }
        })
    }

    /// Takes the worker if it can, and says whether it did.
    fn borrow(&self, index: usize) -> bool {
        let is_ours = self.idle.borrow_sleeper(index)
            || self.idle.borrow_searcher(index).map(|left| self.hand_on(left)).is_some();
        is_ours.then(|| self.locals.0[index].set(2)).is_some()
    }
}

fn bounded(model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(2);
    builder.check(model);
}

#[test]
fn a_queued_job_is_found_by_the_last_searcher_or_a_sleeper_is_woken() {
    loom::model(|| {
        let pool = Pool::new(1);
        let worker = pool.serve(0);
        pool.queue();
        worker.join().unwrap();
    });
}

#[test]
fn a_caller_has_its_worker_to_itself_and_hands_on_what_was_queued_meanwhile() {
    bounded(|| {
        let pool = Pool::new(1);
        let worker = pool.serve(0);
        let caller = thread::spawn({
            let pool = pool.clone();
            move || {
                if pool.borrow(0) {
                    pool.idle.begin_search();
                    pool.hand_on(pool.idle.sleep(0));
                }
            }
        });
        pool.queue();
        [worker, caller].into_iter().for_each(|thread| thread.join().unwrap());
    });
}

/// Worker 0 counts as searching, but its thread never runs, and the caller never gives it back.
#[test]
fn a_caller_that_takes_the_last_searcher_wakes_another() {
    bounded(|| {
        let pool = Pool::new(2);
        let worker = pool.serve(1);
        let caller = thread::spawn({
            let pool = pool.clone();
            move || assert!(pool.borrow(0))
        });
        pool.queue();
        [worker, caller].into_iter().for_each(|thread| thread.join().unwrap());
    });
}

#[test]
fn small_jobs_wake_one_worker_of_any_number() {
    loom::model(|| {
        let pool = Pool::new(64);
        for index in 0..64 {
            assert!(pool.idle.resume(index, || false));
            pool.hand_on(pool.idle.sleep(index));
        }
        let woken = || (0..10).filter(|_| pool.idle.call(|| 0..64)).count();
        assert!(pool.borrow(63));
        assert_eq!(woken(), 1);
        // Once it has a job too, there is a searcher for each of the two.
        assert!(pool.idle.resume(0, || false) && pool.idle.end_search().0);
        assert_eq!(woken(), 2);
    });
}

/// The hunger of so many workers, who all have a job.
fn sated(workers: usize) -> hunger::Hunger {
    let hunger = hunger::Hunger::new(workers, false);
    (0..workers).for_each(|_| hunger.end());
    hunger
}

/// One thief may rely on the other's fence, or come after the other's hunger has ended.
#[test]
fn a_private_job_is_seen_or_its_owner_sees_the_hunger() {
    loom::model(|| {
        let pool = Arc::new((private::Private::<u8>::new(), sated(3)));
        let [passing, staying] = [true, false].map(|leaves| {
            let pool = pool.clone();
            thread::spawn(move || {
                pool.1.begin();
                pool.1.reveal_jobs();
                if leaves {
                    pool.1.end();
                }
                !leaves && pool.0.has_jobs()
            })
        });
        pool.0.push(std::ptr::dangling_mut());
        let publishes = pool.1.is_felt();
        passing.join().unwrap();
        assert!(staying.join().unwrap() || publishes);
    });
}

/// The owner has one public job. A thief takes it, and then each private one that it sees.
#[test]
fn a_job_that_is_held_back_is_seen_by_whoever_takes_the_one_before() {
    loom::model(|| {
        let station = Arc::new((private::Private::<u8>::new(), AtomicBool::new(true)));
        let thief = thread::spawn({
            let station = station.clone();
            move || {
                station.1.store(false, Relaxed);
                sync::fence(std::sync::atomic::Ordering::SeqCst);
                std::iter::from_fn(|| station.0.seize(|| true, |_| ())).count()
            }
        });
        let (stack, has_public) = (&station.0, || station.1.load(Relaxed));
        let is_held = |_: &u8| {
            stack.push(std::ptr::dangling_mut());
            stack.is_held_back() || stack.hold_back(has_public)
        };
        let held = (0..2).take_while(is_held).count();
        assert!(thief.join().unwrap() >= held);
    });
}

#[test]
fn the_oldest_job_that_is_held_back_is_seen_without_a_heavy_fence() {
    sync::IS_PAIRED.set(false);
    loom::model(|| {
        let station = Arc::new((private::Private::<u8>::new(), AtomicBool::new(true)));
        let owner = thread::spawn({
            let station = station.clone();
            move || {
                station.0.push(std::ptr::dangling_mut());
                station.0.hold_back(|| station.1.load(Relaxed))
            }
        });
        station.1.store(false, Relaxed);
        sync::fence(std::sync::atomic::Ordering::SeqCst);
        let is_seen = station.0.has_jobs();
        assert!(!owner.join().unwrap() || is_seen);
    });
    sync::IS_PAIRED.set(true);
}

#[test]
fn a_call_ends_a_brief_sleep_too() {
    loom::model(|| {
        let idle = Arc::new(Idle::new(1, 1));
        assert!(idle.resume(0, || false) && idle.sleep(0).0);
        let worker = thread::spawn({
            let idle = idle.clone();
            move || {
                idle.sleeps_for(0, std::time::Duration::ZERO, || false);
                assert!(idle.resume(0, || false));
            }
        });
        assert!(idle.call(|| 0..1));
        worker.join().unwrap();
    });
}

#[test]
fn a_spell_of_hunger_takes_one_heavy_fence() {
    loom::model(|| {
        sync::HEAVY_FENCES.set(0);
        let hunger = Arc::new(sated(3));
        for spell in 1..=2 {
            (0..2).for_each(|_| hunger.begin());
            let other = thread::spawn({
                let hunger = hunger.clone();
                move || hunger.reveal_jobs()
            });
            hunger.reveal_jobs();
            other.join().unwrap();
            (0..2).for_each(|_| hunger.end());
            assert_eq!((sync::HEAVY_FENCES.get(), hunger.is_felt()), (spell, false));
        }
    });
}

/// A thief whose claim was cancelled must not mistake the next thief's for its own.
#[test]
fn two_thieves_and_an_owner_take_each_job_once() {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(3);
    model.check(|| {
        let stack = Arc::new(private::Private::<u8>::new());
        let job = std::ptr::without_provenance_mut;
        stack.push(job(1));
        let thieves = [stack.clone(), stack.clone()]
            .map(|stack| thread::spawn(move || stack.seize(|| true, |job| job.addr())));
        let mut taken = Vec::new();
        stack.publish(|job| taken.push(job.addr()), || ());
        stack.push(job(2));
        taken.extend((stack.pop(stack.depth()) || stack.settle()).then_some(2));
        taken.extend(thieves.into_iter().filter_map(|thief| thief.join().unwrap()));
        taken.sort();
        assert_eq!(taken, [1, 2]);
    });
}

#[test]
fn each_job_goes_to_one_of_owner_deque_and_thief() {
    for publish in [false, true] {
        loom::model(move || {
            let jobs = Arc::new(Shared([(); 3].map(|()| Cell::new(0))));
            let stack = Arc::new(private::Private::<u8>::new());
            // Running a job checks that the owner's setting it up is visible.
            let run = |jobs: &Shared<[Cell<u8>; 3]>, index: usize| {
                assert_eq!(jobs.0[index].replace(2), 1)
            };
            let thief = thread::spawn({
                let (jobs, stack) = (jobs.clone(), stack.clone());
                move || {
                    stack
                        .seize(|| true, |job| job)
                        .into_iter()
                        .for_each(|job| run(&jobs, job.addr()))
                }
            });
            let push = |index: usize| {
                jobs.0[index].set(1);
                stack.push(std::ptr::without_provenance_mut(index));
                index
            };
            let pop =
                |index| (stack.pop(stack.depth()) || stack.settle()).then(|| run(&jobs, index));
            pop(push(0));
            let (outer, inner) = (push(1), push(2));
            if publish {
                stack.publish(|job| run(&jobs, job.addr()), || ());
            }
            pop(inner);
            pop(outer);
            thief.join().unwrap();
            assert_eq!(jobs.0.each_ref().map(Cell::get), [2; 3]);
        });
    }
}

#[test]
fn each_task_of_a_range_is_claimed_once() {
    for (open, patience) in [(true, 0), (false, 0), (false, 1)] {
        loom::model(move || {
            let claims = Arc::new(claims::Claims::new(4, open));
            let thief = thread::spawn({
                let (claims, mut waits) = (claims.clone(), 0..patience);
                move || {
                    claims.open(|| {
                        waits.next().map_or_else(
                            || {
                                thread::yield_now();
                                false
                            },
                            |_| true,
                        )
                    });
                    claims.claim_back_half().map_or(4..4, |(half, _)| half)
                }
            });
            let ours = 1 + (1..4).take_while(|&index| claims.claim_next(index)).count();
            assert_eq!(thief.join().unwrap(), ours..4);
        });
    }
}
