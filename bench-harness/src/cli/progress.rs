//! Showing how far a run has got, and handing on what it measures.

use std::time::Instant;

use anyhow::Result;
use indicatif::{HumanDuration, ProgressBar};

use super::console;
use crate::case::Case;
use crate::measure::{Estimator, Listener, Session};
use crate::render::format;
use crate::results::Record;

pub(super) struct Progress<'a> {
    /// In estimated microseconds.
    bar: ProgressBar,
    estimator: Estimator,
    last_line: Instant,
    keeper: &'a mut dyn Listener,
}

impl<'a> Progress<'a> {
    pub fn new(session: &Session<'_>, keeper: &'a mut dyn Listener) -> Self {
        let (config, estimator) = (session.config, Estimator::for_host(session.config));
        let left = |case: &Case| {
            let begun = session.begun.get(case);
            let rounds = config.samples.saturating_sub(begun.map_or(0, |it| it.time_ns.len()));
            rounds as f64 * estimator.round_ns(case) + estimator.rest_ns(case, false)
        };
        let bar = console::progress("{bar:30} {percent}%, {eta} left  {wide_msg}");
        bar.set_length((config.cases.iter().map(left).sum::<f64>() / 1e3) as u64);
        Self { bar, estimator, last_line: Instant::now(), keeper }
    }

    fn step(&mut self, case: &Case, nanoseconds: f64) {
        self.bar.set_message(format::printable(&case.to_string()));
        self.bar.inc((nanoseconds / 1e3).ceil() as u64);
        // A batch job's log gets a line now and then in place of the bar.
        if self.bar.is_hidden() && self.last_line.elapsed().as_secs() >= 30 {
            let done =
                (self.bar.position() as f64 / self.bar.length().unwrap_or(1) as f64).min(1.0);
            let left = HumanDuration(self.bar.elapsed().mul_f64(1.0 / done - 1.0));
            console::say(format_args!("{:.0}% done, about {left} left", 100.0 * done));
            self.last_line = Instant::now();
        }
    }
}

impl Listener for Progress<'_> {
    fn timed(&mut self, round: &Record) -> Result<()> {
        self.step(&round.case, self.estimator.round_ns(&round.case));
        self.keeper.timed(round)
    }

    fn finished(&mut self, record: Record) -> Result<()> {
        self.step(&record.case, self.estimator.rest_ns(&record.case, false));
        self.keeper.finished(record)
    }
}
