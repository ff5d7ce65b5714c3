//! The command, run as a user would. The tests share one binary, as each is compiled and linked apart.

mod common;

mod cluster;
mod counters;
#[cfg(target_os = "linux")]
mod device;
#[cfg(target_os = "linux")]
mod folders;
#[cfg(target_os = "linux")]
mod guest;
mod journals;
mod limits;
mod outside_data;
mod released;
mod report;
mod run;
mod set;
mod verify;
