//! Metered runs, and taking them down.

use std::fmt::Display;

use bway_btree::Set;
use bway_runtime::meter::Report;
use serde::Serialize;

use super::claim::{Claim, Measure, Sizes};
use crate::subject::MeteredBlock;

/// One metered run.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Trial {
    pub claim: Claim,
    pub input: String,
    #[serde(flatten)]
    pub sizes: Sizes,
    pub io_work: u64,
    pub io_span: u64,
    /// It is not kept by phase, so a trial of only some phases has none.
    pub io_full_span: Option<u64>,
    /// Whether it was run to be set beside another algorithm's, and not beside a formula.
    pub paired: bool,
}

impl Trial {
    pub(super) fn cost(&self, measure: Measure) -> f64 {
        let cost = match measure {
            Measure::Work => self.io_work,
            Measure::Span => self.io_span,
            Measure::FullSpan => self.io_full_span.expect("it is claimed of whole operations"),
        };
        cost as f64
    }

    pub(super) fn shares_input_with(&self, other: &Self) -> bool {
        let place = |it: &Self| (it.paired, it.sizes.arity, it.sizes.n, it.sizes.m, it.sizes.d);
        place(self) == place(other) && self.input == other.input
    }
}

/// The trials of one B and one n.
pub(super) struct Lab {
    pub sizes: Sizes,
    pub full: bool,
    pub paired: bool,
    pub trials: Vec<Trial>,
}

pub(super) type Keyed = Set<u64, MeteredBlock>;

impl Lab {
    pub fn meter<R>(&self, task: impl FnOnce() -> R) -> (R, Report) {
        Keyed::meter(self.sizes.n).run(task)
    }

    /// Records the sum of some phases, or with none the whole report.
    pub fn record(
        &mut self,
        claim: Claim,
        input: impl Display,
        sizes: Sizes,
        report: &Report,
        phases: &[&str],
    ) {
        let costs =
            report.phases.iter().filter(|(name, _)| phases.is_empty() || phases.contains(name));
        let (io_work, io_span) =
            costs.fold((0, 0), |sum, (_, cost)| (sum.0 + cost.work, sum.1 + cost.span));
        self.trials.push(Trial {
            claim,
            input: input.to_string(),
            sizes,
            io_work,
            io_span,
            io_full_span: phases.is_empty().then_some(report.full_span),
            paired: self.paired,
        });
    }

    /// n to the power `quarters` / 4.
    pub fn power(&self, quarters: u32) -> usize {
        (self.sizes.n as f64).powf(f64::from(quarters) / 4.0).round() as usize
    }
}
