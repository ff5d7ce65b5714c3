//! What an experiment found, as plain data.

use serde::{Deserialize, Serialize};

use crate::case::Case;

/// One finished case.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub case: Case,
    pub result_len: usize,
    /// For each worker, the CPU that it was bound to.
    pub pinned_cpus: Vec<Option<usize>>,
    /// One for each round.
    pub time_ns: Vec<f64>,
    /// The time that dropping each result took.
    pub drop_ns: Vec<f64>,
}
