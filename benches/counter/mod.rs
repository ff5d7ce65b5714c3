//! Lets `BWAY_COUNTER=instructions cargo bench` measure in a counter instead of time.

use std::cell::RefCell;

use bway_bench::counters::Gauge;
use criterion::Throughput;
use criterion::measurement::{Measurement, ValueFormatter};

/// A count over all threads that exist when it is made.
pub struct Counter {
    gauge: RefCell<Gauge>,
    name: &'static str,
}

impl Counter {
    /// The one that `BWAY_COUNTER` names, if any. If that does not work, the process exits.
    pub fn from_env() -> Option<Self> {
        let name: &'static str = std::env::var("BWAY_COUNTER").ok()?.leak();
        let gauge = Gauge::on_all_threads(name).unwrap_or_else(|reason| unavailable(name, &reason));
        Some(Self { gauge: RefCell::new(gauge), name })
    }

    /// A folder of its own, so that criterion never holds a count against a time.
    pub fn criterion(self) -> criterion::Criterion<Self> {
        let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
            .join(format!("criterion-{}", self.name));
        criterion::Criterion::default()
            .with_measurement(self)
            .output_directory(&folder)
            .configure_from_args()
    }

    fn lap(&self) -> f64 {
        self.gauge.borrow_mut().lap_total().unwrap_or_else(|reason| unavailable(self.name, &reason))
    }
}

fn unavailable(name: &str, reason: &str) -> ! {
    eprintln!("error: {name} is unavailable: {reason}");
    std::process::exit(2)
}

/// criterion gives up on a sample of zero, and on samples that are all alike. So each count goes in
/// with a trace that is far too small to be printed, and that differs from the last.
fn trace() -> f64 {
    1e-9 * (1.0 + rand::random::<f64>())
}

impl Measurement for Counter {
    type Intermediate = ();
    type Value = f64;

    fn start(&self) {
        self.lap();
    }

    fn end(&self, (): ()) -> f64 {
        self.lap()
    }

    fn add(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }

    fn zero(&self) -> f64 {
        0.0
    }

    fn to_f64(&self, count: &f64) -> f64 {
        count + trace()
    }

    fn formatter(&self) -> &dyn ValueFormatter {
        self
    }
}

impl ValueFormatter for Counter {
    fn scale_values(&self, _: f64, _: &mut [f64]) -> &'static str {
        self.name
    }

    fn scale_throughputs(&self, _: f64, _: &Throughput, _: &mut [f64]) -> &'static str {
        self.name
    }

    fn scale_for_machines(&self, _: &mut [f64]) -> &'static str {
        self.name
    }
}
