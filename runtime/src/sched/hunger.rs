//! Whether any worker wants a forked job. While one does, forks are published.
//!
//! A job that was pushed before the hunger began may be private, and its push not yet visible. One
//! heavy fence shows all such jobs, and no new one can hide until the hunger has ended. So a spell of
//! hunger needs one fence, however many workers go to sleep in it.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use super::sync::{AtomicUsize, Mutex, heavy_fence};

/// Says that the word has not been zero since a moment at which no job was hidden.
const FENCED: usize = 1;
const WORKER: usize = 2;

pub(super) struct Hunger {
    /// A `WORKER` for each hungry one, awake or not, and `FENCED`.
    word: AtomicUsize,
    workers: usize,
    /// Workers that come for a fence while one is under way share it.
    fencing: Mutex<()>,
}

impl Hunger {
    /// All `workers` start hungry. An `endless` hunger keeps any job from being private, and so never needs
    /// a fence.
    pub fn new(workers: usize, endless: bool) -> Self {
        let workers = workers + usize::from(endless);
        Self {
            word: AtomicUsize::new((workers * WORKER) | FENCED),
            workers,
            fencing: Mutex::new(()),
        }
    }

    /// An owner asks after each push.
    #[inline(always)]
    pub fn is_felt(&self) -> bool {
        self.word.load(Relaxed) != 0
    }

    /// Whether every worker is hungry, so that none has a job to offer.
    pub fn is_total(&self) -> bool {
        self.word.load(SeqCst) / WORKER == self.workers
    }

    /// Whether each job is visible, or its owner publishes it.
    pub fn has_revealed(&self) -> bool {
        self.word.load(SeqCst) & FENCED != 0
    }

    pub fn begin(&self) {
        let was = self.word.fetch_add(WORKER, SeqCst);
        if was == (self.workers - 1) * WORKER {
            // Nobody has a job to hide, and this worker keeps the word from zero.
            self.word.fetch_or(FENCED, SeqCst);
        }
    }

    pub fn end(&self) {
        if self.word.fetch_sub(WORKER, SeqCst) == WORKER | FENCED {
            // If another worker has come meanwhile, the word was never zero and the flag is still true.
            let _ = self.word.compare_exchange(FENCED, 0, SeqCst, SeqCst);
        }
    }

    /// From now on each job is visible to the caller, who is hungry, or its owner publishes it.
    pub fn reveal_jobs(&self) {
        if !self.has_revealed() {
            let _turn = self.fencing.lock().unwrap_or_else(PoisonError::into_inner);
            if !self.has_revealed() {
                heavy_fence();
                self.word.fetch_or(FENCED, SeqCst);
            }
        }
    }
}
