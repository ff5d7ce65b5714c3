//! One quantity on one thread, or on the whole machine. A thread's is of user space only.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::{io, mem};

use super::reading::Reading;
use super::recipe::Source;
use super::refusal::is_out_of_files;
use crate::machine::field;

pub(super) struct Counter {
    /// For each kind of core, the events to sum, each with its last reading.
    kinds: Vec<Vec<(OpenEvent, Reading)>>,
    is_paused: bool,
    /// Since the last lap, up to the last reading.
    booked: Result<Reading, String>,
}

impl Counter {
    /// It is enough that the sources of one kind of core open.
    pub fn open(kinds: &[Vec<Source>], thread: i32) -> io::Result<Self> {
        let (mut opened, mut refusal): (Vec<Vec<(OpenEvent, Reading)>>, _) = (Vec::new(), None);
        for sources in kinds {
            let open = |source: &Source| Ok((OpenEvent::new(*source, thread)?, Reading::default()));
            match sources.iter().map(open).collect() {
                Ok(events) => opened.push(events),
                Err(error) if is_out_of_files(&error) => return Err(error),
                Err(error) => refusal = Some(error),
            }
        }
        let counter = Self { kinds: opened, is_paused: false, booked: Ok(Reading::default()) };
        refusal.filter(|_| counter.kinds.is_empty()).map_or(Ok(counter), Err)
    }

    /// What it has counted since the last call, but for its pauses.
    pub fn lap(&mut self) -> Result<Reading, String> {
        self.book();
        mem::replace(&mut self.booked, Ok(Reading::default()))
    }

    fn book(&mut self) {
        match (self.advance(), &mut self.booked) {
            (Ok(more), Ok(booked)) if !self.is_paused => *booked = booked.then(more),
            (Err(reason), booked) => *booked = Err(reason),
            _ => {}
        }
    }

    fn advance(&mut self) -> Result<Reading, String> {
        let mut all = Reading::default();
        for events in &mut self.kinds {
            let mut sum = Reading::default();
            for (event, last) in events {
                let now = event.read()?;
                sum = sum.plus(now.since(mem::replace(last, now)));
            }
            all = all.and(sum);
        }
        Ok(all)
    }
}

/// Pauses all of one thread's counters, for as long as it is not at the work that is to be counted.
#[derive(Default)]
pub(crate) struct Gate(Mutex<(bool, Vec<Weak<Mutex<Counter>>>)>);

impl Gate {
    /// A gate starts shut.
    pub fn set_open(&self, open: bool) {
        let (is_open, counters) = &mut *lock(&self.0);
        if mem::replace(is_open, open) != open {
            for counter in counters.iter().filter_map(Weak::upgrade) {
                let mut counter = lock(&counter);
                counter.book();
                counter.is_paused = !open;
            }
        }
    }

    pub(super) fn attach(&self, counter: &Arc<Mutex<Counter>>) {
        let (is_open, counters) = &mut *lock(&self.0);
        lock(counter).is_paused = !*is_open;
        counters.retain(|counter| counter.strong_count() > 0);
        counters.push(Arc::downgrade(counter));
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

enum OpenEvent {
    #[cfg(target_os = "linux")]
    Perf(perf_event::Counter),
    Proc(String, &'static [&'static str]),
}

impl OpenEvent {
    #[cfg(target_os = "linux")]
    fn new(source: Source, thread: i32) -> io::Result<Self> {
        let builder = perf_event::Builder::new();
        let (mut builder, (kind, config, config1)) = match source {
            Source::Thread(attribute) => (builder.observe_pid(thread), attribute),
            Source::Socket(attribute, cpu) => (builder.any_pid().one_cpu(cpu), attribute),
            Source::Proc(file, names) => {
                return Ok(Self::Proc(format!("/proc/self/task/{thread}/{file}"), names));
            }
        };
        // A socket's PMU cannot tell who caused an event, and refuses to be asked.
        let user_only = matches!(source, Source::Thread(_));
        builder.enabled(true).exclude_kernel(user_only).exclude_hv(user_only);
        let attributes = builder.attrs_mut();
        (attributes.type_, attributes.config, attributes.config1) = (kind, config, config1);
        builder.build().map(Self::Perf)
    }

    #[cfg(not(target_os = "linux"))]
    fn new(source: Source, thread: i32) -> io::Result<Self> {
        let Source::Proc(file, names) = source else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        Ok(Self::Proc(format!("/proc/self/task/{thread}/{file}"), names))
    }

    /// The totals so far.
    fn read(&mut self) -> Result<Reading, String> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Perf(counter) => match counter.read_count_and_time() {
                Ok(it) => Ok(Reading {
                    count: it.count,
                    enabled_ns: it.time_enabled,
                    running_ns: it.time_running,
                }),
                Err(error) => Err(format!("the counter could not be read: {error}")),
            },
            Self::Proc(file, names) => {
                let count: Option<u64> =
                    names.iter().map(|name| field(&*file, name)?.parse::<u64>().ok()).sum();
                let missing = || format!("this kernel does not give {} in /proc", names[0]);
                count.map(|count| Reading { count, ..Reading::default() }).ok_or_else(missing)
            }
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_counted_while_the_gate_is_shut() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let set = |count: u64| std::fs::write(&file, format!("events: {count}")).unwrap();
        let event = OpenEvent::Proc(file.path().display().to_string(), &["events"]);
        let (kinds, booked) = (vec![vec![(event, Reading::default())]], Ok(Reading::default()));
        let (counter, gate) =
            (Arc::new(Mutex::new(Counter { kinds, is_paused: false, booked })), Gate::default());
        gate.attach(&counter);
        for (count, open) in [(1, true), (11, true), (111, false), (1111, true), (11_111, false)] {
            set(count);
            gate.set_open(open);
        }
        set(111_111);
        assert_eq!([(); 2].map(|()| lock(&counter).lap().unwrap().count), [10_110, 0]);
    }
}
