//! One quantity on several threads.

use std::sync::{Arc, LazyLock, Mutex};
use std::{fs, io};

use super::counter::{Counter, Gate, lock};
use super::metric::{Metric, STANDARD};
use super::reading::Reading;
use super::recipe::{Hardware, Recipe, Source};
use super::refusal::{Circumstances, NEVER_SCHEDULED};
use crate::lists::distinct;
use crate::machine;

/// A thread to count on.
#[derive(Clone, Default)]
pub(crate) struct Thread {
    /// The kernel's id; 0 where there is none.
    pub id: i32,
    pub pinned_cpu: Option<usize>,
    /// Without one, it is counted all the time.
    pub gate: Option<Arc<Gate>>,
}

impl Thread {
    pub fn current() -> Self {
        Self { id: machine::thread_id(), ..Self::default() }
    }
}

/// One quantity, counted on several threads from the moment that it is opened.
pub struct Gauge {
    /// One for each thread, or one for the machine.
    counters: Vec<Arc<Mutex<Counter>>>,
    event: String,
    is_machine_wide: bool,
    needs: [usize; 2],
}

/// Learnt before any counter is open, since those may leave no file to learn it by.
static HOST: LazyLock<(Hardware, Circumstances)> = LazyLock::new(|| {
    // Each event on each thread is a file. If the limit will not rise, a refusal says so.
    // Some programs that inherit a far higher one fail, valgrind among them.
    let _ = rlimit::increase_nofile_limit(1 << 16);
    let hardware = Hardware::of_host();
    let circumstances = Circumstances::here(hardware.has_pmu());
    (hardware, circumstances)
});

pub(crate) fn has_pmu() -> bool {
    HOST.0.has_pmu()
}

/// Whether there is an event for a metric on a CPU's kind of core.
pub(super) fn has_event(metric: &Metric, cpu: usize) -> bool {
    HOST.0.recipe(metric, Some(cpu)).is_ok()
}

impl Gauge {
    /// Counts one of the quantities that `bway doctor` lists, on every thread that the process has
    /// now, whether it works or waits. The error says why not, with the remedy.
    pub fn on_all_threads(name: &str) -> Result<Self, String> {
        if !STANDARD.contains(&name) {
            return Err(format!(
                "there is no counter {name:?}; choose from {}",
                STANDARD.join(", ")
            ));
        }
        let tasks = fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
        let ids = tasks.filter_map(|task| task.file_name().to_str()?.parse().ok());
        let mut threads: Vec<Thread> = ids.map(|id| Thread { id, ..Thread::default() }).collect();
        threads.resize(threads.len().max(1), Thread::default());
        Self::open(&Metric::standard(name), &threads)
    }

    /// The total since the last call, or since the gauge was opened.
    pub fn lap_total(&mut self) -> Result<f64, String> {
        Reading::total(&self.lap()?).ok_or_else(|| NEVER_SCHEDULED.to_owned())
    }

    pub(crate) fn open(metric: &Metric, threads: &[Thread]) -> Result<Self, String> {
        let (mut counters, mut events): (Vec<Arc<Mutex<Counter>>>, Vec<String>) =
            Default::default();
        let (mut is_machine_wide, mut needs) = (false, [0; 2]);
        for thread in threads {
            let recipe = recipe(metric, thread)?;
            is_machine_wide = recipe.is_machine_wide();
            let counter = Counter::open(&recipe.kinds, thread.id)
                .map_err(|error| HOST.1.explain(&error, is_machine_wide))?;
            let counter = Arc::new(Mutex::new(counter));
            if let (Some(gate), Source::Thread(_)) = (&thread.gate, recipe.kinds[0][0]) {
                gate.attach(&counter);
            }
            counters.push(counter);
            events.push(recipe.event);
            if is_machine_wide {
                break;
            }
            let has_config1 = |source: &&Source| matches!(source, Source::Thread((.., 1..)));
            needs = needs
                .max([recipe.kinds[0].len(), recipe.kinds[0].iter().filter(has_config1).count()]);
        }
        let mut gauge =
            Self { counters, event: distinct(events).join("; "), is_machine_wide, needs };
        gauge.lap().map(|_| gauge)
    }

    /// What exactly it counts.
    pub(crate) fn event(&self) -> &str {
        &self.event
    }

    /// Whether it counts all that the machine does, and so has one reading and not one a thread.
    pub(crate) fn is_machine_wide(&self) -> bool {
        self.is_machine_wide
    }

    /// How many of a core's counters it takes, and how many of those have a `config1`.
    pub(crate) fn needs(&self) -> [usize; 2] {
        self.needs
    }

    /// Each thread's reading since the last call.
    pub(crate) fn lap(&mut self) -> Result<Vec<Reading>, String> {
        self.counters.iter().map(|counter| lock(counter).lap()).collect()
    }
}

fn recipe(metric: &Metric, thread: &Thread) -> Result<Recipe, String> {
    let (hardware, circumstances) = &*HOST;
    let names_its_pmu = metric.raw.as_ref().is_some_and(|raw| raw.pmu.is_some());
    hardware.recipe(metric, thread.pinned_cpu).map_err(|lack| {
        // If not even cycles can be counted, that is the better reason.
        let cycles: io::Result<Counter> =
            Counter::open(&[vec![Source::Thread((0, 0, 0))]], thread.id);
        let refusal = cycles.err().filter(|_| !names_its_pmu);
        refusal.map_or(lack, |error| circumstances.explain(&error, false))
    })
}
