//! The pages of its inputs that a metered run reads, and how long workers would wait for a device to bring them.
//!
//! A page is read once, by the first task that uses it, and others that need it meanwhile wait for the same read.
//! Computing takes no time. A worker takes its own newest task, or else half of another's oldest fork.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, VecDeque};
use std::ops::Range;

use bway_runtime::meter::{Event, Observer};

use super::dag::{Dag, Step};

/// A run whose transfers are the pages of its inputs.
pub(crate) struct PageReads {
    dag: Dag,
    page_bytes: usize,
    /// The addresses of the inputs' nodes, ascending.
    inputs: Vec<Range<usize>>,
    /// Pages are numbered in the order of their first use.
    numbers: HashMap<usize, u32>,
}

/// The nanoseconds that a read takes, given how many are under way with it.
pub(crate) type Latency<'a> = &'a dyn Fn(usize) -> f64;

impl PageReads {
    pub fn new(page_bytes: usize, mut inputs: Vec<Range<usize>>) -> Self {
        tiny_sort::stable::sort_by(&mut inputs, |a, b| a.start.cmp(&b.start));
        Self { dag: Dag::default(), page_bytes, inputs, numbers: HashMap::new() }
    }

    pub fn count(&self) -> u64 {
        self.numbers.len() as u64
    }

    /// How many reads follow each other if workers and the device have no limit.
    pub fn span(&self) -> u64 {
        self.time_ns(self.dag.starts.len(), &|_| 1.0) as u64
    }

    pub fn time_ns(&self, workers: usize, latency: Latency<'_>) -> f64 {
        let tasks: usize = self.dag.starts.len();
        let mut schedule = Schedule {
            dag: &self.dag,
            latency,
            now: 0,
            arrivals: vec![None; self.numbers.len()],
            under_way: BinaryHeap::new(),
            tasks: self
                .dag
                .starts
                .iter()
                .map(|&step| Task { step, parent: 0, children: 0 })
                .collect(),
            forks: vec![VecDeque::new(); workers.min(tasks)],
            victims: VecDeque::new(),
            idle: (1..workers.min(tasks)).collect(),
            agenda: BinaryHeap::from([Reverse((0, 0, 0))]),
        };
        while let Some(Reverse((now, worker, task))) = schedule.agenda.pop() {
            schedule.now = now;
            schedule.work(worker, task);
        }
        schedule.now as f64
    }

    fn is_input(&self, address: usize) -> bool {
        let next: usize = self.inputs.partition_point(|range| range.end <= address);
        self.inputs.get(next).is_some_and(|range| range.contains(&address))
    }
}

impl Observer for PageReads {
    fn observe(&mut self, event: Event) {
        match event {
            Event::Touch { address, bytes, .. } if self.is_input(address) => {
                for page in address / self.page_bytes..(address + bytes).div_ceil(self.page_bytes) {
                    let next = self.numbers.len() as u32;
                    let block: u32 = *self.numbers.entry(page).or_insert(next);
                    if !matches!(self.dag.steps.last(), Some(Step::Transfer { block: last }) if *last == block)
                    {
                        self.dag.steps.push(Step::Transfer { block });
                    }
                }
            }
            Event::Touch { .. } | Event::Transfer { .. } => {}
            _ => self.dag.observe(event),
        }
    }
}

struct Task {
    step: usize,
    parent: u32,
    /// Those of its fork that have not ended.
    children: u32,
}

struct Schedule<'a> {
    dag: &'a Dag,
    latency: Latency<'a>,
    now: u64,
    /// When each page is there, once it has been asked for.
    arrivals: Vec<Option<u64>>,
    under_way: BinaryHeap<Reverse<u64>>,
    tasks: Vec<Task>,
    /// For each worker, the tasks of its forks that nobody has begun, the oldest fork first.
    forks: Vec<VecDeque<Range<u32>>>,
    /// The workers that may have some, in the order in which thieves try them.
    victims: VecDeque<usize>,
    idle: Vec<usize>,
    /// When which worker goes on with which task.
    agenda: BinaryHeap<Reverse<(u64, usize, u32)>>,
}

