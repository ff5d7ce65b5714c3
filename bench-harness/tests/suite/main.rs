//! The command, run as a user would. The tests share one binary, as each is compiled and linked apart.

mod common;

mod counters;
mod outside_data;
mod released;
mod run;
mod set;
mod verify;
