//! The `bway` command, and the parts of it that benchmarks and fuzzers share.

// The layers, lowest first.
mod lists;

pub mod keyfile;
mod machine;
pub mod stats;

pub mod counters;
mod device;
mod drafts;
mod vocabulary;

pub mod workload;

mod subject;

pub mod case;

mod config;

mod results;
mod simulate;

mod measure;
mod verify;

mod render;

pub mod cli;
