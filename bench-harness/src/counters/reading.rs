//! What a counter read, and what that means.

use serde::{Deserialize, Serialize};

/// One thread's count over a region. The times are of the thread's running; both are 0 for a count
/// that cannot be interrupted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Reading {
    pub count: u64,
    pub enabled_ns: u64,
    /// How much of that the event had a counter.
    pub running_ns: u64,
}

impl Reading {
    /// The count, scaled up if the event shared its counter. `None` if it never had one. A thread
    /// that did not run at all has a true zero.
    pub fn value(self) -> Option<f64> {
        match self.running_ns {
            _ if !self.is_scaled() => Some(self.count as f64),
            0 => None,
            running => Some(self.count as f64 * self.enabled_ns as f64 / running as f64),
        }
    }

    pub fn is_scaled(self) -> bool {
        self.running_ns < self.enabled_ns
    }

    pub(super) fn since(self, earlier: Self) -> Self {
        Self {
            count: self.count.saturating_sub(earlier.count),
            enabled_ns: self.enabled_ns.saturating_sub(earlier.enabled_ns),
            running_ns: self.running_ns.saturating_sub(earlier.running_ns),
        }
    }

    /// Adds the same event's reading over a later stretch.
    pub(super) fn then(self, later: Self) -> Self {
        Self { enabled_ns: self.enabled_ns + later.enabled_ns, ..self.and(later) }
    }

    /// Adds another event's reading over the same stretch. The sum is as uncertain as its worse part.
    pub(super) fn plus(self, other: Self) -> Self {
        let share = |it: Self| {
            if it.is_scaled() { it.running_ns as f64 / it.enabled_ns as f64 } else { 1.0 }
        };
        let (worse, better) =
            if share(self) < share(other) { (self, other) } else { (other, self) };
        // The better part is scaled down to the time for which the worse had a counter.
        let more = better.value().map_or(0.0, |value| value * share(worse));
        Self { count: worse.count + more.round() as u64, ..worse }
    }

    /// Adds the same thread's reading from another kind of core.
    pub(super) fn and(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            enabled_ns: self.enabled_ns.max(other.enabled_ns),
            running_ns: self.running_ns + other.running_ns,
        }
    }

    /// The sum over threads, unless one of them is unknown.
    pub fn total(threads: &[Self]) -> Option<f64> {
        threads.iter().map(|reading| reading.value()).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::Reading;

    fn reading(count: u64, enabled_ns: u64, running_ns: u64) -> Reading {
        Reading { count, enabled_ns, running_ns }
    }

    #[test]
    fn multiplexing_is_scaled_and_never_scheduled_is_not_zero() {
        let (whole, quarter, never, asleep) =
            (reading(7, 50, 50), reading(10, 80, 20), reading(0, 80, 0), reading(0, 0, 0));
        assert_eq!(
            [whole, quarter, never, asleep].map(Reading::value),
            [Some(7.0), Some(40.0), None, Some(0.0)]
        );
        assert_eq!([whole, quarter].map(Reading::is_scaled), [false, true]);
        assert_eq!(Reading::total(&[whole, quarter, asleep]), Some(47.0));
        assert_eq!(Reading::total(&[whole, never]), None);
        assert_eq!(reading(17, 130, 70).since(whole), quarter);
        assert_eq!(quarter.and(reading(5, 80, 60)).value(), Some(15.0));
        assert_eq!(whole.then(quarter), reading(17, 130, 70));
        let eight = reading(8, 79, 79);
        assert_eq!([eight.plus(quarter), quarter.plus(eight)], [reading(12, 80, 20); 2]);
        assert_eq!([asleep.plus(whole), whole.plus(never)].map(Reading::value), [Some(7.0), None]);
    }
}
