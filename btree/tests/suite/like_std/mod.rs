//! What programs rely on in std's trees, besides their results: what a call costs, what it drops and when, and
//! which types it accepts.

mod costs;
mod effects;
mod order;
mod variance;

use std::cell::RefCell;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// What has been done to the items of this thread.
#[derive(Default)]
struct Log {
    comparisons: usize,
    clones: usize,
    drops: Vec<(u32, u32)>,
    /// The item whose drop panics.
    bomb: Option<(u32, u32)>,
}

thread_local!(static LOG: RefCell<Log> = RefCell::default());

/// What `body` returns, and what it does.
fn logged<R>(body: impl FnOnce() -> R) -> (R, Log) {
    LOG.take();
    (bway_runtime::sequential(body), LOG.take())
}

/// A number, and a mark that the order ignores.
struct Item(u32, AtomicU32);

fn item(number: u32, mark: u32) -> Item {
    Item(number, mark.into())
}

impl Item {
    fn parts(&self) -> (u32, u32) {
        (self.0, self.1.load(Relaxed))
    }
}

impl Clone for Item {
    fn clone(&self) -> Self {
        LOG.with_borrow_mut(|log| log.clones += 1);
        item(self.0, self.1.load(Relaxed))
    }
}

impl Drop for Item {
    fn drop(&mut self) {
        LOG.with_borrow_mut(|log| log.drops.push(self.parts()));
        if LOG.with_borrow_mut(|log| log.bomb.take_if(|bomb| *bomb == self.parts())).is_some() {
            std::panic::resume_unwind(Box::new(()));
        }
    }
}

impl Ord for Item {
    fn cmp(&self, other: &Self) -> Ordering {
        LOG.with_borrow_mut(|log| log.comparisons += 1);
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Item {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Item {}

impl Hash for Item {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl fmt::Debug for Item {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parts().fmt(f)
    }
}