impl Schedule<'_> {
    /// Runs a worker until it has to wait for a page, or finds no task.
    fn work(&mut self, worker: usize, mut task: u32) {
        loop {
            let step: Option<Step> = self.dag.steps.get(self.tasks[task as usize].step).copied();
            let next: Option<u32> = match step {
                Some(Step::Transfer { block }) => {
                    self.tasks[task as usize].step += 1;
                    let arrival: u64 = self.arrival(block as usize);
                    if arrival > self.now {
                        return self.agenda.push(Reverse((arrival, worker, task)));
                    }
                    Some(task)
                }
                Some(Step::Fork { first, count }) => {
                    let own = &mut self.tasks[task as usize];
                    (own.step, own.children) = (self.dag.starts[(first + count) as usize], count);
                    (first..first + count)
                        .for_each(|child| self.tasks[child as usize].parent = task);
                    Some(self.begin(worker, first..first + count))
                }
                // The last task of a fork to end goes on with its parent.
                Some(_) => {
                    let parent: u32 = self.tasks[task as usize].parent;
                    let children = &mut self.tasks[parent as usize].children;
                    *children -= 1;
                    if *children == 0 { Some(parent) } else { self.find_task(worker) }
                }
                None => return,
            };
            let Some(next) = next else { return self.idle.push(worker) };
            task = next;
            while let Some(&thief) = self.idle.last()
                && let Some(stolen) = self.find_task(thief)
            {
                self.idle.pop();
                self.agenda.push(Reverse((self.now, thief, stolen)));
            }
        }
    }

    fn arrival(&mut self, page: usize) -> u64 {
        *self.arrivals[page].get_or_insert_with(|| {
            while self.under_way.peek().is_some_and(|Reverse(end)| *end <= self.now) {
                self.under_way.pop();
            }
            let end: u64 = self.now + (self.latency)(self.under_way.len() + 1) as u64;
            self.under_way.push(Reverse(end));
            end
        })
    }

    /// Returns the first of some tasks, and offers the rest.
    fn begin(&mut self, worker: usize, tasks: Range<u32>) -> u32 {
        if tasks.len() > 1 {
            self.victims.extend(self.forks[worker].is_empty().then_some(worker));
            self.forks[worker].push_back(tasks.start + 1..tasks.end);
        }
        tasks.start
    }

    fn find_task(&mut self, worker: usize) -> Option<u32> {
        if let Some(own) = self.forks[worker].pop_back() {
            return Some(self.begin(worker, own));
        }
        loop {
            let victim: usize = self.victims.pop_front()?;
            let Some(oldest) = self.forks[victim].pop_front() else { continue };
            let middle: u32 = oldest.start.midpoint(oldest.end);
            if oldest.start < middle {
                self.forks[victim].push_front(oldest.start..middle);
            }
            self.victims.extend((!self.forks[victim].is_empty()).then_some(victim));
            return Some(self.begin(worker, middle..oldest.end));
        }
    }
}

#[cfg(test)]
mod tests {
    use bway_runtime::meter::{Memory, Meter, On, Switch};
    use bway_runtime::{fork, join};

    use super::PageReads;

    /// Pages have 100 bytes, and those from 1 to 99 are the inputs'.
    fn record(task: impl FnOnce()) -> PageReads {
        Meter::new(4, 64, 0).observe(PageReads::new(100, vec![5000..10_000, 100..5000]), task).2
    }

    fn read(pages: std::ops::Range<usize>) {
        let start: *const u8 = std::ptr::without_provenance(100 * pages.start + 99);
        On::touch(std::ptr::slice_from_raw_parts(start, 100 * pages.len() - 99), Memory::Data);
    }

    #[test]
    fn a_page_of_the_inputs_is_read_once_however_many_use_it() {
        let reads =
            record(|| (read(1..4), read(2..3), read(200..205), fork(5, |_| read(60..62))).0);
        assert_eq!((reads.count(), reads.span()), (5, 5));
        assert_eq!([1, 8].map(|workers| reads.time_ns(workers, &|_| 10.0)), [50.0; 2]);
    }

    #[test]
    fn the_time_falls_with_workers_to_the_span_or_to_the_devices_rate() {
        let halves = || join(|| read(2..4), || fork(12, |index| read(10 + index..11 + index)));
        let reads = record(|| (read(1..2), halves(), read(90..91)).0);
        assert_eq!((reads.count(), reads.span()), (16, 4));
        let times = [1, 2, 7, 64].map(|workers| reads.time_ns(workers, &|_| 1.0));
        assert_eq!(times, [16.0, 9.0, 4.0, 4.0]);
        // A device that serves one page at a time.
        assert_eq!(reads.time_ns(64, &|under_way| under_way as f64), 16.0);
    }
}
