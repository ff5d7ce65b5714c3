//! The `bway` command, and the parts of it that benchmarks and fuzzers share.

// The layers, lowest first.
mod lists;

pub mod keyfile;
mod machine;
pub mod stats;

pub mod case;
pub mod counters;

pub mod workload;

mod config;

mod subject;

mod results;
mod simulate;

mod measure;
mod verify;

mod render;

pub mod cli;
