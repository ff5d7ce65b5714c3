//! Counting events on the threads of this process. An event that cannot be counted has a reason, and
//! never a zero.

mod catalog;
mod metric;
mod pmu;
mod reading;
mod refusal;

mod recipe;

mod counter;

mod gauge;

mod calibration;

pub(crate) use calibration::{PerLine, SCANS, calibrate, miscount};
pub(crate) use counter::{Gate, lock};
pub use gauge::Gauge;
pub(crate) use gauge::{Thread, has_pmu};
pub(crate) use metric::{JUDGES, Metric, RawEvent, STANDARD};
pub(crate) use reading::Reading;
pub(crate) use refusal::{NEVER_SCHEDULED, OUT_OF_FILES};
