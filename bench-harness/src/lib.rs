//! The `bway` command, and the parts of it that benchmarks and fuzzers share.

// The layers, lowest first.
pub mod case;
pub mod keyfile;
pub mod stats;

mod config;

pub mod workload;

mod subject;

mod results;

mod measure;
mod verify;

mod render;

pub mod cli;
