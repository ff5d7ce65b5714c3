//! Running a metered operation again on a model of a machine.

mod dag;
mod lru;

mod recording;
mod schedule;

mod blocks;
mod lines;
mod pages;

pub(crate) use blocks::{Outcome, replay};
pub(crate) use dag::Dag;
pub(crate) use lines::{Fills, Placing, fills};
pub(crate) use lru::Lru;
pub(crate) use pages::PageReads;
pub(crate) use recording::Recording;
pub(crate) use schedule::{Costs, Workers};
